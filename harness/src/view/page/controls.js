// What is chosen, the controls that change it, and the start of the page.

/** Proportions beyond this are stretched at first, since little could be seen otherwise. */
const SLENDER = 25;
/** Of two axes with such names, the earlier points right, whatever their order in the array. */
const RIGHTWARDS = [/^(x$|lon)/i, /^(y$|lat)/i, /^(z$|lev|depth|height)/i];
const PLAY_MILLISECONDS = 120;
/** The choice that draws a line's values at all steps as one image. */
const THROUGH_TIME = "time";

const state = {
  variable: null,
  component: 0,
  family: 0,
  step: 0,
  sameColours: false,
  player: null,
};

const currentPlan = () => planOf(state.variable);
const currentFamily = () =>
  currentPlan().families[state.family === THROUGH_TIME ? 0 : state.family];

function currentSlice() {
  const { first, sliders } = currentFamily();
  return (
    first + sliders.reduce((outer, { labels }, at) => outer * labels.length + state.planes[at], 0)
  );
}

const currentShape = () => currentPlan().slices[currentSlice()].shape;

/** What to draw the current slice on, or null for a curve. The last one is kept. */
function currentScene() {
  const shape = currentShape();
  const { family, sight, swapped } = state;
  const step = !shape.axes && isMoving(shape) ? state.step : 0;
  const key = [shape, family, sight, swapped, step];
  if (key.some((part, at) => part !== state.sceneKey?.[at])) {
    const axes = family === THROUGH_TIME ? [timeAxis(currentPlan()), ...shape.axes] : shape.axes;
    if (axes) state.scene = axes.length === 2 ? gridScene(...axes, swapped) : null;
    else state.scene = surfaceScene(shape, sight, step);
    state.sceneKey = key;
  }
  return state.scene;
}

function drawSlice() {
  const { variable, component, step } = state;
  const [plan, slice, shape, scene] = [
    currentPlan(),
    currentSlice(),
    currentShape(),
    currentScene(),
  ];
  const isSeries = state.family === THROUGH_TIME || shape.axes?.length === 0;
  const throughTime = () => fieldsThroughTime(variable, component, slice);
  const fields = isSeries ? throughTime() : fieldsOf(variable, step, component, slice);
  const ranges = state.sameColours
    ? (state.ranges ??= colourRanges(throughTime()))
    : colourRanges(fields);
  const part = component === "magnitude" ? component : plan.components[component];
  const quantity = {
    name: part ? `${variable.name}, ${part}` : variable.name,
    units: variable.units,
  };
  const now = positionsOf(plan.time)[step];
  if (scene) showImages(fields, ranges, scene, quantity, state.view, drawSlice);
  else if (isSeries) showProfiles(fields, ranges, timeAxis(plan), quantity, now);
  else showProfiles(fields, ranges, shape.axes[0], quantity);
  showStepErrors(variable, now, (position) => goToStep(nearest(positionsOf(plan.time), position)));
}

function goToStep(step) {
  find("#step").value = step;
  find("#step").oninput();
}

function labelled(text, ...controls) {
  return element("label", {}, element("span", {}, text), ...controls);
}

/** A list of [value, text] options; nothing if there is no choice and it need not be `always` there. */
function menu(id, text, options, current, choose, always) {
  if (options.length < 2 && !always) return null;
  const select = element(
    "select",
    { id },
    ...options.map(([, name]) => element("option", {}, name)),
  );
  select.selectedIndex = options.findIndex(([value]) => value === current);
  select.onchange = () => {
    choose(options[select.selectedIndex][0]);
    find(`#${id}`).focus();
  };
  return labelled(text, select);
}

function checkbox(id, text, owner, key) {
  const input = element("input", { id, type: "checkbox", checked: owner[key] });
  input.onchange = () => {
    owner[key] = input.checked;
    if (key === "swapped") state.view.zoom?.reverse();
    drawSlice();
  };
  return element("label", {}, input, text);
}

function slider(id, text, labels, current, choose) {
  const output = element("output", {}, labels[current]);
  const input = element("input", {
    id,
    type: "range",
    max: labels.length - 1,
    disabled: labels.length < 2,
  });
  input.value = current;
  input.oninput = () => {
    output.textContent = labels[input.valueAsNumber];
    choose(input.valueAsNumber);
    drawSlice();
  };
  return labelled(text, input, output);
}

function playButton() {
  const text = () => (state.player ? "Pause" : "Play");
  const button = element("button", { id: "play" }, text());
  button.disabled = currentPlan().steps.length < 2 && !state.player;
  const advance = () => goToStep((state.step + 1) % currentPlan().steps.length);
  button.onclick = () => {
    state.player = state.player
      ? clearInterval(state.player)
      : setInterval(advance, PLAY_MILLISECONDS);
    button.textContent = text();
  };
  return button;
}

