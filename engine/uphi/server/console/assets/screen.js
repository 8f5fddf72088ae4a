// The page is drawn from its state, whole, whenever anything changes.

/** @import { Content } from "./dom.js" */
import { render } from "./dom.js";

/** @type {() => Content} */
let describe = () => null;
let isDue = false;

/** @param {() => Content} page */
export function show(page) {
  describe = page;
  redraw();
}

/** Many changes in a row are drawn once. */
export function redraw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    render(/** @type {Element} */ (document.getElementById("console")), describe());
  });
}

/**
 * Once it is drawn.
 * @param {string} id
 */
export function focus(id) {
  redraw();
  queueMicrotask(() => document.getElementById(id)?.focus({ preventScroll: true }));
  scrollTo(id);
}

/**
 * For when what had the focus is gone. Someone who has moved on since is left where they are.
 * @param {string} id
 */
export function focusIfLost(id) {
  redraw();
  queueMicrotask(() => document.activeElement === document.body && focus(id));
}

/**
 * Once it is drawn.
 * @param {string} id
 */
export function scrollTo(id) {
  redraw();
  queueMicrotask(() => document.getElementById(id)?.scrollIntoView({ block: "nearest" }));
}
