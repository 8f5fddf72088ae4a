// The roles that are handed on just now.

/** @import { Session } from "../session.js" */
import { Failure, Feed, pathTo } from "../api.js";
import { h } from "../dom.js";
import { focusIfLost } from "../screen.js";
import { Search } from "../search.js";
import { button, confirmed, notice, quiet, section } from "../widgets.js";
import { message, name, number, time } from "../words.js";

const PATH = "/delegation/v1/delegations";
const MOST_LISTED = 20;

export class Delegations {
  /** @type {Map<string, Failure | undefined>} Of the last try at revoking each, by id. */
  #failures = new Map();
  #search = new Search("Find a role or a person");

  /** @param {Session} session */
  static isOpenTo(session) {
    return session.may(`GET ${PATH}`);
  }

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    /** @type {Feed<{ delegations: Delegation[] }>} */
    this.feed = new Feed(session.api, PATH);
  }

  refresh() {
    return this.feed.refresh();
  }

  describe() {
    const running = this.feed.value?.delegations ?? [];
    const found = running.filter(({ role, giver, receiver }) => this.#search.finds(role, giver, receiver));
    const items = found.slice(0, MOST_LISTED).map((each) => this.#item(each));
    return section(
      "delegations",
      "Running delegations",
      this.#search.describe(running.length),
      h("ul", { class: "delegations" }, items),
      !found.length && quiet(this.feed.value ? "None." : "Loading…"),
      found.length > MOST_LISTED && quiet(`These are ${MOST_LISTED} of ${number(found.length)}.`),
    );
  }

  /** @param {Delegation} delegation */
  #item(delegation) {
    const { id, giver, receiver, role, starts, ends } = delegation;
    const failure = this.#failures.get(id);
    const asLink = { class: "link", "aria-label": `Revoke ${role} of ${receiver}` };
    return h(
      "li",
      { key: id },
      h("span", {}, h("b", {}, name(receiver)), " has ", h("b", {}, name(role)), " from ", name(giver)),
      h("span", { class: "quiet" }, time(starts), " to ", time(ends)),
      this.session.may(`DELETE ${PATH}/{name}`) && button("Revoke", () => this.#revoke(delegation), asLink),
      failure &&
        notice(
          "bad",
          failure.isUncertain ? "It may not be revoked: " : "It is not revoked: ",
          message(failure.message),
          ".",
        ),
    );
  }

  /** @param {Delegation} delegation */
  async #revoke({ id, receiver, role }) {
    const question = ["Take ", name(role), " back from ", name(receiver), "?"];
    if (!(await confirmed(question, "The delegation ends now.", "Revoke"))) return;
    const revoking = this.session.api.write("DELETE", pathTo(PATH, id));
    this.#failures.set(id, await revoking.then(() => undefined, Failure.from));
    await this.session.look();
    focusIfLost("delegations");
  }
}
