// Events that are placed, and not yet committed; and the number that each event has on this screen.

import { onTheClock } from "../words.js";

/**
 * All as it was typed.
 * @typedef {object} Draft
 * @property {number} number
 * @property {string} id
 * @property {string} team
 * @property {string} lat
 * @property {string} lon
 * @property {string} priority
 * @property {string} within
 * @property {Map<string, string>} attributes
 */

const LETTERS = "bcdfghjkmnpqrstvwxz23456789"; // they spell no word, and none looks like another

export class Drafts {
  /** @type {Draft[]} */
  all = [];
  /** @type {Map<string, number>} */
  #numbers = new Map();

  /**
   * @param {string} team
   * @param {LatLon | undefined} position
   */
  add(team, position) {
    const blank = { lat: "", lon: "", priority: "1", within: "", attributes: new Map() };
    const draft = { number: this.#freeNumbers().next().value, id: this.#freshId(), team, ...blank };
    this.all.push(Object.assign(draft, position && typed(position)));
    return draft;
  }

  /** @param {Draft} draft */
  remove(draft) {
    this.all = this.all.filter((each) => each !== draft);
  }

  /** @param {string[]} ids */
  named(ids) {
    return new Map(this.all.filter((draft) => ids.includes(idOf(draft))).map((draft) => [idOf(draft), draft]));
  }

  /**
   * Those that were opened keep their numbers.
   * @param {Map<string, Draft>} opened by the id that each was committed under
   */
  handOver(opened) {
    for (const [id, draft] of opened) {
      if (this.all.includes(draft)) this.#numbers.set(id, draft.number);
      this.remove(draft);
    }
  }

  /**
   * An event keeps its number until it closes.
   * @param {OpenEvent[]} events the newest first
   */
  numberOpen(events) {
    const ids = new Set(events.map((event) => event.id));
    for (const id of this.#numbers.keys()) if (!ids.has(id)) this.#numbers.delete(id);
    const free = this.#freeNumbers();
    for (const id of [...ids].reverse()) if (!this.#numbers.has(id)) this.#numbers.set(id, free.next().value);
  }

  /** @param {string} id of an open event */
  numberOfOpen(id) {
    return this.#numbers.get(id) ?? 0;
  }

  /** @param {string} id of an event in a plan */
  numberInPlan(id) {
    return this.all.find((draft) => idOf(draft) === id)?.number ?? this.numberOfOpen(id);
  }

  /**
   * Something random, and the day: an id is used once, and other dispatchers are choosing theirs.
   * @returns {string}
   */
  #freshId() {
    const [day] = onTheClock(new Date());
    const random = Array.from({ length: 4 }, () => LETTERS[Math.floor(Math.random() * LETTERS.length)]);
    const id = `${random.join("")}-${day.slice(5).replace("-", "")}`;
    return this.#numbers.has(id) || this.all.some((draft) => draft.id === id) ? this.#freshId() : id;
  }

  /** @returns {Generator<number, never>} */
  *#freeNumbers() {
    const taken = new Set([...this.#numbers.values(), ...this.all.map((draft) => draft.number)]);
    for (let number = 1; ; number++) if (!taken.has(number)) yield number;
  }
}

/**
 * As the server will have it.
 * @param {Draft} draft
 */
export function idOf(draft) {
  return draft.id.trim().normalize();
}

/** @param {LatLon} position */
export function typed({ lat, lon }) {
  return { lat: lat.toFixed(5), lon: lon.toFixed(5) };
}

/**
 * @param {Draft} draft
 * @returns {MaybePlaced}
 */
export function positionOf({ lat, lon }) {
  return { lat: lat ? Number(lat) : undefined, lon: lon ? Number(lon) : undefined };
}

/**
 * Those that its team reads, and those that every event needs.
 * @param {Draft} draft
 * @param {Scenery} scenery
 */
export function attributesOf(draft, { teams, attributes }) {
  const read = teams.find((team) => team.name === draft.team)?.reads ?? [];
  return attributes.filter(({ name, optional }) => !optional || read.includes(name));
}

/**
 * As a preview takes it.
 * @param {Draft} draft
 * @param {Scenery} scenery
 */
export function asEvent(draft, scenery) {
  const values = attributesOf(draft, scenery).map(({ name }) => [name, draft.attributes.get(name)?.trim()]);
  return {
    id: idOf(draft),
    team: draft.team,
    ...positionOf(draft),
    priority: Number(draft.priority),
    within: draft.within ? `${Number(draft.within)}min` : undefined,
    attributes: Object.fromEntries(values.filter(([, value]) => value)),
  };
}
