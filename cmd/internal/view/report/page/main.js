// Builds the page's charts and controls, and draws the charts again when their room changes.

function main() {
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

  let asked = 0; // the animation frame, so that many events lead to one drawing
  const drawSoon = () => {
    cancelAnimationFrame(asked);
    asked = requestAnimationFrame(drawAll);
  };
  addEventListener("resize", drawSoon);
  addEventListener("toggle", drawSoon, { capture: true });
}

main();
