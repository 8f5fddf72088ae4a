// Who may do what: a row for each action on a type, and a column for each role.

import { h } from "../dom.js";
import { field, notice, quiet, scrolling, section } from "../widgets.js";
import { listed, message, name, number } from "../words.js";

const [MOST_ROWS, MOST_COLUMNS] = [60, 24];
const FEW = 12; // these need no search
/** @type {Record<Verdict, [sign: string, meaning: string]>} */
const VERDICTS = {
  yes: ["✓ yes", "whatever else is true"],
  depends: ["◐ depends", "on the person, the resource or the moment"],
  sent: ["⚑ if sent", "only through a team's grant"],
  no: ["– no", ""],
};

export class Permissions {
  #sought = { row: "", column: "" };

  /** @param {Overview} overview */
  describe({ permissions: { roles, rows, is_whole }, has_scopes }) {
    const title = "Who may do what";
    if (!rows.length)
      return section(
        "permissions",
        title,
        quiet(message("The policy has no `permit` or `grant`, so every check is denied.")),
      );
    const sought = this.#sought;
    const foundRows = rows.filter((row) => has(`${row.action ?? ""} on ${row.type ?? ""}`, sought.row));
    const foundColumns = [null, ...roles]
      .map((role, index) => ({ role, index }))
      .filter(({ role }) => has(role ?? "", sought.column));
    const [shownRows, columns] = [foundRows.slice(0, MOST_ROWS), foundColumns.slice(0, MOST_COLUMNS)];
    /** @type {(label: string, key: keyof typeof sought) => import("../dom.js").Content} */
    const search = (label, key) =>
      field(label, sought[key], (text) => Object.assign(sought, { [key]: text }), { type: "search" });
    const heads = columns.map(({ role }) =>
      h("th", { scope: "col" }, role === null ? h("i", {}, "no role") : name(role)),
    );
    const table = h(
      "table",
      { class: "matrix" },
      h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Action"), heads, h("th", { scope: "col" }, "Rules"))),
      h(
        "tbody",
        {},
        shownRows.map((row) =>
          tableRow(
            row,
            columns.map(({ index }) => row.cells[index]),
          ),
        ),
      ),
    );
    const scopes = has_scopes && " A role that is held in a scope counts only there.";
    const meanings = Object.values(VERDICTS)
      .filter(([, meaning]) => meaning)
      .map(([sign, meaning]) => [h("b", {}, sign), `: ${meaning}`]);
    return section(
      "permissions",
      title,
      quiet("Each column is someone who holds that role, its juniors, and no other.", scopes),
      (rows.length > FEW || roles.length > FEW || sought.row || sought.column) &&
        h(
          "div",
          { key: "search", class: "row" },
          search("Find an action or a type", "row"),
          search("Find a role", "column"),
        ),
      scrolling("The table", table),
      quiet(listed(meanings, " · ")),
      (foundRows.length > MOST_ROWS || foundColumns.length > MOST_COLUMNS) &&
        quiet(
          `These are ${shownRows.length} of ${number(foundRows.length)} rows, and ${columns.length} of ${number(foundColumns.length)} columns; a search narrows them.`,
        ),
      !is_whole &&
        notice(
          "warn",
          `The policy is larger than this table, which stops at ${number(rows.length)} rows and ${number(roles.length)} roles. A check covers all of it.`,
        ),
    );
  }
}

/**
 * @param {string} text
 * @param {string} sought
 */
function has(text, sought) {
  return text.toLowerCase().includes(sought.trim().toLowerCase());
}

/**
 * @param {Permission} row
 * @param {Verdict[]} cells
 */
function tableRow({ action, type, rules, more_rules }, cells) {
  const what = [
    action === null ? h("i", {}, "any other") : name(action),
    " on ",
    type === null ? h("i", {}, "any other type") : name(type),
  ];
  const texts = rules.map((rule) =>
    h("li", {}, h("code", {}, `${rule.effect} ${rule.name}: ${rule.target}`, rule.when && ` when ${rule.when}`)),
  );
  return h(
    "tr",
    { key: JSON.stringify([action, type]) },
    h("th", { scope: "row" }, what),
    cells.map((verdict) => h("td", { class: `is-${verdict}` }, VERDICTS[verdict][0])),
    h(
      "td",
      { class: "rules" },
      h(
        "details",
        {},
        h("summary", {}, listed([...new Set(rules.map((rule) => rule.name))].map(name))),
        h("ul", {}, texts, more_rules > 0 && h("li", {}, `and ${number(more_rules)} more`)),
      ),
    ),
  );
}
