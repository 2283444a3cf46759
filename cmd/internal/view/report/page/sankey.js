// The flows between the kinds over time.

/** Half the width of a bar, where the stages are one apart. */
const sankeyBar = 0.07;

/**
 * @param {Sankeys} all
 * @param {Sankey} diagram
 * @returns {View}
 */
function sankeyView({ subject, level, kinds, legend }, { condition, times, bands }) {
  /** @type {Axis} */
  const across = { name: "time", min: -0.12, max: times.length - 0.88, labels: times.map((time) => String(Number(time.toPrecision(6)))) };
  const listed = [...bands].sort((a, b) => a.stage - b.stage || a.kinds[0] - b.kinds[0] || a.kinds.length - b.kinds.length);
  return {
    title: `Transitions over time, by ${subject}${condition && ", under " + condition}`,
    across,
    up: { name: "", min: 0, max: 1, labels: [] },
    keys: legend.map((key) => ({ ...key, mark: "band" })),
    draw(c) {
      for (const { stage, kinds: [from, to], heights } of bands) {
        const [low, high, nextLow, nextHigh] = heights.map(c.y);
        const [before, left, right] = [stage - sankeyBar, stage + sankeyBar, stage + 1 - sankeyBar].map((at) => c.x(shareOf(across, at)));
        Object.assign(c.pen, { fillStyle: kinds[from].colour, globalAlpha: to === undefined ? 1 : 0.38 });
        if (to === undefined) {
          c.pen.fillRect(before, high, left - before, low - high);
          continue;
        }
        const third = (right - left) / 3;
        c.pen.beginPath();
        c.pen.moveTo(left, low);
        c.pen.bezierCurveTo(left + third, low, right - third, nextLow, right, nextLow);
        c.pen.lineTo(right, nextHigh);
        c.pen.bezierCurveTo(right - third, nextHigh, left + third, high, left, high);
        c.pen.fill();
      }
    },
    numbers: () => ({
      table: tableOfColumns(listed, [
        condition !== "" && ["condition", () => condition],
        ["time", (band) => times[band.stage]],
        ["from", (band) => kinds[band.kinds[0]].name],
        ["next time", (band) => (band.kinds.length > 1 ? times[band.stage + 1] : null)],
        ["to", (band) => kinds[band.kinds[1]]?.name ?? null],
        ["share of the snapshot", (band) => band.share[0]],
        [`${100 * level}% low`, (band) => band.share[1] ?? null],
        [`${100 * level}% high`, (band) => band.share[2] ?? null],
      ]),
      spots: listed.flatMap((band, row) => bandSpots(band).map(([stage, v]) => ({ u: shareOf(across, stage), v, row }))),
    }),
  };
}

/**
 * Stages and heights all over a band, so that the pointer is nearer to one of those than to another band.
 * @param {Band} band
 */
function bandSpots({ stage, heights: [low, high, nextLow, nextHigh] }) {
  const column = (/** @type {number} */ at, /** @type {number} */ bottom, /** @type {number} */ top) => {
    const count = Math.max(1, Math.ceil((top - bottom) / 0.04));
    return Array.from({ length: count }, (_, i) => [at, bottom + ((i + 0.5) * (top - bottom)) / count]);
  };
  if (nextLow === undefined) return column(stage, low, high);
  return [0.1, 0.3, 0.5, 0.7, 0.9].flatMap((along) => {
    const eased = along * along * (3 - 2 * along);
    return column(stage + sankeyBar + along * (1 - 2 * sankeyBar), low + eased * (nextLow - low), high + eased * (nextHigh - high));
  });
}
