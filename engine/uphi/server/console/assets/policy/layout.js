// Places a hierarchy in layers, seniors above their juniors. An edge that skips a layer keeps a gap free in it.

/**
 * @typedef {object} Box
 * @property {Role} [role] none in a gap
 * @property {number} width
 * @property {number} layer counted from the bottom
 * @property {number} x of its middle
 * @property {Box[]} above
 * @property {Box[]} below
 */

const GAP = 16;
const SWEEPS = 4;
const WIDEST_CENTRED = 1200; // pixels; in the middle of a wider one, the seniors would be out of sight

/**
 * @param {Role[]} roles juniors that are not among them are passed over
 * @param {(role: Role) => number} widthOf
 * @returns {{ boxes: Box[], edges: Box[][], width: number, layers: number }} each edge from its senior down
 */
export function layOut(roles, widthOf) {
  const named = new Map(roles.map((role) => [role.name, role]));
  /** @type {Map<Role, Box>} */
  const placed = new Map();
  /** @type {Box[][]} */
  const layers = [];
  /** @type {Box[][]} */
  const edges = [];

  /** @type {(layer: number, width: number, role?: Role) => Box} */
  const add = (layer, width, role) => {
    layers[layer] ??= [];
    const box = { role, width, layer, x: 0, above: [], below: [] };
    layers[layer].push(box);
    return box;
  };

  /** @type {(role: Role) => Box} */
  const boxOf = (role) => {
    const known = placed.get(role);
    if (known) return known;
    const juniors = role.juniors.flatMap((name) => named.get(name) ?? []).map(boxOf);
    const box = add(1 + Math.max(-1, ...juniors.map((junior) => junior.layer)), widthOf(role), role);
    placed.set(role, box);
    for (const junior of juniors) {
      const gaps = Array.from({ length: box.layer - junior.layer - 1 }, (_, step) => add(box.layer - 1 - step, 0));
      edges.push(linked([box, ...gaps, junior]));
    }
    return box;
  };

  const boxes = roles.map(boxOf);
  for (const layer of layers) spread(layer);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const layer of layers.toReversed()) follow(layer, "above");
    for (const layer of layers) follow(layer, "below");
  }
  if (layers.some((layer) => layer[layer.length - 1].x - layer[0].x > WIDEST_CENTRED)) layers.forEach(packLeft);
  const all = layers.flat();
  const left = all.reduce((least, box) => Math.min(least, box.x - box.width / 2), Infinity);
  for (const box of all) box.x -= left;
  return {
    boxes,
    edges,
    width: all.reduce((most, box) => Math.max(most, box.x + box.width / 2), 0),
    layers: layers.length,
  };
}

/** @param {Box[]} layer */
function packLeft(layer) {
  let left = 0;
  for (const box of layer) {
    box.x = left + box.width / 2;
    left += box.width + GAP;
  }
}

/** @param {Box[]} chain */
function linked(chain) {
  for (let step = 1; step < chain.length; step++) {
    chain[step - 1].below.push(chain[step]);
    chain[step].above.push(chain[step - 1]);
  }
  return chain;
}

/**
 * Each box goes to the middle of its neighbours on that side, as nearly as there is room.
 * @param {Box[]} layer
 * @param {"above" | "below"} side
 */
function follow(layer, side) {
  for (const box of layer.filter((each) => each[side].length)) {
    box.x = box[side].reduce((sum, neighbour) => sum + neighbour.x, 0) / box[side].length;
  }
  spread(layer.sort((a, b) => a.x - b.x));
}

/**
 * Overlaps are pushed to the right, and again to the left; the middle of the two has none either, and no bias.
 * @param {Box[]} layer
 */
function spread(layer) {
  const room = (/** @type {number} */ index) => (layer[index].width + layer[index + 1].width) / 2 + GAP;
  const [rightwards, leftwards] = [layer.map((box) => box.x), layer.map((box) => box.x)];
  for (let index = 0; index < layer.length - 1; index++) {
    rightwards[index + 1] = Math.max(rightwards[index + 1], rightwards[index] + room(index));
  }
  for (let index = layer.length - 2; index >= 0; index--) {
    leftwards[index] = Math.min(leftwards[index], leftwards[index + 1] - room(index));
  }
  for (const [index, box] of layer.entries()) box.x = (rightwards[index] + leftwards[index]) / 2;
}
