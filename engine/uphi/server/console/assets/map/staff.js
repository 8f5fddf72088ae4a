// Everyone, on the canvas: a shape each while they are few, and pixels in a crowd.

/** @import { Camera, Point } from "./camera.js" */
import { shortWay, worldX, worldY } from "./camera.js";

export const FREE = 0;
const MOST_SHAPES = 3000;
const MOST_LARGE_PIXELS = 30_000;
const SAMPLE = 2000;

/** By the byte that the server gives for a person. Each is drawn around 0, 0. */
export const SHAPES = [
  { label: "free", path: "M-1.5 0a1.5 1.5 0 1 0 3 0a1.5 1.5 0 1 0-3 0", width: 3 },
  { label: "unavailable", path: "M-3-3l6 6M3-3l-6 6", width: 1.2 },
  { label: "out", path: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0", width: 1.4 },
];

export class Staff {
  counts = SHAPES.map(() => 0);
  unplaced = 0;
  /** Only those who are free were drawn, since a pixel has no shape. */
  isCrowded = false;
  /** @type {number[]} */
  #inView = [];

  /** @param {ArrayBuffer} packed as `/console/v1/staff` gives it */
  constructor(packed) {
    const size = packed.byteLength / 9;
    this.lat = new Float32Array(packed, 0, size);
    this.lon = new Float32Array(packed, 4 * size, size);
    this.states = new Uint8Array(packed, 8 * size);
    this.x = new Float64Array(this.lon).map(worldX);
    this.y = new Float64Array(this.lat).map(worldY);
    for (let row = 0; row < size; row++) {
      this.counts[this.states[row]]++;
      if (Number.isNaN(this.lat[row])) this.unplaced++;
    }
  }

  get size() {
    return this.states.length;
  }

  /** Two corners around nearly all of them: one wrong position must not shrink a city to a dot. */
  corners() {
    const placed = [...this.x.keys()].filter((row) => !Number.isNaN(this.x[row]));
    const sample = placed.filter((_, index) => index % Math.ceil(placed.length / SAMPLE) === 0);
    if (!sample.length) return [];
    const first = this.x[sample[0]];
    const xs = Float64Array.from(sample, (row) => first + shortWay(this.x[row] - first)).sort();
    const ys = Float64Array.from(sample, (row) => this.y[row]).sort();
    const strays = Math.floor(sample.length / 100);
    return [strays, sample.length - 1 - strays].map((rank) => ({ x: xs[rank], y: ys[rank] }));
  }

  /**
   * @param {Camera} camera
   * @param {Point} point
   * @param {number} within pixels
   * @returns {LatLon | undefined}
   */
  nearest(camera, point, within) {
    let found;
    for (const row of this.#inView) {
      const pixels = Math.hypot(camera.screenX(this.x[row]) - point.x, camera.screenY(this.y[row]) - point.y);
      if (pixels < within) [within, found] = [pixels, { lat: this.lat[row], lon: this.lon[row] }];
    }
    return found;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {string} colour
   */
  draw(context, camera, colour) {
    this.#inView = [];
    for (let row = 0; row < this.size; row++) {
      if (camera.sees(camera.screenX(this.x[row]), camera.screenY(this.y[row]))) this.#inView.push(row);
    }
    this.isCrowded = this.#inView.length > MOST_SHAPES;
    if (this.isCrowded) this.#drawPixels(context, camera, colour);
    else this.#drawShapes(context, camera, colour);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {string} colour
   */
  #drawShapes(context, camera, colour) {
    const stamps = SHAPES.map((shape) => stampOf(shape, colour));
    for (const row of this.#inView) {
      const [x, y] = [camera.screenX(this.x[row]), camera.screenY(this.y[row])];
      context.drawImage(stamps[this.states[row]], Math.round(x) - 5, Math.round(y) - 5, 10, 10);
    }
  }

  /**
   * Where people overlap, the pixel is darker.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {string} colour
   */
  #drawPixels(context, camera, colour) {
    const { width, height } = camera;
    const image = new ImageData(width, height);
    const neighbours = this.#inView.length > MOST_LARGE_PIXELS ? [0] : [0, 1, width, width + 1];
    for (const row of this.#inView) {
      if (this.states[row] !== FREE) continue;
      const pixel = Math.floor(camera.screenY(this.y[row])) * width + Math.floor(camera.screenX(this.x[row]));
      for (const offset of neighbours) image.data[4 * (pixel + offset) + 3] += 170;
    }
    const sheet = blank(width, height);
    sheet.putImageData(image, 0, 0);
    sheet.globalCompositeOperation = "source-in";
    sheet.fillStyle = colour;
    sheet.fillRect(0, 0, width, height);
    context.drawImage(sheet.canvas, 0, 0);
  }
}

/**
 * @param {(typeof SHAPES)[number]} shape
 * @param {string} colour
 */
function stampOf({ path, width }, colour) {
  const pixels = Math.round(10 * devicePixelRatio);
  const stamp = blank(pixels, pixels);
  stamp.setTransform(pixels / 10, 0, 0, pixels / 10, pixels / 2, pixels / 2);
  stamp.strokeStyle = colour;
  stamp.lineWidth = width;
  stamp.stroke(new Path2D(path));
  return stamp.canvas;
}

/**
 * @param {number} width
 * @param {number} height
 */
function blank(width, height) {
  return /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(width, height).getContext("2d"));
}
