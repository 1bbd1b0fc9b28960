// Scales, and the ticks and titles along them.

/** Maps a range onto the pixels from `start` to `end`, and back. */
function scale([low, high], start, end) {
  if (Number.isNaN(low)) [low, high] = [0, 1];
  const margin = high > low ? 0 : Math.abs(low) / 2 || 1;
  [low, high] = [low - margin, high + margin];
  const half = high / 2 - low / 2;
  return {
    low,
    high,
    length: Math.abs(end - start),
    toPixel: (value) => start + ((value / 2 - low / 2) / half) * (end - start),
    fromPixel: (at) => 2 * (low / 2 + ((at - start) / (end - start)) * half),
  };
}

/** Round positions with their labels, at least `room` pixels apart. */
function linearTicks({ low, high, length }, room, leastStep = 0) {
  const rough = Math.max((high / 2 - low / 2) * Math.min((2 * room) / length, 1), leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(Math.floor(high / step + 1e-9) - first + 1, 50);
  const tick = (_, at) => [(first + at) * step, formatWithin((first + at) * step, step * 1.001)];
  return Array.from({ length: count || 0 }, tick);
}

/** The same on a scale of decimal logarithms. */
function logarithmicTicks(along, room) {
  const label = (at) => formatNumber(10 ** at, 3);
  const decades = along.high - along.low;
  if (decades >= 2.5) return linearTicks(along, room, 1).map(([at]) => [at, `1e${at}`]);
  if (decades < 0.8) {
    const values = { low: 10 ** along.low, high: 10 ** along.high, length: along.length };
    return linearTicks(values, room).map(([value, text]) => [Math.log10(value), text]);
  }
  const starts = [0, 1, 2, 3].map((decade) => Math.floor(along.low) + decade);
  const ticks = starts.flatMap((start) => [1, 2, 5].map((factor) => start + Math.log10(factor)));
  return ticks.filter((at) => at >= along.low && at <= along.high).map((at) => [at, label(at)]);
}

/** An axis has a name and units, and may be `logarithmic`, of `indices`, or bring its `marks`. */
function ticksOf(axis, along, room) {
  if (axis.marks) {
    const inside = axis.marks.filter(([at]) => at >= along.low && at <= along.high);
    return inside.filter((_, at) => at % Math.ceil((inside.length * room) / along.length) === 0);
  }
  return axis.logarithmic ? logarithmicTicks(along, room) : linearTicks(along, room, axis.indices);
}

/** Writes ticks below `y`, but none that would touch the one before. */
function drawTicksBelow(context, ticks, along, y) {
  const canvasWidth = context.canvas.width / window.devicePixelRatio;
  let free = -Infinity;
  context.textAlign = "left";
  context.fillStyle = FAINT_INK;
  for (const [x, label] of ticks
    .map(([at, text]) => [along.toPixel(at), text])
    .sort((a, b) => a[0] - b[0])) {
    const { width } = context.measureText(label);
    const left = Math.min(Math.max(x - width / 2, 0), canvasWidth - width);
    if (left < free) continue;
    context.fillRect(x - 0.5, y, 1, 4);
    context.fillText(label, left, y + 16);
    free = left + width + 8;
  }
}

/** Draws the frame of a box with both axes, and a grid in it if asked. */
function drawAxes(context, box, [xAxis, yAxis], [x, y], withGrid) {
  const bottom = box.top + box.height;
  const [xTicks, yTicks] = [ticksOf(xAxis, x, 55), ticksOf(yAxis, y, 26)];
  if (withGrid) {
    context.fillStyle = RULE;
    for (const [at] of xTicks) context.fillRect(x.toPixel(at) - 0.5, box.top, 1, box.height);
    for (const [at] of yTicks) context.fillRect(box.left, y.toPixel(at) - 0.5, box.width, 1);
  }
  context.strokeStyle = "#aab4bf";
  context.strokeRect(box.left - 0.5, box.top - 0.5, box.width + 1, box.height + 1);
  drawTicksBelow(context, xTicks, x, bottom);
  context.textAlign = "right";
  for (const [at, label] of yTicks) {
    context.fillRect(box.left - 4, y.toPixel(at) - 0.5, 4, 1);
    context.fillText(label, box.left - 7, y.toPixel(at) + 4, box.left - 22);
  }
  context.fillStyle = INK;
  context.textAlign = "center";
  context.fillText(withUnits(xAxis.name, xAxis.units), box.left + box.width / 2, bottom + 32);
  context.save();
  context.translate(Math.max(box.left - 52, 11), box.top + Math.max(box.height, 100) / 2);
  context.rotate(-Math.PI / 2);
  context.fillText(withUnits(yAxis.name, yAxis.units), 0, 0, Math.max(box.height, 100));
  context.restore();
}
