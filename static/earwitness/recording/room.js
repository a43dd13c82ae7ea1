/** Their equipment, the room check and the instructions: once on each device, and again each day. */
import { actions, back, button, field, form, h, heading, problem, prose, submit } from "../listening/dom.js";
import { keep, recall } from "../listening/drafts.js";
import { say, setup } from "../listening/setup.js";
import { recorder } from "./controls.js";

const GOOD_FOR_MS = 12 * 3600 * 1000;
const READING_SECONDS = 15;
// For a browser without storage, which asks again after each reload.
let passedHere = null;

/** @returns {{at: number, equipment: {computer: string, headphones: string}} | null} on this device */
const lastCheck = (app) => passedHere ?? recall(`${app.participant}:room`);

export const equipmentHere = (app) => lastCheck(app)?.equipment;
export const needsRoomCheck = (step, app) => !step.room_checked || Date.now() - (lastCheck(app)?.at ?? 0) > GOOD_FOR_MS;

export function roomCheck(step, app) {
  function instructions(equipment) {
    passedHere = { at: Date.now(), equipment };
    keep(`${app.participant}:room`, passedHere);
    app.draw(
      heading(say("room_passed")),
      prose(step.instructions_html),
      actions(button(say("start"), app.restart, "primary")));
  }

  function listen(equipment, fault) {
    const trouble = problem();
    const [panel, control] = recorder({
      label: say(fault ? "try_again" : "room_start"),
      longest: setup.quietSeconds + READING_SECONDS,
      cue: (seconds) => say(seconds < setup.quietSeconds ? "keep_quiet" : "read_now"),
      trouble,
      onMade: ({ wav }) => app.act(async () => {
        const { fault } = await app.api.checkRoom(wav, equipment);
        if (fault) listen(equipment, fault);
        else instructions(equipment);
      }),
    });
    const controls = actions(control, back(() => askEquipment(equipment)));
    app.draw(heading(say("room_title")), h("p", {}, say("room_intro")), sentenceText(step), trouble, panel, controls);
    if (fault) trouble.textContent = say(`fault_${fault}`);
  }

  function askEquipment(given = {}) {
    const missing = problem();
    const input = (name) => h("input", { name, value: given[name], maxlength: 100, dir: "auto" });
    const tidy = (text) => text.replace(/\s+/g, " ").trim();
    const next = ({ computer, headphones }) => {
      if (tidy(computer)) listen({ computer: tidy(computer), headphones: tidy(headphones) });
      else missing.textContent = say("computer_missing");
    };
    app.draw(
      heading(say("equipment_title")),
      h("p", {}, say("equipment_intro")),
      form(next,
        field(say("computer"), input("computer")),
        field(say("headphones"), input("headphones")),
        missing,
        actions(submit(say("continue")))));
  }

  // Never what they named on another device.
  askEquipment(equipmentHere(app));
}

// A browser that translated it would have the speaker say other words.
export const sentenceText = ({ text }) => h("p", { class: "sentence", dir: "auto", translate: "no" }, text);
