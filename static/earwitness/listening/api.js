/** The participant API. Every call may safely be repeated, so each is sent until it is answered. */
import { setup } from "./setup.js";

const TIMEOUT_MS = 20_000;
// A speaker's take must get through on a phone's worst connection, about 80 kbit/s.
const SLOWEST_BYTES_A_MS = 10;
const LONGEST_WAIT_MS = 4_000;

/** The server understood, and said no. */
export class Refusal extends Error {
  /** @param {{code: string, message: string, fields: Record<string, string>}} error */
  constructor({ code, message, fields }) {
    super(message);
    this.code = code;
    this.fields = fields;
  }
}

/** Fires "lost" after each failed try, and "back" when one gets through. */
export const connection = new EventTarget();

let wanted = new AbortController();

/** Stop sending whatever is under way. Those calls never return. */
export function abandonCalls() {
  wanted.abort();
  wanted = new AbortController();
}

async function tryOnce(method, path, body, headers, signal) {
  const isSound = body instanceof ArrayBuffer;
  const abort = new AbortController();
  const cancel = () => abort.abort();
  const timer = setTimeout(cancel, TIMEOUT_MS + (isSound ? body.byteLength / SLOWEST_BYTES_A_MS : 0));
  signal.addEventListener("abort", cancel);
  try {
    const response = await fetch(setup.api + path, {
      method,
      headers: { "Content-Type": isSound ? "audio/wav" : "application/json", ...headers },
      body: isSound ? body : body && JSON.stringify(body),
      signal: abort.signal,
    });
    if (response.status === 204) return { ok: true };
    if (response.status >= 500 || response.status === 429) return null;
    // A proxy with a lower limit than ours would refuse it every time.
    if (response.status === 413 && isSound) return { content: { code: "too_large" } };
    if (response.headers.get("Content-Type")?.startsWith("audio/")) {
      clearTimeout(timer);
      return { ok: response.ok, content: await response.blob() };
    }
    // A captive portal or a proxy answers with a page, which fails here and is tried again.
    return { ok: response.ok, content: await response.json() };
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", cancel);
  }
}

/** @param {object | ArrayBuffer} [body] sent as JSON, or as a WAV file */
export async function send(method, path, body, headers = {}) {
  const { signal } = wanted;
  for (let wait = 400; !signal.aborted; wait = Math.min(wait * 2, LONGEST_WAIT_MS)) {
    const reply = await tryOnce(method, path, body, headers, signal);
    if (signal.aborted) break;
    connection.dispatchEvent(new Event(reply ? "back" : "lost"));
    if (reply?.ok) return reply.content;
    if (reply) throw new Refusal(reply.content);
    // Jitter keeps a whole lab from hitting a restarted server in the same instant.
    await new Promise((resolve) => setTimeout(resolve, wait * (0.5 + Math.random())));
  }
  return new Promise(() => {});
}

export const liveApi = {
  arrive: (visit) => send("POST", "arrival/", visit),
  decline: (body) => send("POST", "decline/", body),
  consent: (body) => send("POST", "consent/", body),
  forgetBrowser: () => send("DELETE", "browser/"),
  goBack: (to) => send("PUT", "session/back/", { to }),
  answerQuestions: (answers) => send("PUT", "session/questions/", { answers }),
  checkVolume: (audible) => send("PUT", "session/volume/", { audible }),
  screenHeadphones: (attempt, choices) => send("PUT", `session/headphones/${attempt}/`, { choices }),
  beginTrials: () => send("PUT", "session/instructions/"),
  answerFirst: (trialId, answer) => send("PUT", `session/trials/${trialId}/first-answer/`, answer),
  respond: (trialId, answer) => send("PUT", `session/trials/${trialId}/response/`, answer),
  savePayee: (payee) => send("PUT", "session/payee/", payee),
  withdraw: (private_key) => send("PUT", "session/withdrawal/", { private_key }),
};
