// The objective and the training loss.

/**
 * An axis for values that fall. The first are often hundreds of times the rest, which a plain axis would flatten.
 * @param {string} name
 * @param {number[]} values
 * @returns {Axis}
 */
function fallingAxis(name, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (low <= 0 || high <= 30 * low) return axisSpanning(name, values);
  return { ...axisSpanning("log₁₀ " + name, values.map(Math.log10)), quantity: name, logarithmic: true };
}

/** @param {Network} network */
function lossView({ name, lines }) {
  const steps = 1.03 * Math.max(...lines.flatMap((line) => line.steps)); // with room for the last tick's label
  /** @type {Series[]} */
  const series = lines.map(({ from, steps, losses }) => ({
    name: lines.length > 1 ? "from time " + from : "loss",
    colour: lines.length > 1 ? timeColour(from) : ink.blue,
    mark: "line",
    size: 1.5,
    points: steps.map((at, k) => ({ at, value: losses[k] })),
  }));
  const across = { name: `step of the ${name} network`, quantity: "step", min: 0, max: steps, whole: true };
  return seriesView(`The training loss of the ${name} network`, across, fallingAxis("loss", lines.flatMap((line) => line.losses)), series);
}

function objectiveView() {
  const points = run.objective.map((value, k) => ({ at: k + 1, value }));
  return seriesView("The objective by round", { name: "round", min: 0.5, max: points.length + 0.5, whole: true }, fallingAxis("objective", run.objective), [
    { name: "objective", colour: ink.blue, mark: "line", points },
    { name: "the round that was kept", colour: ink.vermilion, mark: "dot", size: 5, points: [points[run.keptRound - 1]] },
  ]);
}

/** Adds a panel for each network. It returns what draws those, and the objective if the page has a place for it. */
function addTrainingPanels() {
  const panels = run.networks.map(lossView).map((view) => ({ canvas: addPanel(element("losses", HTMLDivElement), view.title), view }));
  if (document.getElementById("objective")) panels.push({ canvas: element("objective", HTMLCanvasElement), view: objectiveView() });
  return () => panels.forEach(({ canvas, view }) => present(canvas, view));
}