function showControls() {
  const [plan, shape] = [currentPlan(), currentShape()];
  const components = [...plan.components.entries()];
  if (hasMagnitude(plan)) components.unshift(["magnitude", "magnitude"]);
  const families = plan.families.map(({ name }, at) => [at, name]);
  if (shape.axes?.length === 1)
    families.push([THROUGH_TIME, `${families[0][1]} × ${plan.time.name}`]);
  const sights = shape.axes
    ? []
    : ["x", "y", "z"].map((sight, at) => [sight, `along ${shape.coordinates[at][0]}`]);
  if (sights.length) sights.push(["oblique", "obliquely"]);
  const choices = [
    menu(
      "variable",
      "Variable",
      variables.map((one) => [one, one.name]),
      state.variable,
      chooseVariable,
      true,
    ),
    menu("component", "Component", components, state.component, chooseComponent),
    menu("plane", "Plane", families, state.family, chooseFamily),
    menu("sight", "Seen", sights, state.sight, chooseSight),
    currentScene() && checkbox("stretch", "Stretch to fit", state.view, "stretched"),
    currentScene() && shape.axes && checkbox("swap", "Swap axes", state, "swapped"),
    checkbox("same-colours", "One scale for all steps", state, "sameColours"),
  ];
  find("#choices").replaceChildren(...choices.filter(Boolean));

  const times = plan.steps.map((step, at) =>
    [plan.labels[at], `step ${step}`].filter(Boolean).join(" · "),
  );
  const planes = currentFamily().sliders.map(({ name, labels }, at) =>
    slider(`plane-${at}`, name, labels, state.planes[at], (plane) => {
      state.planes[at] = plane;
      state.ranges = null;
    }),
  );
  const time = slider("step", "Time", times, state.step, (step) => (state.step = step));
  find("#sliders").replaceChildren(playButton(), time, ...planes);
  const notes = [...plan.notes, ...currentFamily().notes];
  if (state.variable.missing) notes.push("Missing values are grey.");
  find("#thinning").textContent = notes.join(" ");
}

const hasMagnitude = (plan) => plan.components[0] === "x";

function chooseVariable(variable) {
  const [before, plan] = [state.variable && currentPlan(), planOf(variable)];
  state.step = nearest(plan.steps, before ? before.steps[state.step] : Math.ceil(plan.steps.at(-1) / 2));
  state.variable = variable;
  state.ranges = null;
  showErrorFigures(variable);
  showAttributes(variable);
  if (plan === before) return chooseComponent(state.component);
  state.component = hasMagnitude(plan) ? "magnitude" : 0;
  showSpectraAndGradients(variable, state.component);
  const size = ({ first, sliders }) =>
    plan.slices[first + ((sliders[0]?.labels.length ?? 0) >> 1)].count;
  const sizes = plan.families.map(size);
  const isLine = plan.slices[0].shape.axes?.length === 1 && plan.steps.length > 1;
  chooseFamily(isLine ? THROUGH_TIME : sizes.indexOf(Math.max(...sizes)));
}

function chooseComponent(component) {
  Object.assign(state, { component, ranges: null });
  showSpectraAndGradients(state.variable, component);
  drawSlice();
}

function chooseFamily(family) {
  Object.assign(state, { family, ranges: null });
  state.planes = currentFamily().sliders.map(({ labels }) => labels.length >> 1);
  const [slow, fast] =
    currentShape().axes?.map(({ name }) => RIGHTWARDS.findIndex((names) => names.test(name))) ?? [];
  state.swapped = slow >= 0 && slow < fast;
  chooseSight(currentShape().axes ? null : bestSight(currentShape()));
}

function chooseSight(sight) {
  state.sight = sight;
  const scene = currentScene();
  // Only axes that measure the same thing have true proportions.
  const [x, y] =
    scene?.axes.map(({ units, indices }) =>
      indices ? "index" : units.replace(/^degree.*/i, "degree"),
    ) ?? [];
  const isSlender = scene && Math.max(aspectOf(scene), 1 / aspectOf(scene)) > SLENDER;
  state.view = { zoom: null, stretched: state.family === THROUGH_TIME || x !== y || isSlender };
  showControls();
  drawSlice();
}

showHeader();
showMessages();
showBytes();
showAttributes(null);
find("#slices").hidden = find("#accuracy").hidden = !variables.length;
if (variables.length) {
  // Labels that are kept exactly, and moving points, are not what people come to see.
  const isField = ({ name, relativeError }) => relativeError !== 0 && name !== "points";
  chooseVariable(variables.find(isField) ?? variables[0]);
  window.onresize = () => chooseComponent(state.component);
}
