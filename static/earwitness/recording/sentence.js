/** One sentence: listen, repeat, hear the take, and keep it or try again. */
import { actions, button, h, problem, prose } from "../listening/dom.js";
import { mustWait } from "../listening/exchange.js";
import { say, setup } from "../listening/setup.js";
import { playButton, recorder } from "./controls.js";
import { equipmentHere, needsRoomCheck, roomCheck, sentenceText } from "./room.js";

// The check for noise and for a cut needs a moment of the room before the first word.
const LEAD_SECONDS = 0.4;
let latest = null;
let model = null;

export function sentence(step, app) {
  if (needsRoomCheck(step, app)) return roomCheck(step, app);
  const { number, take } = step;
  const equipment = equipmentHere(app);
  const isGood = take && !take.fault;
  const trouble = problem();
  const [panel, recordButton] = recorder({
    label: say(take ? "try_again" : "record"),
    look: isGood ? "plain" : "primary",
    longest: setup.longestTake,
    cue: (seconds) => say(seconds < LEAD_SECONDS ? "get_ready" : "speak_now"),
    trouble,
    onMade: (made) => {
      latest = { wav: made.wav, settings: { ...made.settings, ...equipment }, number, token: crypto.randomUUID() };
      app.act(() => app.deliver(latest));
    },
  });
  if (step.has_model && model?.number !== number) model = { number, sound: app.api.modelAudio(number) };
  const listen = step.has_model && playButton(say("listen_model"), model.sound, trouble);
  const own = () =>
    latest?.token === take.token ? Promise.resolve(new Blob([latest.wav], { type: "audio/wav" })) : app.api.takeAudio(take.token);
  const hear = take && playButton(say("hear_take"), own(), trouble);
  const keep = take?.may_keep &&
    button(say(isGood ? "keep" : "keep_anyway"), () => app.act(() => app.api.keep(take.token)), isGood ? "primary" : "plain");
  const skip = step.total - step.done > 1 && button(say("later"), () => app.act(() => app.api.state(number)), "link");

  app.draw(
    h("h1", { class: "counter", tabindex: -1 }, say("sentence_progress", { number, total: step.total, done: step.done })),
    h("progress", { value: step.done, max: step.total, "aria-label": say("progress") }),
    step.retake && h("p", { class: "hint retake" }, say("retake"), " ", h("bdi", {}, step.retake.note)),
    sentenceText(step),
    (listen || hear) && h("div", { class: "sounds" }, listen, hear),
    trouble,
    isGood && h("p", { class: "status" }, say("take_saved")),
    panel,
    actions(recordButton, keep, skip),
    h("details", { class: "help" }, h("summary", {}, say("instructions_title")), prose(step.instructions_html)),
    h("p", { class: "help" },
      h("bdi", {}, [equipment.computer, equipment.headphones].filter(Boolean).join(" · ")), " ",
      button(say("change_equipment"), () => mustWait() || roomCheck(step, app), "link")));
  if (take?.fault) trouble.textContent = say(`fault_${take.fault}`);
  if (take && latest?.token === take.token) {
    (isGood ? hear : recordButton).focus({ preventScroll: true });
  }
}
