// The roles that are handed on just now.

/** @import { Session } from "../session.js" */
import { Failure } from "../api.js";
import { h } from "../dom.js";
import { focus } from "../screen.js";
import { button, confirmed, field, notice, quiet, section } from "../widgets.js";
import { message, name, number, time } from "../words.js";

const PATH = "/delegation/v1/delegations";
const MOST_LISTED = 20;

export class Delegations {
  /** @type {Delegation[] | undefined} */
  #running;
  /** @type {Failure | undefined} */
  #failure;
  #sought = "";

  /** @param {Session} session */
  static isOpenTo(session) {
    return session.may(`GET ${PATH}`);
  }

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
  }

  async refresh() {
    this.#running = (await this.session.api.get(PATH)).delegations;
  }

  describe() {
    const running = this.#running;
    const sought = this.#sought.trim().toLowerCase();
    const found =
      running?.filter((each) =>
        [each.role, each.giver, each.receiver].some((text) => text.toLowerCase().includes(sought)),
      ) ?? [];
    const seek = (/** @type {string} */ text) => {
      this.#sought = text;
    };
    return section(
      "delegations",
      "Running delegations",
      this.#failure && notice("bad", "Revoking failed: ", message(this.#failure.message), "."),
      (found.length > MOST_LISTED || this.#sought) &&
        field("Find a role or a person", this.#sought, seek, { type: "search" }),
      h(
        "ul",
        { class: "delegations" },
        found.slice(0, MOST_LISTED).map((each) => this.#item(each)),
      ),
      !found.length && quiet(running ? "None." : "Loading…"),
      found.length > MOST_LISTED && quiet(`These are ${MOST_LISTED} of ${number(found.length)}.`),
    );
  }

  /** @param {Delegation} delegation */
  #item(delegation) {
    const { id, giver, receiver, role, starts, ends } = delegation;
    const { zone } = this.session.status;
    const revoke = button("Revoke", () => this.#revoke(delegation), {
      class: "link",
      "aria-label": `Revoke ${role} of ${receiver}`,
    });
    return h(
      "li",
      { key: id },
      h("span", {}, h("b", {}, name(receiver)), " has ", h("b", {}, name(role)), " from ", name(giver)),
      h("span", { class: "quiet" }, time(starts, zone), " to ", time(ends, zone)),
      this.session.may(`DELETE ${PATH}/{name}`) && revoke,
    );
  }

  /** @param {Delegation} delegation */
  async #revoke({ id, receiver, role }) {
    const question = ["Take ", name(role), " back from ", name(receiver), "?"];
    if (!(await confirmed(question, "The delegation ends now.", "Revoke"))) return;
    const revoking = this.session.api.call("DELETE", `${PATH}/${encodeURIComponent(id)}`);
    this.#failure = await revoking.then(() => undefined, Failure.from);
    await this.session.look();
    focus("delegations");
  }
}
