// The map: its layers put together, and drawn at most once a frame.

/** @import { Point } from "./camera.js" */
/** @import { Pin, Trip } from "./marks.js" */
/** @import { Staff } from "./staff.js" */
import { h, render } from "../dom.js";
import { redraw } from "../screen.js";
import { Camera, inWorld } from "./camera.js";
import { distance, Gestures } from "./gestures.js";
import { marks, PIN_RADIUS } from "./marks.js";
import { Places } from "./places.js";
import { Tiles } from "./tiles.js";

/**
 * @typedef {{ scenery?: Scenery, staff?: Staff, pins: Pin[], trips: Trip[], spot?: LatLon }} Scene
 *
 * @typedef {object} Listener
 * @property {(position: LatLon) => void} place
 * @property {(pin: Pin) => void} choose
 * @property {(draft: Pin, position: LatLon) => void} move
 * @property {(person: LatLon | undefined) => void} point
 */

const KEYS = "Map. Arrows pan, plus and minus zoom, Home shows all, and Enter acts on the middle.";
const DARK = matchMedia("(prefers-color-scheme: dark)");
const DWELL = 120; // milliseconds, before a pointer counts as resting

export class CityMap {
  surface = document.createElement("div");
  camera = new Camera();
  /** @type {Tiles | undefined} */
  tiles;
  #canvas = document.createElement("canvas");
  /** @type {Scene} */
  #scene = { pins: [], trips: [] };
  /** @type {Places | undefined} */
  #places;
  #wasFitted = false;
  #isCanvasDue = true;
  #frame = 0;
  #dwelling = 0;

  /** @param {Listener} listener */
  constructor(listener) {
    const { surface, camera } = this;
    Object.assign(surface, { id: "map", className: "map", tabIndex: 0, role: "application", ariaLabel: KEYS });
    new ResizeObserver(() => this.#repaint()).observe(surface);
    DARK.onchange = () => this.#repaint();
    new Gestures(surface, camera, {
      moved: () => this.#repaint(),
      fit: () => this.fit(),
      tap: (point) => {
        const pin = this.#pinAt(point);
        if (pin) listener.choose(pin);
        else listener.place(camera.positionAt(point));
      },
      grab: (point) => {
        const pin = this.#pinAt(point);
        return pin?.isDraft ? (to) => listener.move(pin, camera.positionAt(to)) : undefined;
      },
      point: (point) => {
        clearTimeout(this.#dwelling);
        const rest = () => listener.point(point ? this.#scene.staff?.nearest(camera, point, 8) : undefined);
        this.#dwelling = setTimeout(rest, DWELL);
      },
    });
  }

  /** @param {Scene} scene */
  show(scene) {
    const { scenery, staff } = scene;
    if (scenery && scenery !== this.#scene.scenery) {
      this.#places = new Places(scenery);
      this.tiles = scenery.tiles ? new Tiles(scenery.tiles, () => this.#repaint()) : undefined;
    }
    this.#isCanvasDue ||= scenery !== this.#scene.scenery || staff !== this.#scene.staff;
    this.#scene = scene;
    this.#schedule();
  }

  fit() {
    const { staff, pins } = this.#scene;
    const occupied = [...(staff?.corners() ?? []), ...pins.map((pin) => inWorld(pin.position))];
    const points = occupied.length > 1 ? occupied : [...occupied, ...(this.#places?.points ?? [])];
    this.camera.fit(points);
    this.#repaint();
  }

  /** @param {number} factor */
  zoom(factor) {
    this.camera.zoom(factor);
    this.#repaint();
  }

  /**
   * Pans to it, unless it is in view.
   * @param {LatLon} position
   */
  reveal(position) {
    const { x, y } = this.camera.onScreen(position);
    if (!this.camera.sees(x, y, -2 * PIN_RADIUS)) Object.assign(this.camera, inWorld(position));
    this.#repaint();
  }

  /** @param {Point} point */
  #pinAt(point) {
    const pixelsTo = (/** @type {Pin} */ pin) => distance(this.camera.onScreen(pin.position), point);
    const touched = this.#scene.pins.filter((pin) => pixelsTo(pin) <= PIN_RADIUS + 4);
    return touched.sort((a, b) => pixelsTo(a) - pixelsTo(b))[0];
  }

  #repaint() {
    this.#isCanvasDue = true;
    this.#schedule();
  }

  #schedule() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  #draw() {
    const { surface, camera } = this;
    const { scenery, pins, trips, spot } = this.#scene;
    if (!surface.clientWidth || !surface.clientHeight) return; // another view is shown
    camera.width = surface.clientWidth;
    camera.height = surface.clientHeight;
    if (!scenery) return;
    if (!this.#wasFitted) this.fit();
    this.#wasFitted = true;
    if (this.#isCanvasDue) this.#paint();
    const ring = spot && camera.onScreen(spot);
    const overlay = [
      marks(camera, pins, trips),
      ring && h("circle", { class: "spot", cx: ring.x, cy: ring.y, r: 8 }),
      h("path", { key: "cross", class: "cross", d: `M${camera.middle.x - 12} ${camera.middle.y}h24m-12-12v24` }),
    ];
    render(surface, [this.#canvas, h("svg", { "aria-hidden": "true" }, overlay)]);
  }

  #paint() {
    const { camera, tiles } = this;
    const { staff } = this.#scene;
    const caveats = () => `${staff?.isCrowded} ${tiles?.hasGaps}`;
    const caveatsBefore = caveats();
    const style = getComputedStyle(this.surface);
    const [line, text, ground] = ["--bystander", "--quiet", "--ground"].map((name) => style.getPropertyValue(name));
    this.#isCanvasDue = false;
    this.#canvas.width = Math.round(camera.width * devicePixelRatio); // which also clears it
    this.#canvas.height = Math.round(camera.height * devicePixelRatio);
    const context = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext("2d"));
    context.scale(devicePixelRatio, devicePixelRatio);
    context.globalAlpha = DARK.matches ? 0.2 : 0.55; // so that the marks stand out
    tiles?.draw(context, camera);
    context.globalAlpha = 1;
    staff?.draw(context, camera, tiles ? text : line);
    this.#places?.draw(context, camera, { line, text, ground });
    if (caveats() !== caveatsBefore) redraw(); // the page tells of them
  }
}
