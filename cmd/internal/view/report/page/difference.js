// The means of two conditions, and how far they differ.

/** Those of the first and the second of a pair. */
const pairColours = [ink.blue, ink.vermilion];
const intervalName = asPercent(run.meanLevel) + " interval";

/** @param {Pair} pair */
function differenceName([first, second]) {
  return `${first.title} − ${second.title}`;
}

/**
 * A snapshot's mean, and half the width of its interval if it has one.
 * @param {Cloud} cloud
 * @param {number} j the feature
 */
function measuredMean({ means = [], margins }, j) {
  const { min, max } = run.features[j];
  return { value: min + means[j] * (max - min), margin: margins && margins[j] * (max - min) };
}

/**
 * A point with the digits that the page knows of a feature, or with more if its interval is so narrow as to need them.
 * @param {number} j the feature
 * @param {number} at
 * @param {{ value: number, margin?: number }} estimate
 * @returns {SeriesPoint}
 */
function boundedPoint(j, at, { value, margin }) {
  const step = Math.min((run.features[j].max - run.features[j].min) / 2000, (margin || Infinity) / 20);
  const rounded = (/** @type {number} */ v) => roundedTo(v, step);
  return { at, value: rounded(value), ...(margin !== undefined && { low: rounded(value - margin), high: rounded(value + margin) }) };
}

/**
 * The difference of the measured means, at each time at which both conditions were measured. Its margin is the root of the sum of
 * the two squared margins, which errs on the wide side whatever the two variances are.
 * @param {Pair} pair
 * @param {number} j the feature
 */
function measuredDifferences([first, second], j) {
  if (run.features[j].hidden) return [];
  const others = new Map(cloudsOf(second).map((cloud) => [cloud.time, cloud]));
  return cloudsOf(first).flatMap((cloud) => {
    const other = others.get(cloud.time);
    if (!other) return [];
    const [a, b] = [measuredMean(cloud, j), measuredMean(other, j)];
    const oneSnapshot = (cloud.shared || other.shared) && String(cloud.means) === String(other.means);
    const margin = oneSnapshot || a.margin === undefined || b.margin === undefined ? undefined : Math.hypot(a.margin, b.margin);
    return [{ ...boundedPoint(j, cloud.time, { value: a.value - b.value, margin }), heldOut: cloud.heldOut || other.heldOut }];
  });
}

/**
 * The mean of a condition's trajectories, as a share of an axis. The axis after the last feature is time.
 * @param {Condition} condition
 * @param {number} axis
 * @returns {(frame: number) => number} for a frame that need not be whole
 */
function meanCourse(condition, axis) {
  const shares = axis === dim ? run.times.map(timeShare) : unpack(condition.courses[axis].mean);
  return (frame) => {
    const k = Math.min(Math.floor(frame), frameCount - 2);
    return shares[k] + (frame - k) * (shares[k + 1] - shares[k]);
  };
}

/**
 * The difference of the trajectories' means.
 * @param {Pair} pair
 * @param {number} j the feature
 * @returns {(frame: number) => SeriesPoint}
 */
function fittedDifference(pair, j) {
  const [a, b] = pair.map((condition) => meanCourse(condition, j));
  return (frame) => boundedPoint(j, frameTimes[Math.round(frame)], { value: (a(frame) - b(frame)) * (run.features[j].max - run.features[j].min) });
}

/**
 * The frames between which both conditions rest on snapshots. The first comes after the last if there are none.
 * @param {Pair} pair
 */
function sharedFrames([first, second]) {
  return [Math.max(first.from, second.from), Math.min(first.seen, second.seen)];
}

/**
 * Says how far two conditions differ in some features at a time: as measured if both were measured then, and otherwise as fitted.
 * @param {Pair} pair
 * @param {number[]} features
 * @param {number} t
 */
function differenceInWords(pair, features, t) {
  const [from, to] = sharedFrames(pair);
  const parts = features.flatMap((j) => {
    const { quantity: name, min, max } = run.features[j];
    const measured = measuredDifferences(pair, j).find((point) => point.at === t);
    const step = (measured?.high !== undefined && (measured.high - measured.value) / 10) || (max - min) / 500;
    const signed = (/** @type {number} */ v) => (roundedTo(v, step) > 0 ? "+" : "") + written(roundedTo(v, step), step);
    if (measured?.low !== undefined && measured.high !== undefined) {
      return `${name} ${signed(measured.value)} (measured; ${intervalName} ${signed(measured.low)} to ${signed(measured.high)})`;
    }
    if (measured) return `${name} ${signed(measured.value)} (measured)`;
    return t >= run.times[from] && t <= run.times[to] ? `${name} ${signed(fittedDifference(pair, j)(frameAt(t)).value)} (fitted)` : [];
  });
  return `${differenceName(pair)}: ${parts.join(", ") || "this time is outside the snapshots of one of them"}`;
}
