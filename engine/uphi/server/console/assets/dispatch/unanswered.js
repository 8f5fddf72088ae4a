// A commit that got no reply. It stays in sight until its crew shows up, it is repeated, or it is given up.

/** @import { Desk } from "./desk.js" */
import { h } from "../dom.js";
import { focus } from "../screen.js";
import { button, notice, quiet } from "../widgets.js";
import { listed, message, name } from "../words.js";

/** @param {Desk} desk */
export function unansweredCommit(desk) {
  const { unanswered, isWriting: off } = desk;
  if (!unanswered) return null;
  const events = [...new Set(unanswered.plan.assignments.map((seat) => seat.event))].map(name);
  const giveUp = () => {
    desk.unanswered = undefined;
    focus("open-events");
  };
  const again = button("Commit again", () => desk.send(unanswered), { id: "commit-again", class: "primary", off });
  return notice(
    "bad",
    h("p", {}, h("b", {}, "It is not known whether the plan for ", listed(events), " was committed.")),
    quiet("Cause: ", message(unanswered.failure.message), ". Committing it again is safe: nobody is sent twice."),
    h("div", { class: "row" }, again, button("Give it up", giveUp, { off })),
  );
}
