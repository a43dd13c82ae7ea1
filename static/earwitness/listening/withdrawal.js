/** A withdrawal goes before anything else that is being sent, and outlasts a reload. */
import { button, confirmed, h, heading, notify, reference } from "./dom.js";
import { forget, keep, recall } from "./drafts.js";
import { interrupt } from "./exchange.js";
import { say } from "./setup.js";

const noteOf = (screen) => `${screen.participant}:withdrawing`;

/** They confirmed it in this browser, and the server does not know yet. */
export const isWithdrawing = (screen) => Boolean(screen.private_link && recall(noteOf(screen)));

export function withdraw(screen, app) {
  interrupt();
  // What was waiting to be sent never will be.
  forget(`${screen.participant}:`);
  keep(noteOf(screen), true);
  app.discard(screen.participant);
  document.getElementById("footer").replaceChildren();
  app.draw(heading(say("withdrawing_title")), h("p", {}, say("withdrawing")));
  const key = new URLSearchParams(screen.private_link.split("#")[1]).get("key");
  app.act(() => app.api.withdraw(key).catch((refusal) => {
    forget(noteOf(screen));
    notify(say("not_withdrawn"), " ", reference(screen.participant));
    throw refusal;
  }));
}

export function withdrawButton(screen, app) {
  return button(say("withdraw"), async () => {
    if (await confirmed(say("withdraw_title"), say("withdraw_help"), say("withdraw_confirm"))) withdraw(screen, app);
  }, "link");
}
