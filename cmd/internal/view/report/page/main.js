// Ties the controls to the charts.

/**
 * @param {HTMLElement} parent
 * @param {string} tag
 * @param {{ className?: string, textContent?: string }} properties
 */
function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/**
 * @param {HTMLElement} parent
 * @param {string} ariaLabel
 */
function addPanel(parent, ariaLabel) {
  return Object.assign(parent.appendChild(document.createElement("canvas")), { role: "img", ariaLabel });
}

/** Adds a panel for each feature or, with conditions, a row of them. It returns what draws each. */
function addFeaturePanels() {
  const [all, named] = [element("features", HTMLDivElement), run.conditions[0].name !== ""];
  if (named) all.className = "rows";
  return run.features.flatMap(({ name }, j) => {
    const row = named ? append(all, "div", { className: "panels" }) : all;
    return run.conditions.map((condition) => {
      const figure = named ? append(row, "figure", {}) : row;
      if (named) append(figure, "figcaption", { textContent: condition.name });
      const canvas = addPanel(figure, `${name} over time ${condition.name}`.trim());
      return () => drawFeature(canvas, j, condition);
    });
  });
}

/**
 * @param {HTMLElement} legend
 * @param {Label | undefined} label
 * @param {{ low: number, high: number }} ramp what it spans, if there is no label
 */
function drawLegend(legend, label, ramp = { low: start, high: run.last }) {
  legend.replaceChildren();
  label?.values.forEach((value, i) => {
    const row = append(legend, "p", {});
    append(row, "i", { className: "dot" }).style.background = label.colours[i];
    append(row, "span", { textContent: value });
  });
  if (!label) {
    append(legend, "i", { className: "ramp" }).style.background = `linear-gradient(90deg, ${run.ramp.join(",")})`;
    const ends = append(legend, "p", { className: "ends" });
    for (const value of [ramp.low, ramp.high]) append(ends, "span", { textContent: written(value, (ramp.high - ramp.low) / 100) });
  }
}

function main() {
  const seconds = 10; // of one play
  const [flow, slider, button] = [new Flow(), element("time", HTMLInputElement), element("play", HTMLButtonElement)];
  const steps = Number(slider.max);
  let playing = 0; // the animation frame that is asked for

  function show() {
    const t = start + ((end - start) * slider.valueAsNumber) / steps;
    const text = written(t, (end - start) / steps) + (t > run.last ? " (forecast)" : "");
    element("now", HTMLOutputElement).value = "t = " + text;
    slider.ariaValueText = text;
    flow.show(t);
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = 0;
    button.textContent = "Play";
  }

  function play() {
    const [from, began] = [slider.valueAsNumber % steps, performance.now()];
    button.textContent = "Pause";
    (function step() {
      slider.valueAsNumber = Math.min(steps, from + (steps * (performance.now() - began)) / (1000 * seconds));
      show();
      if (slider.valueAsNumber < steps) playing = requestAnimationFrame(step);
      else pause();
    })();
  }

  function arrange() {
    flow.arrange();
    drawLegend(element("legend", HTMLDivElement), flow.label);
    show();
  }

  const names = run.features.map((feature) => feature.name);
  const plane = dim > 1 && !run.features[1].hidden;
  for (const { id, options, chosen } of [
    { id: "condition", options: ["all", ...run.conditions.map((condition) => condition.name)], chosen: 0 },
    { id: "across", options: [...names, "time"], chosen: plane ? 0 : dim },
    { id: "up", options: names, chosen: plane ? 1 : 0 },
    { id: "colour", options: ["time", ...run.labels.map((label) => label.name)], chosen: run.colour + 1 },
  ]) {
    element(id, HTMLSelectElement).append(...options.map((name, i) => new Option(name, String(i), false, i === chosen)));
  }
  const panels = addFeaturePanels();
  const lossPanels = run.networks.map(({ name }) => addPanel(element("losses", HTMLDivElement), `The training loss of the ${name} network`));
  document.querySelector(".stage .controls")?.addEventListener("change", arrange);
  button.addEventListener("click", () => (playing ? pause() : play()));
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  function drawAll() {
    arrange();
    for (const draw of panels) draw();
    lossPanels.forEach(drawLoss);
    drawFigures();
    drawMaps();
    drawObjective(element("objective", HTMLCanvasElement));
  }
  addMapChoices();
  addResponseTimes();
  addEventListener("resize", drawAll);
  for (const folded of document.querySelectorAll("details")) folded.addEventListener("toggle", drawAll);
  drawAll();
}

main();
