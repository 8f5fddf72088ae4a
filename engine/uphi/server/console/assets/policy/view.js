// The Policy view. It follows the files as the server reloads them, and changes none.

/** @import { Session } from "../session.js" */
import { h } from "../dom.js";
import { Question } from "../question.js";
import { failureOf, notice, quiet } from "../widgets.js";
import { CheckForm } from "./check.js";
import { ConditionBox } from "./condition.js";
import { Permissions } from "./permissions.js";
import { Roles } from "./roles.js";
import { Sources } from "./sources.js";

export class PolicyView {
  title = "Policy";
  /** @type {Question<Overview>} */
  #overview = new Question();
  /** @type {Question<Finding[]>} */
  #findings = new Question();
  #version = "";

  /** @param {Session} session */
  static isOpenTo(session) {
    return session.may("GET /console/v1/policy");
  }

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    this.condition = new ConditionBox(session.api);
    this.check = new CheckForm(session.api);
    this.roles = new Roles((role) => this.condition.take(role.term));
    this.permissions = new Permissions();
    this.sources = new Sources();
  }

  async refresh() {
    const { api, status } = this.session;
    const typed = [this.condition.meaning, this.check.result];
    if (status.version === this.#version) {
      for (const question of [this.#overview, this.#findings]) question.retry();
      for (const question of typed) question.keepFresh();
      return;
    }
    this.#version = status.version;
    this.#overview.ask(() => api.call("GET", "/console/v1/policy"));
    this.#findings.drop(); // their lines are those of the old text
    this.#findings.ask(async () => (await api.call("GET", "/console/v1/findings")).findings);
    for (const question of typed) question.askAgain();
  }

  describe() {
    const { answer: overview, failure, isPending } = this.#overview;
    const whole = overview && [
      isPending && notice("warn", "The files have changed. What follows is out of date until they are read."),
      this.roles.describe(overview),
      this.permissions.describe(overview),
      this.sources.describe(overview, isPending ? undefined : this.#findings),
    ];
    return h(
      "main",
      { key: "policy", class: `page policy ${isPending ? "reloading" : ""}` },
      this.condition.describe(overview),
      this.check.describe(overview),
      whole || (failure ? failureOf(this.#overview) : quiet("Reading the policy…")),
    );
  }
}
