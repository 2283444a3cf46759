// Reads the run that the page carries.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error("the page lacks " + id);
  return found;
}

/** @param {Packed} text */
function unpack(text) {
  const bytes = atob(text);
  return Float32Array.from({ length: bytes.length / 2 }, (_, i) => (3 * (bytes.charCodeAt(2 * i) + 256 * bytes.charCodeAt(2 * i + 1))) / 65535 - 1);
}

/** @type {Run} */
const run = JSON.parse(element("data", HTMLScriptElement).text);
const paths = unpack(run.paths);
const dots = unpack(run.dots);
const dim = run.features.length;
const frameCount = run.times.length;
const start = run.times[0];
const end = run.times[frameCount - 1];

/** @type {Axis} */
const timeAxis = { name: "time", min: run.timeAxis[0], max: run.timeAxis[1] };

/** @param {number} t */
function timeShare(t) {
  return shareOf(timeAxis, t);
}

/**
 * Rounds a number to the greatest power of ten that is within a step.
 * @param {number} value
 * @param {number} step
 */
function roundedTo(value, step) {
  const unit = 10 ** Math.floor(Math.log10(step));
  return Number((Math.round(value / unit) * unit).toPrecision(15));
}

/**
 * @param {Axis} axis
 * @param {number} value
 */
function shareOf(axis, value) {
  return ((axis.logarithmic ? Math.log10(value) : value) - axis.min) / (axis.max - axis.min);
}

/**
 * The value at a share of an axis, with only the digits that packing keeps.
 * @param {Axis} axis
 * @param {number} share
 */
function valueOn(axis, share) {
  return roundedTo(axis.min + share * (axis.max - axis.min), (axis.max - axis.min) / 2000);
}

/**
 * Packing holds what lies far outside an axis at a share of −1 or 2, so the true value of such a share is not known.
 * @param {number} share
 */
function isKnown(share) {
  return share > -0.999 && share < 1.999;
}

/**
 * Like valueOn, but null for a value that is not known.
 * @param {Axis} axis
 * @param {number} share
 */
function knownValueOn(axis, share) {
  return isKnown(share) ? valueOn(axis, share) : null;
}

const measuredTimes = new Set(run.clouds.map((cloud) => cloud.time));
/** The time of each frame, as a table gives it. */
const frameTimes = run.times.map((t) => (measuredTimes.has(t) ? t : roundedTo(t, (end - start) / 1e5)));

/**
 * The whole numbers from one to before another.
 * @param {number} from
 * @param {number} to
 */
function numbersBetween(from, to) {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

/** @param {number} level such as 0.9 */
function asPercent(level) {
  return Number((100 * level).toPrecision(4)) + "%";
}

/**
 * A path's place along an axis, at a frame that need not be whole. The axis after the last feature is time.
 * @param {number} path
 * @param {number} frame
 * @param {number} axis
 */
function place(path, frame, axis) {
  const k = Math.min(Math.floor(frame), frameCount - 2);
  const at = (path * frameCount + k) * dim + axis;
  const [a, b] = axis === dim ? [timeShare(run.times[k]), timeShare(run.times[k + 1])] : [paths[at], paths[at + dim]];
  return a + (frame - k) * (b - a);
}

/** @param {Condition} condition */
function cloudsOf(condition) {
  return run.clouds.filter((cloud) => cloud.start >= condition.dots[0] && cloud.start < condition.dots[1]);
}

/** @param {Condition} condition */
function pathsOf(condition) {
  return numbersBetween(...condition.paths);
}

/**
 * The frames from a condition's first snapshot to its last.
 * @param {Condition} condition
 */
function fittedFrames(condition) {
  return numbersBetween(condition.from, condition.seen + 1);
}

/** @param {number} t */
function frameAt(t) {
  let k = 0;
  while (k < frameCount - 2 && run.times[k + 1] <= t) k++;
  return k + (t - run.times[k]) / (run.times[k + 1] - run.times[k]);
}

/** @param {number} t */
function timeColour(t) {
  return shade((t - start) / (run.last - start));
}

/** @param {number} share of the way along the ramp */
function shade(share) {
  const at = Math.max(0, Math.min(1, share)) * (run.ramp.length - 1);
  const i = Math.min(Math.floor(at), run.ramp.length - 2);
  const mixed = [1, 3, 5].map((c) => {
    const [a, b] = [i, i + 1].map((stop) => parseInt(run.ramp[stop].slice(c, c + 2), 16));
    return Math.round(a + (at - i) * (b - a));
  });
  return `rgb(${mixed.join(",")})`;
}
