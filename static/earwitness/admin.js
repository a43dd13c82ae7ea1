// Conveniences for the researchers' pages. Every form works without them.

const REFRESH_MS = 10_000;

/** @param {HTMLElement} panel Its contents are fetched again while the page is in view. */
async function refresh(panel) {
  if (!document.hidden) {
    const reply = await fetch(panel.dataset.live, { redirect: "error" }).catch(() => null);
    document.querySelector("[data-stale]").hidden = Boolean(reply?.ok);
    if (reply?.ok) {
      // The heading and buttons outside the panel depend on the study's state.
      if (reply.headers.get("Study-State") !== panel.dataset.state) return location.reload();
      const html = await reply.text().catch(() => null);
      if (html !== null) panel.innerHTML = html;
    }
  }
  setTimeout(refresh, REFRESH_MS, panel);
}

/** @param {HTMLElement} panel Filled in once the page is open, and again when the server says. */
async function showScoring(panel) {
  let wait = 1000;
  if (!document.hidden) {
    const reply = await fetch(panel.dataset.scoring, { redirect: "error" }).catch(() => null);
    const html = reply?.ok ? await reply.text().catch(() => null) : null;
    if (html !== null) panel.innerHTML = html;
    wait = 1000 * reply?.headers.get("Retry-After") || REFRESH_MS;
  }
  setTimeout(showScoring, wait, panel);
}

/** @param {HTMLButtonElement} button */
function copyOnClick(button) {
  button.addEventListener("click", async () => {
    const input = document.getElementById(button.dataset.copy);
    input.select();
    // The clipboard is closed to pages on plain http, where the selection has to do.
    if (!navigator.clipboard) return;
    await navigator.clipboard.writeText(input.value);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 2000);
  });
}

/** @param {HTMLFormElement} form A slow form says so, and is sent once. */
function showBusy(form) {
  form.addEventListener("submit", ({ submitter }) => {
    if (!submitter) return;
    const label = submitter.textContent;
    submitter.textContent = form.dataset.busy;
    // Later, because a disabled button's value is not sent.
    setTimeout(() => (submitter.disabled = true));
    const restore = () => Object.assign(submitter, { textContent: label, disabled: false });
    addEventListener("pageshow", restore, { once: true });
  });
}

/**
 * @param {HTMLInputElement} input data-when="source=sona panel" shows it for those values only.
 *   "*" is any value but an empty one, and "&" joins conditions.
 */
function showWhenRelevant(input) {
  const holds = (condition) => {
    const [name, values] = condition.split("=");
    const { value } = input.form.elements[name];
    return values === "*" ? value !== "" : values.split(" ").includes(value);
  };
  const row = input.closest(".ew-field");
  const update = () => {
    row.hidden = !input.dataset.when.split("&").every(holds) && !row.querySelector(".errorlist");
  };
  input.form.addEventListener("change", update);
  update();
}

/** @param {HTMLFormElement} form The browser asks before what was typed in it is left behind. */
function guardUnsaved(form) {
  const contents = () => JSON.stringify([...new FormData(form)]);
  // A refused form shows what was typed, and none of that is saved.
  const isUnsaved = form.dataset.unsaved === "already" || form.querySelector(".errorlist, .ew-problem");
  const saved = isUnsaved ? null : contents();
  let isSending = false;
  form.addEventListener("submit", () => (isSending = true));
  addEventListener("pageshow", () => (isSending = false));
  addEventListener("beforeunload", (event) => {
    if (!isSending && contents() !== saved) event.preventDefault();
  });
}

/** @param {HTMLButtonElement} button */
function confirmFirst(button) {
  button.addEventListener("click", (event) => {
    if (!confirm(button.dataset.confirm)) event.preventDefault();
  });
}

/** @param {HTMLElement} hint Worked out again as the numbers that it rests on are edited. */
function keepHintFresh(hint) {
  const form = hint.closest("form");
  const inputs = [...form.querySelectorAll("[data-plans]")];
  let latest = 0;
  const update = async () => {
    const asked = ++latest;
    const sent = inputs.filter((input) => input.type !== "checkbox" || input.checked);
    const query = new URLSearchParams(sent.map(({ name, value }) => [name, value]));
    const reply = await fetch(`${hint.dataset.hint}?${query}`, { redirect: "error" });
    const text = await reply.text();
    if (reply.ok && asked === latest) hint.textContent = text;
  };
  for (const input of inputs) input.addEventListener("change", update);
  // A refused form shows what was typed, but its hint is of what is stored.
  if (form.querySelector(".errorlist")) update();
}

/** @param {HTMLFormElement} form The server would refuse it from a reader. */
function greyOut(form) {
  for (const control of form.elements) control.disabled = true;
}

const each = (selector, setUp) => document.querySelectorAll(selector).forEach(setUp);
each("[data-reader]", () => each("#content form[method=post]:not([data-only-reads])", greyOut));
each("[data-live][data-state]", (panel) => setTimeout(refresh, REFRESH_MS, panel));
each("[data-scoring]", showScoring);
each("[data-copy]", copyOnClick);
each("form[data-busy]", showBusy);
each("[data-when]", showWhenRelevant);
each("[data-hint]", keepHintFresh);
each("[data-confirm]", confirmFirst);
each("form[method=post]", (form) => {
  if ("unsaved" in form.dataset || form.querySelector("textarea")) guardUnsaved(form);
});
