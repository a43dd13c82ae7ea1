/** The second half of a double tap must not land on whatever the first half has put there. */
const DOUBLE_TAP_MS = 600;
let lastTap = null;

document.addEventListener("click", ({ detail, clientX, clientY, target }) => {
  // The keyboard's clicks have no detail.
  if (detail > 0 && !target.matches(".shield")) lastTap = { at: performance.now(), x: clientX, y: clientY };
}, true);

/**
 * Call it on changing the page. It covers the spot just tapped, until a second tap is no longer due.
 * @param {HTMLDialogElement} [dialog] to cover the whole of it instead, since much is at stake
 */
export function shield(dialog) {
  const left = lastTap && lastTap.at + DOUBLE_TAP_MS - performance.now();
  if (!(left > 0)) return;
  const cover = document.createElement("div");
  cover.className = "shield";
  if (!dialog) Object.assign(cover.style, { left: `${lastTap.x}px`, top: `${lastTap.y}px` });
  // It would take the focus from the new screen.
  cover.addEventListener("mousedown", (event) => event.preventDefault());
  (dialog ?? document.body).append(cover);
  setTimeout(() => cover.remove(), left);
}
