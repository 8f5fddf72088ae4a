// May this person do this, why, and who else may.

/** @import { Api } from "../api.js" */
import { h } from "../dom.js";
import { Question } from "../question.js";
import { failureOf, field, form, quiet, section } from "../widgets.js";
import { counted, message, name } from "../words.js";
import { people } from "./people.js";

/** @typedef {{ user: string, action: string, resource: string, attributes: string }} Typed */

export class CheckForm {
  /** @type {Question<Check & { asked: Typed }>} */
  result = new Question();
  /** @type {Typed} */
  #typed = { user: "", action: "", resource: "", attributes: "" };

  /** @param {Api} api */
  constructor(api) {
    this.api = api;
  }

  /** @param {Overview | undefined} overview */
  describe(overview) {
    const { answer, isPending } = this.result;
    const typed = this.#typed;
    const example = overview?.permissions.rows.find((row) => row.action && row.type);
    // An "allowed" must not stand under a question that it does not answer.
    const edit = (/** @type {keyof Typed} */ key) => (/** @type {string} */ text) => {
      typed[key] = text;
      this.result.drop();
    };
    return section(
      "check",
      "Try a check",
      form(
        () => this.#ask(),
        {},
        h(
          "div",
          { class: "row" },
          field("User (optional)", typed.user, edit("user")),
          field("Action", typed.action, edit("action"), { required: true, placeholder: example?.action }),
          field("Resource", typed.resource, edit("resource"), {
            required: true,
            placeholder: `${example?.type ?? "type"}:id`,
          }),
        ),
        field("Attributes, one on each line", typed.attributes, edit("attributes"), {
          tag: "textarea",
          rows: 2,
          placeholder: "resource.NAME=VALUE\ncontext.NAME=VALUE",
        }),
        h(
          "div",
          { class: "row" },
          h("button", { class: "primary" }, "Check"),
          quiet("Grants and delegations count. Nothing is recorded."),
        ),
      ),
      failureOf(this.result),
      answer && h("div", { class: isPending && "stale" }, this.#verdict(answer)),
    );
  }

  #ask() {
    const asked = { ...this.#typed };
    const body = {
      user: asked.user.trim() || undefined,
      action: asked.action,
      resource: asked.resource,
      attributes: asked.attributes.split("\n").filter((line) => line.trim()),
    };
    this.result.ask(async () => ({ asked, ...(await this.api.call("POST", "/console/v1/checks", body)) }));
  }

  /** @param {Check & { asked: Typed }} result */
  #verdict({ asked, decision, users, count }) {
    const about = (/** @type {string} */ user) => {
      this.#typed.user = user;
      this.#ask();
    };
    const said = decision?.allowed
      ? ["✓ Allowed: ", name(asked.user), " may "]
      : ["✗ Denied: ", name(asked.user), " may not "];
    return [
      decision && [
        h(
          "p",
          { class: `verdict ${decision.allowed ? "good" : "short"}`, role: "status" },
          said,
          name(asked.action),
          " ",
          name(asked.resource),
        ),
        h(
          "ul",
          { key: "reasons", class: "lines" },
          decision.reasons.map((reason) => h("li", {}, message(reason))),
        ),
      ],
      h("h3", {}, count ? `${counted(count, "person", "people")} may` : "Nobody may"),
      people({ users, count }, asked.user, about),
    ];
  }
}
