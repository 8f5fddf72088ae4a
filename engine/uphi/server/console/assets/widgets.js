// Controls that every view uses.

/** @import { Content, Contents, Props } from "./dom.js" */
/** @import { Question } from "./question.js" */
import { h, render } from "./dom.js";
import { redraw } from "./screen.js";
import { message, time } from "./words.js";

/** @typedef {keyof typeof SIGNS} Tone */
const SIGNS = { good: "✓", bad: "✗", warn: "!" };

/**
 * One that is `off` can still be focused, so that the keyboard does not lose its place. Unless it `repeats`, the second
 * click of a double click does nothing: another button may have come under the pointer by then.
 * @param {Content} label
 * @param {() => unknown} act
 * @param {Props} props
 */
export function button(label, act, { off, repeats, ...props } = {}) {
  const onclick = (/** @type {MouseEvent} */ event) => {
    if (!off && (repeats || event.detail < 2)) act();
    redraw();
  };
  return h("button", { type: "button", "aria-disabled": off && "true", onclick, ...props }, label);
}

/**
 * @param {() => unknown} submit
 * @param {Props} props
 * @param {Contents} children
 */
export function form(submit, props, ...children) {
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
    redraw();
  };
  return h("form", { onsubmit, ...props }, children);
}

/**
 * @param {string} label
 * @param {string} value
 * @param {(value: string) => unknown} change
 * @param {Props} props
 */
export function field(label, value, change, { tag = "input", ...props } = {}) {
  const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  return labelled(label, h(String(tag), { value, oninput: onEdit(change), ...plain, ...props }));
}

/**
 * @param {string} label
 * @param {string} value
 * @param {string[][]} options each a value, and its label if that differs
 * @param {(value: string) => unknown} change
 * @param {Props} props
 */
export function choice(label, value, options, change, props = {}) {
  const items = options.map(([value, text = value]) => h("option", { key: value, value }, text));
  return labelled(label, h("select", { value, oninput: onEdit(change), "aria-label": label, ...props }, items));
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => unknown} change
 */
export function checkbox(label, checked, change) {
  const oninput = onEdit(() => change(!checked));
  return h("label", { class: "checkbox" }, h("input", { type: "checkbox", checked, oninput }), label);
}

/**
 * @param {string} label
 * @param {Content} control
 */
export function labelled(label, control) {
  return h("label", { class: "field" }, h("span", {}, label), control);
}

/** @param {(value: string) => unknown} change */
export function onEdit(change) {
  return (/** @type {{ target: HTMLInputElement }} */ event) => {
    change(event.target.value);
    redraw();
  };
}

/**
 * @param {string} id
 * @param {Content} title
 * @param {Contents} children
 */
export function section(id, title, ...children) {
  const heading = h("h2", { id: `${id}-title` }, title);
  return h("section", { id, "aria-labelledby": `${id}-title`, tabindex: -1 }, heading, children);
}

/** @param {Contents} children */
export function quiet(...children) {
  return h("p", { class: "quiet" }, children);
}

/** @param {string[]} messages of the server's */
export function bullets(messages) {
  const items = messages.map((text) => h("li", {}, message(text.trim())));
  return h("ul", { class: "bullets" }, items);
}

/**
 * @param {Tone} tone
 * @param {Contents} children
 */
export function notice(tone, ...children) {
  const sign = h("span", { class: "sign", "aria-hidden": "true" }, SIGNS[tone]);
  const props = { key: tone, class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" };
  return h("div", props, sign, h("div", {}, children));
}

/** @param {Question<unknown>} question */
export function asOf({ answer, askedAt }) {
  return answer !== undefined && h("small", {}, "as of ", time(askedAt, { seconds: true }));
}

/** @param {Question<unknown>} question */
export function failureOf(question) {
  const { failure, isPending } = question;
  if (!failure) return null;
  const retry = failure.isUncertain && button("Try again", () => question.askAgain(), { off: isPending });
  return notice("bad", h("p", {}, message(failure.message)), retry);
}

/**
 * It scrolls sideways where it is too wide, by keyboard too.
 * @param {string} label
 * @param {Content} content
 */
export function scrolling(label, content) {
  return h("div", { class: "scrolling", tabindex: 0, role: "group", "aria-label": label }, content);
}

/**
 * For what cannot be undone.
 * @param {Content} question
 * @param {Content} consequence
 * @param {string} verb
 * @returns {Promise<boolean>}
 */
export function confirmed(question, consequence, verb) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.setAttribute("aria-labelledby", "question");
  const no = button("Cancel", () => dialog.close());
  const yes = button(verb, () => dialog.close("yes"), { class: "primary" });
  render(dialog, [h("h2", { id: "question" }, question), h("p", {}, consequence), h("div", { class: "row" }, no, yes)]);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
