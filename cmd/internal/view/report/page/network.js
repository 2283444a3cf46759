// Saves the gene network, which the page has as SVG.

/**
 * Draws the network's own shapes again, so that it is saved like any chart.
 * @param {SVGSVGElement} network
 * @param {Pen} pen
 */
function drawNetwork(network, pen) {
  pen.translate(0, -network.viewBox.baseVal.y);
  Object.assign(pen, { font: "10px " + savedFamily, textAlign: "center", textBaseline: "middle" });
  for (const shape of network.querySelectorAll("polyline, polygon, rect, text")) {
    const { fill, stroke, strokeWidth } = getComputedStyle(shape);
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: parseFloat(strokeWidth) });
    pen.setLineDash(shape.classList.contains("faint") ? [4, 3] : []);
    pen.beginPath();
    if (shape instanceof SVGTextElement) {
      pen.fillText(shape.textContent ?? "", shape.x.baseVal[0].value, shape.y.baseVal[0].value);
    } else if (shape instanceof SVGRectElement) {
      pen.rect(shape.x.baseVal.value, shape.y.baseVal.value, shape.width.baseVal.value, shape.height.baseVal.value);
    } else if (shape instanceof SVGPolylineElement || shape instanceof SVGPolygonElement) {
      for (const { x, y } of shape.points) pen.lineTo(x, y);
    }
    if (fill !== "none") pen.fill();
    if (stroke !== "none") pen.stroke();
  }
}

function addNetworkSaving() {
  const network = document.getElementById("network");
  if (!(network instanceof SVGSVGElement)) return;
  const [title, { width, height }] = [headingOf(network), network.viewBox.baseVal];
  /** @type {(keyof Edge)[]} */
  const header = ["source", "target", "interaction", "influence", "strength", "stability", "verdict"];
  addSaving(network.closest(".scroll") ?? network, {
    title: () => title,
    table: () => ({ header, rows: (run.edges ?? []).map((edge) => header.map((name) => edge[name])) }),
    picture: () => ({ title, keys: keysIn(network.closest(".keyed")), width, height, draw: (pen) => drawNetwork(network, pen) }),
  });
}
