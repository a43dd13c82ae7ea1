/** Collects six choices. Only the server knows which are right. */
import { actions, button, choices, form, h, heading, problem, submit } from "../dom.js";
import { keep, recall } from "../drafts.js";
import { addKeys } from "../keys.js";
import { notYetPlayed, player, preload } from "../player.js";
import { say } from "../setup.js";
import { backTo } from "./preparation.js";

export function headphones(step, app) {
  const draftKey = `${app.participant}:headphones:${step.attempt}`;
  const chosen = recall(draftKey) ?? [];

  function introduce() {
    app.draw(
      heading(say("headphones_title")),
      step.attempt > 1 && h("p", { class: "hint" }, say("headphones_retry")),
      h("p", {}, say(`${step.kind}_intro`)),
      step.example && player(step.example, notYetPlayed()),
      actions(backTo("volume", app), button(say("start"), ask, "primary")));
    preload(step.sounds[0]);
  }

  function ask() {
    const number = chosen.length + 1;
    if (number > step.sounds.length) return app.act(() => app.api.screenHeadphones(step.attempt, chosen));
    const listening = notYetPlayed();
    const missing = problem();
    const options = ["first", "second", "third"].map((word, index) => ({ value: index + 1, label: say(word) }));
    const which = choices("which", say(`${step.kind}_question`), options, { look: "row" });
    which.disabled = true;
    const choose = (given) => {
      if (!given.which) return void (missing.textContent = say(listening.heard ? "choose_one" : "listen_first"));
      chosen[number - 1] = Number(given.which);
      keep(draftKey, chosen);
      ask();
    };
    app.draw(
      heading(say("headphones_progress", { number, total: step.sounds.length })),
      player(step.sounds[number - 1], listening, () => (which.disabled = !listening.heard)),
      form(choose, which, missing, actions(submit(say("continue")))));
    addKeys();
    preload(step.sounds[number]);
  }

  if (chosen.length > 0) ask();
  else introduce();
}
