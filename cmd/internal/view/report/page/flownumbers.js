// The numbers of the flow.

/**
 * The header of the flow's table, and what makes a row of it. Time has a column of its own, and so needs none as an axis.
 * @param {Flow} flow
 */
function flowColumns({ axes, label }) {
  const [features, named] = [axes[0] === timeAxis ? [1] : [0, 1], run.conditions[0].name !== ""];
  const names = features.map((i) => axes[i].quantity ?? axes[i].name);
  return {
    header: ["series", "trajectory", "time", ...names, ...(named ? ["condition"] : []), ...(label ? [label.name] : [])],
    /** @type {(first: Table["rows"][0], at: number[], condition: Condition, dot?: number) => Table["rows"][0]} */
    row: (first, at, condition, dot) => [
      ...first,
      ...features.map((i) => knownValueOn(axes[i], at[i])),
      ...(named ? [condition.name] : []),
      ...(label && dot !== undefined ? [label.values[label.of[dot]]] : []),
    ],
  };
}

/**
 * The observations that are drawn, the particles at a time, and the means of any pair.
 * @param {Flow} flow
 * @param {number} t
 */
function flowNumbers(flow, t) {
  const { header, row } = flowColumns(flow);
  const numbers = new NumberList(header);
  for (const cloud of flow.clouds) {
    for (const dot of numbersBetween(cloud.start, cloud.end)) {
      const at = flow.dotAt(cloud, dot);
      numbers.add(row([cloud.heldOut ? "held out" : "observed", null, cloud.time], at, cloud.condition, dot), at[0], at[1]);
    }
  }
  for (const { path, condition, dot } of flow.particlesAt(t)) {
    const at = flow.pathAt(path, frameAt(t));
    numbers.add(row([t > run.times[condition.seen] ? "forecast" : "position", path + 1, t], at, condition, dot), at[0], at[1]);
  }
  for (const condition of flow.pair ?? []) {
    const frames = fittedFrames(condition);
    flow.meanAt(condition, frames).forEach((at, k) => numbers.add(row(["mean trajectory", null, frameTimes[frames[k]]], at, condition), at[0], at[1]));
  }
  return numbers;
}

/** @param {Flow} flow */
function trajectoryRows(flow) {
  const { row } = flowColumns(flow);
  return (flow.shows.paths ? flow.conditions : []).flatMap((condition) =>
    pathsOf(condition).flatMap((path) => fittedFrames(condition).map((k) => row(["trajectory", path + 1, frameTimes[k]], flow.pathAt(path, k), condition))),
  );
}
