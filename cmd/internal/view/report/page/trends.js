// The mean of a gene over time, with a line for each fate and a chart for each condition. Without fates, the conditions share one chart.

/**
 * The axis for all means of a gene. The wide intervals of a few cells may leave it, so that they do not flatten the rest.
 * @param {string} name
 * @param {Mean[]} means
 * @param {number} few
 */
function meansAxis(name, means, few) {
  const firm = means.filter(({ cells }) => cells >= few);
  const shown = [...means.map(({ mean }) => mean), ...(firm.length > 0 ? firm : means).flatMap(({ low, high }) => [low, high])];
  const [lowest, highest] = [Math.min(...shown), Math.max(...shown)];
  const reach = (highest - lowest) / 2;
  return axisSpanning(name, means.flatMap(({ low, high }) => [Math.max(low, lowest - reach), Math.min(high, highest + reach)]));
}

/**
 * @param {Chart} c
 * @param {{ u: number, v: number, low: number, high: number, few: boolean }[]} points in shares of the axes
 * @param {string} colour
 */
function drawTrend(c, points, colour) {
  const small = c.x(1) - c.x(0) < 330;
  const [radius, cap] = small ? [2.4, 2] : [3.4, 3];
  c.pen.strokeStyle = colour;
  points.slice(1).forEach((to, k) => {
    const [from, faint] = [points[k], points[k].few || to.few];
    Object.assign(c.pen, { globalAlpha: faint ? 0.55 : 1, lineWidth: faint ? 1.1 : 2 });
    c.pen.setLineDash(faint ? [3, 4] : []);
    stroke(c, [[from.u, from.v], [to.u, to.v]]);
  });
  c.pen.setLineDash([]);
  for (const { u, v, low, high, few } of points) {
    Object.assign(c.pen, { globalAlpha: few ? 0.45 : 0.8, lineWidth: 1.1, strokeStyle: colour });
    const [left, right] = [-cap, cap].map((pixels) => u + pixels / (c.x(1) - c.x(0)));
    stroke(c, [[left, low], [right, low], [u, low], [u, high], [left, high], [right, high]]);
    Object.assign(c.pen, { globalAlpha: 1, lineWidth: 1.3 });
    mark(c, u, v, { radius, colour: few ? "#fff" : colour });
    if (few) mark(c, u, v, { radius, colour, hollow: true });
  }
}

/**
 * Returns a view for each chart of a gene's trends, with the condition that it shows.
 * @param {Library} library
 * @param {Gene} gene
 * @returns {{ condition: string, view: View }[]}
 */
function trendViews(library, gene) {
  const { fates, conditions, few } = library;
  const across = axisSpanning("time", library.courses.flatMap(({ times }) => times));
  const up = meansAxis(library.unit || "mean", gene.means, few);
  const [byFate, cells] = [fates.length > 0, run.observation + "s"];
  const lineOf = (/** @type {Mean} */ mean) => (byFate ? mean.fate : mean.condition);
  const lines = byFate ? fates : conditions;
  const charts = byFate
    ? conditions.map(({ name }, place) => ({ condition: name, means: gene.means.filter((mean) => mean.condition === place) }))
    : [{ condition: "", means: gene.means }];
  return charts.filter(({ means }) => means.length > 0).map(({ condition, means }) => {
    const shown = [...new Set(gene.means.map(lineOf))].sort((a, b) => a - b);
    // The lines stand a little apart, so that their bars do not hide each other.
    const apart = Math.min(0.011, 0.3 / new Set(means.map(({ time }) => time)).size / shown.length, 0.09 / shown.length);
    const points = means.map((mean, row) => ({
      row, line: lineOf(mean), few: mean.cells < few,
      u: shareOf(across, mean.time) + apart * (shown.indexOf(lineOf(mean)) - (shown.length - 1) / 2),
      v: shareOf(up, mean.mean), low: shareOf(up, mean.low), high: shareOf(up, mean.high),
    }));
    /** @type {Key[]} */
    const keys = shown.map((line) => ({
      name: byFate ? "bound for " + lines[line].name : lines[line].name || `mean of all ${cells}`, colour: lines[line].colour, mark: "line",
    }));
    if (gene.means.some((mean) => mean.cells < few)) keys.push({ name: `fewer than ${few} ${cells}`, colour: ink.soft, mark: "ring" });
    const what = `${gene.name}${gene.measured ? "" : " (reconstructed)"} ${byFate ? "along each fate" : "over time"}`;
    /** @type {View} */
    const view = {
      title: `${what}${condition && ", under " + condition}: means with ${100 * library.level}% intervals`, across, up, keys,
      draw(c) {
        for (const line of [...shown].reverse()) drawTrend(c, points.filter((point) => point.line === line), lines[line].colour);
      },
      numbers: () => ({ table: trendTable(library, gene, means), spots: points }),
    };
    return { condition, view };
  });
}

/**
 * @param {Library} library
 * @param {Gene} gene
 * @param {Mean[]} means
 */
function trendTable({ noun, fates, conditions, level }, gene, means) {
  return tableOfColumns(means, [
    [noun, () => gene.name],
    fates.length > 0 && ["fate", ({ fate }) => fates[fate].name],
    conditions[0].name !== "" && ["condition", ({ condition }) => conditions[condition].name],
    ["time", ({ time }) => time],
    ["mean", ({ mean }) => mean],
    [`${100 * level}% low`, ({ low }) => low],
    [`${100 * level}% high`, ({ high }) => high],
    [`effective ${run.observation}s`, ({ cells }) => cells],
    !gene.measured && ["source", () => "reconstructed"],
  ]);
}

/**
 * Shows charts in the figures of a grid, and adds or hides figures to suit.
 * @param {HTMLElement} grid
 * @param {{ caption: string, view: View }[]} charts
 */
function showTrends(grid, charts) {
  while (grid.children.length < charts.length) {
    const figure = append(grid, "figure", {});
    append(figure, "figcaption", {});
    addPanel(figure, "");
  }
  [...grid.children].forEach((figure, i) => figure.toggleAttribute("hidden", i >= charts.length));
  const [captions, canvases] = [grid.querySelectorAll("figcaption"), grid.querySelectorAll("canvas")];
  charts.forEach(({ caption, view }, i) => {
    if (captions[i].textContent !== caption) captions[i].textContent = caption;
    showView(canvases[i], view);
  });
}

/**
 * @param {Library} library
 * @param {Gene} gene
 */
function captionedTrends(library, gene) {
  const name = gene.name + (gene.measured ? "" : " (reconstructed)");
  return trendViews(library, gene).map(({ condition, view }) => ({ caption: name + (condition && ", " + condition), view }));
}

/** @param {GeneLibrary} library */
function drawOverview(library) {
  const places = library.data.featured.map((name) => library.find(name)).filter((place) => place >= 0);
  const charts = places.flatMap((place) => library.read(place) ?? []).flatMap((gene) => captionedTrends(library.data, gene));
  // The note gives the unit, and a small chart has no room for it. A saved one gets it in its title.
  const { unit } = library.data;
  for (const { view } of unit ? charts : []) Object.assign(view, { title: `${view.title}, in ${unit}`, up: { ...view.up, name: "" } });
  showTrends(element("overview", HTMLDivElement), charts);
  if (charts.length > 0) showKeys("overview-legend", charts[0].view);
}
