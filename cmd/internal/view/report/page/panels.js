// The charts that stand still: each feature over time, the objective, and the training loss.

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number} j the feature
 * @param {Condition} condition
 */
function drawFeature(canvas, j, condition) {
  const [feature, clouds, seen] = [condition.courses[j], cloudsOf(condition), condition.seen - condition.from];
  const c = chart(canvas, timeAxis, run.features[j]);
  const curve = (/** @type {Packed} */ values) => Array.from(unpack(values), (v, k) => [timeShare(run.times[k]), v]).slice(condition.from);
  const band = (/** @type {Packed} */ low, /** @type {Packed} */ high, /** @type {number} */ globalAlpha) => {
    Object.assign(c.pen, { globalAlpha, fillStyle: ink.blue });
    trace(c, [...curve(low), ...curve(high).reverse()]);
    c.pen.fill();
  };
  shadeForecast(c, run.times[condition.seen]);
  band(feature.low, feature.high, 0.18);
  for (const cloud of run.features[j].hidden ? [] : clouds) {
    const count = cloud.end - cloud.start;
    const look = { radius: 1.5, colour: cloud.heldOut ? ink.vermilion : ink.text, hollow: cloud.heldOut };
    Object.assign(c.pen, { globalAlpha: Math.min(0.8, 0.08 + 25 / count), lineWidth: 0.8 });
    for (let dot = cloud.start; dot < cloud.end; dot++) {
      const aside = (((dot * 0.618) % 1) - 0.5) * Math.min(0.016, 0.3 / clouds.length); // so that they hide each other less
      mark(c, timeShare(cloud.time) + aside, dots[dot * dim + j], look);
    }
  }
  band(feature.meanLow, feature.meanHigh, 0.45);
  Object.assign(c.pen, { globalAlpha: 1, strokeStyle: ink.blue, lineWidth: 2 });
  stroke(c, curve(feature.mean).slice(0, seen + 1));
  c.pen.setLineDash([4, 5]);
  stroke(c, curve(feature.mean).slice(seen));
}

/**
 * An axis for values that fall, and the share of it at each. The first are often hundreds of times the rest, which
 * a plain axis would flatten.
 * @param {string} name
 * @param {number[]} values
 */
function fallingAxis(name, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const logarithmic = low > 0 && high > 30 * low;
  const scaled = (/** @type {number} */ v) => (logarithmic ? Math.log10(v) : v);
  const room = (scaled(high) - scaled(low)) / 10 || 1;
  const [min, max] = [scaled(low) - room, scaled(high) + room];
  return { name: logarithmic ? "log₁₀ " + name : name, min, max, share: (/** @type {number} */ v) => (scaled(v) - min) / (max - min) };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number} i the network
 */
function drawLoss(canvas, i) {
  const { name, lines } = run.networks[i];
  const steps = 1.03 * Math.max(...lines.flatMap((line) => line.steps)); // with room for the last tick's label
  const up = fallingAxis("loss", lines.flatMap((line) => line.losses));
  const c = chart(canvas, { name: "step of the " + name + " network", min: 0, max: steps, whole: true }, up);
  for (const line of lines) {
    const colour = lines.length > 1 ? run.ramp[Math.round(((line.from - start) / (run.last - start)) * (run.ramp.length - 1))] : ink.blue;
    Object.assign(c.pen, { strokeStyle: colour, lineWidth: 1.5 });
    const points = line.steps.map((step, k) => [step / steps, up.share(line.losses[k])]);
    stroke(c, points);
    if (points.length === 1) mark(c, points[0][0], points[0][1], { radius: 3, colour });
  }
}

/** @param {HTMLCanvasElement} canvas */
function drawObjective(canvas) {
  const [up, rounds] = [fallingAxis("objective", run.objective), run.objective.length];
  const c = chart(canvas, { name: "round", min: 0.5, max: rounds + 0.5, whole: true }, up);
  const points = run.objective.map((v, k) => [(k + 0.5) / rounds, up.share(v)]);
  Object.assign(c.pen, { strokeStyle: ink.blue, lineWidth: 2 });
  stroke(c, points);
  for (const [u, v] of points) mark(c, u, v, { radius: 3, colour: ink.blue });
  const [u, v] = points[run.keptRound - 1];
  mark(c, u, v, { radius: 6.5, colour: ink.vermilion, hollow: true });
  Object.assign(c.pen, { fillStyle: ink.text, textAlign: u > 0.9 ? "right" : "center" });
  c.pen.fillText("kept", c.x(u) + (u > 0.9 ? 6 : 0), c.y(v) + (v > 0.8 ? 17 : -17));
}
