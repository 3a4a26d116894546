// The canvas, its colours, and the strokes that everything is drawn with.

const canvas = document.getElementById("chart");
const pen = canvas.getContext("2d", { alpha: false });

const pageStyle = getComputedStyle(document.body);
const [INK, QUIET, RULE, GRID, OFF, RED, BLUE, GREEN, CHOSEN] = [
  ...["--ink", "--quiet", "--rule", "--grid", "--off", "--red", "--blue", "--green", "--chosen"],
].map((name) => pageStyle.getPropertyValue(name).trim());
// In pixels. A name in a bar shrinks before it is shortened.
const [FONT_SIZE, SMALLEST_FONT] = [12, 9];
const FONT = `${FONT_SIZE}px ${pageStyle.fontFamily}`;

const [DOWN, DOWN_TINT, MOVED, NOW] = ["--down", "--down-tint", "--moved", "--now"].map((name) =>
  pageStyle.getPropertyValue(name).trim(),
);

const [HATCH, DOWN_HATCH] = [RED, DOWN].map((colour) => {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const brush = tile.getContext("2d");
  brush.strokeStyle = colour;
  brush.lineWidth = 1.3;
  brush.stroke(new Path2D("M-1 9L9 -1M-1 1L1 -1M7 9L9 7"));
  return pen.createPattern(tile, "repeat");
});

const textWidths = new Map();

function textWidth(text) {
  if (!textWidths.has(text)) textWidths.set(text, pen.measureText(text).width);
  return textWidths.get(text);
}

/** The first of the texts that fits a width. */
const fitting = (texts, width) => texts.find((text) => text && textWidth(text) <= width);

/** Write a text, smaller if it is wider than `room`. */
function write(text, x, y, colour, align, room = Infinity) {
  const size = Math.floor(Math.min(room / textWidth(text), 1) * FONT_SIZE);
  pen.fillStyle = colour;
  pen.textAlign = align;
  if (size < FONT_SIZE) pen.font = `${size}px ${pageStyle.fontFamily}`;
  pen.fillText(text, x, y);
  if (size < FONT_SIZE) pen.font = FONT;
}

function fill(colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

/** The pixel of a time. Far-off ones are drawn in, since a canvas loses huge coordinates. */
const pixel = (time) => clamp(view.x(time), view.left - 8, view.width + 8);

/** Fill a stretch of time. One thinner than a pixel comes out as much fainter. */
function fillSpan(colour, from, to, top, height) {
  const left = pixel(from);
  fill(colour, left, top, pixel(to) - left, height);
}

/** Lines, each [x, y, x, y]. */
function stroke(colour, dashes, lines) {
  pen.beginPath();
  for (const [x0, y0, x1, y1] of lines) {
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
  }
  pen.strokeStyle = colour;
  pen.lineWidth = 1;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function polygon(colour, corners) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x, y);
  pen.fillStyle = colour;
  pen.fill();
}
