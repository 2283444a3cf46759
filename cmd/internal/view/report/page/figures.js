// The charts that the page carries as shapes: the phase portrait, the landscape and the dose response.

/**
 * The canvases that show some part of the run, each with the number of that part. Those that are folded away are left out.
 * @param {string} part
 */
function canvasesOf(part) {
  return [...document.querySelectorAll("canvas")]
    .filter((canvas) => canvas.dataset[part] !== undefined && canvas.clientWidth > 0)
    .map((canvas) => ({ canvas, number: Number(canvas.dataset[part]) }));
}

/** @param {Packed} line */
function pointsOf(line) {
  const shares = unpack(line);
  return Array.from({ length: shares.length / 2 }, (_, i) => [shares[2 * i], shares[2 * i + 1]]);
}

/**
 * @param {Chart} c
 * @param {Float32Array} shares
 */
function drawShades(c, shares) {
  const side = Math.round(Math.sqrt(shares.length));
  const [width, height] = [(c.x(1) - c.x(0)) / (side - 1), (c.y(0) - c.y(1)) / (side - 1)];
  shares.forEach((share, k) => {
    if (share < -0.5) return;
    c.pen.fillStyle = shade(share);
    c.pen.fillRect(c.x((k % side) / (side - 1)) - width / 2, c.y(Math.floor(k / side) / (side - 1)) - height / 2, width + 1, height + 1);
  });
}

/**
 * The head of an arrow, in the middle of a line.
 * @param {Chart} c
 * @param {number[][]} points
 */
function drawHead(c, points) {
  const [from, to] = points.slice(points.length / 2).map(([u, v]) => [c.x(u), c.y(v)]);
  const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
  c.pen.beginPath();
  c.pen.moveTo(to[0], to[1]);
  for (const turn of [0.38, -0.38]) c.pen.lineTo(to[0] - 7 * Math.cos(angle + turn), to[1] - 7 * Math.sin(angle + turn));
  c.pen.fill();
}

/**
 * @param {Chart} c
 * @param {Shape} shape
 */
function drawShape(c, { kind, colour, opacity, size, lines }) {
  Object.assign(c.pen, { globalAlpha: opacity, strokeStyle: colour, fillStyle: colour, lineWidth: size });
  for (const points of lines.map(pointsOf)) {
    if (kind === "dots" || kind === "rings") {
      c.pen.lineWidth = 2;
      for (const [u, v] of points) mark(c, u, v, { radius: size, colour, hollow: kind === "rings" });
    } else {
      stroke(c, points);
    }
    if (kind === "arrows") drawHead(c, points);
  }
}

/**
 * The points of a figure's named shapes, and then those of its shades.
 * @param {Figure} figure
 */
function figureNumbers({ across, up, shades, shaded, shapes }) {
  const numbers = new NumberList(["series", "line", across.name, up.name, ...(shaded ? [shaded.name] : [])]);
  for (const { name, kind, lines } of shapes) {
    if (!name) continue;
    lines.map(pointsOf).forEach((points, i) => {
      const line = kind === "dots" || kind === "rings" ? null : i + 1;
      for (const [u, v] of points) numbers.add([name, line, knownValueOn(across, u), knownValueOn(up, v)], u, v);
    });
  }
  const heights = unpack(shades ?? "");
  const side = Math.round(Math.sqrt(heights.length));
  heights.forEach((share, k) => {
    const [u, v] = [(k % side) / (side - 1), Math.floor(k / side) / (side - 1)];
    if (shaded && isKnown(share)) numbers.add([shaded.name, null, valueOn(across, u), valueOn(up, v), valueOn(shaded, share)], u, v);
  });
  return numbers;
}

/**
 * @param {PackedSeries} series
 * @param {Axis} up
 * @returns {Series}
 */
function unpackSeries({ at, places, values, lows, highs, ...look }, up) {
  const [value, low, high] = [values, lows, highs].map((shares) => Array.from(unpack(shares), (share) => valueOn(up, share)));
  return { ...look, points: Array.from(unpack(places), (u, i) => ({ at: at[i], u, value: value[i], low: low[i], high: high[i] })) };
}

/**
 * @param {Figure} figure
 * @returns {View}
 */
function figureView(figure) {
  const { title, across, up, shades, shaded, shapes, series } = figure;
  if (series) return seriesView(title, across, up, series.map((packed) => unpackSeries(packed, up)));
  /** @type {Record<Shape["kind"], Key["mark"]>} */
  const marks = { stroke: "line", arrows: "line", dots: "dot", rings: "ring" };
  return {
    title,
    across,
    up,
    keys: shapes.flatMap(({ name, colour, kind }) => (name ? [{ name, colour, mark: marks[kind] }] : [])),
    ramp: shaded && { name: shaded.name, low: shaded.min, high: shaded.max },
    draw(c) {
      if (shades) drawShades(c, unpack(shades));
      for (const shape of shapes) drawShape(c, shape);
    },
    numbers: () => figureNumbers(figure),
  };
}

/** Lets the reader pick the time of each dose response. */
function addResponseTimes() {
  for (const select of document.querySelectorAll(".response select")) {
    if (!(select instanceof HTMLSelectElement)) continue;
    select.addEventListener("change", () => {
      select.closest(".response")?.querySelectorAll(".panels").forEach((panels, k) => panels.toggleAttribute("hidden", k !== select.selectedIndex));
      drawFigures();
    });
  }
}

function drawFigures() {
  for (const { canvas, number } of canvasesOf("figure")) present(canvas, figureView(run.figures[number]));
}
