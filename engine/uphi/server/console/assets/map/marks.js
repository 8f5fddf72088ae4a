// Events, and the people on their way to them, in SVG with the classes of a plan's page.

/** @import { Camera, Point } from "./camera.js" */
import { h } from "../dom.js";
import { number, shortened } from "../words.js";

/**
 * @typedef {object} Pin
 * @property {number} number
 * @property {LatLon} position
 * @property {boolean} isDraft
 * @property {boolean} isShort
 * @property {boolean} isChosen
 *
 * @typedef {object} Trip
 * @property {string} user
 * @property {LatLon} from
 * @property {Pin} to
 * @property {boolean} isProposed
 */

export const PIN_RADIUS = 12;
const COLOURS = 8; // in look.css
const MOST_NUMBERED = 150; // pins in view
const MOST_LABELLED = 40;

/** @param {number} number of an event */
export function colourOf(number) {
  return `colour-${(number - 1) % COLOURS}`;
}

/**
 * @param {Camera} camera
 * @param {Pin[]} pins
 * @param {Trip[]} trips
 */
export function marks(camera, pins, trips) {
  const seen = pins
    .map((pin) => ({ pin, ...camera.onScreen(pin.position) }))
    .filter(({ x, y }) => camera.sees(x, y, 20));
  const short = seen.filter(({ pin }) => pin.isShort);
  const rivals = (/** @type {Pin} */ pin) => (pin.isShort ? short : seen).length;
  const isSmall = (/** @type {Pin} */ pin) => rivals(pin) > MOST_NUMBERED && !pin.isDraft && !pin.isChosen;
  return [
    h(
      "g",
      { key: "trips" },
      trips.map((trip) => journey(camera, trip)),
    ),
    h(
      "g",
      { key: "pins" },
      seen.map(({ pin, x, y }) => marker(pin, { x, y }, isSmall(pin))),
    ),
    h("g", { key: "names" }, labels(camera, trips, seen)),
    scale(camera),
  ];
}

/**
 * @param {Camera} camera
 * @param {Trip} trip
 */
function journey(camera, { from, to, isProposed }) {
  const [start, end] = [camera.onScreen(from), camera.onScreen(to.position)];
  return h(
    "g",
    { class: `trip ${colourOf(to.number)} ${isProposed ? "proposed" : ""}` },
    h("line", { x1: start.x, y1: start.y, x2: end.x, y2: end.y }),
    h("circle", { cx: start.x, cy: start.y, r: 5 }),
  );
}

/**
 * @param {Pin} pin
 * @param {Point} at
 * @param {boolean} isSmall
 */
function marker(pin, { x, y }, isSmall) {
  const transform = `translate(${x} ${y}) scale(${isSmall ? 0.45 : 1})`;
  return h(
    "g",
    { key: pin.number, class: `event ${colourOf(pin.number)}`, transform },
    pin.isChosen && h("circle", { class: "chosen", r: PIN_RADIUS + 9 }),
    pin.isDraft
      ? h("path", { class: "pin", d: "M0-16L16 0L0 16L-16 0z" })
      : h("circle", { class: "pin", r: PIN_RADIUS }),
    pin.isShort && h("circle", { class: "shortage", r: PIN_RADIUS + (pin.isDraft ? 7 : 4) }),
    !isSmall && h("text", { y: 4 }, pin.number),
  );
}

/**
 * Each on the first side that has room, or not at all.
 * @param {Camera} camera
 * @param {Trip[]} trips
 * @param {Point[]} pins
 */
function labels(camera, trips, pins) {
  const starts = [...new Map(trips.map(({ user, from }) => [user, camera.onScreen(from)]))];
  const seen = starts.filter(([, { x, y }]) => camera.sees(x, y));
  if (seen.length > MOST_LABELLED) return [];
  const taken = [
    ...pins.map(({ x, y }) => ({ x, y, halfWidth: 16, halfHeight: 16 })),
    ...seen.map(([, { x, y }]) => ({ x, y, halfWidth: 5, halfHeight: 5 })),
  ];
  return seen.map(([user, { x, y }]) => {
    const text = shortened(user, 16);
    const size = { halfWidth: 2 + 3.6 * text.length, halfHeight: 7 };
    const aside = size.halfWidth + 6;
    const sides = [
      { x, y: y - 14 },
      { x, y: y + 14 },
      { x: x + aside, y },
      { x: x - aside, y },
    ];
    const side = sides.find((at) =>
      taken.every(
        (box) =>
          Math.abs(box.x - at.x) >= box.halfWidth + size.halfWidth ||
          Math.abs(box.y - at.y) >= box.halfHeight + size.halfHeight,
      ),
    );
    if (!side) return null;
    taken.push({ ...side, ...size });
    return h("text", { class: "name", x: side.x, y: side.y + 4 }, text);
  });
}

/** @param {Camera} camera */
function scale({ metresPerPixel, height }) {
  const most = 120 * metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  return [
    h("path", { class: "scale", d: `M16 ${height - 22}v6h${Math.round(metres / metresPerPixel)}v-6` }),
    h("text", { x: 22, y: height - 22 }, metres < 1000 ? `${metres} m` : `${number(metres / 1000)} km`),
  ];
}
