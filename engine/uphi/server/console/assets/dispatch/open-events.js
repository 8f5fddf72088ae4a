// The list of the events that are open.

/** @import { Desk } from "./desk.js" */
import { h } from "../dom.js";
import { Search } from "../search.js";
import { button, checkbox, quiet, section } from "../widgets.js";
import { counted, listed, name, number, time } from "../words.js";
import { badge } from "./badge.js";
import { crewOf } from "./crew.js";

const MOST_LISTED = 50;

export class OpenEvents {
  #search = new Search("Find an event, a team or a person");
  #onlyShort = false;

  /**
   * @param {Desk} desk
   * @param {(event: OpenEvent) => void} reveal
   */
  constructor(desk, reveal) {
    this.desk = desk;
    this.reveal = reveal;
  }

  describe() {
    const { events } = this.desk.city;
    const short = events.filter((event) => event.unstaffed.length);
    const found = (this.#onlyShort ? short : events).filter((event) => this.#finds(event));
    const shown = found.slice(0, MOST_LISTED);
    const chosen = this.desk.city.event(this.desk.chosen);
    if (chosen && !shown.includes(chosen)) shown.unshift(chosen);
    const cards = shown.map((event) => this.#card(event));
    const search = this.#search.describe(events.length);
    const lacking = short.length > 0 && [", ", h("span", { class: "lacking" }, `${number(short.length)} short`)];
    const narrow = (/** @type {boolean} */ onlyShort) => {
      this.#onlyShort = onlyShort;
    };
    return section(
      "open-events",
      ["Open events ", events.length > 0 && h("small", {}, number(events.length), lacking)],
      search,
      (search || this.#onlyShort) && checkbox("Only those that are short of people", this.#onlyShort, narrow),
      h("ul", {}, cards),
      !shown.length && quiet(events.length ? "None matches." : "None is open."),
      found.length > MOST_LISTED && quiet(`These are the newest ${MOST_LISTED} of ${number(found.length)}.`),
    );
  }

  /** @param {OpenEvent} event */
  #finds({ id, team, assignments }) {
    return this.#search.finds(id, team) || assignments.some((seat) => this.#search.finds(seat.user));
  }

  /** @param {OpenEvent} event */
  #card(event) {
    const { desk } = this;
    const [isChosen, itsNumber] = [event.id === desk.chosen, desk.drafts.numberOfOpen(event.id)];
    const toggle = () => {
      desk.choose(isChosen ? undefined : event.id);
      if (!isChosen) this.reveal(event);
    };
    const facts = [event.team && name(event.team), `priority ${event.priority}`, ["since ", time(event.since)]];
    const head = [
      badge(itsNumber, false),
      h("span", {}, h("b", {}, name(event.id)), h("small", {}, listed(facts.filter(Boolean), " · "))),
      event.unstaffed.length
        ? h("span", { class: "tally lacking" }, `${number(event.unstaffed.length)} short`)
        : h("span", { class: "tally quiet" }, counted(event.assignments.length, "seat")),
    ];
    return h(
      "li",
      { key: event.id, class: "card" },
      button(head, toggle, { id: desk.cardOf(event.id), class: "event-head", "aria-expanded": String(isChosen) }),
      isChosen && h("div", { class: "event-body" }, crewOf(desk, event)),
    );
  }
}
