// Builds the page's charts and controls, and draws the charts again when their room changes.

function main() {
  document.documentElement.style.setProperty("--ramp", `linear-gradient(90deg, ${run.ramp.join(",")})`);
  /** @type {Comparison | undefined} */
  const comparison = run.conditions.length > 1 ? new Comparison((chosen) => stage.compare(chosen)) : undefined;
  const stage = new Stage((chosen) => comparison?.choose(chosen));
  const [drawFeatures, drawTraining] = [addFeaturePanels(), addTrainingPanels()];
  function drawAll() {
    stage.draw();
    comparison?.draw();
    drawFeatures();
    drawTraining();
    drawFigures();
    drawMaps();
  }

  addMapChoices();
  addResponseTimes();
  addTableSaving();
  addNetworkSaving();
  addCopyButtons();
  addContents();
  addPrinting(drawAll);
  drawAll();

  // On going back or reloading, a browser would restore the controls without telling the charts. This makes both start afresh.
  for (const control of document.querySelectorAll("input, select")) control.setAttribute("autocomplete", "off");

  // Browsers also send these events when nothing that matters has changed, as for each open section of a page that has just loaded.
  const layout = () => [innerWidth, devicePixelRatio, ...[...document.querySelectorAll("details")].map((part) => part.open)].join();
  let drawn = layout();
  const drawIfChanged = () => {
    if (drawn === layout()) return;
    drawn = layout();
    drawAll();
  };
  addEventListener("resize", drawIfChanged);
  addEventListener("toggle", drawIfChanged, { capture: true });
}

main();
