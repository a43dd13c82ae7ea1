/** One clip: listen, answer, and move on only once the server has the answer. */
import { actions, button, choices, confirmed, field, form, h, heading, notify, problem, submit } from "../dom.js";
import { forget, keep, recall } from "../drafts.js";
import { notYetPlayed, player, preload } from "../player.js";
import { say, setup } from "../setup.js";

// The server's columns hold no more; a tab left open for a month would.
const LARGEST_COUNT = 2 ** 31 - 1;

function feedback(step, given, receipt, app) {
  const truth = receipt.practice_truth;
  const title = given === truth ? "feedback_right" : given ? "feedback_wrong" : "practice_progress";
  const goOn = (event) => event.detail > 1 || app.act(async () => receipt.screen);
  app.draw(
    heading(say(title, step)),
    h("p", {}, say("feedback_truth", { answer: step[`${truth}_answer`] })),
    player(step.audio, { ...notYetPlayed(), heard: true }),
    actions(button(say("continue"), goOn, "primary")));
}

function whatIsMissing(step, draft) {
  if (!draft.heard) return ["listen_first", ".play"];
  if (!draft.answer) return ["need_answer", "[name=answer]"];
  if (step.ask_confidence && !draft.confidence) return ["need_confidence", "[name=confidence]"];
  if (step.reasons === "required" && !draft.reason.trim()) return ["need_reason", "[name=reason]"];
  return null;
}

function inputsFor(step, draft) {
  const labels = ["real", "fake"].map((value) => ({ value, label: step[`${value}_answer`] }));
  const levels = [1, 2, 3].map((value) => ({ value, label: say(`confidence_${value}`) }));
  const reason = h("textarea", {
    name: "reason", rows: 2, dir: draft.reason ? "auto" : null, maxlength: setup.longestText,
    required: step.reasons === "required",
    oninput(event) {
      event.target.dir = event.target.value ? "auto" : "";
      draft.reason_pasted ||= ["insertFromPaste", "insertFromDrop"].includes(event.inputType);
    },
    onkeydown(event) {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.target.form.requestSubmit();
    },
  });
  reason.value = draft.reason;
  return {
    answer: choices("answer", step.question, labels, { chosen: draft.answer, look: "row large" }),
    confidence: step.ask_confidence &&
      choices("confidence", say("confidence"), levels, { chosen: draft.confidence, look: "row" }),
    reason: step.reasons !== "off" && field(say(`reason_${step.reasons}`), reason),
  };
}

export function trial(step, app) {
  const draftKey = `${app.participant}:trial:${step.id}`;
  const draft = recall(draftKey) ?? {
    ...notYetPlayed(), answer: "", confidence: null, reason: "", reason_pasted: false, response_ms: 0, sent: false,
  };
  // Time on this trial before a reload still counts.
  const shownAt = performance.now() - draft.response_ms;
  const inputs = inputsFor(step, draft);
  const status = h("p", { class: "status", role: "status" });
  const missing = problem();

  function update() {
    if (draft.sent) return;
    draft.response_ms = Math.min(Math.round(performance.now() - shownAt), LARGEST_COUNT);
    keep(draftKey, draft);
  }

  function unlock() {
    const text = say(draft.heard ? "can_answer" : "listen_first");
    if (status.textContent === text) return;
    status.textContent = text;
    missing.textContent = "";
    for (const group of [inputs.answer, inputs.confidence]) if (group) group.disabled = !draft.heard;
  }

  function send() {
    update();
    // From here on the answer is fixed, and a reload sends it again.
    draft.sent = true;
    keep(draftKey, draft);
    sheet.inert = true;
    app.act(async () => {
      const receipt = await app.api.respond(step.id, draft).catch((refusal) => {
        keep(draftKey, { ...draft, sent: false });
        throw refusal;
      });
      forget(draftKey);
      if (!receipt.stored) notify(say("answered_elsewhere"));
      if (!receipt.practice_truth) return receipt.screen;
      feedback(step, draft.answer, receipt, app);
    });
  }

  function answer() {
    const lacking = whatIsMissing(step, draft);
    if (!lacking) return send();
    missing.textContent = say(lacking[0]);
    document.querySelector(lacking[1]).focus();
  }

  async function skip() {
    if (!(await confirmed(say("cannot_hear_title"), say("cannot_hear_help"), say("cannot_hear_skip")))) return;
    Object.assign(draft, { answer: "", confidence: null });
    send();
  }

  const next = submit(say(step.next_audio ? "next" : "finish"));
  // The second half of a double click on the previous trial's button.
  next.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  const sheet = form(answer,
    inputs.answer, inputs.confidence, inputs.reason, missing,
    h("div", { class: "actions reversed" }, next, button(say("cannot_hear"), skip, "link")));
  sheet.addEventListener("input", ({ target }) => {
    draft[target.name] = target.name === "confidence" ? Number(target.value) : target.value;
    missing.textContent = "";
    update();
  });

  unlock();
  const title = heading(say(step.practice ? "practice_progress" : "trial_progress", step));
  title.classList.add("counter");
  app.draw(
    title,
    h("progress", { max: step.total, value: step.number - 1, "aria-hidden": "true" }),
    player(step.audio, draft, () => {
      unlock();
      update();
    }),
    status,
    sheet);
  preload(step.next_audio);
  if (draft.sent) send();
}
