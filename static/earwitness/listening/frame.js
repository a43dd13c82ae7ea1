/** The header and footer around every screen. */
import { button, confirmed, copyButton, h, verbatim } from "./dom.js";
import { forget, keepTicket } from "./drafts.js";
import { mustWait } from "./exchange.js";
import { say, setup } from "./setup.js";
import { withdrawButton } from "./withdrawal.js";

// The share of the bar that is full at each opening step. The trials fill the rest.
const OPENING = { questions: 0.02, volume: 0.04, headphones: 0.06, instructions: 0.08 };
const BEFORE_TRIALS = 0.1;

function addressIn(language) {
  const address = new URL(location.href);
  address.hash = "";
  if (language) address.searchParams.set("lang", language);
  else address.searchParams.delete("lang");
  return address;
}

export function languageLinks() {
  const others = Object.entries(setup.languages).filter(([code]) => code !== setup.language);
  const links = others.map(([code, { name }]) => h("a", { href: addressIn(code), lang: code, translate: "no" }, name));
  return links.length > 0 && h("nav", { "aria-label": say("language") }, links);
}

const qrCode = (step) => step.private_link_qr && h("img", { src: step.private_link_qr, alt: say("private_link_qr") });

/** Clear the browser for the next person, once this one has noted what they will need. */
export async function handOver({ private_link, step }, app) {
  if (mustWait()) return;
  const toNote = [
    step.payee && !step.payee.given && h("p", { class: "hint" }, say("payee_not_given")),
    step.code && h("p", { class: "muted" }, say("your_exit_code")),
    step.code && verbatim("code", step.code),
    private_link && h("p", { class: "muted" }, say("private_link")),
    private_link && verbatim("address", private_link),
    qrCode(step),
  ];
  // Someone who has withdrawn has no link, but may still need their code to be paid.
  if (private_link || step.earned) {
    const help = [private_link && say("next_participant_help"), say("note_first")].filter(Boolean).join(" ");
    if (!(await confirmed(say("next_participant_title"), help, say("noted"), ...toNote))) return;
  }
  app.act(async () => {
    await app.api.forgetBrowser();
    forget();
    keepTicket("");
    location.replace(addressIn(null));
  });
}

/** The private link and Withdraw, for listeners and for speakers. */
export function ownControls(screen, app) {
  const { private_link, step } = screen;
  if (!private_link) return [];
  const address = verbatim("address", private_link);
  return [
    h("details", { open: step.name === "end" },
      h("summary", {}, say("private_link")),
      h("p", {}, say("private_link_help")),
      address,
      copyButton(address, say("copy_link")),
      qrCode(step)),
    withdrawButton(screen, app),
  ];
}

function footerControls(screen, app) {
  const canLeave = setup.sharedComputer && screen.participant && screen.step.name !== "end";
  return [...ownControls(screen, app), canLeave && button(say("next_participant"), () => handOver(screen, app), "link")];
}

/** Through the whole session. A trial's own counter starts again in each part. */
function progress({ name, position, session_total }) {
  const share = name === "trial" ? BEFORE_TRIALS + ((1 - BEFORE_TRIALS) * (position - 1)) / session_total : OPENING[name];
  if (!share) return [];
  const percent = Math.floor(100 * share);
  return [
    h("span", { "aria-hidden": "true" }, say("percent_done", { percent })),
    h("progress", { max: 100, value: percent, "aria-label": say("session_progress") }),
  ];
}

export function drawFrame(screen, app) {
  const masthead = [
    h("span", { class: "brand" }, setup.languages[setup.language].title),
    setup.preview && h("span", { class: "badge" }, say("preview")),
    // Consent is given in one language, and the session stays in it.
    !screen.participant && (!setup.preview || screen.step.name === "consent") && languageLinks(),
    ...progress(screen.step),
  ];
  document.getElementById("masthead").replaceChildren(...masthead.filter(Boolean));
  document.getElementById("footer").replaceChildren(...footerControls(screen, app).filter(Boolean));
}
