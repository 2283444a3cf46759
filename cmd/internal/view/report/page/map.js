// The observations on the file's own layout, or in the first plane, coloured by time, a label, a fate or a gene.

const mapPoints = pointsOf(run.map.points);

/**
 * @param {HTMLCanvasElement} canvas
 * @param {(dot: number, time: number) => string | undefined} colourOf which is undefined for a dot that has no value
 */
function drawMap(canvas, colourOf) {
  const c = chart(canvas, run.map.across, run.map.up);
  const radius = Math.max(1.2, Math.min(3.5, c.x(1) / 7 / Math.sqrt(mapPoints.length) + 0.8));
  const marks = run.clouds
    .filter((cloud) => !cloud.heldOut)
    .flatMap((cloud) => Array.from({ length: cloud.end - cloud.start }, (_, i) => ({ dot: cloud.start + i, colour: colourOf(cloud.start + i, cloud.time) })));
  // Dots without a value go underneath, and the others are shuffled so that no snapshot hides another.
  const depth = (/** @type {typeof marks[0]} */ { dot, colour }) => (colour ? (dot * 0.618034) % 1 : -1);
  c.pen.globalAlpha = 0.85;
  for (const { dot, colour } of marks.sort((a, b) => depth(a) - depth(b))) {
    mark(c, mapPoints[dot][0], mapPoints[dot][1], { radius, colour: colour ?? "#dfe3e9" });
  }
}

/** @param {Colouring} colouring */
function shadesOf(colouring) {
  const values = unpack(colouring.values);
  return (/** @type {number} */ dot) => (values[dot] < -0.5 ? undefined : shade(values[dot]));
}

/** Draws the large map as its control says. */
function drawChosenMap() {
  const choice = element("map-colour", HTMLSelectElement).selectedIndex - 1;
  const [label, colouring] = [run.labels[choice], run.map.colourings[choice - run.labels.length]];
  const legend = element("map-legend", HTMLDivElement);
  drawMap(element("map", HTMLCanvasElement), colouring ? shadesOf(colouring) : (dot, time) => label?.colours[label.of[dot]] ?? timeColour(time));
  drawLegend(legend, label, colouring);
  if (colouring) legend.querySelector(".ends span")?.after(colouring.unit);
}

function drawMaps() {
  if (document.getElementById("map")) drawChosenMap();
  for (const { canvas, number } of canvasesOf("colouring")) drawMap(canvas, shadesOf(run.map.colourings[number]));
}

function addMapChoices() {
  for (const ramp of document.querySelectorAll(".key .ramp")) {
    if (ramp instanceof HTMLElement) ramp.style.background = `linear-gradient(90deg, ${run.ramp.join(",")})`;
  }
  if (!document.getElementById("map")) return;
  const [select, names] = [element("map-colour", HTMLSelectElement), [...run.labels, ...run.map.colourings].map(({ name }) => name)];
  select.append(...["time", ...names].map((name, i) => new Option(name, String(i), false, i === run.map.label + 1)));
  select.addEventListener("change", drawChosenMap);
}
