// An event's number, in the shape and the colour that it has on the map.

import { h } from "../dom.js";
import { colourOf } from "../map/marks.js";

/**
 * @param {number} number
 * @param {boolean} isDraft
 */
export function badge(number, isDraft) {
  return number > 0 && h("span", { class: `badge ${colourOf(number)} ${isDraft ? "draft" : ""}` }, number);
}
