// Ties the flow to its controls. What stands still is drawn once, and kept as a backdrop for the particles.

/**
 * @param {HTMLElement} legend
 * @param {Pick<Label, "values" | "colours"> | undefined} label without one, the colours are those of the time
 */
function drawLegend(legend, label) {
  legend.replaceChildren();
  label?.values.forEach((value, i) => {
    const row = append(legend, "p", {});
    append(row, "i", { className: "dot" }).style.background = label.colours[i];
    append(row, "span", { textContent: value });
  });
  if (!label) {
    append(legend, "i", { className: "ramp" });
    const ends = append(legend, "p", { className: "ends" });
    for (const value of [start, run.last]) append(ends, "span", { textContent: written(value, (run.last - start) / 100) });
  }
}

class Stage {
  canvas = element("flow", HTMLCanvasElement);
  backdrop = document.createElement("canvas");
  timeline = new Timeline(() => this.show());
  /** @type {{ flow: Flow, chart: Chart } | undefined} */
  shown;

  /** @param {(chosen: number[]) => void} tell hears of the places of two conditions that the reader compares */
  constructor(tell) {
    const [features, conditions] = [run.features, run.conditions].map((all) => all.map(({ name }) => name));
    const plane = dim > 1 && !run.features[1].hidden;
    this.menus = {
      condition: addOptions("condition", ["all", ...conditions], 0),
      against: addOptions("against", ["none", ...conditions], 0),
      across: addOptions("across", [...features, "time"], plane ? 0 : dim),
      up: addOptions("up", features, plane ? 1 : 0),
      colour: addOptions("colour", ["time", ...run.labels.map((label) => label.name)], run.colour + 1),
    };
    element("flow-controls", HTMLDivElement).addEventListener("change", ({ target }) => {
      const { condition, against } = this.menus;
      // A comparison needs two different conditions, so the menu that was not touched gives way.
      if (target === against && against.selectedIndex > 0 && [0, against.selectedIndex].includes(condition.selectedIndex)) {
        condition.selectedIndex = against.selectedIndex === 1 ? 2 : 1;
      } else if ([0, against.selectedIndex].includes(condition.selectedIndex)) {
        against.selectedIndex = 0;
      }
      this.draw();
      if (against.selectedIndex > 0 && (target === condition || target === against)) tell([condition.selectedIndex - 1, against.selectedIndex - 1]);
    });
  }

  /** @param {number[]} chosen the places of two conditions */
  compare([first, second]) {
    this.menus.condition.selectedIndex = first + 1;
    this.menus.against.selectedIndex = second + 1;
    this.draw();
  }

  /** @returns {FlowChoices} */
  choices() {
    const { condition, against, across, up, colour } = this.menus;
    const ticked = (/** @type {string} */ what) => element("show-" + what, HTMLInputElement).checked;
    const [one, other] = [condition, against].map((menu) => run.conditions[menu.selectedIndex - 1]);
    /** @type {Pair | undefined} */
    const pair = other && [one, other];
    return {
      across: across.selectedIndex,
      up: up.selectedIndex,
      conditions: pair ?? (one ? [one] : run.conditions),
      pair,
      label: pair ? undefined : run.labels[colour.selectedIndex - 1],
      shows: { dots: ticked("dots"), heldOut: ticked("held-out"), paths: ticked("paths"), field: ticked("field") },
    };
  }

  draw() {
    const flow = new Flow(this.choices());
    this.canvas.closest("section")?.classList.toggle("paired", flow.pair !== undefined);
    this.shown = { flow, chart: chart(this.canvas, flow.axes[0], flow.axes[1]) };
    flow.drawStill(this.shown.chart);
    Object.assign(this.backdrop, { width: this.canvas.width, height: this.canvas.height });
    penOf(this.backdrop).drawImage(this.canvas, 0, 0);
    drawLegend(element("legend", HTMLDivElement), flow.legend());
    this.timeline.mark(flow.conditions, flow.last);
    this.show();
  }

  /** Draws the particles at the slider's time, over the backdrop. */
  show() {
    if (!this.shown) return;
    const [{ flow, chart }, t, pen] = [this.shown, this.timeline.time, penOf(this.canvas)];
    pen.save();
    pen.resetTransform();
    pen.globalAlpha = 1;
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.drawImage(this.backdrop, 0, 0);
    pen.restore();
    flow.drawMoving(chart, t);
    offer(this.canvas, flow.view(t), chart);
    this.timeline.describe();
    element("difference", HTMLParagraphElement).textContent = flow.difference(t);
  }
}
