// Which part of the world is in view. The world is Web Mercator's unit square, as tiles have it, and wraps sideways.

/** @typedef {{ x: number, y: number }} Point */

const EQUATOR = 40_030_229; // metres
const FARTHEST_LATITUDE = 85.05;
const [WIDEST, CLOSEST, CLOSEST_FIT] = [2 ** 8, 2 ** 28, 2 ** 23]; // pixels around the world
const MARGIN = 40; // pixels

/** @param {number} lon */
export function worldX(lon) {
  return lon / 360 + 0.5;
}

/** @param {number} lat */
export function worldY(lat) {
  const radians = (clamped(lat, -FARTHEST_LATITUDE, FARTHEST_LATITUDE) * Math.PI) / 180;
  return 0.5 - Math.asinh(Math.tan(radians)) / (2 * Math.PI);
}

/** @param {LatLon} position */
export function inWorld({ lat, lon }) {
  return { x: worldX(lon), y: worldY(lat) };
}

/**
 * @param {MaybePlaced} thing
 * @returns {thing is LatLon}
 */
export function isPlaced(thing) {
  return typeof thing.lat === "number" && typeof thing.lon === "number";
}

/**
 * Near enough, over short distances.
 * @param {LatLon} a
 * @param {LatLon} b
 */
export function metresBetween(a, b) {
  const east = shortWay((b.lon - a.lon) / 360) * Math.cos(((a.lat + b.lat) * Math.PI) / 360);
  return EQUATOR * Math.hypot(east, (b.lat - a.lat) / 360);
}

export class Camera {
  x = 0.5;
  y = 0.5;
  scale = 4 * WIDEST;
  width = 0;
  height = 0;

  get middle() {
    return { x: this.width / 2, y: this.height / 2 };
  }

  get metresPerPixel() {
    return (EQUATOR * Math.cos((this.positionAt(this.middle).lat * Math.PI) / 180)) / this.scale;
  }

  /** @param {number} x in the world */
  screenX(x) {
    return this.width / 2 + shortWay(x - this.x) * this.scale;
  }

  /** @param {number} y in the world */
  screenY(y) {
    return this.height / 2 + (y - this.y) * this.scale;
  }

  /** @param {LatLon} position */
  onScreen({ lat, lon }) {
    return { x: this.screenX(worldX(lon)), y: this.screenY(worldY(lat)) };
  }

  /**
   * @param {number} x on the screen
   * @param {number} y
   */
  sees(x, y, margin = 0) {
    return x >= -margin && y >= -margin && x < this.width + margin && y < this.height + margin;
  }

  /** @param {Point} point on the screen */
  positionAt(point) {
    const x = this.x + (point.x - this.width / 2) / this.scale;
    const y = this.y + (point.y - this.height / 2) / this.scale;
    return { lat: (Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI, lon: shortWay(x - 0.5) * 360 };
  }

  /**
   * Moves the map under the camera by so many pixels.
   * @param {number} right
   * @param {number} down
   */
  drag(right, down) {
    this.x -= right / this.scale;
    this.y = clamped(this.y - down / this.scale, 0, 1);
  }

  /**
   * @param {number} factor
   * @param {Point} around on the screen; it stays where it is
   */
  zoom(factor, around = this.middle) {
    const [right, down] = [around.x - this.width / 2, around.y - this.height / 2];
    this.drag(-right, -down);
    this.scale = clamped(this.scale * factor, WIDEST, CLOSEST);
    this.drag(right, down);
  }

  /** @param {Point[]} points in the world */
  fit(points) {
    if (!points.length) return;
    const [west, east] = extent(points.map(({ x }) => points[0].x + shortWay(x - points[0].x)));
    const [north, south] = extent(points.map(({ y }) => y));
    const [across, down] = [this.width - 2 * MARGIN, this.height - 2 * MARGIN];
    this.x = (west + east) / 2;
    this.y = (north + south) / 2;
    this.scale = clamped(Math.min(across / (east - west), down / (south - north)), WIDEST, CLOSEST_FIT);
  }
}

/** @param {number} difference of two `x` in the world */
export function shortWay(difference) {
  return difference - Math.round(difference);
}

/** @param {number[]} values */
function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
function clamped(value, least, most) {
  return Math.min(most, Math.max(least, value));
}
