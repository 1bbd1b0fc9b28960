// Line charts.

const CHART_HEIGHT = 240;

/**
 * Draws `lines` ({ name, colour, values }) over `positions`. On a logarithmic axis the numbers are
 * logarithms. `cursor` marks one position; `empty` is written where there is nothing to draw.
 */
function drawChart(canvas, width, { axes, positions, lines, range, cursor, empty }) {
  const context = prepareCanvas(canvas, width, CHART_HEIGHT);
  const top = lines.length > 1 ? 22 : 8;
  const box = { left: 66, top, width: Math.max(width - 76, 1), height: CHART_HEIGHT - top - 38 };
  const [low, high] = range ?? rangeOf(...lines.map((line) => line.values));
  // Logarithms that hardly differ should look so.
  const margin = Math.max(high / 20 - low / 20, axes[1].logarithmic ? 0.05 : 0);
  const x = scale(rangeOf(positions), box.left, box.left + box.width);
  const y = scale([low - margin, high + margin], box.top + box.height, box.top);
  if (Number.isNaN(low)) {
    context.fillStyle = FAINT_INK;
    context.fillText(empty ?? "no values", 0, 40);
    return { x };
  }
  drawAxes(context, box, axes, [x, y], true);
  if (cursor != null) {
    context.fillStyle = FAINT_INK;
    context.fillRect(x.toPixel(cursor) - 0.5, box.top, 1, box.height);
  }
  let legendAt = box.left;
  context.textAlign = "left";
  for (const { name, colour, values } of lines) {
    context.strokeStyle = context.fillStyle = colour;
    drawLine(
      context,
      Array.from(positions, x.toPixel),
      Array.from(values, (value) => y.toPixel(value ?? NaN)),
    );
    if (lines.length === 1) break;
    context.fillRect(legendAt, 9, 14, 3);
    context.fillText(name, legendAt + 18, 14);
    legendAt += context.measureText(name).width + 34;
  }
  return { x };
}

/** The line breaks at gaps. A point between two gaps, or one of few, gets a dot. */
function drawLine(context, xs, ys) {
  const isKnown = (at) => Number.isFinite(ys[at]);
  context.lineWidth = 1.6;
  context.lineJoin = "round";
  context.beginPath();
  xs.forEach((x, at) => {
    if (!isKnown(at)) return;
    context[isKnown(at - 1) ? "lineTo" : "moveTo"](x, ys[at]);
    if (xs.length < 20 || !(isKnown(at - 1) || isKnown(at + 1)))
      context.fillRect(x - 2, ys[at] - 2, 4, 4);
  });
  context.stroke();
}

function nearest(positions, to) {
  const away = (at) => Math.abs(positions[at] - to);
  return positions.reduce((best, _, at) => (away(at) < away(best) ? at : best), 0);
}

/**
 * Fills a container with charts ({ title, note, onPick } and what `drawChart` takes). Pointing at
 * one shows its numbers.
 */
function showCharts(container, charts) {
  const figures = charts.map(({ title, note }) => {
    const caption = element("figcaption", { className: "note" }, note);
    return element("figure", {}, element("h3", {}, title), element("canvas"), caption);
  });
  container.replaceChildren(...figures);
  charts.forEach((chart, index) => {
    const canvas = figures[index].querySelector("canvas");
    const { x } = drawChart(canvas, figures[index].clientWidth, chart);
    const pointed = (event) => nearest(chart.positions, x.fromPixel(pointerAt(event)[0]));
    const spelt = (axis, value) => formatNumber(axis.logarithmic ? 10 ** (value ?? NaN) : value, 4);
    canvas.onpointermove = (event) => {
      const at = pointed(event);
      const values = chart.lines.map(
        (line) => `${line.name} ${spelt(chart.axes[1], line.values[at])}`,
      );
      const where = chart.labels?.[at] ?? spelt(chart.axes[0], chart.positions[at]);
      canvas.title = `${where}: ${values.join(", ")}`;
    };
    canvas.onclick = (event) => chart.onPick?.(chart.positions[pointed(event)]);
  });
}
