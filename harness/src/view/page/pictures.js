// The panels of a slice: the original, the decoded and their difference.

const PANEL_TITLES = { original: "Original", decoded: "Decoded", difference: "Decoded − original" };
/** Around the image of a panel: room for the axes, and below them for the colour bar. */
const MARGINS = { left: 66, top: 8, right: 12, bottom: 88 };
const MAX_IMAGE_HEIGHT = 480;
/** An image this many times as wide as high is seen better with the panels one below another. */
const WIDE_IMAGE = 3.5;
const LEAST_PANEL_WIDTH = 280;

/** The sides of the fields, each with a canvas and its width. */
function arrangePanels(fields, isStacked) {
  const container = find("#pictures");
  const sides = Object.keys(fields);
  const fit = container.clientWidth >= LEAST_PANEL_WIDTH * sides.length;
  container.style.gridTemplateColumns = `repeat(${fit && !isStacked ? sides.length : 1}, 1fr)`;
  if (container.children.length !== sides.length) {
    const panel = (side) =>
      element("figure", {}, element("h3", {}, PANEL_TITLES[side]), element("canvas", { id: side }));
    container.replaceChildren(...sides.map(panel));
  }
  const width = container.firstChild.clientWidth;
  return { width, panels: sides.map((side) => [side, find(`#${side}`)]) };
}

/** The original and the decoded share a range. That of the difference has zero in its middle. */
function colourRanges({ original, decoded, difference }) {
  const values = rangeOf(original, decoded);
  const largest = Math.max(...rangeOf(difference).map(Math.abs));
  return { original: values, decoded: values, difference: [-largest, largest] };
}

/** Says what lies at a place, with the digits that the page's levels hold. */
function showReadout(where, fields, ranges, valueIn) {
  const parts = Object.entries(fields).map(([side, values]) => {
    const [value, [low, high]] = [valueIn(values), ranges[side]];
    if (value === Infinity) return `${side} missing on one side only`;
    const digits = formatWithin(value, (high / TOP_LEVEL - low / TOP_LEVEL) * 10);
    return `${side} ${Number.isNaN(value) ? "missing" : digits}`;
  });
  find("#readout").textContent = `${where.join(", ")}:  ${parts.join("  ·  ")}`;
}

function listen(canvas, handlers, hint) {
  const showHint = () => (find("#readout").textContent = hint);
  const none = { ondblclick: null, onpointerdown: null, onpointerup: null };
  Object.assign(canvas, none, { onpointerleave: showHint }, handlers);
  showHint();
}

/** Values along one axis. `quantity` has their name and units. */
function showProfiles(fields, ranges, axis, quantity, cursor) {
  const { width, panels } = arrangePanels(fields, false);
  const positions = positionsOf(axis);
  for (const [side, canvas] of panels) {
    const lines = [{ colour: LINE_COLOURS[side], values: fields[side] }];
    const chart = { axes: [axis, quantity], positions, lines, range: ranges[side], cursor };
    const { x } = drawChart(canvas, width, chart);
    const onpointermove = (event) => {
      const at = nearest(positions, x.fromPixel(pointerAt(event)[0]));
      const where = `${axis.name} ${axis.marks?.[at][1] ?? formatNumber(positions[at], 7)}`;
      showReadout([where], fields, ranges, (values) => values[at]);
    };
    listen(canvas, { onpointermove }, "Point at a curve to read its values.");
  }
}

/** The width of a scene over its height. */
function aspectOf({ ranges: [[left, right], [bottom, top]] }) {
  const aspect = (right - left) / (top - bottom);
  return aspect > 0 && aspect < Infinity ? aspect : 1;
}

/**
 * Values on a scene. `view` holds whether it is `stretched`, and the `zoom`: the ranges that are
 * shown, if not all. The pointer changes that, and then calls `redraw`.
 */
