// The background, if the server was given `--tiles`.

/** @import { Camera } from "./camera.js" */

const SIZE = 256; // pixels
const DEEPEST = 18; // most servers stop at about this level
const MOST_KEPT = 400;

export class Tiles {
  /** @type {Map<string, HTMLImageElement>} The last to be drawn comes last. */
  #images = new Map();
  /** Some that are in view did not load. */
  hasGaps = false;

  /**
   * @param {string} template
   * @param {() => void} onArrival
   */
  constructor(template, onArrival) {
    this.template = template;
    this.onArrival = onArrival;
  }

  get host() {
    return new URL(this.template).host;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  draw(context, camera) {
    const level = Math.min(DEEPEST, Math.max(0, Math.round(Math.log2(camera.scale / SIZE))));
    const count = 2 ** level;
    const size = camera.scale / count;
    const [left, top] = [camera.x * count - camera.width / 2 / size, camera.y * count - camera.height / 2 / size];
    this.hasGaps = false;
    for (let row = Math.max(0, Math.floor(top)); row < Math.min(count, top + camera.height / size); row++) {
      for (let column = Math.floor(left); column < left + camera.width / size; column++) {
        const image = this.#image(level, ((column % count) + count) % count, row);
        const [x, y] = [Math.round((column - left) * size), Math.round((row - top) * size)];
        const [right, bottom] = [Math.round((column + 1 - left) * size), Math.round((row + 1 - top) * size)];
        if (image.complete && image.naturalWidth) context.drawImage(image, x, y, right - x, bottom - y);
        else if (image.complete) this.hasGaps = true;
      }
    }
  }

  /**
   * @param {number} level
   * @param {number} column
   * @param {number} row
   */
  #image(level, column, row) {
    const address = this.template
      .replaceAll("{z}", `${level}`)
      .replaceAll("{x}", `${column}`)
      .replaceAll("{y}", `${row}`);
    const image = this.#images.get(address) ?? this.#requested(address);
    this.#images.delete(address);
    this.#images.set(address, image);
    const [oldest] = this.#images.keys();
    if (this.#images.size > MOST_KEPT) this.#images.delete(oldest);
    return image;
  }

  /** @param {string} address */
  #requested(address) {
    const image = new Image();
    image.onload = image.onerror = this.onArrival;
    image.src = address;
    return image;
  }
}
