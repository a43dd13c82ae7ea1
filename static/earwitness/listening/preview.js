/** A researcher's preview: ready-made screens in place of the API, and a bar to move among them. */
import { h } from "./dom.js";

/**
 * @typedef {object} Preview
 * @property {object[]} screens One session's, then the ways to leave early. Each has a `title`.
 * @property {string[]} arms
 * @property {string} arm
 * @property {string} back The address in the admin to go back to.
 */

/** @param {Preview} preview @param {HTMLSelectElement} steps */
function drawBar({ arms, arm, back }, steps) {
  const chooser = h("select", {}, arms.map((name) => new Option(name, name, false, name === arm)));
  chooser.addEventListener("change", () => {
    const address = new URL(location.href);
    address.searchParams.set("arm", chooser.value);
    location.assign(address);
  });
  const parts = [arms.length > 0 && h("label", {}, "Arm ", chooser), h("label", {}, "Go to ", steps)];
  const attributes = { class: "preview-bar", lang: "en", dir: "ltr", "aria-label": "Preview" };
  document.body.prepend(h("nav", attributes, parts.filter(Boolean), h("a", { href: back }, "Leave the preview")));
}

/** @param {Preview} preview @param {() => void} redraw Shows what `arrive` returns. */
export function previewApi(preview, redraw) {
  const { screens } = preview;
  const steps = h("select", {}, screens.map(({ title }) => new Option(title)));
  steps.addEventListener("change", redraw);
  drawBar(preview, steps);

  const shown = () => screens[steps.selectedIndex];
  const goTo = async (position) => screens[(steps.selectedIndex = position)];
  const next = () => goTo(steps.selectedIndex + 1);
  const end = (outcome) => goTo(screens.findIndex(({ step }) => step.outcome === outcome));
  return {
    arrive: async () => shown(),
    decline: ({ too_young }) => end(too_young ? "too_young" : "no_consent"),
    consent: next,
    goBack: (to) => goTo(screens.findIndex(({ step }) => step.name === to)),
    answerQuestions: next,
    checkVolume: (audible) => (audible ? next() : end("incompatible")),
    screenHeadphones: next,
    beginTrials: next,
    async answerFirst(_, { answer, confidence, rating }) {
      const { step, verdict, ...screen } = shown();
      return { stored: true, screen: { ...screen, step: { ...step, advice: { verdict, answer, confidence, rating } } } };
    },
    async respond() {
      const { practice_truth } = shown();
      return { stored: true, practice_truth, screen: await next() };
    },
  };
}
