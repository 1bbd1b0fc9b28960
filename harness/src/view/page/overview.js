// What is said of the archive as a whole, and the attributes.

function showHeader() {
  const { method, steps, formatVersion, bytes, inputBytes } = archive;
  find("#title").textContent = archive.title;
  const contents = `${counted(archive.variables, "variable")}, ${counted(steps, "step")}`;
  find("#subtitle").textContent =
    `${contents} · method ${method} · rankfold format ${formatVersion}`;
  showFigures(find("#headline"), [
    ["values", formatBytes(inputBytes)],
    ["archive", formatBytes(bytes)],
    ["ratio", formatNumber(inputBytes / bytes)],
  ]);
}

function showMessages() {
  const { compared, problems, finished, steps } = archive;
  const messages = problems.map((text) => ["bad", text]);
  if (!finished) {
    messages.push(["bad", `The archive is unfinished: it has ${counted(steps, "complete step")}.`]);
  }
  if (compared && !problems.length) {
    const isAll = compared === archive.variables;
    const which = isAll
      ? "Every value"
      : `Each value of ${compared} of the ${archive.variables} variables`;
    messages.push([
      isAll ? "good" : "",
      `${which} was compared with the input. The errors are as the archive says.`,
    ]);
  }
  messages.push(...[...archive.warnings, ...archive.notes].map((text) => ["", text]));
  const message = ([kind, text]) => element("p", { className: `message ${kind}` }, text);
  find("#messages").replaceChildren(...messages.map(message));
}

function showBytes() {
  const rows = archive.parts.map(({ name, bytes, inputBytes }) => {
    const bar = element("div", { className: "bar" });
    bar.style.width = `${(100 * bytes) / archive.bytes}%`;
    const input = inputBytes
      ? [formatBytes(inputBytes), formatNumber(inputBytes / bytes)]
      : ["", ""];
    return [
      name,
      formatBytes(bytes),
      ...input,
      `${formatNumber((100 * bytes) / archive.bytes)}%`,
      bar,
    ];
  });
  const heads = ["part", "stored", "values", "ratio", "share", ""];
  find("#bytes table").replaceChildren(...tableRows(heads, rows));
}

function showAttributes(variable) {
  const owners = [
    [variable?.name, variable?.attributes ?? []],
    ["the archive", archive.attributes],
  ];
  const lists = owners
    .filter(([, rows]) => rows.length)
    .map(([owner, rows]) => {
      const table = element("table", {}, ...tableRows(null, rows));
      return element("details", {}, element("summary", {}, `Attributes of ${owner}`), table);
    });
  find("#attributes").replaceChildren(...lists);
  find("#attributes").hidden = !lists.length;
}
