// Keeps a task's progress fresh, and moves on when the task ends.

const FIRST_MS = 300;
const SLOWEST_MS = 2000;

/**
 * @param {HTMLElement} panel
 * @param {number} wait Milliseconds; short at first, since most tasks are.
 */
async function follow(panel, wait) {
  let shown = "";
  for (; ; wait = Math.min(wait * 1.2, SLOWEST_MS)) {
    await new Promise((resume) => setTimeout(resume, wait));
    const reply = await fetch(panel.dataset.progress).catch(() => null);
    // It has ended or was cancelled, or the researcher has been logged out.
    if (reply?.redirected || [204, 404].includes(reply?.status)) return location.reload();
    const html = reply?.ok ? await reply.text().catch(() => null) : null;
    document.querySelector("[data-unreachable]").hidden = html !== null;
    if (html !== null && html !== shown) panel.innerHTML = shown = html;
  }
}

const panel = document.querySelector("[data-progress]");
if (panel) follow(panel, FIRST_MS);
