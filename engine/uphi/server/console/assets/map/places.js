// The policy's regions and sites, on the canvas.

/** @import { Camera } from "./camera.js" */
import { shortened } from "../words.js";
import { inWorld, shortWay } from "./camera.js";

const MOST_NAMED = 40; // in view

export class Places {
  /** @param {Scenery} scenery */
  constructor({ regions, sites }) {
    this.regions = regions.map(({ name, rings }) => {
      const projected = rings.map((ring) => ring.map(([lat, lon]) => inWorld({ lat, lon })));
      return { name, rings: projected, top: projected.flat().reduce((a, b) => (b.y < a.y ? b : a)) };
    });
    this.sites = sites.map((site) => ({ name: site.name, ...inWorld(site) }));
  }

  get points() {
    return [...this.sites, ...this.regions.flatMap((region) => region.rings.flat())];
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {{ line: string, text: string, ground: string }} colours
   */
  draw(context, camera, colours) {
    context.beginPath();
    for (const ring of this.regions.flatMap((region) => region.rings)) {
      // Each corner is placed from the first, or a ring on the far side of the world would be torn in two.
      const start = camera.screenX(ring[0].x);
      context.moveTo(start, camera.screenY(ring[0].y));
      for (const { x, y } of ring) context.lineTo(start + shortWay(x - ring[0].x) * camera.scale, camera.screenY(y));
      context.closePath();
    }
    context.strokeStyle = colours.line;
    context.lineWidth = 1;
    context.stroke();

    context.fillStyle = colours.text;
    for (const { x, y } of this.sites) context.fillRect(camera.screenX(x) - 3, camera.screenY(y) - 3, 6, 6);

    const named = [...this.sites, ...this.regions.map(({ name, top }) => ({ name, ...top }))]
      .map(({ name, x, y }) => ({ name: shortened(name, 24), x: camera.screenX(x), y: camera.screenY(y) - 7 }))
      .filter(({ x, y }) => camera.sees(x, y));
    if (named.length > MOST_NAMED) return;
    Object.assign(context, {
      font: "italic 12px system-ui",
      textAlign: "center",
      strokeStyle: colours.ground,
      lineWidth: 3,
    });
    for (const { name, x, y } of named) {
      context.strokeText(name, x, y);
      context.fillText(name, x, y);
    }
  }
}
