/** One trial of any task: listen, answer, and move on only once the server has the answer. */
import { dock, overlooked, reveal } from "../dock.js";
import { actions, button, confirmed, form, h, heading, notify, problem, prose, submit } from "../dom.js";
import { forget, keep, recall } from "../drafts.js";
import { addKeys } from "../keys.js";
import { notYetPlayed, players, preload } from "../player.js";
import { say } from "../setup.js";
import { TASKS } from "../tasks/index.js";
import { inputsFor, inWords, isBeforeAdvice, note, sideOf, whatIsMissing } from "./trial-inputs.js";

// The server's columns hold no more; a tab left open for a month would.
const LARGEST_COUNT = 2 ** 31 - 1;

const draftKeyOf = (step, app) => `${app.participant}:trial:${step.id}`;
// Holds the step of an answer from when it is sent until any feedback on it has been seen.
const sentKeyOf = (app) => `${app.participant}:sent`;

const counter = (step) => say(step.practice ? "practice_progress" : TASKS[step.task].progress, step);

/** The draft is the first clip's Listening, and `second` the second's. */
function draftFor(step, stored) {
  const draft = {
    ...notYetPlayed(), answer: "", confidence: null, rating: null, questions: {},
    reason: "", reason_pasted: false, response_ms: 0, sent: false, ...stored,
    second: { ...notYetPlayed(), ...stored?.second },
  };
  if (step.advice && !draft.advised) {
    // The first answer is the server's, whichever tab or device it came from.
    const { answer, confidence, rating } = step.advice;
    Object.assign(draft, {
      answer: step.scale ? "" : answer, confidence, rating,
      advised: true, sent: false, heard: true, plays: Math.max(draft.plays, 1),
    });
  }
  return draft;
}

function clipsOf(step, draft) {
  const sounds = [[step.audio, draft], [step.second_audio, draft.second]];
  return TASKS[step.task].clips(step).map((name, n) => ({ name, url: sounds[n][0], listening: sounds[n][1] }));
}

function requestFor({ second, ...draft }) {
  return {
    ...draft,
    second_plays: second.plays,
    listened_ms: draft.listened_ms + second.listened_ms,
    hidden_while_playing: draft.hidden_while_playing || second.hidden_while_playing,
  };
}

function introduction({ number, total, html }, app, start) {
  const title = total > 1 ? say("part_title", { number, total }) : say("instructions_title");
  app.draw(heading(title), prose(html), actions(button(say("start"), start, "primary")));
}

function feedback(step, draft, { practice_truth: truth, stored }, canReplay, goOn, app) {
  const answers = TASKS[step.task].answers(step);
  // Neither right nor wrong: a clip skipped, the middle of a scale, or an answer from another tab.
  const given = stored && sideOf(step, answers, draft);
  const verdict = given && (given === truth ? "right" : "wrong");
  const isUnsure = stored && !given && draft.rating !== null;
  const title = heading(verdict ? say(`feedback_${verdict}`) : isUnsure ? say("feedback_unsure") : counter(step));
  if (verdict) title.classList.add("verdict", verdict);
  const onChange = () => keep(draftKeyOf(step, app), draft);
  app.draw(
    title,
    h("p", {}, say("feedback_truth", { answer: answers.find(({ value }) => value === truth).label })),
    canReplay && players(clipsOf(step, draft), { maxPlays: step.max_plays, onChange }),
    actions(button(say("continue"), () => app.act(async () => goOn()), "primary")));
  addKeys();
}

/** @param {boolean} canReplay whether the clips can still be had, for the feedback */
function deliver(step, draft, app, canReplay) {
  const [draftKey, sentKey] = [draftKeyOf(step, app), sentKeyOf(app)];
  const isFirst = isBeforeAdvice(step) && (draft.answer !== "" || draft.rating !== null);
  app.act(async () => {
    if (!isFirst) keep(sentKey, step);
    const receipt = await app.api[isFirst ? "answerFirst" : "respond"](step.id, requestFor(draft)).catch((refusal) => {
      forget(sentKey);
      keep(draftKey, { ...draft, sent: false });
      throw refusal;
    });
    const goOn = () => {
      if (!isFirst) forget(draftKey);
      forget(sentKey);
      return receipt.screen;
    };
    if (!receipt.stored) notify(say("answered_elsewhere"));
    if (!receipt.practice_truth) return goOn();
    feedback(step, draft, receipt, canReplay, goOn, app);
  });
}

/**
 * After a reload the server is already at the next screen. Sending the last answer again changes
 * nothing there, and brings back any feedback that they had not finished with.
 * @returns {boolean} whether it has taken over the screen
 */
