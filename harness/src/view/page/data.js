// Unpacks what `frames.rs` and `plan.rs` wrote. Arrays are decoded when they are first needed.

const TOP_LEVEL = 65532;
const MISMATCH_LEVEL = 65534;

const archive = JSON.parse(find("#archive").textContent);
const variables = JSON.parse(find("#variables").textContent);

function remembered(compute) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key);
}

const arrayBytes = remembered((number) => {
  const text = atob(find(`#array-${number}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes.buffer;
});

const planNumbered = remembered((number) => {
  const plan = JSON.parse(new TextDecoder().decode(arrayBytes(number)));
  plan.valueCount = 0;
  plan.slices = plan.slices.map(([shape, count]) => {
    plan.valueCount += count;
    return { shape: plan.shapes[shape], count, start: plan.valueCount - count };
  });
  return plan;
});

const planOf = (variable) => planNumbered(variable.plan);

/** NaN is a missing value. Infinity is one that only the original or only the archive has. */
function unpackFrame(variable, step, component, slice, isDifference) {
  const plan = planOf(variable);
  const { start, count } = plan.slices[slice];
  const sides = variable.errors ? 2 : 1;
  const side = Number(isDifference);
  const row = step * plan.components.length + component;
  const frame = (row * plan.slices.length + slice) * sides + side;
  const [low, high] = new Float64Array(arrayBytes(variable.frames.ranges), 16 * frame, 2);
  const first = (row * plan.valueCount + start) * sides + side * count;
  const levels = new Uint16Array(arrayBytes(variable.frames.levels), 2 * first, count);
  const values = new Float64Array(count);
  for (let at = 0; at < count; at++) {
    const part = levels[at] / TOP_LEVEL;
    if (part <= 1) values[at] = low * (1 - part) + high * part;
    else values[at] = levels[at] === MISMATCH_LEVEL ? Infinity : NaN;
  }
  return values;
}

/**
 * The decoded values of a slice, with the original and the difference if they were compared.
 * `step` counts the steps that the page holds. `component` is a number or "magnitude".
 */
function fieldsOf(variable, step, component, slice) {
  if (component === "magnitude") {
    const parts = planOf(variable).components.map((_, at) => fieldsOf(variable, step, at, slice));
    const lengths = (side) =>
      parts[0][side].map((_, at) => Math.hypot(...parts.map((part) => part[side][at])));
    const decoded = lengths("decoded");
    if (!variable.errors) return { decoded };
    const original = lengths("original");
    // |d| - |o| = (d - o)·(d + o) / (|d| + |o|), which loses nothing however small d - o is.
    const difference = decoded.map((length, at) => {
      const sum = length + original[at];
      if (original[at] === Infinity || sum === 0) return original[at];
      const term = (part) => part.difference[at] * ((part.decoded[at] + part.original[at]) / sum);
      return parts.reduce((total, part) => total + term(part), 0);
    });
    return { original, decoded, difference };
  }
  const decoded = unpackFrame(variable, step, component, slice, false);
  if (!variable.errors) return { decoded };
  const difference = unpackFrame(variable, step, component, slice, true);
  const original = difference.map((by, at) => (by === Infinity ? by : decoded[at] - by));
  return { original, decoded, difference };
}

/** The same for all steps that the page holds, one after another. */
function fieldsThroughTime(variable, component, slice) {
  const { steps, slices } = planOf(variable);
  const { count } = slices[slice];
  const all = {};
  steps.forEach((_, step) => {
    for (const [side, values] of Object.entries(fieldsOf(variable, step, component, slice))) {
      (all[side] ??= new Float64Array(steps.length * count)).set(values, step * count);
    }
  });
  return all;
}

/** The least and the greatest finite value in these arrays; NaN if there is none. */
function rangeOf(...arrays) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (const value of values ?? []) {
      if (!Number.isFinite(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : [NaN, NaN];
}

const positionsOf = (axis) => new Float64Array(arrayBytes(axis.positions));

/** The axis of the steps that the page holds, marked with dates if there are any. */
function timeAxis(plan) {
  const positions = positionsOf(plan.time);
  const marks = plan.dated ? plan.labels.map((label, at) => [positions[at], label]) : null;
  return { ...plan.time, units: plan.dated ? "" : plan.time.units, marks };
}
