import { say, setup } from "./setup.js";
import { shield } from "./shield.js";

/**
 * An element. Strings among the children become text, never markup.
 * @param {string} tag
 * @param {Record<string, any>} [attributes] `onclick` and the like take a listener
 * @param {...any} children
 * @returns {HTMLElement}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** @param {string} html a study's text, sanitised by the server */
export function prose(html) {
  const element = h("div", { class: "prose" });
  element.innerHTML = html;
  for (const literal of element.querySelectorAll("code, a")) {
    if (literal.matches("code") || /^\S+[.@]\S+$/.test(literal.textContent)) literal.setAttribute("translate", "no");
  }
  return element;
}

/** A code or an address, which a browser that translates the page must leave as it is. */
export const verbatim = (look, text) => h("p", { class: look, dir: "ltr", translate: "no" }, text);

/** The sentence that gives a participant their own code. */
export function reference(code) {
  const [before, after] = say("reference", { code: "\0" }).split("\0");
  return h("span", {}, before, h("bdi", { translate: "no" }, code), after);
}

export const heading = (text) => h("h1", { tabindex: -1 }, text);
export const actions = (...buttons) => h("div", { class: "actions" }, ...buttons);
export const problem = (id) => h("p", { class: "problem", role: "alert", id });
export const submit = (label) => h("button", { class: "primary" }, label);

/** @param {"primary" | "plain" | "link"} look */
export function button(label, onclick, look = "plain") {
  return h("button", { type: "button", class: look, onclick }, label);
}

export const back = (onclick) => button(say("back"), onclick, "link");

/** A button that copies the text of `shown`. A lab's clipboard would pass to the next person. */
export function copyButton(shown, label) {
  if (setup.sharedComputer) return null;
  const outcome = h("span", { role: "status" });
  async function copy() {
    // Without https there is no clipboard, but the older command still copies a selection.
    const written = await navigator.clipboard?.writeText(shown.textContent).then(() => true, () => false);
    if (!written) getSelection().selectAllChildren(shown);
    outcome.textContent = say(written || document.execCommand("copy") ? "copied" : "not_copied");
  }
  return h("p", { class: "copy" }, button(label, copy), outcome);
}

/** A form that never reloads the page, not even on Enter in a text box. */
export function form(onSubmit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit(Object.fromEntries(new FormData(event.target)));
  };
  return h("form", { onsubmit, novalidate: true, autocomplete: "off" }, ...children);
}

/**
 * A group of radio buttons or, with `several`, of tick boxes.
 * @param {string} name
 * @param {string | Node} legend
 * @param {{value: string | number, label: string}[]} options
 * @param {{chosen?: any, look?: string, several?: boolean}} [more] `chosen` is a value, or a list
 */
export function choices(name, legend, options, { chosen, look = "", several = false } = {}) {
  const type = several ? "checkbox" : "radio";
  const ticked = [chosen].flat().filter((value) => value != null).map(String);
  const radio = ({ value, label }) =>
    h("label", { class: "choice" },
      h("input", { type, name, value: String(value), checked: ticked.includes(String(value)) }),
      h("span", {}, label));
  return h("fieldset", {},
    h("legend", {}, legend),
    h("div", { class: `choices ${look}` }, options.map(radio)));
}

/** A labelled text box or text area. */
export function field(label, input) {
  return h("label", { class: "field" }, h("span", {}, label), input);
}

/**
 * Ask before something that cannot be undone.
 * @param {...(HTMLElement | false)} details shown below the explanation
 * @returns {Promise<boolean>}
 */
export function confirmed(title, explanation, label, ...details) {
  const parts = [h("h2", { id: "dialog-title" }, title), h("p", {}, explanation), ...details.filter(Boolean)];
  // Safari has had <dialog> only since 15.4.
  if (!h("dialog").showModal) return Promise.resolve(window.confirm(parts.map((part) => part.textContent).join("\n\n")));
  return new Promise((resolve) => {
    const close = (agreed) => {
      dialog.close();
      dialog.remove();
      shield();
      resolve(agreed);
    };
    const dialog = h("dialog", { "aria-labelledby": "dialog-title", oncancel: () => close(false) },
      parts,
      actions(button(say("cancel"), () => close(false)), button(label, () => close(true), "primary")));
    document.body.append(dialog);
    dialog.showModal();
    shield(dialog);
  });
}

/** Show a passing message above the screen; "" clears it. */
export function notify(...content) {
  document.getElementById("notice").replaceChildren(...content.filter(Boolean));
}

/** Replace the card's content, and move the keyboard and the screen reader to it. */
export function drawCard(...content) {
  const card = document.getElementById("screen");
  card.replaceChildren(...content.filter(Boolean));
  const title = card.querySelector("h1");
  document.title = `${title.textContent} – ${setup.languages[setup.language].title}`;
  title.focus({ preventScroll: true });
  window.scrollTo(0, 0);
  shield();
}
