// Finds which values each pixel shows, once for all the panels and steps that share a shape.
//
// A scene has two `axes`, the `ranges` of all it holds, and `raster(x, y)`, which takes the scales
// of an image and returns `(values, column, row) => value`. That gives undefined off the shape.

/** For each direction of sight, the unit vectors that point right, up and at the viewer. */
const SIGHTS = {
  z: [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ],
  y: [
    [1, 0, 0],
    [0, 0, 1],
    [0, -1, 0],
  ],
  x: [
    [0, 1, 0],
    [0, 0, 1],
    [1, 0, 0],
  ],
  oblique: [
    [0.8, 0.6, 0],
    [-0.3, 0.4, 0.866],
    [0.52, -0.693, 0.5],
  ],
};

/** Where one value's stretch of an axis ends and the next begins. */
function edgesOf(axis) {
  if (axis.edges != null) return new Float64Array(arrayBytes(axis.edges));
  const at = positionsOf(axis);
  const margin = axis.indices || at.length === 1 ? 0.5 : 0;
  const between = Array.from(at.subarray(1), (next, before) => at[before] / 2 + next / 2);
  return [at[0] - margin, ...between, at.at(-1) + margin];
}

/** The stretch that holds a position, or -1. The edges may rise or fall. */
function stretchAt(edges, position) {
  const sign = Math.sign(edges.at(-1) - edges[0]);
  const isPast = (edge) => (position - edges[edge]) * sign >= 0;
  let [low, high] = [0, edges.length - 1];
  if (!isPast(low) || isPast(high)) return -1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (isPast(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** Values in rows along the fast axis, which points right unless swapped. A pixel shows the nearest. */
function gridScene(slow, fast, isSwapped) {
  const axes = isSwapped ? [slow, fast] : [fast, slow];
  const edges = axes.map(edgesOf);
  const raster = (...scales) => {
    const [columns, rows] = scales.map(({ length, fromPixel }, axis) =>
      Int32Array.from({ length }, (_, at) => stretchAt(edges[axis], fromPixel(at + 0.5))),
    );
    const rowLength = positionsOf(fast).length;
    const [across, up] = isSwapped ? [rowLength, 1] : [1, rowLength];
    return (values, column, row) => {
      if (columns[column] < 0 || rows[row] < 0) return undefined;
      return values[columns[column] * across + rows[row] * up];
    };
  };
  return { axes, ranges: edges.map((along) => rangeOf(along)), raster };
}

/** Visits the vertices and the number of each dot, segment or polygon. */
function forEachPiece(shape, visit) {
  if (shape.columns) {
    const { columns } = shape;
    for (let at = 0, piece = 0; at + columns < shape.vertexCount; at++) {
      if ((at + 1) % columns) visit([at, at + 1, at + 1 + columns, at + columns], piece++);
    }
    return;
  }
  const [ends, corners] = [shape.ends, shape.corners].map((at) => new Uint32Array(arrayBytes(at)));
  ends.forEach((end, piece) => visit(corners.subarray(ends[piece - 1] ?? 0, end), piece));
}

/** The vertices of all steps along one direction. */
function projected(shape, [a, b, c]) {
  const offsets = new Float32Array(arrayBytes(shape.offsets));
  const start = a * shape.origin[0] + b * shape.origin[1] + c * shape.origin[2];
  const along = (_, at) =>
    start + a * offsets[3 * at] + b * offsets[3 * at + 1] + c * offsets[3 * at + 2];
  return Float64Array.from({ length: offsets.length / 3 }, along);
}

/** The axis along which most of a surface is seen; for dots and lines, that of least extent. */
function bestSight(shape) {
  const merits = ["z", "y", "x"].map((sight) => {
    const [us, vs, depths] = SIGHTS[sight].map((direction) => projected(shape, direction));
    let area = 0;
    forEachPiece(shape, ([a, b, c]) => {
      area += Math.abs((us[b] - us[a]) * (vs[c] - vs[a]) - (us[c] - us[a]) * (vs[b] - vs[a])) || 0;
    });
    const [near, far] = rangeOf(depths);
    return { sight, area, depth: far - near };
  });
  return merits.sort((a, b) => b.area - a.area || a.depth - b.depth)[0].sight;
}

const isMoving = (shape) => arrayBytes(shape.offsets).byteLength > 12 * shape.vertexCount;

/** A surface in parallel projection. Values on points are interpolated within triangles. */
function surfaceScene(shape, sight, step) {
  const all = SIGHTS[sight].map((direction) => projected(shape, direction));
  const first = isMoving(shape) ? step * shape.vertexCount : 0;
  const [us, vs, depths] = all.map((along) => along.subarray(first, first + shape.vertexCount));
  const axes = SIGHTS[sight].slice(0, 2).map((direction) => {
    const [name, units] = shape.coordinates[direction.indexOf(1)] ?? ["", ""];
    return { name, units, marks: sight === "oblique" ? [] : null };
  });
  const isLongitude = /^degrees?_?e/i.test(axes[0].units) || /^x?lon/i.test(axes[0].name);
  const raster = (x, y) => {
    const image = new DepthImage(x.length, y.length, us.map(x.toPixel), vs.map(y.toPixel), depths);
    forEachPiece(shape, (corners, piece) => {
      // A cell across the seam of a map would be smeared over all of it.
      if (isLongitude && corners.some((at) => Math.abs(us[at] - us[corners[0]]) > 180)) return;
      image.add(corners, shape.onCells ? piece : null);
    });
    return (values, column, row) => image.value(values, column, row);
  };
  return { axes, ranges: [rangeOf(all[0]), rangeOf(all[1])], raster };
}

/** For each pixel, the three values of the nearest piece and their weights. */
class DepthImage {
  constructor(width, height, xs, ys, depths) {
    Object.assign(this, { width, height, xs, ys, depths });
    this.nearest = new Float64Array(width * height).fill(-Infinity);
    this.sources = new Int32Array(3 * width * height);
    this.weights = new Float32Array(3 * width * height);
  }

  /** `cell` is the one value of the piece, or null if its vertices have their own. */
  add(corners, cell) {
    if (corners.length < 3) return this.addStroke(corners[0], corners.at(-1), cell);
    for (let at = 2; at < corners.length; at++) {
      this.addTriangle(corners[0], corners[at - 1], corners[at], cell);
    }
  }

  addTriangle(a, b, c, cell) {
    const { xs, ys } = this;
    const area = (xs[b] - xs[a]) * (ys[c] - ys[a]) - (xs[c] - xs[a]) * (ys[b] - ys[a]);
    if (!area) return;
    const left = Math.max(Math.round(Math.min(xs[a], xs[b], xs[c]) - 1e-6), 0);
    const right = Math.min(Math.max(xs[a], xs[b], xs[c]) - 0.499, this.width - 1);
    const bottom = Math.min(Math.max(ys[a], ys[b], ys[c]) - 0.499, this.height - 1);
    for (
      let row = Math.max(Math.round(Math.min(ys[a], ys[b], ys[c]) - 1e-6), 0);
      row <= bottom;
      row++
    ) {
      for (let column = left; column <= right; column++) {
        const dx = column + 0.5 - xs[a];
        const dy = row + 0.5 - ys[a];
        const ofB = (dx * (ys[c] - ys[a]) - (xs[c] - xs[a]) * dy) / area;
        const ofC = ((xs[b] - xs[a]) * dy - dx * (ys[b] - ys[a])) / area;
        if (Math.min(ofB, ofC, 1 - ofB - ofC) > -1e-9)
          this.set(column, row, a, b, c, ofB, ofC, cell);
      }
    }
  }

  /** A segment, or a dot where both ends are one. */
  addStroke(a, b, cell) {
    const { xs, ys } = this;
    const count = Math.min(Math.ceil(Math.hypot(xs[b] - xs[a], ys[b] - ys[a])), 4 * this.width);
    const reach = Math.round((a === b ? 2 : 1) * window.devicePixelRatio);
    for (let at = 0; at <= count; at++) {
      const part = at / (count || 1);
      const [x, y] = [xs, ys].map((along) => Math.floor(along[a] + part * (along[b] - along[a])));
      for (let row = Math.max(y - reach, 0); row <= Math.min(y + reach, this.height - 1); row++) {
        for (
          let column = Math.max(x - reach, 0);
          column <= Math.min(x + reach, this.width - 1);
          column++
        ) {
          this.set(column, row, a, b, b, part, 0, cell);
        }
      }
    }
  }

  set(column, row, a, b, c, ofB, ofC, cell) {
    const at = row * this.width + column;
    const ofA = 1 - ofB - ofC;
    const depth = ofA * this.depths[a] + ofB * this.depths[b] + ofC * this.depths[c];
    if (!(depth > this.nearest[at])) return;
    this.nearest[at] = depth;
    this.sources[3 * at] = cell ?? a;
    this.sources[3 * at + 1] = cell ?? b;
    this.sources[3 * at + 2] = cell ?? c;
    this.weights[3 * at + 1] = ofB;
    this.weights[3 * at + 2] = ofC;
  }

  value(values, column, row) {
    const at = row * this.width + column;
    if (this.nearest[at] === -Infinity) return undefined;
    const a = values[this.sources[3 * at]];
    const b = values[this.sources[3 * at + 1]];
    const c = values[this.sources[3 * at + 2]];
    if (!Number.isFinite(a + b + c)) return a + b + c;
    return a + this.weights[3 * at + 1] * (b - a) + this.weights[3 * at + 2] * (c - a);
  }
}
