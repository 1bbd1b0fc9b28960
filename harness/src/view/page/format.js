// Numbers as people read them.

function formatNumber(value, digits = 3) {
  if (!Number.isFinite(value)) return "none";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-2 && size < 10 ** Math.max(digits, 5))) return String(rounded);
  return rounded.toExponential().replace("e+", "e");
}

/** With the digits that tell it from a value `resolution` away. */
function formatWithin(value, resolution) {
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(resolution)) + 1;
  if (Math.abs(value) < resolution / 2) return "0";
  return formatNumber(value, Number.isFinite(digits) ? Math.min(Math.max(digits, 1), 16) : 7);
}

function formatBytes(bytes) {
  const power = Math.min(Math.max(Math.floor(Math.log10(bytes * 1.0005) / 3), 0), 6);
  return `${formatNumber(bytes / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB", "PB", "EB"][power]}`;
}

const withUnits = (name, units) => (units ? `${name} (${units})` : name);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
