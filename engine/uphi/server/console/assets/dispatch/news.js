// How the last thing that the dispatcher did went.

/** @import { Failure } from "../api.js" */
/** @import { Content } from "../dom.js" */
/** @import { Tone } from "../widgets.js" */
import { h } from "../dom.js";
import { redraw } from "../screen.js";
import { button, notice } from "../widgets.js";
import { counted, listed, message, name } from "../words.js";

const READING_TIME = 8000; // milliseconds

export class News {
  /** @type {{ tone: Tone, content: Content } | undefined} */
  latest;

  /**
   * Good news goes by itself.
   * @param {Tone} tone
   * @param {Content} content
   */
  tell(tone, content) {
    const told = { tone, content };
    this.latest = told;
    if (tone === "good") setTimeout(() => this.latest === told && this.dismiss(), READING_TIME);
    redraw();
  }

  /**
   * @param {Failure} failure
   * @param {boolean} wasSent
   */
  tellOfFailure(failure, wasSent = true) {
    const verdict = wasSent && failure.isUncertain ? "It is not known whether that was done: " : "That was not done: ";
    this.tell("bad", [verdict, message(failure.message), "."]);
  }

  /**
   * @param {Plan} plan
   * @param {boolean} isRepeated
   */
  tellOfCommit(plan, isRepeated) {
    if (isRepeated)
      return this.tell("warn", "This plan had been committed already. The open events show who is out now.");
    const staffed = new Set(plan.assignments.map((seat) => seat.event));
    const people = counted(new Set(plan.assignments.map((seat) => seat.user)).size, "person", "people");
    const costs = [
      ...plan.events.filter(({ id }) => !staffed.has(id)).map(({ id }) => [" Nobody was sent to ", name(id), "."]),
      ...(plan.released ?? []).map(({ event, user }) => [" ", name(user), " left ", name(event), "."]),
    ];
    this.tell(costs.length ? "warn" : "good", [
      `Committed: ${people} sent to `,
      listed([...staffed].map(name)),
      ".",
      costs,
    ]);
  }

  dismiss() {
    this.latest = undefined;
    redraw();
  }

  describe() {
    const close = button("✕", () => this.dismiss(), { class: "link", "aria-label": "Dismiss" });
    const told = this.latest && notice(this.latest.tone, close, this.latest.content);
    return h("div", { id: "news", class: "news", "aria-live": "polite" }, told);
  }
}
