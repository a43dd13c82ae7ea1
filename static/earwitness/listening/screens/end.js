/** Screens from which there is no next step. */
import { actions, button, copyButton, field, form, h, heading, notify, problem, prose, submit, verbatim } from "../dom.js";
import { handOver } from "../frame.js";
import { say, setup } from "../setup.js";

const APPROVAL_POLL_MS = 4_000;

function receipt(title, text) {
  const shown = verbatim("code", text);
  return h("div", { class: "receipt" }, title && h("p", {}, title), shown, copyButton(shown, say("copy")));
}

function payeeForm({ method, given, name, account }, app) {
  const missing = problem();
  const send = (payee) => app.api.savePayee(payee).catch((refusal) => {
    if (refusal.code === "out_of_step") notify(say("payee_too_late"));
    throw refusal;
  });
  const save = (payee) => {
    if (payee.name.trim() && payee.account.trim()) app.act(() => send(payee));
    else missing.textContent = say("payee_missing");
  };
  const sheet = form(save,
    field(say("payee_name"), h("input", { name: "name", value: name, maxlength: 200, dir: "auto" })),
    field(say(`payee_${method}`), h("input", { name: "account", value: account, maxlength: 200, dir: "auto" })),
    missing,
    actions(submit(say("payee_save"))));
  if (!given) return h("section", {}, h("h2", {}, say("payee_title")), sheet);
  const entry = (label, value) => [h("dt", {}, label), h("dd", {}, h("bdi", { translate: "no" }, value))];
  return h("section", {},
    h("h2", {}, say("payee_saved")),
    h("dl", {}, entry(say("payee_name"), name), entry(say(`payee_${method}`), account)),
    h("details", {}, h("summary", {}, say("payee_correct")), sheet));
}

function score({ correct, total, unsure }) {
  const sentences = [total > 0 && say("score", { correct, total }), unsure > 0 && say("score_unsure", { unsure })];
  return h("p", {}, sentences.filter(Boolean).join(" "));
}

export function end(step, app, screen) {
  // Whoever tries a young age in a pilot must be able to try the rest.
  const canStartAgain = setup.sharedComputer || (setup.isPilot && step.outcome === "too_young");
  const exits = [
    step.return_url && h("a", { class: "primary", href: step.return_url }, say("return")),
    canStartAgain && button(say("next_participant"), () => handOver(screen, app)),
  ];
  app.draw(
    heading(say(`${step.outcome}_title`)),
    h("p", {}, say(step.outcome), step.earned && ` ${say("earned", { amount: step.earned })}`),
    step.code && receipt(say(step.outcome === "completed" ? "your_code" : "your_exit_code"), step.code),
    step.payee && payeeForm(step.payee, app),
    step.score && score(step.score),
    step.debrief_html && prose(step.debrief_html),
    exits.some(Boolean) && actions(...exits));
}

export function elsewhere(step, app) {
  const shown = receipt("", step.code);
  app.draw(heading(say("elsewhere_title")), h("p", {}, say("elsewhere")), shown);
  const poll = async () => {
    await app.refresh();
    if (shown.isConnected) setTimeout(poll, APPROVAL_POLL_MS);
  };
  setTimeout(poll, APPROVAL_POLL_MS);
}
