/** Shows whichever screen the server says. The server, not this page, knows where a session is. */
import { connection, liveApi, Refusal } from "./api.js";
import { drawCard, notify, reference } from "./dom.js";
import { forget, keepTicket, recallTicket } from "./drafts.js";
import { isBusy, runExchange } from "./exchange.js";
import { drawFrame } from "./frame.js";
import { silence } from "./player.js";
import { previewApi } from "./preview.js";
import { consent } from "./screens/consent.js";
import { elsewhere, end } from "./screens/end.js";
import { headphones } from "./screens/headphones.js";
import { instructions, volume } from "./screens/preparation.js";
import { questions } from "./screens/questions.js";
import { resendForFeedback, trial } from "./screens/trial.js";
import { say, setup, useLanguage } from "./setup.js";
import { isWithdrawing, withdraw } from "./withdrawal.js";

const SCREENS = { consent, questions, volume, headphones, instructions, trial, end, elsewhere };
// Refusals that trying again would not change.
const DEAD_ENDS = ["bad_link", "not_open", "closed"];
const card = document.getElementById("screen");

let current = null;

/** What a screen can do. */
const app = {
  api: setup.preview ? previewApi(setup.preview, () => app.restart()) : liveApi,
  get participant() {
    return current?.participant;
  },

  draw: drawCard,
  /** Stop everything of a participant who is withdrawing. */
  discard: silence,
  /** @param {() => Promise<object | void>} exchange */
  act: (exchange) => runExchange(() => exchange().catch(recover), show),

  /** Catch up with another tab, another device or a researcher's approval. */
  async refresh() {
    if (isBusy()) return;
    const before = current;
    const screen = await arrive().catch(() => null);
    if (screen && !isBusy() && current === before && place(screen) !== place(current)) show(screen);
  },

  restart: () => app.act(arrive),
};

function place({ participant, step }) {
  return [participant, step.name, step.id, Boolean(step.advice), step.attempt, step.outcome].join();
}

async function arrive() {
  const screen = await app.api.arrive({
    parameters: Object.fromEntries(new URLSearchParams(location.search)),
    language: setup.language,
    ticket: recallTicket(),
    private_key: new URLSearchParams(location.hash.slice(1)).get("key") ?? "",
  });
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
  return screen;
}

/** After a refusal, ask the server where things stand. */
async function recover(failure) {
  if (failure instanceof Refusal && !["bad_link", "needs_cookies"].includes(failure.code)) {
    try {
      const screen = await arrive();
      if (failure.code === "consent_changed") notify(say("consent_changed"));
      return screen;
    } catch (again) {
      failure = again;
    }
  }
  if (!DEAD_ENDS.includes(failure.code)) return giveUp(failure);
  return { ...current, language: setup.language, step: { name: "end", outcome: failure.code } };
}

/** startup.js says what is wrong, and offers a retry and the exit code. */
function giveUp(failure) {
  console.error(failure);
  silence();
  const detail = failure.code === "needs_cookies" ? failure.code : "error";
  document.dispatchEvent(new CustomEvent("trouble", { detail }));
}

function show(screen) {
  silence();
  current = screen;
  // For startup.js, should this page fail.
  const earned = screen.step.outcome === "completed" ? screen.step : {};
  Object.assign(card.dataset, { participant: screen.participant ?? "", code: earned.code ?? "", back: earned.return_url ?? "" });
  useLanguage(screen.language);
  if (screen.step.name === "consent") keepTicket(screen.step.ticket);
  else if (screen.participant) keepTicket("");
  try {
    if (isWithdrawing(screen)) return withdraw(screen, app);
    drawFrame(screen, app);
    if (resendForFeedback(screen, app)) return;
    if (["completed", "withdrawn"].includes(screen.step.outcome)) forget(`${screen.participant}:`);
    SCREENS[screen.step.name](screen.step, app, screen);
  } catch (failure) {
    giveUp(failure);
  }
}

let lost = false;
connection.addEventListener("lost", () => {
  if (!lost || !document.getElementById("notice").textContent) {
    notify(say("offline"), " ", app.participant && reference(app.participant));
  }
  lost = true;
});
connection.addEventListener("back", () => {
  if (lost) notify("");
  lost = false;
});
document.addEventListener("visibilitychange", () => {
  if (!document.hidden && app.participant) app.refresh();
});
// Back can restore this page as it was, perhaps from the previous lab participant.
window.addEventListener("pageshow", (event) => event.persisted && location.reload());
window.addEventListener("hashchange", app.restart);

app.restart();
