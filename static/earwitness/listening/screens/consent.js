/** Their age, then each text that it calls for. Nothing is sent until all are agreed to. */
import { actions, back, button, h, heading, prose } from "../dom.js";
import { mustWait } from "../exchange.js";
import { say, setup } from "../setup.js";
import { askAge, wasTurnedAway } from "./age.js";

const WORDS = {
  consent: ["consent_title", "agree"],
  guardian_consent: ["guardian_title", "guardian_agree"],
  assent: ["assent_title", "assent_agree"],
};

function factsOf({ minutes, fewest_clips, most_clips }) {
  return h("ul", { class: "facts" },
    h("li", {}, say("length_minutes", { minutes })),
    h("li", {}, say(fewest_clips < most_clips ? "length_most_clips" : "length_clips", { number: most_clips })));
}

export function consent(step, app) {
  const visit = { ticket: step.ticket, language: setup.language };
  const decline = (why) => app.act(() => app.api.decline({ ...visit, ...why }));
  const facts = factsOf(step.length);

  function welcome(given) {
    askAge(step, app, { facts, given, onAge: (age) => askAgreement(age, []), onTooYoung: () => decline({ too_young: true }) });
  }

  function askAgreement(age, digests) {
    const { band, years } = age;
    const text = step.texts.find(({ kind }) => kind === band.needs[digests.length]);
    const [title, label] = WORDS[text.kind];
    const agree = () => {
      const agreed = [...digests, text.digest];
      if (agreed.length < band.needs.length) return askAgreement(age, agreed);
      app.act(() => app.api.consent({
        ...visit, age_band: band.key, age: String(years ?? ""), digests: agreed,
        automated_browser: Boolean(navigator.webdriver),
      }));
    };
    const goBack = () => mustWait() || (digests.length > 0 ? askAgreement(age, digests.slice(0, -1)) : welcome(age));
    app.draw(
      heading(say(title)),
      facts,
      prose(text.html),
      actions(back(goBack), button(say("decline"), () => decline({})), button(say(label), agree, "primary")));
  }

  if (wasTurnedAway()) decline({ too_young: true, again: true });
  else welcome();
}
