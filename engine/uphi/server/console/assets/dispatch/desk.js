// What a dispatcher does, and how it went.

/** @import { Content } from "../dom.js" */
/** @import { Session } from "../session.js" */
/** @import { Tone } from "../widgets.js" */
/** @import { Drafts } from "./drafts.js" */
import { Failure, idAnd } from "../api.js";
import { Question } from "../question.js";
import { focus, redraw } from "../screen.js";
import { counted, listed, message, name } from "../words.js";
import { City } from "./city.js";

/**
 * The body of a preview.
 * @typedef {object} Wish
 * @property {object[]} [events]
 * @property {string[]} [refill]
 * @property {boolean} divert
 * @property {string} mode
 * @property {string} objective
 * @property {string} partial
 * @property {string[]} withdraw
 * @property {string} [why]
 */

const READING_TIME = 8000; // milliseconds

export class Desk {
  /** @type {Wish | undefined} */
  wish;
  /** @type {Question<Plan>} */
  preview = new Question();
  /** @type {Failure | undefined} Of the plan that is shown. */
  refusal;
  /** @type {{ tone: Tone, content: Content } | undefined} */
  outcome;
  /** @type {string | undefined} The open event whose crew is shown. */
  chosen;
  /** @type {Grant[] | undefined} Of that event. */
  grants;
  isWriting = false;
  #habits = { mode: "solo", objective: "total", partial: "tasks" };

  /**
   * @param {Session} session
   * @param {Drafts} drafts
   */
  constructor(session, drafts) {
    this.session = session;
    this.drafts = drafts;
    this.city = new City(session);
    this.mayPreview = session.may("POST /dispatch/v1/plans");
    this.mayDispatch = session.may("POST /dispatch/v1/commits");
  }

  async refresh() {
    await this.city.refresh();
    this.drafts.numberOpen(this.city.events);
    const event = this.chosen;
    if (event === undefined || !this.mayDispatch) return;
    const { grants } = await this.session.api.get("/dispatch/v1/grants", { event });
    if (event === this.chosen) this.grants = grants;
  }

  /** @param {string | undefined} id */
  choose(id) {
    this.chosen = id;
    this.grants = undefined;
    this.session.look();
  }

  /**
   * For when the button that had the focus is gone.
   * @param {string} id of an open event
   */
  focusOn(id) {
    focus(`event-${this.drafts.numberOfOpen(id)}`);
  }

  dismiss() {
    this.outcome = undefined;
    redraw();
  }

  /** @param {Partial<Wish>} wanted */
  async propose(wanted) {
    this.dropPreview();
    this.outcome = undefined;
    this.wish = { ...this.#habits, divert: false, withdraw: [] };
    focus("preview");
    await this.amend(wanted);
    if (document.activeElement?.id === "preview") focus("preview"); // it has grown
  }

  /**
   * Previews again, with these changes.
   * @param {Partial<Wish>} changes
   */
  amend(changes) {
    if (!this.wish) return;
    const wish = { ...this.wish, why: undefined, ...changes };
    this.wish = wish;
    this.refusal = undefined;
    this.#habits = { mode: wish.mode, objective: wish.objective, partial: wish.partial };
    return this.preview.ask(() => this.session.api.call("POST", "/dispatch/v1/plans", wish));
  }

  dropPreview() {
    this.wish = this.refusal = undefined;
    this.preview.drop();
  }

  /** @param {Plan} plan */
  async commit(plan) {
    const failure = await this.#write(async () => {
      await this.session.api.call("POST", "/dispatch/v1/commits", plan);
      const staffed = new Set(plan.assignments.map((each) => each.event));
      this.drafts.handOver(staffed);
      if (this.preview.answer === plan) this.dropPreview();
      this.chosen = [...staffed][0];
      this.grants = undefined;
      this.#tell(staffed.size < plan.events.length ? "warn" : "good", committed(plan, staffed));
    });
    if (!failure) return this.focusOn(plan.assignments[0].event);
    if (this.preview.answer !== plan) return this.#tellOf(failure);
    this.refusal = failure;
    focus(failure.isUncertain ? "commit" : "preview-again");
  }

  /**
   * @param {OpenEvent} event
   * @param {string} user
   */
  release(event, user) {
    return this.#change(event, "release", () => ({ user }), [name(user), " is released from ", name(event.id), "."]);
  }

  /**
   * @param {OpenEvent} event
   * @param {string} task
   * @param {1 | -1} more
   */
  changeSeats(event, task, more) {
    const body = async () => {
      await this.city.refresh(); // the route takes a total, and someone else may just have changed it
      const { assignments, unstaffed } = this.city.event(event.id) ?? event;
      return {
        task,
        count: Math.max(0, [...assignments, ...unstaffed].filter((seat) => seat.task === task).length + more),
      };
    };
    return this.#change(event, "seats", body, [name(task), more > 0 ? " has one more seat." : " has one seat fewer."]);
  }

  /** @param {OpenEvent} event */
  close(event) {
    return this.#change(event, "close", () => undefined, [name(event.id), " is closed."]);
  }

  /**
   * @param {OpenEvent} event
   * @param {string} verb
   * @param {() => object | undefined | Promise<object>} body
   * @param {Content} done
   * @returns {Promise<boolean>} whether it was
   */
  async #change(event, verb, body, done) {
    const failure = await this.#write(async () => {
      await this.session.api.call("POST", `/dispatch/v1/events/${idAnd(event.id, verb)}`, await body());
      if (this.wish?.refill?.includes(event.id)) this.dropPreview();
      this.#tell("good", done);
    });
    if (failure) this.#tellOf(failure);
    return !failure;
  }

  /**
   * Whatever comes of it, the city is looked at again.
   * @param {() => Promise<void>} write
   */
  async #write(write) {
    this.isWriting = true;
    this.outcome = undefined;
    redraw();
    const failure = await write().catch(Failure.from);
    if (!failure?.isUncertain) await this.session.look();
    this.isWriting = false;
    redraw();
    return failure;
  }

  /** @param {Failure} failure */
  #tellOf(failure) {
    const verdict = failure.isUncertain ? "It is not known whether that was done: " : "That was not done: ";
    this.#tell("bad", [verdict, message(failure.message), "."]);
  }

  /**
   * Good news goes by itself.
   * @param {Tone} tone
   * @param {Content} content
   */
  #tell(tone, content) {
    const outcome = { tone, content };
    this.outcome = outcome;
    if (tone === "good") setTimeout(() => this.outcome === outcome && this.dismiss(), READING_TIME);
    redraw();
  }
}

/**
 * @param {Plan} plan
 * @param {Set<string>} staffed
 */
function committed(plan, staffed) {
  const people = new Set(plan.assignments.map((each) => each.user)).size;
  const passedOver = plan.events.filter((event) => !staffed.has(event.id)).map((event) => name(event.id));
  return [
    `Committed: ${counted(people, "person", "people")} sent to `,
    listed([...staffed].map(name)),
    passedOver.length ? [". Nobody was sent to ", listed(passedOver), "."] : ".",
  ];
}
