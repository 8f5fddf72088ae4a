// May this person do this, why, and who else may.

/** @import { Api } from "../api.js" */
/** @import { Props } from "../dom.js" */
import { h } from "../dom.js";
import { Question } from "../question.js";
import { focus } from "../screen.js";
import { asOf, bullets, failureOf, field, form, quiet, section } from "../widgets.js";
import { counted, name } from "../words.js";
import { people } from "./people.js";

/** @typedef {{ user: string, action: string, resource: string, attributes: string }} Typed */

export class CheckForm {
  /** @type {Question<Check>} */
  result = new Question();
  /** @type {Typed} */
  #typed = { user: "", action: "", resource: "", attributes: "" };

  /** @param {Api} api */
  constructor(api) {
    this.api = api;
  }

  /** @param {Overview | undefined} overview */
  describe(overview) {
    const { answer, isPending, isStale } = this.result;
    return section(
      "check",
      ["Try a check ", asOf(this.result)],
      this.#form(overview?.permissions.rows.find((row) => row.action && row.type)),
      failureOf(this.result),
      answer ? h("div", { class: isStale && "stale" }, this.#answer(answer)) : isPending && quiet("Asking…"),
    );
  }

  /** @param {Permission | undefined} example */
  #form(example) {
    const asResource = { pattern: ".+:.+", title: "type:id", placeholder: `${example?.type ?? "type"}:id` };
    const request = [
      this.#field("User (optional)", "user", {}),
      this.#field("Action", "action", { required: true, placeholder: example?.action }),
      this.#field("Resource", "resource", { required: true, ...asResource }),
    ];
    const asLines = { tag: "textarea", rows: 2, placeholder: "resource.NAME=VALUE\ncontext.NAME=VALUE" };
    const submit = h("button", { class: "primary" }, "Check");
    return form(
      () => this.#ask(),
      {},
      h("div", { class: "row" }, request),
      this.#field("Attributes, one on each line", "attributes", asLines),
      h("div", { class: "row" }, submit, quiet("Grants and delegations count. Nothing is recorded.")),
    );
  }

  /**
   * @param {string} label
   * @param {keyof Typed} key
   * @param {Props} props
   */
  #field(label, key, props) {
    return field(label, this.#typed[key], (text) => this.#change(key, text), props);
  }

  /**
   * An "allowed" must not stand under a question that it does not answer.
   * @param {keyof Typed} key
   * @param {string} text
   */
  #change(key, text) {
    this.#typed[key] = text;
    this.result.drop();
  }

  #ask() {
    const { user, action, resource, attributes } = this.#typed;
    const lines = attributes.split("\n").filter((line) => line.trim());
    const body = { user: user.trim() || undefined, action, resource, attributes: lines };
    this.result.ask(() => this.api.call("POST", "/console/v1/checks", body));
  }

  /** @param {Check} result */
  #answer({ decision, users, count }) {
    const askAbout = (/** @type {string} */ user) => {
      this.#change("user", user);
      this.#ask();
      focus("check");
    };
    return [
      decision && [verdict(decision.allowed, this.#typed), bullets(decision.reasons)],
      h("h3", {}, `${count ? counted(count, "person is", "people are") : "Nobody is"} allowed`),
      people({ users, count }, this.#typed.user, askAbout),
    ];
  }
}

/**
 * @param {boolean} isAllowed
 * @param {Typed} asked
 */
function verdict(isAllowed, { user, action, resource }) {
  const [tone, word, verb] = isAllowed ? ["good", "✓ Allowed: ", " may "] : ["short", "✗ Denied: ", " may not "];
  return h(
    "p",
    { class: `verdict ${tone}`, role: "status" },
    word,
    name(user),
    verb,
    name(action),
    " ",
    name(resource),
  );
}
