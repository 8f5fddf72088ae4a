// What is out there, as the server last told it.

/** @import { Session } from "../session.js" */
import { Feed } from "../api.js";
import { Staff } from "../map/staff.js";
import { Question } from "../question.js";

const MOST_LOCATED = 300; // people, for the lines on the map

export class City {
  /** @type {Scenery | undefined} */
  scenery;
  /** @type {Staff | undefined} */
  staff;
  /** @type {OpenEvent[]} The oldest first. */
  events = [];
  /** @type {Question<Map<string, Person>>} */
  #located = new Question();
  /** @type {{ users?: string, staff?: Staff }} */
  #locating = {};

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

  async refresh() {
    const { scenery, events, staff } = this.feeds;
    await Promise.all([scenery.refresh(), events.refresh(), this.seesStaff && staff.refresh()]);
    this.scenery = scenery.value;
    this.staff = staff.value;
    this.events = events.value?.events.toSorted((a, b) => Date.parse(a.since) - Date.parse(b.since)) ?? [];
    this.#located.retryIfUnanswered();
  }

  /** @param {string | undefined} id */
  event(id) {
    return this.events.find((event) => event.id === id);
  }

  /**
   * Where the first of them are, as far as is known yet. The server is asked whenever they, or the staff, change.
   * @param {string[]} wanted
   */
  locate(wanted) {
    const users = [...new Set(wanted)].slice(0, MOST_LOCATED);
    const asked = { users: JSON.stringify(users), staff: this.staff };
    if (this.staff && users.length && (asked.users !== this.#locating.users || asked.staff !== this.#locating.staff)) {
      this.#locating = asked;
      this.#located.ask(async () => new Map((await this.people({ users })).map((person) => [person.id, person])));
    }
    return this.#located.answer ?? new Map();
  }

  /**
   * @param {{ users: string[] } | { near: LatLon }} wanted
   * @returns {Promise<Person[]>}
   */
  async people(wanted) {
    return (await this.session.api.call("POST", "/console/v1/people", wanted)).people;
  }
}
