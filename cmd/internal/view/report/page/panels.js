// Each feature over time.

const spreadName = "middle 90% of trajectories";

/**
 * The mean of a condition's trajectories at each frame from its first, between two other curves as far as those go.
 * @param {Condition} condition
 * @param {number} j the feature
 * @param {keyof Course} lower
 * @param {keyof Course} upper
 * @returns {SeriesPoint[]}
 */
function coursePoints(condition, j, lower = "low", upper = "high") {
  const course = condition.courses[j];
  const [mean, low, high] = [course.mean, course[lower], course[upper]].map((curve) => Array.from(unpack(curve), (share) => valueOn(run.features[j], share)));
  return numbersBetween(condition.from, low.length).map((k) => ({ at: frameTimes[k], value: mean[k], low: low[k], high: high[k] }));
}

/**
 * @param {Cloud[]} clouds all those of a condition
 * @param {number} j the feature
 * @param {boolean} heldOut
 * @returns {Series}
 */
function observedSeries(clouds, j, heldOut) {
  const own = clouds.filter((cloud) => cloud.heldOut === heldOut && !run.features[j].hidden);
  const points = own.flatMap((cloud) =>
    numbersBetween(cloud.start, cloud.end).map((dot) => {
      const aside = (((dot * 0.618) % 1) - 0.5) * Math.min(0.016, 0.3 / clouds.length); // so that they hide each other less
      return { at: cloud.time, u: timeShare(cloud.time) + aside, value: valueOn(run.features[j], dots[dot * dim + j]) };
    }),
  );
  const look = { points, size: 1.5, opacity: Math.min(0.8, 0.08 + (25 * own.length) / points.length) };
  return heldOut ? { name: "held out", colour: ink.vermilion, mark: "ring", ...look } : { name: "observed", colour: ink.text, mark: "dot", ...look };
}

/**
 * @param {number} j
 * @param {Condition} condition
 */
function featureView(j, condition) {
  const [course, clouds, seen] = [coursePoints(condition, j), cloudsOf(condition), condition.seen - condition.from];
  const [name, colour] = ["mean trajectory", ink.blue];
  const sure = { interval: asPercent(run.bandLevel) + " band of the mean", bandOpacity: 0.45, points: coursePoints(condition, j, "meanLow", "meanHigh") };
  /** @type {Series[]} */
  const series = [
    observedSeries(clouds, j, false),
    observedSeries(clouds, j, true),
    { name, colour, mark: "line", interval: spreadName, points: course.slice(0, seen + 1) },
    { name: "forecast", colour, mark: "line", dashed: true, interval: spreadName, points: seen + 1 < course.length ? course.slice(seen) : [] },
    { name, colour, mark: "band", ...sure },
  ];
  const title = `${run.features[j].quantity} over time` + (condition.name && ", under " + condition.title);
  return seriesView(title, timeAxis, run.features[j], series, (c) => shadeForecast(c, run.times[condition.seen]));
}

/** Adds a panel for each feature or, with conditions, a row of them. It returns what draws them. */
function addFeaturePanels() {
  const [all, named] = [element("features", HTMLDivElement), run.conditions[0].name !== ""];
  if (named) all.className = "rows";
  const panels = run.features.flatMap((_, j) => {
    const row = named ? append(all, "div", { className: "panels" }) : all;
    return run.conditions.map((condition) => {
      const [figure, view] = [named ? append(row, "figure", {}) : row, featureView(j, condition)];
      if (named) append(figure, "figcaption", { textContent: condition.title });
      return { canvas: addPanel(figure, view.title), view };
    });
  });
  return () => panels.forEach(({ canvas, view }) => present(canvas, view));
}
