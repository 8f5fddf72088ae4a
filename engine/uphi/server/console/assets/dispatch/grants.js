// What a crew may do because they were sent.

import { h } from "../dom.js";
import { quiet } from "../widgets.js";
import { listed, name, number, time } from "../words.js";

const MOST_NAMED = 20;

/**
 * Those who hold a grant on the same terms share a line.
 * @param {Grant[]} grants
 */
export function grantsOf(grants) {
  const kinds = Map.groupBy(grants, ({ allows, when }) => JSON.stringify([allows, when]));
  const items = [...kinds.values()].map((kind) => {
    const { allows, when } = kind[0];
    const alike = Map.groupBy(kind, ({ state, expires }) => `${state} ${expires}`);
    const terms = h("code", {}, allows, when && ` when ${when}`);
    return h("li", {}, terms, [...alike.values()].map(holders));
  });
  return h(
    "div",
    { key: "grants", class: "grants" },
    h("h3", {}, "Grants"),
    items.length ? h("ul", {}, items) : quiet("None."),
  );
}

/**
 * @param {Grant[]} alike
 */
function holders(alike) {
  const { state, expires } = alike[0];
  const users = [...new Set(alike.map((grant) => grant.user))];
  const standing = {
    holds: ["✓ until ", time(expires)],
    expired: ["✗ expired at ", time(expires)],
    unqualified: "✗ no longer qualified",
    suspended: "✗ suspended",
  }[state];
  const more = users.length > MOST_NAMED && ` and ${number(users.length - MOST_NAMED)} more`;
  return h("div", { class: "quiet" }, standing, ": ", listed(users.slice(0, MOST_NAMED).map(name)), more);
}
