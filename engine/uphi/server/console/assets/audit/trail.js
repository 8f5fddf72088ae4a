// The audit trail, newest first, with its filters.

/** @import { Session } from "../session.js" */
import { h } from "../dom.js";
import { Question } from "../question.js";
import { button, choice, failureOf, field, form, notice, quiet, section } from "../widgets.js";
import { message, name, number, shortened, time } from "../words.js";

const PATH = "/audit/v1/entries";
const PAGE = 50;
const MOST_KEPT = 1000;
const LONGEST_DETAILS = 20_000; // characters
const KINDS = "commit release seats closing availability delegation revocation lapse decision reload token".split(" ");
const HAS_ROOM = matchMedia("(min-width: 760px)").matches;
const NO_FILTERS = { kind: "", user: "", event: "", resource: "", since: "", until: "" };

/**
 * @typedef {object} Stretch
 * @property {Entry[]} entries
 * @property {number} upTo the last number that was looked at
 * @property {boolean} hasOlder
 * @property {boolean} [wasExtended] by older ones
 * @property {boolean} [isBehind] more have come than fit on a page, and they wait until they are asked for
 */

export class Trail {
  /** @type {Question<Stretch>} */
  #shown = new Question();
  #typed = { ...NO_FILTERS };
  /** @type {Record<string, string> | undefined} */
  #applied;
  /** @type {number | undefined} */
  #unfolded;

  /** @param {Session} session */
  static isOpenTo(session) {
    return session.may(`GET ${PATH}`);
  }

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
  }

  /** Only what is new is searched: a filter that matches little would otherwise read the whole trail every time. */
  async refresh() {
    if (!this.#applied) this.#load({});
    this.#shown.retry();
    const { answer: before, isPending } = this.#shown;
    if (!before || isPending || before.isBehind) return;
    // A server that was away may be back with a restored database, whose numbers are lower.
    const upTo = await this.#lastNumber(this.session.trouble ? 0 : before.upTo);
    if (upTo < before.upTo) this.#load(this.#applied ?? {});
    if (upTo <= before.upTo) return;
    const newer = await this.#page({ ...this.#applied, after: before.upTo, before: upTo + 1 });
    if (this.#shown.answer !== before) return;
    const isBeingRead = this.#unfolded !== undefined || before.wasExtended;
    if (!newer.hasOlder) this.#shown.answer = joined(newer.entries, before, upTo);
    else this.#shown.answer = isBeingRead ? { ...before, isBehind: true } : { ...newer, upTo };
  }

  describe() {
    const { answer, isPending } = this.#shown;
    const isFiltered = Object.keys(this.#applied ?? {}).length > 0;
    return section(
      "trail",
      "The trail",
      h("details", { open: HAS_ROOM }, h("summary", {}, isFiltered ? "Filters, in use" : "Filters"), this.#filters()),
      failureOf(this.#shown),
      answer?.isBehind &&
        notice(
          "warn",
          "There are newer entries. ",
          button("Show them", () => this.#load(this.#applied ?? {}), { class: "link" }),
        ),
      answer &&
        h(
          "ol",
          { class: `entries ${isPending ? "stale" : ""}` },
          answer.entries.map((entry) => this.#entry(entry)),
        ),
      answer?.entries.length === 0 && quiet(isFiltered ? "No entry matches." : "Nothing has happened yet."),
      answer?.hasOlder && button("Show older", () => this.#showOlder(answer), { off: isPending }),
    );
  }

  #filters() {
    const typed = this.#typed;
    const edit = (/** @type {keyof typeof typed} */ key) => (/** @type {string} */ text) => {
      typed[key] = text;
    };
    const clear = () => {
      this.#typed = { ...NO_FILTERS };
      this.#apply();
    };
    const { zone } = this.session.status;
    return form(
      () => this.#apply(),
      { class: "filters" },
      choice("Kind", typed.kind, [["", "any"], ...KINDS.map((kind) => [kind])], edit("kind")),
      field("User", typed.user, edit("user")),
      field("Event", typed.event, edit("event")),
      field("Resource", typed.resource, edit("resource"), { placeholder: "type:id" }),
      field(`Since (${zone})`, typed.since, edit("since"), { type: "datetime-local" }),
      field(`Until (${zone})`, typed.until, edit("until"), { type: "datetime-local" }),
      h("div", { class: "row" }, h("button", { class: "primary" }, "Filter"), button("Clear", clear)),
    );
  }

  /** @param {Entry} entry */
  #entry(entry) {
    const isUnfolded = entry.number === this.#unfolded;
    const toggle = () => {
      this.#unfolded = isUnfolded ? undefined : entry.number;
    };
    const unfolding = {
      class: "link",
      "aria-expanded": String(isUnfolded),
      "aria-label": `All of entry ${entry.number}`,
    };
    return h(
      "li",
      { key: entry.number },
      h("span", { class: "quiet" }, time(entry.at, { seconds: true })),
      h("b", {}, entry.kind),
      h(
        "span",
        { class: "summary" },
        message(entry.summary),
        entry.actor && h("span", { class: "quiet" }, " · by ", name(entry.actor)),
      ),
      button(`#${number(entry.number)}`, toggle, unfolding),
      isUnfolded && h("pre", {}, shortened(JSON.stringify(entry, null, 2), LONGEST_DETAILS)),
    );
  }

  #apply() {
    const given = Object.entries(this.#typed).map(([key, text]) => [key, text.trim()]);
    this.#load(Object.fromEntries(given.filter(([, text]) => text)));
  }

  /** @param {Record<string, string>} filters */
  #load(filters) {
    this.#applied = filters;
    this.#unfolded = undefined;
    this.#shown.ask(async () => {
      const upTo = await this.#lastNumber(0);
      return { ...(await this.#page({ ...filters, before: upTo + 1 })), upTo };
    });
  }

  /** @param {Stretch} shown */
  #showOlder({ entries, upTo }) {
    const query = { ...this.#applied, before: entries.at(-1)?.number ?? 0 };
    this.#shown.ask(async () => {
      const older = await this.#page(query);
      return { entries: [...entries, ...older.entries], hasOlder: older.hasOlder, upTo, wasExtended: true };
    });
  }

  /**
   * @param {number} known
   * @returns {Promise<number>}
   */
  async #lastNumber(known) {
    const { entries } = await this.session.api.get(PATH, { after: known, order: "newest", limit: 1 });
    return entries[0]?.number ?? known;
  }

  /**
   * @param {Record<string, string | number>} query
   * @returns {Promise<{ entries: Entry[], hasOlder: boolean }>}
   */
  async #page(query) {
    const { entries } = await this.session.api.get(PATH, { ...query, order: "newest", limit: PAGE + 1 });
    return { entries: entries.slice(0, PAGE), hasOlder: entries.length > PAGE };
  }
}

/**
 * @param {Entry[]} newer
 * @param {Stretch} stretch
 * @param {number} upTo
 * @returns {Stretch}
 */
function joined(newer, stretch, upTo) {
  const all = [...newer, ...stretch.entries];
  const entries = all.slice(0, Math.max(MOST_KEPT, stretch.entries.length));
  return { ...stretch, entries, upTo, hasOlder: stretch.hasOlder || entries.length < all.length };
}
