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
 * @param {string} id of the element that holds the panels
 * @param {string} ariaLabel
 */
function addPanel(id, ariaLabel) {
  return Object.assign(element(id, HTMLDivElement).appendChild(document.createElement("canvas")), { role: "img", ariaLabel });
}

/** @param {Label | undefined} label */
function drawLegend(label) {
  const legend = element("legend", HTMLDivElement);
  legend.replaceChildren();
  label?.values.forEach((value, i) => {
    const row = append(legend, "p", {});
    append(row, "i", { className: "dot" }).style.background = label.colours[i];
    append(row, "span", { textContent: value });
  });
  if (!label) {
    append(legend, "i", { className: "ramp" }).style.background = `linear-gradient(90deg, ${run.ramp.join(",")})`;
    const ends = append(legend, "p", { className: "ends" });
    for (const t of [start, run.last]) append(ends, "span", { textContent: written(t, (end - start) / 1000) });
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
    drawLegend(flow.label);
    show();
  }

  const names = run.features.map((feature) => feature.name);
  for (const { id, options, chosen } of [
    { id: "across", options: [...names, "time"], chosen: dim > 1 ? 0 : 1 },
    { id: "up", options: names, chosen: dim > 1 ? 1 : 0 },
    { id: "colour", options: ["time", ...run.labels.map((label) => label.name)], chosen: 0 },
  ]) {
    element(id, HTMLSelectElement).append(...options.map((name, i) => new Option(name, String(i), false, i === chosen)));
  }
  const panels = names.map((name) => addPanel("features", name + " over time"));
  const lossPanels = run.networks.map(({ name }) => addPanel("losses", `The training loss of the ${name} network`));
  document.querySelector(".controls")?.addEventListener("change", arrange);
  button.addEventListener("click", () => (playing ? pause() : play()));
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  function drawAll() {
    arrange();
    panels.forEach(drawFeature);
    lossPanels.forEach(drawLoss);
    drawObjective(element("objective", HTMLCanvasElement));
  }
  addEventListener("resize", drawAll);
  drawAll();
}

main();
