// What is out there, as the server last told it.

/** @import { Session } from "../session.js" */
import { Feed } from "../api.js";
import { Staff } from "../map/staff.js";
import { Question } from "../question.js";

const MOST_TRACKED = 300; // people

export class City {
  /** @type {Scenery | undefined} */
  scenery;
  /** @type {Staff | undefined} */
  staff;
  /** @type {OpenEvent[]} The newest first. */
  events = [];
  /** @type {Question<Map<string, Person>>} */
  #tracked = new Question();
  #trackedUsers = "[]";

  /** @param {Session} session */
  constructor(session) {
    const { api } = session;
    this.session = session;
    this.seesStaff = session.may("GET /console/v1/staff");
    this.feeds = {
      scenery: /** @type {Feed<Scenery>} */ (new Feed(api, "/console/v1/map")),
      events: /** @type {Feed<{ events: OpenEvent[] }>} */ (new Feed(api, "/dispatch/v1/events")),
      staff: new Feed(api, "/console/v1/staff", (packed) => new Staff(packed)),
    };
  }

  /** Those whom `track` was given, as far as the server has answered. */
  get tracked() {
    return this.#tracked.answer ?? /** @type {Map<string, Person>} */ (new Map());
  }

  get hasLostTrack() {
    return this.#tracked.failure !== undefined;
  }

  async refresh() {
    const { scenery, events, staff } = this.feeds;
    await Promise.all([scenery.refresh(), events.refresh(), this.seesStaff && staff.refresh()]);
    this.scenery = scenery.value;
    this.staff = staff.value;
    this.events = events.value?.events.toSorted((a, b) => Date.parse(b.since) - Date.parse(a.since)) ?? [];
    this.#tracked.keepFresh();
  }

  /** @param {string | undefined} id */
  event(id) {
    return this.events.find((event) => event.id === id);
  }

  /** @param {Assignment} seat */
  has({ event, task, user }) {
    return this.event(event)?.assignments.some((seat) => seat.task === task && seat.user === user) ?? false;
  }

  /**
   * From now on, the server is asked where these are.
   * @param {string[]} users
   */
  track(users) {
    if (JSON.stringify(users) === this.#trackedUsers) return;
    this.#trackedUsers = JSON.stringify(users);
    this.#tracked.ask(async () => new Map((await this.peopleNamed(users)).map((person) => [person.id, person])));
  }

  /**
   * The first of them.
   * @param {string[]} users
   */
  async peopleNamed(users) {
    return this.seesStaff && users.length ? this.#people({ users: [...new Set(users)].slice(0, MOST_TRACKED) }) : [];
  }

  /** @param {LatLon} near */
  peopleAt(near) {
    return this.#people({ near });
  }

  /**
   * @param {object} wanted
   * @returns {Promise<Person[]>}
   */
  async #people(wanted) {
    return (await this.session.api.lookUp("/console/v1/people", wanted)).people;
  }
}
