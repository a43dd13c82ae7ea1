/** Age, the consent to record, and then two choices of their own. Nothing is sent before the end. */
import { actions, back, button, choices, form, h, heading, problem, prose, submit } from "../listening/dom.js";
import { mustWait } from "../listening/exchange.js";
import { askAge, wasTurnedAway } from "../listening/screens/age.js";
import { say, setup } from "../listening/setup.js";

export function consent(step, app) {
  const [main, ...extras] = step.texts;
  const facts = h("ul", { class: "facts" }, h("li", {}, say("length_sentences", { number: step.sentences })));
  let chosen = {};

  function askChoices(band) {
    const missing = problem();
    const answers = [{ value: "yes", label: say("yes") }, { value: "no", label: say("no") }];
    const send = ({ cloning, sharing }) => {
      if (!cloning || !sharing) return (missing.textContent = say("answer_both"));
      app.act(() => app.api.consent({
        language: setup.language,
        age_band: band.key,
        digests: step.texts.map(({ digest }) => digest),
        cloning: cloning === "yes",
        sharing: sharing === "yes",
      }));
    };
    const question = ({ kind, html }) => choices(kind, prose(html), answers, { look: "row", chosen: chosen[kind] });
    const goBack = back(() => mustWait() || askAgreement(band));
    const sheet = form(send, extras.map(question), missing, actions(goBack, submit(say("continue"))));
    sheet.addEventListener("input", () => (chosen = Object.fromEntries(new FormData(sheet))));
    app.draw(heading(say("choices_title")), h("p", {}, say("choices_intro")), sheet);
  }

  function askAgreement(band) {
    app.draw(
      heading(say("consent_title")),
      facts,
      prose(main.html),
      actions(
        back(() => welcome({ band })),
        button(say("decline"), () => app.end("no_consent")),
        button(say("agree"), () => askChoices(band), "primary")));
  }

  function welcome(given) {
    askAge(step, app, { facts, given, onAge: ({ band }) => askAgreement(band), onTooYoung: () => app.end("too_young") });
  }

  if (wasTurnedAway()) app.end("too_young");
  else welcome();
}
