/** The volume check and the instructions. */
import { actions, back, button, confirmed, h, heading, problem, prose } from "../dom.js";
import { notYetPlayed, player, preload } from "../player.js";
import { say } from "../setup.js";

export const backTo = (name, app) => back(() => app.act(() => app.api.goBack(name)));

export function volume(step, app) {
  const listening = notYetPlayed();
  const unplayed = problem();
  const goOn = () => {
    if (listening.plays > 0) app.act(() => app.api.checkVolume(true));
    else unplayed.textContent = say("listen_first");
  };
  const giveUp = async () => {
    if (await confirmed(say("no_sound_title"), say("no_sound_help"), say("no_sound_leave"))) {
      app.act(() => app.api.checkVolume(false));
    }
  };
  app.draw(
    heading(say("volume_title")),
    h("p", {}, say("volume_intro")),
    player(step.audio, listening, () => unplayed.replaceChildren()),
    unplayed,
    actions(
      step.follows_questions && backTo("questions", app),
      button(say("no_sound"), giveUp, "link"),
      button(say("volume_ok"), goOn, "primary")));
}

export function instructions(step, app) {
  preload(step.next_audio);
  const start = button(say("start"), () => app.act(app.api.beginTrials), "primary");
  app.draw(heading(say("instructions_title")), prose(step.html), actions(backTo("volume", app), start));
}
