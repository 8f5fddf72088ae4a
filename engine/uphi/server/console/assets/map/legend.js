// What the map's marks mean, and what it leaves out.

/** @import { Content } from "../dom.js" */
/** @import { Staff } from "./staff.js" */
/** @import { Tiles } from "./tiles.js" */
import { h } from "../dom.js";
import { number } from "../words.js";
import { FREE, SHAPES } from "./staff.js";

/**
 * @param {Staff | undefined} staff
 * @param {Tiles | undefined} tiles
 */
export function legend(staff, tiles) {
  return h(
    "ul",
    { class: "legend", "aria-label": "Legend" },
    staff && people(staff),
    item(h("path", { class: "solid", d: "M0-6L6 0L0 6L-6 0z" }), "new event"),
    item(h("circle", { class: "solid", r: 5.5 }), "open"),
    item(h("circle", { r: 5.5, "stroke-dasharray": "3 2", "stroke-width": 1.5 }), "short of people"),
    tiles && h("li", {}, tiles.hasGaps ? `Some tiles from ${tiles.host} did not load` : `Tiles from ${tiles.host}`),
  );
}

/** @param {Staff} staff */
function people({ counts, isCrowded, unplaced }) {
  const kinds = SHAPES.map(({ label, path, width }, state) => {
    const caveat = isCrowded && state !== FREE && counts[state] ? " (zoom in to see)" : "";
    return item(h("path", { d: path, "stroke-width": width }), `${number(counts[state])} ${label}${caveat}`);
  });
  return [kinds, unplaced > 0 && h("li", {}, `${number(unplaced)} with no position`)];
}

/**
 * @param {Content} shape
 * @param {string} text
 */
function item(shape, text) {
  return h("li", {}, h("svg", { viewBox: "-7 -7 14 14", "aria-hidden": "true" }, shape), text);
}
