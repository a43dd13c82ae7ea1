import { actions, choices, field, form, h, heading, problem, submit } from "../dom.js";
import { keep, recall } from "../drafts.js";
import { say, setup } from "../setup.js";

function control({ key, kind, prompt, options, ends }, value) {
  if (kind === "number" || kind === "text") {
    // Not type="number", which refuses Urdu digits.
    return field(prompt, h("input", {
      name: key, value, dir: "auto", maxlength: setup.longestText, "aria-describedby": `problem-${key}`,
      inputmode: kind === "number" && "decimal", class: kind,
    }));
  }
  const endOf = (index) => (index === 0 ? ends[0] : index === options.length - 1 && ends[ends.length - 1]);
  const labelled = options.map(({ value, label }, index) =>
    ({ value, label: endOf(index) ? `${label} – ${endOf(index)}` : label }));
  const declined = { value: "", label: say("prefer_not") };
  return choices(key, prompt, [...labelled, declined], { chosen: value, look: "compact" });
}

export function questions(step, app) {
  // It was asked before consent.
  const asked = step.questions.filter(({ key, kind }) => key !== "age" || kind !== "number");
  if (asked.length === 0) return app.act(() => app.api.answerQuestions({}));
  const draftKey = `${app.participant}:questions`;
  const draft = recall(draftKey) ?? step.answers;
  const problems = Object.fromEntries(asked.map(({ key }) => [key, problem(`problem-${key}`)]));

  const send = (answers) => app.act(async () => {
    try {
      return await app.api.answerQuestions(answers);
    } catch (refusal) {
      const faulty = Object.keys(problems).filter((key) => refusal.fields?.[key]);
      if (faulty.length === 0) throw refusal;
      for (const { key } of asked) problems[key].textContent = faulty.includes(key) ? say(refusal.fields[key]) : "";
      sheet.querySelector(`[name="${faulty[0]}"]`).focus();
    }
  });
  const sheet = form(send,
    asked.map((question) => h("div", {}, control(question, draft[question.key]), problems[question.key])),
    actions(submit(say("continue"))));
  sheet.addEventListener("input", () => keep(draftKey, Object.fromEntries(new FormData(sheet))));
  app.draw(heading(say("questions_title")), h("p", { class: "muted" }, say("questions_intro")), sheet);
}
