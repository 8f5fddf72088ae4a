// The events that are open; and, for the one that is chosen, its crew, their grants, and what can be done.

/** @import { Desk } from "./desk.js" */
import { h } from "../dom.js";
import { focus } from "../screen.js";
import { button, confirmed, field, quiet, section } from "../widgets.js";
import { counted, listed, name, number, time } from "../words.js";
import { badge } from "./badge.js";
import { grantsOf } from "./grants.js";
import { emptySeats, seatTable } from "./seats.js";

const MOST_LISTED = 50;
const FEW = 8; // these need no search

export class OpenEvents {
  #sought = "";

  /**
   * @param {Desk} desk
   * @param {(event: OpenEvent) => void} reveal
   */
  constructor(desk, reveal) {
    this.desk = desk;
    this.reveal = reveal;
  }

  describe() {
    const { city, chosen } = this.desk;
    const found = city.events.filter((event) => mentions(event, this.#sought)).reverse();
    const shown = found.slice(0, MOST_LISTED);
    const current = city.event(chosen);
    if (current && !shown.includes(current)) shown.unshift(current);
    const seek = (/** @type {string} */ text) => {
      this.#sought = text;
    };
    return section(
      "open-events",
      ["Open events ", city.events.length > 0 && h("small", { class: "quiet" }, number(city.events.length))],
      (city.events.length > FEW || this.#sought) &&
        field("Find an event, a team or a person", this.#sought, seek, { type: "search" }),
      h(
        "ul",
        {},
        shown.map((event) => this.#card(event)),
      ),
      !shown.length && quiet(this.#sought ? "None matches." : "None is open."),
      found.length > MOST_LISTED && quiet(`These are the newest ${MOST_LISTED} of ${number(found.length)}.`),
    );
  }

  /** @param {OpenEvent} event */
  #card(event) {
    const { desk } = this;
    const [isChosen, itsNumber] = [event.id === desk.chosen, desk.drafts.numberOfOpen(event.id)];
    const toggle = () => {
      desk.choose(isChosen ? undefined : event.id);
      if (!isChosen) this.reveal(event);
    };
    const facts = [
      event.team && name(event.team),
      `priority ${event.priority}`,
      ["since ", time(event.since, desk.session.status.zone)],
    ];
    const head = [
      badge(itsNumber, false),
      h("span", {}, h("b", {}, name(event.id)), h("small", { class: "quiet" }, listed(facts.filter(Boolean), " · "))),
      event.unstaffed.length
        ? h("span", { class: "tally lacking" }, `${number(event.unstaffed.length)} short`)
        : h("span", { class: "tally quiet" }, counted(event.assignments.length, "seat")),
    ];
    return h(
      "li",
      { key: event.id, class: "card open-event" },
      button(head, toggle, { id: `event-${itsNumber}`, class: "event-head", "aria-expanded": String(isChosen) }),
      isChosen && h("div", { class: "event-body" }, details(desk, event)),
    );
  }
}

/**
 * @param {OpenEvent} event
 * @param {string} text
 */
function mentions({ id, team, assignments }, text) {
  const sought = text.trim().toLowerCase();
  return (
    !sought || [id, team, ...assignments.map((seat) => seat.user)].some((each) => each?.toLowerCase().includes(sought))
  );
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
function details(desk, event) {
  const { mayDispatch, mayPreview, isWriting: off } = desk;
  /** @type {(label: string, meaning: string, act: () => unknown) => import("../dom.js").Content} */
  const link = (label, meaning, act) =>
    mayDispatch && button(label, act, { class: "link", "aria-label": meaning, off });
  const forMember = (/** @type {Assignment} */ { user }) => [
    mayPreview && link("Replace", `Replace ${user}`, () => release(desk, event, user, { thenRefill: true })),
    link("Release", `Release ${user}`, () => release(desk, event, user, { thenRefill: false })),
  ];
  const forEmpty = (/** @type {string} */ task) =>
    link("Remove a seat", `Remove a seat for ${task}`, () =>
      desk.changeSeats(event, task, -1).then(() => desk.focusOn(event.id)),
    );
  const adders = tasksOf(desk, event).map((task) =>
    link(task, `Add a seat for ${task}`, () => desk.changeSeats(event, task, 1)),
  );
  const attributes = Object.entries(event.attributes).map(([key, value]) => [name(key), ": ", name(String(value))]);
  const refill = (/** @type {boolean} */ divert) => () => desk.propose({ refill: [event.id], divert });
  return [
    attributes.length > 0 && quiet(listed(attributes, " · ")),
    seatTable(event.assignments, forMember, emptySeats(event.unstaffed, forEmpty)),
    mayDispatch && h("p", { key: "adders", class: "quiet" }, "Add a seat: ", adders),
    desk.grants && grantsOf(desk.grants, desk.session.status.zone),
    h(
      "div",
      { key: "actions", class: "row" },
      mayPreview &&
        event.unstaffed.length > 0 && [
          button("Fill empty seats", refill(false), { key: "fill" }),
          button("Divert people here", refill(true), { key: "divert" }),
        ],
      mayDispatch && button("Close event", () => close(desk, event), { key: "close", off }),
    ),
  ];
}

/**
 * Also those that have no seat just now.
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
function tasksOf(desk, event) {
  const team = desk.city.scenery?.teams.find((each) => each.name === event.team);
  const seated = [...event.assignments, ...event.unstaffed].map((seat) => seat.task);
  return [...new Set([...(team?.tasks ?? []), ...(event.tasks ?? []).map((task) => task.id), ...seated])];
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 * @param {string} user
 * @param {{ thenRefill: boolean }} how
 */
async function release(desk, event, user, { thenRefill }) {
  const question = ["Release ", name(user), " from ", name(event.id), "?"];
  const consequence = "Their grants end now, and they cannot be sent to this event again.";
  const next = thenRefill ? " You then see who could take their place, if anyone can." : "";
  if (!(await confirmed(question, consequence + next, "Release")) || !(await desk.release(event, user))) return;
  if (thenRefill) desk.propose({ refill: [event.id] });
  else desk.focusOn(event.id);
}

/**
 * @param {Desk} desk
 * @param {OpenEvent} event
 */
async function close(desk, event) {
  const consequence = "Its crew is free again, and their grants end. It cannot be opened again.";
  if ((await confirmed(["Close ", name(event.id), "?"], consequence, "Close event")) && (await desk.close(event))) {
    focus("open-events");
  }
}
