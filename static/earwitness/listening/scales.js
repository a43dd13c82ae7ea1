/** Rating scales: a row of steps, or a slider. Neither starts with a value. */
import { h } from "./dom.js";
import { say } from "./setup.js";

const MOST_STEPS = 11;
// Wider than the distance at which browsers start to scroll.
const DRAG_PX = 16;
// As in page.css.
const THUMB_REM = 1.75;

/**
 * @param {string} name
 * @param {string} legend
 * @param {{lowest: number, highest: number, words: string[], chosen?: any}} range
 *   `words` are for the low end, the middle and the high end; any may be ""
 */
export function scale(name, legend, range) {
  const control = range.highest - range.lowest < MOST_STEPS ? steps(name, range) : slider(name, legend, range);
  const words = h("div", { class: "ends", "aria-hidden": "true" }, range.words.map((word) => h("span", {}, word)));
  return h("fieldset", { class: "scale" }, h("legend", {}, legend), control, words);
}

/** The value with its word, if it has one, as in "7 (Fake, for sure)". */
export function spoken(value, { lowest, highest, words }) {
  const word = words[[lowest, (lowest + highest) / 2, highest].indexOf(value)];
  return word ? `${value} (${word})` : String(value);
}

function steps(name, range) {
  const values = Array.from({ length: range.highest - range.lowest + 1 }, (_, n) => range.lowest + n);
  return h("div", { class: "choices steps" }, values.map((value) =>
    h("label", { class: "choice" },
      h("input", {
        type: "radio", name, value: String(value), "aria-label": spoken(value, range),
        checked: String(value) === String(range.chosen),
      }),
      h("span", { "aria-hidden": "true" }, String(value)))));
}

function slider(name, legend, range) {
  const { lowest, highest, words, chosen } = range;
  const input = h("input", {
    type: "range", name, min: String(lowest), max: String(highest), value: String(chosen ?? (lowest + highest) / 2),
    "aria-label": `${legend} ${lowest}: ${words[0]}. ${highest}: ${words[2]}.`,
  });
  const shown = h("p", { class: "slider-value", "aria-hidden": "true" });
  function show(isSet) {
    input.classList.toggle("is-unset", !isSet);
    input.setAttribute("aria-valuetext", isSet ? spoken(Number(input.value), range) : say("slider_unset"));
    shown.textContent = isSet ? input.value : say("slider_help");
  }
  let settled = chosen;
  // Choosing the middle moves nothing, so the browser would not report it.
  const choose = () => input.dispatchEvent(new Event("input", { bubbles: true }));
  input.addEventListener("click", choose);
  input.addEventListener("keydown", (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    choose();
  });
  input.addEventListener("input", () => {
    settled = input.value;
    show(true);
  });
  show(chosen != null);
  const track = trackFor(input, {
    onMove: () => show(true),
    onChoose: choose,
    onCancel() {
      input.value = settled ?? (lowest + highest) / 2;
      show(settled != null);
    },
  });
  return h("div", { class: "choices slider" }, shown, track);
}

/**
 * It takes the pointer in the input's place. Left to itself, a range input follows a finger that
 * is only scrolling, and on iOS it ignores a tap beside its thumb.
 */
function trackFor(input, { onMove, onChoose, onCancel }) {
  const track = h("div", { class: "track" }, input);
  let press = null;

  function moveTo({ clientX }) {
    const { left, width } = input.getBoundingClientRect();
    const thumb = THUMB_REM * parseFloat(getComputedStyle(document.documentElement).fontSize);
    const fromLeft = (clientX - left - thumb / 2) / (width - thumb);
    const share = getComputedStyle(input).direction === "rtl" ? 1 - fromLeft : fromLeft;
    input.value = Math.round(Number(input.min) + share * (input.max - input.min));
    onMove();
  }

  function chooseAt(event) {
    moveTo(event);
    onChoose();
    input.focus({ preventScroll: true });
  }

  // Only a screen reader's events reach the input itself, and their position means nothing.
  const on = (name, listener) =>
    track.addEventListener(name, (event) => event.target === input || input.matches(":disabled") || listener(event));
  on("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    press = { x: event.clientX, y: event.clientY, drags: event.pointerType === "mouse" };
    track.setPointerCapture(event.pointerId);
    if (press.drags) moveTo(event);
  });
  on("pointermove", (event) => {
    if (!press) return;
    press.drags ||= Math.abs(event.clientX - press.x) > Math.max(DRAG_PX, Math.abs(event.clientY - press.y));
    if (press.drags) moveTo(event);
  });
  on("pointerup", (event) => {
    if (press?.drags) chooseAt(event);
    press = null;
  });
  on("pointercancel", () => {
    press = null;
    onCancel();
  });
  // The browser knows a tap from a touch that stops the page scrolling.
  on("click", chooseAt);
  return track;
}
