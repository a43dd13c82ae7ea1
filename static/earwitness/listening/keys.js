/** Keys for a trial: a letter plays, a number answers, and Enter goes on. */
import { h } from "./dom.js";
import { keep, recall } from "./drafts.js";
import { say } from "./setup.js";

// Digits that come closer together than this are one number, such as 80 on a slider.
const SAME_NUMBER_MS = 800;
const card = document.getElementById("screen");
// Speech input types letters by accident, so the keys can be turned off.
let isOn = recall("keys") ?? true;
let typed = { digits: "", at: -Infinity };

function assign(control, key, holder) {
  control.dataset.key = key;
  if (isOn) control.setAttribute("aria-keyshortcuts", key);
  holder.append(h("kbd", { "aria-hidden": "true", translate: "no" }, key));
}

/** Give the screen that has just been drawn its keys, and a switch for them. */
export function addKeys() {
  const plays = card.querySelectorAll(".play");
  plays.forEach((play, n) => assign(play, plays.length > 1 ? "AB"[n] : "P", play));
  // A key keeps its meaning, so that changing one's mind cannot answer the next question.
  card.querySelectorAll("[name=answer], [name=confidence], [name=which]")
    .forEach((radio, n) => assign(radio, String(n + 1), radio.parentElement));
  const onchange = ({ target }) => {
    keep("keys", (isOn = target.checked));
    card.classList.toggle("has-keys", isOn);
  };
  card.classList.toggle("has-keys", isOn);
  card.append(h("label", { class: "keys" }, h("input", { type: "checkbox", checked: isOn, onchange }), say("keys")));
}

function choose(control) {
  if (!control || control.matches(":disabled")) return false;
  if (control.matches("input")) control.focus();
  control.click();
  return true;
}

/** On a scale, a number is its own key. */
function rate(scale, digit) {
  const earlier = performance.now() - typed.at < SAME_NUMBER_MS ? typed.digits : "";
  const slider = scale.querySelector("[type=range]");
  for (const digits of [earlier + digit, digit]) {
    const value = Number(digits);
    if (slider && (slider.matches(":disabled") || value > slider.max)) continue;
    if (slider) slider.value = value;
    if (!choose(slider ?? scale.querySelector(`[value="${value}"]`))) continue;
    typed = { digits, at: performance.now() };
    return true;
  }
  return false;
}

function press(key, target) {
  if (key === "Enter") return !target.closest("button, input") && choose(card.querySelector(".primary"));
  const keyed = card.querySelector(`[data-key="${key}"]`);
  if (!/\d/.test(key)) return choose(keyed);
  // Within a further question, a number is meant for that question.
  const group = target.closest("fieldset") ?? card.querySelector("fieldset");
  if (group?.matches(".scale")) return rate(group, key);
  return Boolean(group?.querySelector("[data-key]")) && choose(keyed);
}

document.addEventListener("keydown", (event) => {
  const { key, code, target } = event;
  if (!isOn || !card.querySelector(".keys") || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.closest("textarea, dialog, nav, footer")) return;
  // An Urdu keyboard types other letters and digits, and still has these printed on it.
  const name = key === "Enter" ? key : /^[a-z\d]$/i.test(key) ? key.toUpperCase() : /^(?:Key|Digit)(.)$/.exec(code)?.[1];
  if (name && press(name, target)) event.preventDefault();
});
