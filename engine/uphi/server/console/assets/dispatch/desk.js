// What a dispatcher does.

/** @import { Content } from "../dom.js" */
/** @import { Session } from "../session.js" */
/** @import { Draft, Drafts } from "./drafts.js" */
/** @import { Wish } from "./proposal.js" */
import { Failure, pathTo } from "../api.js";
import { Question } from "../question.js";
import { focus, focusIfLost, redraw, scrollTo } from "../screen.js";
import { name } from "../words.js";
import { City } from "./city.js";
import { News } from "./news.js";
import { Proposal } from "./proposal.js";

/** @typedef {{ plan: Plan, drafts: Map<string, Draft> }} Commit with the drafts that it opens, by id */

export class Desk {
  news = new News();
  /** @type {string | undefined} The open event whose crew is shown. */
  chosen;
  /** @type {Question<Grant[]>} Of that event. */
  grants = new Question();
  isWriting = false;
  isCommitting = false;
  /** @type {Commit & { failure: Failure } | undefined} One that got no reply. No other is made until it is settled. */
  unanswered;
  #crewOfGrants = "";

  /**
   * @param {Session} session
   * @param {Drafts} drafts
   */
  constructor(session, drafts) {
    this.session = session;
    this.drafts = drafts;
    this.city = new City(session);
    this.proposal = new Proposal(this.city);
    this.mayPreview = session.may("POST /dispatch/v1/plans");
    this.mayDispatch = session.may("POST /dispatch/v1/commits");
  }

  async refresh() {
    await this.city.refresh();
    if (this.unanswered?.plan.assignments.every((seat) => this.city.has(seat))) this.#committed(this.unanswered, false);
    this.drafts.numberOpen(this.city.events);
    this.#followGrants();
  }

  /** @param {string | undefined} id */
  choose(id) {
    this.chosen = id;
    this.#followGrants();
  }

  /** @param {string} id of an open event */
  cardOf(id) {
    return `event-${this.drafts.numberOfOpen(id)}`;
  }

  /** @param {Partial<Wish>} wanted */
  async propose(wanted) {
    this.news.dismiss();
    focus("preview");
    await this.proposal.start(wanted);
    if (document.activeElement?.id === "preview") scrollTo("preview"); // it has grown
  }

  /** A preview of the new events no longer holds once they change; that of a refill does. */
  draftsChanged() {
    const { proposal } = this;
    if (proposal.wish?.refill) return redraw();
    if (this.drafts.all.length) proposal.drop();
    else proposal.finish();
  }

  /** @param {Plan} plan */
  commit(plan) {
    return this.send({ plan, drafts: this.drafts.named(plan.assignments.map((seat) => seat.event)) });
  }

  /** @param {Commit} commit */
  async send(commit) {
    const { plan } = commit;
    this.isCommitting = true;
    const failure = await this.#write(async () => {
      const { repeated } = await this.session.api.write("POST", "/dispatch/v1/commits", plan);
      this.#committed(commit, repeated);
    });
    if (!failure) return focusIfLost(this.cardOf(plan.assignments[0].event));
    this.isCommitting = false;
    this.unanswered = failure.isUncertain ? { ...commit, failure } : undefined;
    if (failure.isUncertain) {
      this.proposal.drop();
      focus("commit-again");
    } else if (this.proposal.plan === plan) {
      this.proposal.refusal = failure;
      focus("preview-again");
    } else {
      this.news.tellOfFailure(failure);
    }
  }

  /**
   * @param {OpenEvent} event
   * @param {string} user
   */
  release(event, user) {
    return this.#change(event, "release", { user }, [name(user), " is released from ", name(event.id), "."]);
  }

  /**
   * @param {OpenEvent} event
   * @param {string} task
   * @param {1 | -1} more
   */
  async changeSeats(event, task, more) {
    const failure = await this.#busy(() => this.refresh().catch(Failure.from)); // the route takes a total, which may just have changed
    if (failure) return this.news.tellOfFailure(failure, false);
    const { assignments, unstaffed } = this.city.event(event.id) ?? event;
    const count = Math.max(0, [...assignments, ...unstaffed].filter((seat) => seat.task === task).length + more);
    await this.#change(event, "seats", { task, count }, [name(task), ` has one seat ${more > 0 ? "more" : "fewer"}.`]);
  }

  /** @param {OpenEvent} event */
  close(event) {
    return this.#change(event, "close", undefined, [name(event.id), " is closed."]);
  }

  /**
   * @param {Commit} commit
   * @param {boolean} isRepeated
   */
  #committed({ plan, drafts }, isRepeated) {
    this.isCommitting = false;
    this.unanswered = undefined;
    this.drafts.handOver(drafts);
    if (this.proposal.plan === plan) this.proposal.finish();
    else if (drafts.size) this.draftsChanged();
    this.chosen = plan.assignments[0].event;
    this.news.tellOfCommit(plan, isRepeated);
  }

  /**
   * @param {OpenEvent} event
   * @param {string} verb
   * @param {object | undefined} body
   * @param {Content} done
   * @returns {Promise<boolean>} whether it was
   */
  async #change(event, verb, body, done) {
    const failure = await this.#write(async () => {
      await this.session.api.write("POST", `${pathTo("/dispatch/v1/events", event.id)}/${verb}`, body);
      if (this.proposal.wish?.refill?.includes(event.id)) this.proposal.finish();
      this.news.tell("good", done);
    });
    if (failure) this.news.tellOfFailure(failure);
    return !failure;
  }

  /**
   * If the server answers at all, the city is looked at again.
   * @param {() => Promise<void>} write
   */
  #write(write) {
    return this.#busy(async () => {
      const failure = await write().catch(Failure.from);
      if (!failure?.isUncertain) await this.session.look();
      return failure;
    });
  }

  /**
   * No other write can be started meanwhile.
   * @template T
   * @param {() => Promise<T>} work
   */
  async #busy(work) {
    this.isWriting = true;
    this.news.dismiss();
    const outcome = await work();
    this.isWriting = false;
    redraw();
    return outcome;
  }

  #followGrants() {
    const event = this.city.event(this.chosen);
    const crew = JSON.stringify(event ? [event.id, event.assignments] : []);
    if (crew === this.#crewOfGrants) return this.grants.keepFresh();
    this.#crewOfGrants = crew;
    this.grants.drop();
    if (!event || !this.mayDispatch) return;
    this.grants.ask(async () => (await this.session.api.get("/dispatch/v1/grants", { event: event.id })).grants);
  }
}