export function resendForFeedback({ participant, step: next }, app) {
  const step = participant && recall(sentKeyOf(app));
  const draft = step && recall(draftKeyOf(step, app));
  if (!draft?.sent) return false;
  // The server sends no sounds once a session has ended.
  const hasEnded = next.outcome === "completed";
  if ((hasEnded ? step.session_total + 1 : next.position) !== step.position + 1) return false;
  deliver(step, draft, app, !hasEnded);
  return true;
}

/** What stands above the clips. Whatever the listener is told is the heading, so it is read out. */
function top(step) {
  const task = TASKS[step.task];
  const told = step.advice ? say("advice", { answer: step[`${step.advice.verdict}_answer`] }) : task.note?.(step);
  const count = told ? h("p", {}, counter(step)) : heading(counter(step));
  count.classList.add("counter");
  const title = told && heading(told);
  title?.classList.add("told");
  return [
    count,
    title,
    step.advice && h("p", {}, say("advice_help", { answer: inWords(step, task.answers(step), step.advice) })),
  ];
}

export function trial(step, app) {
  const draftKey = draftKeyOf(step, app);
  const stored = recall(draftKey);
  const begin = () => ask(step, app, draftKey, draftFor(step, stored));
  if (!step.introduction || stored || step.advice) return begin();
  preload(step.audio);
  introduction(step.introduction, app, begin);
}

function ask(step, app, draftKey, draft) {
  // Time on this trial before a reload still counts.
  const shownAt = performance.now() - draft.response_ms;
  const answers = TASKS[step.task].answers(step);
  const clips = clipsOf(step, draft);
  const unheard = () => clips.findIndex(({ listening }) => !listening.heard);
  const listenFirst = say(clips.length > 1 ? "listen_to_both" : "listen_first");
  const status = h("p", { class: "status", role: "status" });
  const missing = problem();

  function update() {
    if (draft.sent) return;
    draft.response_ms = Math.min(Math.round(performance.now() - shownAt), LARGEST_COUNT);
    keep(draftKey, draft);
  }

  // Not read back from the page, which the browser may have translated.
  let said = "";
  function unlock() {
    const text = unheard() >= 0 ? listenFirst : say(answers.length > 1 ? "can_answer" : "can_go_on");
    if (said === text) return;
    status.textContent = said = text;
    missing.textContent = "";
    for (const group of sheet.querySelectorAll("fieldset")) group.disabled = unheard() >= 0;
  }

  function send() {
    update();
    // From here on the answer is fixed, and a reload sends it again.
    draft.sent = true;
    keep(draftKey, draft);
    // Safari has had `inert` only since 15.5.
    if ("inert" in sheet) sheet.inert = true;
    else for (const control of sheet.elements) control.disabled = true;
    deliver(step, draft, app, true);
  }

  // Otherwise optional questions would go unanswered more often on small screens.
  let shownBelow = false;
  function showWhatIsBelow() {
    const input = !shownBelow && overlooked(sheet);
    if (!input) return false;
    missing.textContent = say("more_below");
    reveal(input);
    return (shownBelow = true);
  }

  function answer() {
    if (unheard() >= 0) {
      missing.textContent = listenFirst;
      return document.querySelectorAll(".play")[unheard()].focus();
    }
    if (answers.length === 1) draft.answer = answers[0].value;
    const lacking = whatIsMissing(step, draft);
    if (!lacking) return showWhatIsBelow() || send();
    missing.textContent = say(lacking[0]);
    const input = sheet.querySelector(`[name="${lacking[1]}"]`);
    input.focus();
    reveal(input);
  }

  async function skip() {
    if (!(await confirmed(say("cannot_hear_title"), say("cannot_hear_help"), say("cannot_hear_skip")))) return;
    Object.assign(draft, { answer: "", confidence: null, rating: null });
    send();
  }

  const next = submit(say(isBeforeAdvice(step) ? "see_advice" : step.next_audio ? "next" : "finish"));
  const sheet = form(answer,
    inputsFor(step, answers, draft),
    dock(missing,
      h("div", { class: "actions reversed" }, next, !step.advice && button(say("cannot_hear"), skip, "link"))));
  sheet.addEventListener("input", ({ target }) => {
    note(target, draft);
    missing.textContent = "";
    update();
  });

  sheet.addEventListener("keyup", ({ key, target }) => key === "Tab" && reveal(target));

  function onChange() {
    unlock();
    update();
  }

  unlock();
  app.draw(...top(step), players(clips, { maxPlays: step.max_plays, onChange }), status, sheet);
  addKeys();
  preload(step.next_audio);
  if (draft.sent) send();
}
