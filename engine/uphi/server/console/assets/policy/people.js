// A list of people, any of whom can be asked about.

import { h } from "../dom.js";
import { button, quiet } from "../widgets.js";
import { name, number } from "../words.js";

/**
 * @param {{ users: string[], count: number }} found the first of them, and how many there are
 * @param {string} chosen
 * @param {(user: string) => void} choose
 */
export function people({ users, count }, chosen, choose) {
  const chips = users.map((user) =>
    h(
      "li",
      { key: user },
      button(name(user), () => choose(user), { "aria-pressed": String(user === chosen) }),
    ),
  );
  return [
    users.length > 0 && h("ul", { class: "chips people" }, chips),
    count > users.length && quiet(`These are the first ${number(users.length)}.`),
  ];
}
