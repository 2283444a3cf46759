// Ties the controls on cells, genes and fates to their charts. Every drawing reads the controls, since a browser may restore them.

const geneLibrary = run.map.library && new GeneLibrary(run.map.library);
const geneSearch = geneLibrary && document.getElementById("gene") ? new GeneSearch(geneLibrary) : undefined;

/**
 * Makes a table with a row for each of some things.
 * @template T
 * @param {T[]} things
 * @param {Column<T>[]} columns
 * @returns {Table}
 */
function tableOfColumns(things, columns) {
  const kept = columns.flatMap((column) => (column ? [column] : []));
  return { header: kept.map(([name]) => name), rows: things.map((thing) => kept.map(([, cellOf]) => cellOf(thing))) };
}

/**
 * Fills a legend on the page with the one that a saved chart has.
 * @param {string} id
 * @param {View} view
 */
function showKeys(id, { keys, ramp }) {
  const legend = element(id, HTMLParagraphElement);
  legend.replaceChildren();
  if (ramp) {
    const [low, high] = [ramp.low, ramp.high].map((value) => written(value, (ramp.high - ramp.low) / 100 || 1));
    const entry = append(legend, "span", { textContent: `${ramp.name}: ` });
    const scale = append(entry, "span", { className: "scale", textContent: low + " " });
    append(scale, "i", { className: "ramp" });
    scale.append(" " + high);
  }
  for (const { name, colour, mark } of keys) {
    const entry = append(legend, "span", {});
    const { style } = append(entry, "i", { className: { dot: "dot", ring: "ring", line: "line mean", band: "swatch" }[mark] });
    style[mark === "ring" || mark === "line" ? "borderColor" : "background"] = colour;
    entry.append(" " + name);
  }
}

/** Shows the table of fates by starting kind that its control names. */
function showChosenStart() {
  const select = document.querySelector("select#start-time");
  if (!(select instanceof HTMLSelectElement)) return;
  document.querySelectorAll(".starts").forEach((table, i) => table.toggleAttribute("hidden", i !== select.selectedIndex));
}

/**
 * Lets a table of fates by starting kind be saved, with a row for each share.
 * @param {Element} table
 */
function addStartSaving(table) {
  const [[from, count, ...fates], ...rows] = [...table.querySelectorAll("tr")].map((row) => [...row.cells].map((cell) => cell.textContent?.trim() ?? ""));
  const numbersIn = (/** @type {string} */ text) => (text.match(/\d+/g) ?? []).map(Number);
  const shares = rows.flatMap(([kind, cells, ...own]) => own.map((text, j) => [kind, ...numbersIn(cells), fates[j].replace(/^to /, ""), ...numbersIn(text)]));
  const header = [from, count, "fate", "percent", "low", "high"];
  addSaving(table.closest(".scroll") ?? table, { title: () => "Fates by " + from, table: () => ({ header, rows: shares }) });
}

/** Draws all that has a control. */
function drawChosen() {
  if (document.getElementById("map")) drawChosenMap();
  showChosenStart();
  geneSearch?.draw();
}

function drawMaps() {
  const { sankeys, fates } = run.map;
  drawChosen();
  for (const { canvas, number } of canvasesOf("fate")) {
    const view = fateMapView(fates[number]);
    showView(canvas, view);
    showKeys("fate-legend", view);
  }
  for (const { canvas, number } of canvasesOf("sankey")) {
    if (!sankeys) break;
    const view = sankeyView(sankeys, sankeys.diagrams[number]);
    showView(canvas, view);
    showKeys("sankey-legend", view);
  }
  if (geneLibrary && document.getElementById("overview")) drawOverview(geneLibrary);
  geneSearch?.addLinks();
}

function addMapChoices() {
  document.getElementById("start-time")?.addEventListener("change", showChosenStart);
  document.querySelectorAll(".starts table").forEach(addStartSaving);
  addEventListener("pageshow", drawChosen);
  if (!document.getElementById("map")) return;
  addOptions("map-colour", mapChoices.map(({ name }) => name), run.map.label + 1).addEventListener("change", drawChosenMap);
}
