// What the map's marks mean, and what it leaves out.

/** @import { Content } from "../dom.js" */
/** @import { Staff } from "./staff.js" */
/** @import { Tiles } from "./tiles.js" */
import { h } from "../dom.js";
import { number } from "../words.js";
import { FREE, SHAPES } from "./staff.js";

const NUMBER = h("text", { y: 3 }, "1");

/**
 * @param {Staff | undefined} staff
 * @param {Tiles | undefined} tiles
 */
export function legend(staff, tiles) {
  return h(
    "ul",
    { class: "legend", "aria-label": "Legend" },
    staff && people(staff),
    item([h("path", { d: "M-7 5L0 0" }), h("circle", { class: "solid", cx: 2, cy: -1, r: 3.5 })], "sent"),
    item([h("path", { class: "solid", d: "M0-7L7 0L0 7L-7 0z" }), NUMBER], "new event"),
    item([h("circle", { class: "solid", r: 6.5 }), NUMBER], "open event"),
    item(h("circle", { r: 5.5, "stroke-dasharray": "3 2", "stroke-width": 1.5 }), "short of people"),
    tiles && h("li", {}, `Tiles from ${tiles.host}`),
  );
}

/**
 * It lies over the map: in the legend, it would change the map's size in the middle of a zoom.
 * @param {Staff | undefined} staff
 * @param {Tiles | undefined} tiles
 */
export function omissions(staff, tiles) {
  const lines = [
    staff?.isCrowded && staff.counts[FREE] < staff.size && "Zoom in to see those who are not free.",
    tiles?.hasGaps && "Some tiles did not load.",
  ];
  return lines.some(Boolean) && h("p", { key: "omissions", class: "omissions" }, lines.filter(Boolean).join(" "));
}

/** @param {Staff} staff */
function people({ counts, unplaced }) {
  const kinds = SHAPES.map(({ label, path, width }, state) =>
    item(h("path", { d: path, "stroke-width": width }), `${number(counts[state])} ${label}`),
  );
  return [kinds, unplaced > 0 && h("li", {}, `${number(unplaced)} with no position`)];
}

/**
 * @param {Content} shape
 * @param {string} text
 */
function item(shape, text) {
  return h("li", {}, h("svg", { viewBox: "-7 -7 14 14", "aria-hidden": "true" }, shape), text);
}
