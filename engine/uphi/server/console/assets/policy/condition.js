// A condition, and what it means, as it is typed.

/** @import { Api } from "../api.js" */
/** @import { Content } from "../dom.js" */
import { h } from "../dom.js";
import { Question } from "../question.js";
import { focus } from "../screen.js";
import { asOf, button, failureOf, field, notice, onEdit, quiet, section } from "../widgets.js";
import { counted, message, name, number } from "../words.js";
import { people } from "./people.js";

const MOST_OFFERED = 12; // named conditions

export class ConditionBox {
  /** @type {Question<Meaning & { text: string, user: string }>} */
  meaning = new Question({ showsEach: true });
  #text = "";
  #user = "";

  /** @param {Api} api */
  constructor(api) {
    this.api = api;
  }

  /** @param {string} text */
  take(text) {
    this.#change(text, this.#user);
    focus("condition-text");
  }

  /** @param {Overview | undefined} overview */
  describe(overview) {
    const { answer, isPending, isStale } = this.meaning;
    const errors = answer?.text === this.#text ? answer.errors : [];
    const box = h("textarea", {
      id: "condition-text",
      rows: 2,
      value: this.#text,
      oninput: onEdit((text) => this.#change(text, this.#user)),
      placeholder: overview?.roles[0]?.term ?? "TRUE",
      spellcheck: "false",
      autocapitalize: "off",
      "aria-label": "Condition",
      "aria-invalid": String(errors.length > 0),
    });
    return section(
      "condition",
      ["Try a condition ", asOf(this.meaning)],
      h("div", { class: "editor" }, h("div", { "aria-hidden": "true" }, underlined(this.#text, errors)), box),
      failureOf(this.meaning),
      !this.#text.trim() && this.#starters(overview),
      answer
        ? h("div", { key: "meaning", class: isStale && "stale" }, this.#meaningOf(answer, overview))
        : isPending && quiet("Asking…"),
    );
  }

  /**
   * @param {string} text
   * @param {string} user
   */
  #change(text, user) {
    this.#text = text;
    this.#user = user;
    const asked = { condition: text.toWellFormed(), user: user.trim() || undefined };
    if (!text.trim()) return this.meaning.drop();
    this.meaning.ask(async () => ({ text, user, ...(await this.api.call("POST", "/console/v1/conditions", asked)) }));
  }

  /** @param {Overview | undefined} overview */
  #starters(overview) {
    const named = overview?.conditions.slice(0, MOST_OFFERED) ?? [];
    const chips = named.map((text) => button(text, () => this.take(text)));
    const promise = quiet("As you type, you see its mistakes, its normal form, and who qualifies now.");
    return [promise, h("div", { key: "starters", class: "chips" }, chips)];
  }

  /**
   * @param {Meaning & { user: string }} meaning
   * @param {Overview | undefined} overview
   */
  #meaningOf(meaning, overview) {
    const { errors, normal_form, no_normal_form, count = 0, users = [], user, explanation, no_explanation } = meaning;
    if (errors.length) return errors.map(mistake);
    const scopes = overview?.has_scopes && ", and a role that is held in a scope counts only in a term with `in`";
    const about = (/** @type {string} */ someone) => this.#change(this.#text, someone);
    const headline = count ? counted(count, "person qualifies", "people qualify") : "Nobody qualifies";
    return [
      h("h3", {}, "Normal form"),
      normal_form ? normalForm(normal_form) : notice("warn", message(no_normal_form ?? "")),
      h("h3", { role: "status" }, headline),
      quiet(message(`Delegations do not count here${scopes || ""}.`)),
      people({ users, count }, this.#user, about),
      field("The reason for one person", this.#user, about, { maxlength: 200, placeholder: "their id" }),
      no_explanation && quiet(message(no_explanation)),
      explanation && [
        h("h3", {}, name(user), explanation.holds ? " qualifies" : " does not qualify"),
        h("ul", { class: "explanation" }, explained(explanation)),
      ],
    ];
  }
}

/** @param {Mistake} mistake */
function mistake({ message: text, help }) {
  return notice("bad", h("p", {}, message(text)), help && quiet(message(help)));
}

/**
 * A copy of the text, which lies behind the box. The server counts code points.
 * @param {string} text
 * @param {Mistake[]} mistakes
 */
function underlined(text, mistakes) {
  const letters = [...text, " "]; // a mistake may be that the text ends
  const parts = [];
  let done = 0;
  for (const { start, end } of mistakes.toSorted((a, b) => (a.start ?? 0) - (b.start ?? 0))) {
    if (start === undefined || end === undefined || start < done) continue;
    const stop = Math.max(end, start + 1);
    parts.push(letters.slice(done, start).join(""), h("mark", {}, letters.slice(start, stop).join("")));
    done = stop;
  }
  return [parts, letters.slice(done).join("")];
}

/** @param {NormalForm} form */
function normalForm({ clauses, dropped, always, never }) {
  const kept = clauses.map((terms, index) =>
    h("li", {}, h("code", {}, index ? "| " : "", terms.join(" & ") || "TRUE")),
  );
  const gone = dropped.map(({ clause, reason }) =>
    h("li", {}, h("s", {}, h("code", {}, clause)), quiet(message(reason))),
  );
  return [
    h("ul", { class: "clauses" }, never ? h("li", {}, h("code", {}, "FALSE")) : kept),
    always && quiet("A tautology: it is true of everyone."),
    never && quiet("A contradiction: it is true of nobody."),
    gone.length > 0 && [h("h3", {}, `Dropped: ${number(gone.length)}`), h("ul", { class: "dropped" }, gone)],
  ];
}

/**
 * @param {Explanation} part
 * @returns {Content}
 */
function explained({ text, holds, detail, parts }) {
  const [sign, word] = holds === null ? ["?", "unknown"] : holds ? ["✓", "true"] : ["✗", "false"];
  return h(
    "li",
    {},
    h("span", { class: `sign is-${word}`, role: "img", "aria-label": word }, sign),
    h("code", {}, text),
    detail && h("span", { class: "quiet" }, ": ", message(detail)),
    parts.length > 0 && h("ul", {}, parts.map(explained)),
  );
}
