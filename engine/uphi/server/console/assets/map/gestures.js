// Turns the mouse, fingers and keys into what they mean on a map.

/** @import { Camera, Point } from "./camera.js" */

/**
 * @typedef {object} Listener
 * @property {() => void} moved the camera has
 * @property {() => void} fit
 * @property {(point: Point) => void} tap
 * @property {(point: Point | null) => void} point something rests on it
 * @property {(point: Point) => ((to: Point) => void) | undefined} grab gives what drags the thing there, if there is one
 */

const SLOP = 5; // pixels that a tap may slip
const [STRIDE, STEP] = [60, 8]; // pixels for an arrow key, and with Shift
const PIXELS_A_DOUBLING = 300; // of the wheel
/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number | undefined>} */
const ZOOMS = { "+": 2, "=": 2, "-": 0.5 };

export class Gestures {
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #isTap = false;
  /** @type {((to: Point) => void) | undefined} */
  #dragging;

  /**
   * @param {HTMLElement} surface
   * @param {Camera} camera
   * @param {Listener} listener
   */
  constructor(surface, camera, listener) {
    this.surface = surface;
    this.camera = camera;
    this.listener = listener;
    surface.onpointerdown = (event) => this.#press(event);
    surface.onpointermove = (event) => this.#move(event);
    surface.onpointerup = (event) => this.#lift(event);
    surface.onpointercancel = (event) => this.#pointers.delete(event.pointerId);
    surface.onpointerleave = surface.onblur = () => listener.point(null);
    surface.onkeydown = (event) => this.#key(event);
    surface.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0) return;
    const point = this.#pointOf(event);
    this.surface.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, point);
    this.#isTap = this.#pointers.size === 1;
    this.#dragging = this.#isTap ? this.listener.grab(point) : undefined;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), this.#pointOf(event)];
    if (!from) return this.listener.point(to);
    if (this.#isTap && distance(from, to) < SLOP) return;
    this.#isTap = false;
    this.#pointers.set(event.pointerId, to);
    if (this.#dragging) return this.#dragging(to);
    const other = [...this.#pointers.values()].find((each) => each !== to);
    if (other) {
      const between = { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 };
      this.camera.drag((to.x - from.x) / 2, (to.y - from.y) / 2);
      this.camera.zoom(distance(to, other) / distance(from, other) || 1, between);
    } else {
      this.camera.drag(to.x - from.x, to.y - from.y);
    }
    this.listener.moved();
  }

  /** @param {PointerEvent} event */
  #lift(event) {
    const pressed = this.#pointers.get(event.pointerId);
    this.#pointers.delete(event.pointerId);
    if (pressed && this.#isTap) this.listener.tap(pressed);
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 40 * event.deltaY;
    this.camera.zoom(2 ** (-pixels / PIXELS_A_DOUBLING), this.#pointOf(event));
    this.listener.moved();
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return; // the browser's own
    const { camera, listener } = this;
    const [arrow, zoom, pixels] = [ARROWS[event.key], ZOOMS[event.key], event.shiftKey ? STEP : STRIDE];
    if (arrow) camera.drag(arrow[0] * pixels, arrow[1] * pixels);
    else if (zoom) camera.zoom(zoom);
    else if (event.key === "Home") listener.fit();
    else if (event.key === "Enter" || event.key === " ") listener.tap(camera.middle);
    else return;
    event.preventDefault();
    listener.moved();
    listener.point(camera.middle);
  }

  /** @param {MouseEvent} event */
  #pointOf(event) {
    const { left, top } = this.surface.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }
}

/**
 * @param {Point} a
 * @param {Point} b
 */
export function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}
