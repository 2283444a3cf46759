// Axes and marks on a canvas.

const ink = { slate: "#5d6b80", text: "#1c2430", soft: "#566070", rule: "#e9ecf0", blue: "#0072b2", vermilion: "#d55e00", ahead: "#eceef1" };

/**
 * Writes a number as exactly as a step calls for.
 * @param {number} value
 * @param {number} step
 */
function written(value, step) {
  if (Math.abs(value) < step / 1e6) return "0";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1;
  const rounded = Number(value.toPrecision(Math.min(21, Math.max(1, digits))));
  return (Math.abs(rounded) >= 1e7 || Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded)).replace("-", "−");
}

/**
 * Round values along an axis, about so many.
 * @param {Axis} axis
 * @param {number} count
 */
function ticks(axis, count) {
  if (axis.ticks) return axis.ticks.map(({ at, text }) => ({ share: (at - axis.min) / (axis.max - axis.min), text }));
  if (axis.labels) {
    const every = Math.ceil(axis.labels.length / (2 * count));
    return axis.labels.map((text, value) => ({ share: (value - axis.min) / (axis.max - axis.min), text })).filter((_, i) => i % every === 0);
  }
  const rough = Math.max((axis.max - axis.min) / Math.max(count, 2), axis.whole ? 1 : 0);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((m) => m * unit >= 0.8 * rough) ?? 10);
  const first = Math.ceil(axis.min / step);
  return Array.from({ length: Math.floor(axis.max / step) - first + 1 }, (_, i) => (first + i) * step).map((value) => ({
    share: (value - axis.min) / (axis.max - axis.min),
    text: written(value, step),
  }));
}

/** @param {HTMLCanvasElement} canvas */
function penOf(canvas) {
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  return pen;
}

/**
 * Clears a canvas to the size it has on the page, draws the axes, and clips to within them.
 * @param {HTMLCanvasElement} canvas
 * @param {Axis} across
 * @param {Axis} up
 */
function chart(canvas, across, up) {
  const [width, height, pen] = [canvas.clientWidth, canvas.clientHeight, penOf(canvas)];
  const scale = isPrinting() ? 2.5 : devicePixelRatio;
  canvas.width = Math.max(1, Math.round(width * scale));
  canvas.height = Math.max(1, Math.round(height * scale));
  pen.scale(scale, scale);
  return drawAxes(pen, { width, height, family: getComputedStyle(canvas).fontFamily }, across, up);
}

/**
 * Draws the axes, and clips to within them.
 * @param {Pen} pen
 * @param {{ width: number, height: number, family: string }} room its size, and the family of its font
 * @param {Axis} across
 * @param {Axis} up
 * @returns {Chart}
 */
function drawAxes(pen, { width, height, family }, across, up) {
  pen.font = "12px " + family;
  const rows = ticks(up, Math.max(4, Math.min(height / 50, 8)));
  const margin = up.labels ? 4 : (up.name ? 30 : 10) + Math.max(22, ...rows.map((tick) => pen.measureText(tick.text).width));
  const [left, top, right, bottom] = [margin, 8, width - 26, height - 40]; // the save button is to the right
  /** @type {Chart} */
  const c = { pen, x: (share) => left + share * (right - left), y: (share) => bottom + share * (top - bottom) };
  Object.assign(pen, { fillStyle: ink.soft, strokeStyle: ink.rule, textBaseline: "middle", textAlign: "right", lineJoin: "round", lineCap: "round" });
  for (const { share, text } of rows) {
    stroke(c, [[0, share], [1, share]]);
    pen.fillText(text, left - 6, c.y(share));
  }
  pen.textAlign = "center";
  let taken = -Infinity; // the pixel up to which there are labels
  for (const { share, text } of ticks(across, Math.min(width / 75, 10))) {
    stroke(c, [[share, 0], [share, 1]]);
    const reach = pen.measureText(text).width / 2 + 2;
    if (c.x(share) - reach < taken) continue;
    pen.fillText(text, c.x(share), bottom + 12);
    taken = c.x(share) + reach;
  }
  Object.assign(pen, { font: "600 13px " + family, fillStyle: ink.text, strokeStyle: "#b9c0ca" });
  if (!up.labels) stroke(c, [[0, 1], [0, 0], [1, 0]]);
  pen.fillText(across.name, c.x(0.5), height - 9, right - left);
  pen.rotate(-Math.PI / 2);
  pen.fillText(up.name, -c.y(0.5), 9, height - 20);
  pen.rotate(Math.PI / 2);
  pen.font = "12px " + family;
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  return c;
}

/**
 * @param {Chart} c
 * @param {number[][]} points
 */
function trace(c, points) {
  c.pen.beginPath();
  for (const [u, v] of points) c.pen.lineTo(c.x(u), c.y(v));
}

/**
 * @param {Chart} c
 * @param {number[][]} points
 */
function stroke(c, points) {
  trace(c, points);
  c.pen.stroke();
}

/**
 * A disc or, if hollow, a ring.
 * @param {Chart} c
 * @param {number} u
 * @param {number} v
 * @param {{ radius: number, colour: string, hollow?: boolean }} look
 */
function mark(c, u, v, { radius, colour, hollow }) {
  c.pen.beginPath();
  c.pen.arc(c.x(u), c.y(v), radius, 0, 2 * Math.PI);
  if (hollow) {
    c.pen.strokeStyle = colour;
    c.pen.stroke();
  } else {
    c.pen.fillStyle = colour;
    c.pen.fill();
  }
}

/**
 * An arrow between two pixels.
 * @param {Pen} pen
 * @param {number[]} from
 * @param {number[]} to
 * @param {number} head its length, at most
 */
function strokeArrow(pen, [x0, y0], [x1, y1], head) {
  const [angle, length] = [Math.atan2(y1 - y0, x1 - x0), Math.min(head, 0.4 * Math.hypot(x1 - x0, y1 - y0))];
  pen.beginPath();
  pen.moveTo(x0, y0);
  for (const turn of [0.45, -0.45]) {
    pen.lineTo(x1, y1);
    pen.lineTo(x1 - length * Math.cos(angle + turn), y1 - length * Math.sin(angle + turn));
  }
  pen.stroke();
}

/**
 * @param {Chart} c whose horizontal axis is time
 * @param {number} last the time after which the paths are a forecast
 */
function shadeForecast(c, last) {
  if (end === last) return;
  c.pen.save();
  const from = timeShare(last);
  Object.assign(c.pen, { fillStyle: ink.ahead, strokeStyle: ink.soft, lineWidth: 1 });
  c.pen.fillRect(c.x(from), c.y(1), c.x(1) - c.x(from), c.y(0) - c.y(1) - 1);
  c.pen.setLineDash([3, 4]);
  stroke(c, [[from, 0], [from, 1]]);
  c.pen.restore();
}
