// Charts of lines with bands, and of dots with bars.

const usualBandOpacity = 0.2;

/**
 * @param {Chart} c
 * @param {Series} series
 * @param {Record<"u" | "v" | "low" | "high", number>[]} places its points as shares of the axes
 */
function drawMarks(c, { mark: kind, colour, size, opacity, dashed }, places) {
  Object.assign(c.pen, { globalAlpha: opacity ?? 1, strokeStyle: colour });
  if (kind === "line") {
    c.pen.lineWidth = size ?? 2;
    c.pen.setLineDash(dashed ? [4, 5] : []);
    stroke(c, places.map(({ u, v }) => [u, v]));
    c.pen.setLineDash([]);
    return;
  }
  const radius = size ?? 3.4;
  c.pen.lineWidth = Math.min(1.4, radius / 2);
  for (const { u, v, low, high } of places) {
    const hasBar = !Number.isNaN(low);
    if (hasBar) stroke(c, [[u, low], [u, high]]);
    if (hasBar && kind === "ring") mark(c, u, v, { radius, colour: "#fff" });
    mark(c, u, v, { radius, colour, hollow: kind === "ring" });
  }
}

/**
 * The entries of a legend for some series. Those of one name share an entry.
 * @param {Series[]} all
 */
function seriesKeys(all) {
  /** @type {Map<string, Key>} */
  const keys = new Map();
  const add = (/** @type {Key} */ key) => keys.has(key.name) || keys.set(key.name, key);
  for (const { name, colour, mark, dashed } of all) {
    if (mark !== "band") add({ name, colour, mark, dashed });
  }
  for (const { colour, mark, interval, bandOpacity } of all) {
    const shared = all.some((other) => other.interval === interval && other.colour !== colour) ? ink.soft : colour;
    const opacity = Math.round(255 * (bandOpacity ?? usualBandOpacity)).toString(16).padStart(2, "0");
    if (interval && (mark === "line" || mark === "band")) add({ name: interval, colour: shared + opacity, mark: "band" });
    else if (interval) add({ name: "bars: " + interval, colour: shared, mark: "line" });
  }
  return [...keys.values()];
}

/**
 * @param {string} title
 * @param {Axis} across
 * @param {Axis} up
 * @param {Series[]} listed from the lowest to the one on top; any without points are left out
 * @param {(c: Chart) => void} [drawUnder] draws what lies beneath them all
 * @returns {View}
 */
function seriesView(title, across, up, listed, drawUnder) {
  const all = listed.filter((series) => series.points.length > 0);
  const placeOf = (/** @type {SeriesPoint} */ { at, u, value, low = NaN, high = NaN }) => (
    { u: u ?? shareOf(across, at), v: shareOf(up, value), low: shareOf(up, low), high: shareOf(up, high) }
  );
  return {
    title,
    across,
    up,
    keys: seriesKeys(all),
    draw(c) {
      drawUnder?.(c);
      for (const { interval, mark, colour, bandOpacity, points } of all) {
        if (!interval || (mark !== "line" && mark !== "band")) continue;
        const places = points.map(placeOf);
        Object.assign(c.pen, { globalAlpha: bandOpacity ?? usualBandOpacity, fillStyle: colour });
        trace(c, [...places.map(({ u, low }) => [u, low]), ...places.map(({ u, high }) => [u, high]).reverse()]);
        c.pen.fill();
      }
      for (const series of all) if (series.mark !== "band") drawMarks(c, series, series.points.map(placeOf));
    },
    numbers() {
      const bounded = all.some((series) => series.interval);
      const numbers = new NumberList(["series", across.quantity ?? across.name, up.quantity ?? up.name, ...(bounded ? ["low", "high", "interval"] : [])]);
      const known = (/** @type {number | undefined} */ value) => (value !== undefined && isKnown(shareOf(up, value)) ? value : null);
      for (const { name, interval, points } of all) {
        for (const point of points) {
          const { u, v } = placeOf(point);
          const bounds = interval && point.low !== undefined ? [known(point.low), known(point.high), interval] : [];
          numbers.add([name, point.at, known(point.value), ...bounds], u, v);
        }
      }
      return numbers;
    },
  };
}

/**
 * An axis with room for some values.
 * @param {string} name
 * @param {number[]} values
 * @returns {Axis}
 */
function axisSpanning(name, values) {
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const room = (high - low) / 12 || Math.abs(high) / 12 || 1;
  return { name, min: low - room, max: high + room };
}
