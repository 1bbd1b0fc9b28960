// Builds elements. Strings become text nodes, so nothing from an archive is ever read as markup.

const find = (selector) => document.querySelector(selector);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child != null));
  return made;
}

function tableRows(heads, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return [...(heads ? [row("th", heads)] : []), ...rows.map((cells) => row("td", cells))];
}

/** Fills a list of figures with those [name, value] pairs that have a value. */
function showFigures(list, figures) {
  const entry = ([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value));
  list.replaceChildren(...figures.filter(([, value]) => value != null).map(entry));
}

/** Sizes a canvas for the screen, and returns a context that counts in CSS pixels. */
function prepareCanvas(canvas, width, height) {
  const density = window.devicePixelRatio;
  [canvas.width, canvas.height] = [width, height].map((side) => Math.round(side * density));
  canvas.style.width = `${width}px`;
  const context = canvas.getContext("2d");
  context.scale(density, density);
  context.font = "12px system-ui, sans-serif";
  return context;
}

/** Where a pointer is on the element that listens for it. */
function pointerAt(event) {
  const { left, top } = event.currentTarget.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}
