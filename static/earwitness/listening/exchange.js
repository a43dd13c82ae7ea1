/** The page does one thing with the server at a time. */
import { abandonCalls } from "./api.js";
import { notify } from "./dom.js";
import { say } from "./setup.js";

// Sooner than this, a second press is only the first again.
const PATIENCE_MS = 1_000;
const card = document.getElementById("screen");
/** @type {{since: number, apology?: Text} | null} */
let running = null;

export const isBusy = () => running !== null;

/** Whether something new must wait. If so, the person is told. */
export function mustWait() {
  if (running && !running.apology?.isConnected && performance.now() - running.since > PATIENCE_MS) {
    running.apology = new Text(` ${say("still_sending")}`);
    document.getElementById("notice").append(running.apology);
  }
  return isBusy();
}

/** Drop the exchange that is under way, for something that cannot wait. */
export function interrupt() {
  abandonCalls();
  running = null;
}

/**
 * Run one exchange with the server, and `show` the screen that it returns, if any.
 * @param {() => Promise<object | void>} exchange
 */
export async function runExchange(exchange, show) {
  if (mustWait()) return;
  const mine = (running = { since: performance.now() });
  card.classList.add("is-busy");
  notify("");
  const screen = await exchange();
  if (running !== mine) return;
  running = null;
  mine.apology?.remove();
  card.classList.remove("is-busy");
  if (screen) show(screen);
}