function showImages(fields, ranges, scene, quantity, view, redraw) {
  const aspect = view.stretched ? 1.5 : aspectOf(scene);
  const { width, panels } = arrangePanels(fields, aspect > WIDE_IMAGE);
  const room = Math.max(width - MARGINS.left - MARGINS.right, 1);
  const height = Math.max(Math.round(Math.min(room / aspect, MAX_IMAGE_HEIGHT)), 2);
  const box = {
    ...MARGINS,
    width: Math.max(Math.round(Math.min(height * aspect, room)), 2),
    height,
  };
  if (view.stretched) box.width = room;
  const shown = view.zoom ?? scene.ranges;
  const x = scale(shown[0], box.left, box.left + box.width);
  const y = scale(shown[1], box.top + box.height, box.top);
  const [left, top, columns, rows] = screenBox(box);
  const key = JSON.stringify([shown, columns, rows]);
  if (scene.drawn?.key !== key) {
    scene.drawn = {
      key,
      valueAt: scene.raster(scale(shown[0], 0, columns), scale(shown[1], rows, 0)),
    };
  }
  const { valueAt } = scene.drawn;

  const read = (at) => {
    const [column, row] = [left, top].map(
      (start, axis) => Math.floor(at[axis] * window.devicePixelRatio) - start,
    );
    if (column < 0 || row < 0 || column >= columns || row >= rows) return;
    if (valueAt(fields.decoded, column, row) === undefined) return;
    const where = [x, y].map((along, axis) => {
      const [{ name, marks }, position] = [scene.axes[axis], along.fromPixel(at[axis])];
      if (marks)
        return `${name} ${
          marks[
            nearest(
              marks.map(([mark]) => mark),
              position,
            )
          ]?.[1] ?? ""
        }`;
      return `${name} ${formatWithin(position, (along.high - along.low) / along.length)}`;
    });
    showReadout(
      where.filter((part) => part.trim()),
      fields,
      ranges,
      (values) => valueAt(values, column, row),
    );
  };
  for (const [side, canvas] of panels) {
    const context = prepareCanvas(canvas, width, height + MARGINS.top + MARGINS.bottom);
    const table = side === "difference" ? DIFFERENCE_COLOURS : VALUE_COLOURS;
    const colourOf = colouring(table, ranges[side]);
    paint(context, box, (column, row) => {
      const value = valueAt(fields[side], column, row);
      return value === undefined ? 0 : colourOf(value);
    });
    drawAxes(context, box, scene.axes, [x, y], false);
    const bar = {
      left: box.left,
      top: box.top + height + 42,
      width: Math.min(Math.max(box.width, 200), 420),
      height: 9,
    };
    drawColourBar(context, bar, table, ranges[side], quantity);
    canvas.scales = [x, y];
    listen(
      canvas,
      zooming([x, y], view, redraw, read),
      "Point to read values. Drag over a part to zoom in; double-click to see all.",
    );
  }
}

function drawColourBar(context, box, table, [low, high], quantity) {
  const colourOf = colouring(table, [0, Number(high > low)]);
  paint(context, box, (column, _, width) => colourOf(column / (width - 1)));
  const along = scale([low, high], box.left, box.left + box.width);
  const single = [
    [along.low / 2 + along.high / 2, Number.isNaN(low) ? "no values" : formatNumber(low, 7)],
  ];
  drawTicksBelow(
    context,
    high > low ? linearTicks(along, 50) : single,
    along,
    box.top + box.height,
  );
  context.fillStyle = INK;
  context.textAlign = "center";
  context.fillText(
    withUnits(quantity.name, quantity.units),
    box.left + box.width / 2,
    box.top + 41,
    box.width + 100,
  );
}

/** Handlers by which a drag zooms to the box that it spans, keeping the proportions. */
function zooming(scales, view, redraw, read) {
  let from = null;
  const onpointerup = (event) => {
    const to = pointerAt(event);
    const share =
      from &&
      Math.max(...scales.map(({ length }, axis) => Math.abs(to[axis] - from[axis]) / length));
    if (share > 0.02) {
      view.zoom = scales.map(({ low, high, fromPixel }, axis) => {
        const middle = fromPixel((from[axis] + to[axis]) / 2);
        return [-0.5, 0.5].map((half) => middle + half * share * (high - low));
      });
      redraw();
    }
    from = null;
    find("#selection").hidden = true;
  };
  const onpointermove = (event) => {
    const to = pointerAt(event);
    read(to);
    if (!from) return;
    const [width, height] = [0, 1].map((axis) => `${Math.abs(to[axis] - from[axis])}px`);
    const [left, top] = [event.clientX, event.clientY].map(
      (at, axis) => `${at + Math.min(from[axis] - to[axis], 0)}px`,
    );
    Object.assign(Object.assign(find("#selection"), { hidden: false }).style, {
      left,
      top,
      width,
      height,
    });
  };
  const onpointerdown = (event) => {
    from = pointerAt(event);
    event.currentTarget.setPointerCapture(event.pointerId);
  };
  const ondblclick = () => {
    view.zoom = null;
    redraw();
  };
  return { onpointerdown, onpointermove, onpointerup, ondblclick };
}
