// How a seat is written, in a preview and in an open event alike.

/** @import { Content } from "../dom.js" */
import { h } from "../dom.js";
import { message, minutes, name, number } from "../words.js";

const MOST_SEATS_SHOWN = 1000; // of one event

/**
 * @param {Assignment} seat
 * @param {Content} actions
 */
function filledSeat({ task, user, minutes: total, turnout, penalty }, actions) {
  const parts = [turnout && `turnout ${minutes(turnout)}`, penalty && `penalty ${minutes(penalty)}`];
  const notes = parts.map((part) => (part ? h("small", {}, part) : null));
  return h(
    "tr",
    { key: JSON.stringify([task, user]) },
    h("th", { scope: "row" }, name(task)),
    h("td", {}, h("b", {}, name(user)), notes),
    h("td", { class: "minutes" }, minutes(total)),
    h("td", { class: "actions" }, actions),
  );
}

/**
 * A row for each task that has some.
 * @param {EmptySeat[]} seats
 * @param {(task: string) => Content} actions
 */
export function emptySeats(seats, actions = () => null) {
  return [...Map.groupBy(seats, (seat) => seat.task)].map(([task, alike]) => {
    const reasons = [...new Set(alike.map((seat) => seat.reason))].join("; ");
    const label = h("b", {}, alike.length > 1 ? `${number(alike.length)} empty` : "Empty");
    return h(
      "tr",
      { key: task, class: "vacant" },
      h("th", { scope: "row" }, name(task)),
      h("td", { colspan: 3 }, label, ": ", message(reasons), " ", actions(task)),
    );
  });
}

/**
 * @param {Assignment[]} filled
 * @param {(seat: Assignment) => Content} actions
 * @param {Content} empty
 */
export function seatTable(filled, actions, empty) {
  const hidden = filled.length - MOST_SEATS_SHOWN;
  return h(
    "table",
    { class: "seats" },
    h(
      "tbody",
      {},
      filled.slice(0, MOST_SEATS_SHOWN).map((seat) => filledSeat(seat, actions(seat))),
      hidden > 0 && h("tr", {}, h("td", { colspan: 4, class: "quiet" }, `and ${number(hidden)} more`)),
      empty,
    ),
  );
}
