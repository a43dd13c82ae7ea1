/** The first screen. Age is asked once: in years if the study wants them, or else as a band. */
import { actions, button, choices, field, form, h, heading, problem, submit } from "../dom.js";
import { keep, recall } from "../drafts.js";
import { say } from "../setup.js";

// Outside these, it is a slip of the finger, for which nobody should be turned away.
const YOUNGEST = 5;
const OLDEST = 120;
// Someone with another invitation is another person.
const TURNED_AWAY = `too-young:${new URLSearchParams(location.search).get("invitation") ?? ""}`;

/** @typedef {{band: object, years?: number}} Age */

export const wasTurnedAway = () => Boolean(recall(TURNED_AWAY));

function bandLabel({ low, high }) {
  if (high === null) return say("age_over", { age: low });
  return low === 0 ? say("age_under", { age: high + 1 }) : say("age_between", { low, high });
}

/** In the digits of any script, or NaN. Unicode keeps each script's ten in a row, from zero. */
function wholeNumber(text) {
  const isDigit = (point) => /\p{Nd}/u.test(String.fromCodePoint(point));
  const digits = [...text.replace(/\p{Cf}/gu, "").trim()].map((letter) => {
    let count = 0;
    while (count < 100 && isDigit(letter.codePointAt(0) - count)) count++;
    return count ? (count - 1) % 10 : NaN;
  });
  return digits.length > 0 ? Number(digits.join("")) : NaN;
}

/**
 * @param {{facts: HTMLElement, given?: Age, onAge: (age: Age) => void, onTooYoung: () => void}} options
 *   `given` is what they said before they came back here
 */
export function askAge(step, app, { facts, given, onAge, onTooYoung }) {
  const question = step.age_question;
  const missing = problem("age-problem");

  function take(age) {
    if (age.band.needs.length > 0) return onAge(age);
    keep(TURNED_AWAY, true);
    onTooYoung();
  }

  function draw(onSubmit, control, other) {
    missing.textContent = "";
    app.draw(
      heading(say("welcome")),
      h("p", {}, say("welcome_intro")),
      facts,
      form(onSubmit, control, missing, actions(other, submit(say("continue")))));
  }

  function askBand() {
    const choose = ({ age }) => {
      const band = step.age_bands.find(({ key }) => key === age);
      if (band) take({ band });
      else missing.textContent = say("choose_one");
    };
    const bands = step.age_bands.map((band) => ({ value: band.key, label: bandLabel(band) }));
    const control = choices("age", say("age_band"), bands, { chosen: given?.band.key });
    draw(choose, control, question && button(say("give_years"), askYears, "link"));
  }

  function askYears() {
    const read = ({ age }) => {
      const years = wholeNumber(age);
      const band = step.age_bands.find(({ low, high }) => years >= low && years <= (high ?? OLDEST));
      const tooYoung = band?.needs.length === 0;
      const fits = years >= (question.minimum ?? 0) && years <= (question.maximum ?? OLDEST);
      if (band && (tooYoung ? years >= YOUNGEST : fits)) take({ band, years });
      else missing.textContent = say("check_age");
    };
    // Not type="number", which refuses Urdu digits.
    const input = h("input", {
      name: "age", value: given?.years, class: "number", inputmode: "numeric", dir: "auto", maxlength: 10,
      "aria-describedby": missing.id,
    });
    draw(read, field(question.prompt, input), button(say("give_band"), askBand, "link"));
  }

  if (question && (!given || "years" in given)) askYears();
  else askBand();
}
