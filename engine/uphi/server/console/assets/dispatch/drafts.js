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
   * @param {string} zone
   */
  add(team, position, zone) {
    const blank = { lat: "", lon: "", priority: "1", within: "", attributes: new Map() };
    const draft = { number: this.#freeNumbers().next().value, id: this.#freshId(zone), team, ...blank };
    this.all.push(Object.assign(draft, position && typed(position)));
    return draft;
  }

  /** @param {Draft} draft */
  remove(draft) {
    this.all = this.all.filter((each) => each !== draft);
  }

  /**
   * Those that were opened keep their numbers.
   * @param {Set<string>} ids
   */
  handOver(ids) {
    for (const draft of this.all.filter((each) => ids.has(each.id.trim()))) {
      this.#numbers.set(draft.id.trim(), draft.number);
      this.remove(draft);
    }
  }

  /**
   * An event keeps its number until it closes.
   * @param {OpenEvent[]} events
   */
  numberOpen(events) {
    const ids = new Set(events.map((event) => event.id));
    for (const id of this.#numbers.keys()) if (!ids.has(id)) this.#numbers.delete(id);
    const free = this.#freeNumbers();
    for (const id of ids) if (!this.#numbers.has(id)) this.#numbers.set(id, free.next().value);
  }

  /** @param {string} id of an open event */
  numberOfOpen(id) {
    return this.#numbers.get(id) ?? 0;
  }

  /** @param {string} id of an event in a plan */
  numberInPlan(id) {
    return this.all.find((draft) => draft.id.trim() === id)?.number ?? this.numberOfOpen(id);
  }

  /**
   * Something random, and the day: an id is used once, and other dispatchers are choosing theirs.
   * @param {string} zone
   * @returns {string}
   */
  #freshId(zone) {
    const [day] = onTheClock(new Date(), zone);
    const random = Array.from({ length: 4 }, () => LETTERS[Math.floor(Math.random() * LETTERS.length)]);
    const id = `${random.join("")}-${day.slice(5).replace("-", "")}`;
    return this.#numbers.has(id) || this.all.some((draft) => draft.id === id) ? this.#freshId(zone) : id;
  }

  /** @returns {Generator<number, never>} */
  *#freeNumbers() {
    const taken = new Set([...this.#numbers.values(), ...this.all.map((draft) => draft.number)]);
    for (let number = 1; ; number++) if (!taken.has(number)) yield number;
  }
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
    id: draft.id.trim(),
    team: draft.team,
    ...positionOf(draft),
    priority: Number(draft.priority),
    within: draft.within ? `${Number(draft.within)}min` : undefined,
    attributes: Object.fromEntries(values.filter(([, value]) => value)),
  };
}
