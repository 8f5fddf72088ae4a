// Who may do what: a row for each action on a type, and a column for each role.

/** @import { Content } from "../dom.js" */
import { h } from "../dom.js";
import { Search } from "../search.js";
import { notice, quiet, scrolling, section } from "../widgets.js";
import { listed, message, name, number } from "../words.js";

/** @typedef {{ role: string | null, index: number }} Column */

const TITLE = "Who may do what";
const [MOST_ROWS, MOST_COLUMNS] = [60, 24];
/** @type {Record<Verdict, { sign: string, meaning?: string }>} */
const VERDICTS = {
  yes: { sign: "✓ yes", meaning: "whatever else is true" },
  depends: { sign: "◐ depends", meaning: "on the person, the resource or the moment" },
  sent: { sign: "⚑ if sent", meaning: "only through a team's grant" },
  no: { sign: "– no" },
};

export class Permissions {
  #rowSearch = new Search("Find an action or a type");
  #roleSearch = new Search("Find a role");

  /** @param {Overview} overview */
  describe({ permissions: { roles, rows, is_whole }, has_scopes }) {
    if (!rows.length) {
      return section("permissions", TITLE, quiet(message("With no `permit` or `grant`, every check is denied.")));
    }
    const foundRows = rows.filter((row) => this.#rowSearch.finds(`${row.action ?? ""} on ${row.type ?? ""}`));
    const columns = [null, ...roles].map((role, index) => ({ role, index }));
    const foundColumns = columns.filter(({ role }) => this.#roleSearch.finds(role));
    const scopes = has_scopes && " A role that is held in a scope counts only there.";
    const extent = `${number(rows.length)} rows and ${number(roles.length)} roles`;
    return section(
      "permissions",
      TITLE,
      quiet("Each column is someone who holds that role, its juniors, and no other.", scopes),
      h("div", { class: "row" }, this.#rowSearch.describe(rows.length), this.#roleSearch.describe(roles.length)),
      scrolling("The table", table(foundRows.slice(0, MOST_ROWS), foundColumns.slice(0, MOST_COLUMNS))),
      legend(),
      foundRows.length > MOST_ROWS && quiet(`These are ${MOST_ROWS} of ${number(foundRows.length)} rows.`),
      foundColumns.length > MOST_COLUMNS &&
        quiet(`These are ${MOST_COLUMNS} of ${number(foundColumns.length)} columns.`),
      !is_whole &&
        notice("warn", `The policy is larger than this table, which stops at ${extent}. A check covers it all.`),
    );
  }
}

function legend() {
  const explained = Object.values(VERDICTS).filter(({ meaning }) => meaning);
  const items = explained.map(({ sign, meaning }) => [h("b", {}, sign), `: ${meaning}`]);
  return quiet(listed(items, " · "));
}

/**
 * @param {Permission[]} rows
 * @param {Column[]} columns
 */
function table(rows, columns) {
  const titles = ["Action", ...columns.map(({ role }) => nameOr(role, "no role")), "Rules"];
  const heads = titles.map((title) => h("th", { scope: "col" }, title));
  const body = rows.map((row) => tableRow(row, columns));
  return h("table", { class: "matrix" }, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, body));
}

/**
 * @param {Permission} row
 * @param {Column[]} columns
 */
function tableRow(row, columns) {
  const verdicts = columns.map(({ index }) => row.cells[index]);
  return h(
    "tr",
    { key: JSON.stringify([row.action, row.type]) },
    h("th", { scope: "row" }, nameOr(row.action, "any other"), " on ", nameOr(row.type, "any other type")),
    verdicts.map((verdict) => h("td", { class: `is-${verdict}` }, VERDICTS[verdict].sign)),
    h("td", { class: "rules" }, rulesOf(row)),
  );
}

/** @param {Permission} row */
function rulesOf({ rules, more_rules }) {
  const names = [...new Set(rules.map((rule) => rule.name))].map(name);
  const texts = rules.map(
    ({ effect, name, target, when }) => `${effect} ${name}: ${target}${when ? ` when ${when}` : ""}`,
  );
  const items = texts.map((text) => h("li", {}, h("code", {}, text)));
  const more = more_rules > 0 && h("li", {}, `and ${number(more_rules)} more`);
  return h("details", {}, h("summary", {}, listed(names)), h("ul", {}, items, more));
}

/**
 * @param {string | null} text
 * @param {string} otherwise
 * @returns {Content}
 */
function nameOr(text, otherwise) {
  return text === null ? h("i", {}, otherwise) : name(text);
}
