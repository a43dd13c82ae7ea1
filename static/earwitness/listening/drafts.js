/** What has been typed or chosen but not yet acknowledged, kept across reloads. */
import { setup } from "./setup.js";

const PREFIX = `earwitness:${setup.slug}:`;

// Storage can be full or forbidden. The session then works without drafts.
function attempt(use) {
  try {
    return setup.preview ? null : use();
  } catch {
    return null;
  }
}

export const recall = (key) => attempt(() => JSON.parse(localStorage.getItem(PREFIX + key)));
export const keep = (key, value) => attempt(() => localStorage.setItem(PREFIX + key, JSON.stringify(value)));

/** Forget every draft whose key starts with `start`; by default, all of this study's. */
export function forget(start = "") {
  attempt(() => {
    for (const key of Object.keys(localStorage)) {
      if (key.startsWith(PREFIX + start)) localStorage.removeItem(key);
    }
  });
}

// A ticket names the participant before they have consented, so it lasts no longer than the tab.
export const recallTicket = () => attempt(() => sessionStorage.getItem(`${PREFIX}ticket`)) ?? "";
export const keepTicket = (ticket) => attempt(() => sessionStorage.setItem(`${PREFIX}ticket`, ticket));
