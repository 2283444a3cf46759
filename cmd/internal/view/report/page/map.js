// The observations on the file's own layout, or in the first plane, coloured by time, a label, a fate or a gene.

const mapSnapshots = run.map.snapshots.flatMap((snapshot) => Array.from({ length: snapshot.count }, () => snapshot));
const mapDots = pointsOf(run.map.points).map(([u, v], row) => ({ u, v, row, ...mapSnapshots[row] }));
const mapLabels = run.map.labels.map((list) => unpackList(list, mapDots.length));

/** The colour of a dot that has no value, or no counts. */
const blankColour = "#d5dae1";

/**
 * @param {Pick<View, "title" | "keys" | "ramp">} legend
 * @param {(dot: number) => string} colourOf
 * @param {Column<typeof mapDots[0]>[]} columns of the table, after those that every map has
 * @returns {View}
 */
function mapView(legend, colourOf, columns) {
  const { across, up, idName, ids, label } = run.map;
  const labelled = label >= 0 && !columns.some((column) => column && column[0] === run.labels[label].name);
  return {
    ...legend, across, up,
    draw(c) {
      const radius = Math.max(1.2, Math.min(3.5, c.x(1) / 7 / Math.sqrt(mapDots.length) + 0.8));
      // Blank dots go underneath, and the others are shuffled so that no snapshot hides another.
      const marks = mapDots.map(({ u, v, row }) => {
        const colour = colourOf(row);
        return { u, v, colour, depth: colour === blankColour ? -1 : (row * 0.618034) % 1 };
      });
      c.pen.globalAlpha = 0.85;
      for (const { u, v, colour } of marks.sort((a, b) => a.depth - b.depth)) mark(c, u, v, { radius, colour });
    },
    numbers: () => ({
      table: tableOfColumns(mapDots, [
        idName !== "" && [idName, ({ row }) => ids[row]],
        across.name !== "time" && [across.name, ({ u }) => valueOn(across, u)],
        [up.name, ({ v }) => valueOn(up, v)],
        ["time", ({ time }) => time],
        mapDots[0].condition !== "" && ["condition", ({ condition }) => condition],
        labelled && labelColumn(label),
        ...columns,
      ]),
      spots: mapDots,
    }),
  };
}

/**
 * @param {number} number of the label
 * @returns {Column<{ row: number }>}
 */
function labelColumn(number) {
  const { name, values } = run.labels[number];
  return [name, ({ row }) => values[mapLabels[number][row]] ?? "other"];
}

/** @param {string} by */
function mapTitle(by) {
  return `The ${run.observation}s${run.map.layout && " on the " + run.map.layout}, by ${by}`;
}

function timeMapView() {
  const times = run.map.snapshots.map(({ time }) => time);
  const [low, high] = [Math.min(...times), Math.max(...times)];
  return mapView({ title: mapTitle("time"), keys: [], ramp: { name: "time", low, high } }, (dot) => shade((mapDots[dot].time - low) / (high - low || 1)), []);
}

/** @param {number} number of the label */
function labelMapView(number) {
  const [{ name, values, colours }, of] = [run.labels[number], mapLabels[number]];
  /** @type {Key[]} */
  const keys = [...new Set(of)].sort((a, b) => a - b).map((value) => ({ name: values[value] ?? "other", colour: colours[value] ?? blankColour, mark: "dot" }));
  return mapView({ title: mapTitle(name), keys }, (dot) => colours[of[dot]] ?? blankColour, [labelColumn(number)]);
}

/** @param {FateMap} fate */
function fateMapView({ name, probabilities }) {
  const values = Array.from(unpack(probabilities), (p) => (p < -0.5 ? null : Math.abs(Math.round(1000 * p)) / 1000));
  /** @type {Key[]} */
  const keys = values.includes(null) ? [{ name: run.map.unfated, colour: blankColour, mark: "dot" }] : [];
  const colourOf = (/** @type {number} */ dot) => (values[dot] === null ? blankColour : shade(values[dot]));
  const legend = { title: mapTitle("the probability of the fate " + name), keys, ramp: { name: "probability", low: 0, high: 1 } };
  return mapView(legend, colourOf, [["probability of " + name, ({ row }) => values[row]]]);
}

/**
 * @param {Library} library
 * @param {Gene} gene
 */
function geneMapView({ unit, noun }, { name, measured, groups, values }) {
  const sorted = Float64Array.from(values).sort();
  const [low, highest] = [sorted[0], sorted[sorted.length - 1]];
  const counted = low === 0 && measured && groups === 0;
  // A few outliers must not take most of the ramp.
  const others = counted ? sorted.filter((value) => value > 0) : sorted;
  const usual = others[Math.ceil(0.99 * (others.length - 1))] ?? 0;
  const high = usual > low && highest - low > 1.5 * (usual - low) ? usual : highest;
  /** @type {Key[]} */
  const keys = counted ? [{ name: noun === "gene" ? "not detected" : "zero", colour: blankColour, mark: "dot" }] : [];
  const what = name + (measured ? "" : " (reconstructed)") + (groups > 0 ? ", mean of the neighbourhood" : "");
  const ramp = high > low ? { name: (unit || name) + (high < highest ? ", cut off at the top" : ""), low, high } : undefined;
  const colourOf = (/** @type {number} */ dot) => (counted && values[dot] === 0 ? blankColour : shade((values[dot] - low) / (high - low || 1)));
  return mapView({ title: mapTitle(what), keys, ramp }, colourOf, [[what, ({ row }) => values[row]]]);
}

/** What the large map can be coloured by. */
const mapChoices = [
  { name: "time", view: timeMapView },
  ...mapLabels.map((_, number) => ({ name: run.labels[number].name, view: () => labelMapView(number) })),
  ...run.map.fates.map((fate) => ({ name: "fate: " + fate.name, view: () => fateMapView(fate) })),
];

/** Draws the large map as its control says. */
function drawChosenMap() {
  const view = mapChoices[element("map-colour", HTMLSelectElement).selectedIndex].view();
  showView(element("map", HTMLCanvasElement), view);
  showKeys("map-legend", view);
}
