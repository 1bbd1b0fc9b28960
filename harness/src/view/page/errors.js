// The error of a variable: its figures, and its curves over steps, wavenumbers and positions.

function showErrorFigures(variable) {
  const { relativeError, maxError, units } = variable;
  const source = variable.errors ? "measured against the input" : `recorded, ${variable.errorKind}`;
  const norm = { fluctuation: " of the fluctuation", snapshot: " of the worst step" }[
    variable.relativeTo
  ];
  showFigures(find("#figures"), [
    [
      `relative error${norm ?? ""} (${source})`,
      relativeError == null ? "unknown" : formatNumber(relativeError),
    ],
    ["largest error of a value", maxError == null ? null : `${formatNumber(maxError)} ${units}`],
    ["asked for", variable.bounds],
    ["missing values", variable.missing ? variable.missing.toLocaleString("en") : null],
    ["snapshot", `${variable.grid.join(" × ") || "one value"}, ${variable.dtype}`],
  ]);
}

/** `onPick` gets the position in time that was clicked. */
function showStepErrors(variable, cursor, onPick) {
  if (!variable.errors) {
    const hint =
      "Pass --against to see the difference, and the errors of steps, spectra and gradients.";
    return find("#steps").replaceChildren(element("p", { className: "note" }, hint));
  }
  const { steps, stepsABin, positions, relative, largest } = variable.errors.steps;
  const scope = stepsABin > 1 ? `Each point is the worst of ${stepsABin} steps.` : "Every step.";
  const chart = (title, name, units, values) => ({
    title,
    note: `${scope} All values count, drawn or not. Click to see the nearest step on the page.`,
    axes: [timeAxis(planOf(variable)), { name, units, logarithmic: true }],
    lines: [{ name, colour: LINE_COLOURS.difference, values }],
    labels: steps.map((step) => `step ${step}`),
    empty: "No step has an error.",
    positions,
    cursor,
    onPick,
  });
  showCharts(find("#steps"), [
    chart("Relative error of each step", "‖error‖ / ‖original‖", "", relative),
    chart("Largest error of each step", "|error|", variable.units, largest),
  ]);
}

/** The logarithm of (Σ size^power)^(1/power), from those of the sizes. Null stands for zero. */
function combined(logarithms, power) {
  const known = logarithms.filter((value) => value != null);
  if (!known.length) return null;
  const top = Math.max(...known);
  return (
    top + Math.log10(known.reduce((sum, value) => sum + 10 ** (power * (value - top)), 0)) / power
  );
}

/** The components that a choice stands for: all of them, for the magnitude. */
const chosen = ({ components }, choice) =>
  choice === "magnitude" ? components : [components[choice]];

function signalAndError(along, component, key, power) {
  const parts = chosen(along, component).map((part) => part[key]);
  return [
    ["original", LINE_COLOURS.original],
    ["error", LINE_COLOURS.difference],
  ].map(([name, colour], side) => {
    const values = parts[0][side].map((_, at) =>
      combined(
        parts.map((part) => part[side][at]),
        power,
      ),
    );
    return { name, colour, values };
  });
}

function samplingNote({ stride, isTime }, component) {
  const what = isTime ? "point" : "line";
  const lines = stride > 1 ? `One ${what} in ${stride}` : `Every ${what}`;
  return `${lines}${component === "magnitude" ? ", summed over the components" : ""}.`;
}

function spectrumChart(along, component) {
  const { spacing, isTime } = along;
  const index = isTime ? "step" : "point";
  const notes = [
    samplingNote(along, component),
    along.windowed
      ? "Not taken as periodic, so under a Hann window."
      : "Its ends join smoothly, so no window is used.",
    ["uneven", "curved"].includes(spacing) &&
      `The axis is ${spacing}, so waves are counted by ${index}, not by length.`,
    along.segment && `In segments of ${along.segment}.`,
    along.banded && "Averaged in bands.",
    along.bridged > 0 &&
      `Gaps (${formatNumber(100 * along.bridged, 2)}%) are bridged by straight lines.`,
  ];
  const units = `cycles per ${spacing === "even" ? along.units || `unit of ${along.name}` : index}`;
  return {
    title: isTime ? "In time" : `Along ${along.name}`,
    note: notes.filter(Boolean).join(" "),
    axes: [
      { name: isTime ? "frequency" : "wavenumber", units, logarithmic: true },
      { name: "power density", logarithmic: true },
    ],
    positions: along.wavenumbers.map(Math.log10),
    lines: signalAndError(along, component, "spectrum", 1),
    empty: "Every line is constant, or mostly missing.",
  };
}

function gradientChart(along, component, plan) {
  const isCurved = along.spacing === "curved";
  const axis = {
    name: along.name,
    units: along.units,
    indices: isCurved || along.spacing === "unknown",
  };
  return {
    title: along.isTime ? "In time" : `Along ${along.name}`,
    note: `${samplingNote(along, component)} Central differences, but one-sided at the ends.`,
    axes: [
      along.isTime ? timeAxis(plan) : axis,
      { name: "rms of the derivative", logarithmic: true },
    ],
    positions: along.positions,
    lines: signalAndError(along, component, "profile", 2),
    empty: "Every line is constant, or missing.",
  };
}

function gradientRow(name, how, along, component) {
  const [signal, error] = [0, 1].map((side) =>
    combined(
      chosen(along, component).map((part) => part.gradient[side]),
      2,
    ),
  );
  const size = (logarithm) => formatNumber(logarithm == null ? 0 : 10 ** logarithm);
  const ratio = signal == null ? "none" : size(error == null ? null : error - signal);
  return [name, size(signal), size(error), element("strong", {}, ratio), how];
}

function spacingInWords({ spacing, units, isTime }) {
  if (spacing === "unknown") return `per ${isTime ? "step" : "index"}, as no positions are known`;
  if (spacing === "curved") return "by the length along each grid line";
  return `by the ${spacing} spacing${units ? `, in ${units}` : ""}`;
}

function showSpectraAndGradients(variable, component) {
  const { axes = [], time, neighbours } = variable.errors ?? {};
  const all = [...[...axes].reverse(), ...(time ? [{ ...time, isTime: true }] : [])];
  find("#spectra").hidden = !all.length;
  find("#gradients").hidden = !all.length && !neighbours;
  showCharts(
    find("#spectra .charts"),
    all.map((along) => spectrumChart(along, component)),
  );
  showCharts(
    find("#gradients .charts"),
    all.map((along) => gradientChart(along, component, planOf(variable))),
  );
  const rows = all.map((along) => gradientRow(along.name, spacingInWords(along), along, component));
  if (neighbours) {
    const pairs = `${neighbours.all ? "all" : "a sample of"} ${counted(neighbours.pairs, "pair")}`;
    const how = `difference over distance, in ${pairs}; a mesh has no axes for spectra in space`;
    rows.unshift(gradientRow(`neighbouring ${neighbours.between}`, how, neighbours, component));
  }
  const heads = ["along", "original", "error", "error / original", "taken"];
  find("#gradients table").replaceChildren(...tableRows(heads, rows));
}
