// Lays out a picture under its title and over its legend, and makes a file of it.

/** Saved pictures use a font that every computer has. */
const savedFamily = "Arial, Helvetica, sans-serif";
const sheetStyle = { margin: 16, titleFont: "600 16px " + savedFamily, titleLine: 22, keyFont: "13px " + savedFamily, keyLine: 21, swatch: 24, ramp: 140 };

/**
 * Puts things of some widths in rows, from left to right.
 * @template {{ width: number }} T
 * @param {T[]} things
 * @param {number} room the width of a row
 * @param {number} gap
 */
function inRows(things, room, gap) {
  let [x, row] = [0, 0];
  const placed = things.map((thing) => {
    if (x > 0 && x + thing.width > room) [x, row] = [0, row + 1];
    const at = { ...thing, x, row };
    x += thing.width + gap;
    return at;
  });
  return { placed, rows: things.length > 0 ? row + 1 : 0 };
}

/**
 * @param {string} text
 * @param {string} font
 */
function textWidth(text, font) {
  scratchPen.font = font;
  return scratchPen.measureText(text).width;
}

/**
 * Breaks a title into lines.
 * @param {string} title
 * @param {number} room
 */
function titleLines(title, room) {
  const words = title.split(" ").map((text) => ({ text, width: textWidth(text, sheetStyle.titleFont) }));
  const { placed, rows } = inRows(words, room, textWidth(" ", sheetStyle.titleFont));
  return Array.from({ length: rows }, (_, row) => placed.filter((word) => word.row === row).map((word) => word.text).join(" "));
}

/**
 * An entry of a legend, which draws itself to the right of the origin.
 * @param {Key} key
 */
function keyEntry({ name, colour, mark, dashed }) {
  const draw = (/** @type {Pen} */ pen) => {
    pen.fillText(name, sheetStyle.swatch, 0);
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5 });
    pen.beginPath();
    if (dashed) for (const x of [0, 7, 14]) pen.rect(x, -1.25, 4, 2.5);
    else if (mark === "line") pen.rect(0, -1.25, 18, 2.5);
    else if (mark === "band") pen.rect(0, -6, 18, 12);
    else pen.arc(9, 0, 4, 0, 2 * Math.PI);
    if (mark === "ring") pen.stroke();
    else pen.fill();
  };
  return { width: sheetStyle.swatch + textWidth(name, sheetStyle.keyFont), draw };
}

/**
 * Likewise, the ramp between its lowest and its highest value.
 * @param {NonNullable<View["ramp"]>} ramp
 */
function rampEntry({ name, low, high }) {
  const [lowest, highest] = [low, high].map((value) => written(value, (high - low) / 100 || 1));
  const before = `${name}: ${lowest}`;
  const left = textWidth(before, sheetStyle.keyFont) + 6;
  const draw = (/** @type {Pen} */ pen) => {
    pen.fillText(before, 0, 0);
    pen.fillText(highest, left + sheetStyle.ramp + 6, 0);
    for (let x = 0; x < sheetStyle.ramp; x += 2) {
      pen.fillStyle = shade(x / (sheetStyle.ramp - 2));
      pen.fillRect(left + x, -5, Math.min(3, sheetStyle.ramp - x), 10); // they overlap, so that no seams show
    }
  };
  return { width: left + sheetStyle.ramp + 6 + textWidth(highest, sheetStyle.keyFont), draw };
}

/**
 * Returns the size of a picture with its title and legend, and what draws them all.
 * @param {Picture} picture
 */
function sheetOf(picture) {
  const { margin, titleLine, keyLine } = sheetStyle;
  const entries = [...(picture.ramp ? [rampEntry(picture.ramp)] : []), ...picture.keys.map(keyEntry)];
  const room = Math.max(picture.width, 420, ...entries.map((entry) => entry.width));
  const [title, legend] = [titleLines(picture.title, room), inRows(entries, room, 20)];
  const top = margin + titleLine * title.length + 4;
  const [width, height] = [Math.ceil(room + 2 * margin), Math.ceil(top + picture.height + 8 + keyLine * legend.rows + margin)];
  const draw = (/** @type {Pen} */ pen) => {
    const drawAt = (/** @type {number} */ x, /** @type {number} */ y, /** @type {Picture["draw"]} */ part) => {
      pen.save();
      pen.translate(x, y);
      part(pen);
      pen.restore();
    };
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, height);
    drawAt(margin + (room - picture.width) / 2, top, picture.draw);
    Object.assign(pen, { fillStyle: ink.text, font: sheetStyle.titleFont, textBaseline: "middle" });
    title.forEach((line, row) => pen.fillText(line, margin, margin + titleLine * (row + 0.4), room));
    pen.font = sheetStyle.keyFont;
    for (const { x, row, draw } of legend.placed) drawAt(margin + x, top + picture.height + 8 + keyLine * (row + 0.5), draw);
  };
  return { width, height, draw };
}

/** @param {Picture} picture */
function svgOf(picture) {
  const [{ width, height, draw }, pen] = [sheetOf(picture), new SvgPen()];
  draw(pen);
  return new Blob([pen.finish(picture.title, width, height)], { type: "image/svg+xml" });
}

/** @param {Picture} picture */
function pngOf(picture) {
  const pixelsAcross = 2400; // 8 inches at 300 to the inch
  const { width, height, draw } = sheetOf(picture);
  const scale = Math.max(2, pixelsAcross / width);
  const canvas = Object.assign(document.createElement("canvas"), { width: Math.round(scale * width), height: Math.floor(scale * height) });
  penOf(canvas).scale(scale, scale);
  draw(penOf(canvas));
  // Chromium makes toBlob wait until the page is idle, which can take seconds.
  const bytes = atob(canvas.toDataURL().split(",")[1]);
  if (!bytes) throw new Error("this browser cannot make so large a PNG");
  const file = new Uint8Array(bytes.length).map((_, i) => bytes.charCodeAt(i));
  return new Blob([file], { type: "image/png" });
}
