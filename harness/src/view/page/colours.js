// Colour maps, as tables of pixels.

const INK = "#1d2733";
const FAINT_INK = "#5d6b7a";
const RULE = "#e4e8ed";
const LINE_COLOURS = { original: "#1f63b5", decoded: "#2c8a57", difference: "#d1502f" };

/** A pixel as an ImageData holds it, on a little-endian machine. */
const pixel = ([red, green, blue]) => (0xff000000 | (blue << 16) | (green << 8) | red) >>> 0;
const MISSING_PIXEL = pixel([200, 200, 200]);
const MISMATCH_PIXEL = pixel([255, 0, 255]);

/** An odd number of colours, so that the middle has one. */
function colourTable(...stops) {
  return Uint32Array.from({ length: 255 }, (_, at) => {
    const place = (at / 254) * (stops.length - 1);
    const before = Math.min(Math.floor(place), stops.length - 2);
    const channel = (stop, shift) => (stops[stop] >> shift) & 255;
    const mix = (shift) =>
      channel(before, shift) * (before + 1 - place) + channel(before + 1, shift) * (place - before);
    return pixel([16, 8, 0].map(mix).map(Math.round));
  });
}

// Viridis, and blue to red through white.
const VALUE_COLOURS = colourTable(
  0x440154,
  0x472d7b,
  0x3b528b,
  0x2c728e,
  0x21918c,
  0x28ae80,
  0x5ec962,
  0xaddc30,
  0xfde725,
);
const DIFFERENCE_COLOURS = colourTable(0x14407a, 0x4b8fc9, 0xf5f5f3, 0xdd7051, 0x85151f);

/** Maps values to pixels. A range of no width takes the middle colour. */
function colouring(table, [low, high]) {
  const last = table.length - 1;
  return (value) => {
    if (!Number.isFinite(value)) return value === Infinity ? MISMATCH_PIXEL : MISSING_PIXEL;
    const part = high > low ? (value / 2 - low / 2) / (high / 2 - low / 2) : 0.5;
    return table[Math.min(Math.max(Math.round(part * last), 0), last)];
  };
}

/** Fills a box of a canvas with what `colourAt(column, row)` gives for each pixel of the screen. */
function paint(context, box, colourAt) {
  const [left, top, width, height] = screenBox(box);
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      pixels[row * width + column] = colourAt(column, row, width);
    }
  }
  context.putImageData(image, left, top);
}

function screenBox({ left, top, width, height }) {
  const scaled = (length) => Math.max(Math.round(length * window.devicePixelRatio), 1);
  return [left, top, width, height].map(scaled);
}
