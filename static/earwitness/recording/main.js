/** Shows a speaker whichever screen the server says. */
import { connection, Refusal } from "../listening/api.js";
import { actions, button, drawCard, h, heading, notify } from "../listening/dom.js";
import { forget } from "../listening/drafts.js";
import { runExchange } from "../listening/exchange.js";
import { languageLinks, ownControls } from "../listening/frame.js";
import { end } from "../listening/screens/end.js";
import { say, setup, useLanguage } from "../listening/setup.js";
import { isWithdrawing, withdraw } from "../listening/withdrawal.js";
import { api } from "./api.js";
import { consent } from "./consent.js";
import { silence } from "./controls.js";
import { held, hold, release } from "./outbox.js";
import { sentence } from "./sentence.js";

const SCREENS = { consent, sentence, end, error };
let current = null;

/** What a screen can do. */
const app = {
  api,
  get participant() {
    return current?.participant;
  },

  draw(...content) {
    silence();
    drawCard(...content);
  },

  /** @param {() => Promise<object | void>} exchange */
  act: (exchange) => runExchange(() => exchange().catch(recover), show),

  /** The take is on the device before it is sent, and leaves it only when the server has answered. */
  async deliver(take, speaker = app.participant) {
    await hold(speaker, take);
    try {
      return await api.saveTake(take);
    } finally {
      await release(speaker);
    }
  },

  /** The unsent take of a speaker who is withdrawing. */
  discard: release,

  end: (outcome) => show({ language: setup.language, step: { name: "end", outcome } }),
  restart: () => app.act(arrive),
};

async function arrive() {
  const screen = await api.state();
  const unsent = screen.private_link && !isWithdrawing(screen) && (await held(screen.participant));
  return unsent ? app.deliver(unsent, screen.participant) : screen;
}

/** After a refusal, ask the server where things stand. */
async function recover(failure) {
  const step = failure.code === "bad_link" ? { name: "end", outcome: "bad_link" } : { name: "error" };
  if (failure instanceof Refusal && failure.code !== "bad_link") {
    if (failure.code === "consent_changed") notify(say("consent_changed"));
    if (["invalid", "too_large"].includes(failure.code)) notify(say("not_saved"));
    return api.state().catch(() => ({ language: setup.language, step }));
  }
  if (step.name === "error") console.error(failure);
  return { language: setup.language, step };
}

function error() {
  app.draw(heading(say("error_title")), h("p", {}, say("error_help")), actions(button(say("try_again"), app.restart, "primary")));
}

function drawFrame(screen) {
  const title = h("bdi", { class: "brand" }, setup.languages[setup.language].title);
  document.getElementById("masthead").replaceChildren(title, (!screen.participant && languageLinks()) || "");
  document.getElementById("footer").replaceChildren(...ownControls(screen, app));
}

function show(screen) {
  current = screen;
  useLanguage(screen.language);
  if (isWithdrawing(screen)) return withdraw(screen, app);
  if (screen.step.outcome === "withdrawn") {
    forget(`${screen.participant}:`);
    release(screen.participant);
  }
  drawFrame(screen);
  SCREENS[screen.step.name](screen.step, app);
}

let lost = false;
connection.addEventListener("lost", () => {
  if (!lost) notify(say("offline"));
  lost = true;
});
connection.addEventListener("back", () => {
  if (lost) notify("");
  lost = false;
});
// Another person's private link, opened in this tab, loads no new page.
window.addEventListener("hashchange", () => location.reload());

app.restart();
