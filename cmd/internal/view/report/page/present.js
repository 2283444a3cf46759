// Shows a view on a canvas, with its save button and its numbers under the pointer.

/** What one canvas shows now. */
class Presentation {
  /** @type {ReturnType<View["numbers"]> | undefined} */
  #numbers;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   * @param {Chart} chart on which the view is drawn
   */
  constructor(canvas, view, chart) {
    this.canvas = canvas;
    this.view = view;
    this.chart = chart;
    this.opener = addSaving(canvas, { title: () => this.view.title, table: () => this.table(), picture: () => this.picture() });
    const point = (/** @type {PointerEvent} */ pointer) => showTip(canvas, this.chart, this.numbers(), pointer);
    canvas.addEventListener("pointermove", point);
    canvas.addEventListener("pointerdown", point);
    // A finger leaves as soon as it has tapped, so its tip stays until the next touch.
    canvas.addEventListener("pointerleave", (pointer) => pointer.pointerType !== "touch" && hideTip());
  }

  /**
   * @param {View} view
   * @param {Chart} chart
   */
  change(view, chart) {
    [this.view, this.chart, this.#numbers] = [view, chart, undefined];
    this.opener.ariaLabel = "Save " + view.title;
    hideTip();
  }

  numbers() {
    return (this.#numbers ??= this.view.numbers());
  }

  table() {
    const { header, rows } = this.numbers().table;
    return { header, rows: rows.concat(this.view.moreRows?.() ?? []) };
  }

  /**
   * The view at a size for a paper, however small its canvas is. A wide chart stays wider than a square one.
   * @returns {Picture}
   */
  picture() {
    const { title, keys, ramp, across, up } = this.view;
    const width = 720;
    const height = Math.round(width * Math.max(0.5, Math.min(0.8, this.canvas.height / this.canvas.width)));
    return { title, keys, ramp, width, height, draw: (pen) => this.view.draw(drawAxes(pen, { width, height, family: savedFamily }, across, up)) };
  }
}

/** @type {WeakMap<HTMLCanvasElement, Presentation>} */
const presentations = new WeakMap();

/**
 * Makes a view the one that a canvas saves and shows the numbers of, and draws nothing.
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 * @param {Chart} c
 */
function offer(canvas, view, c) {
  const earlier = presentations.get(canvas);
  if (earlier) earlier.change(view, c);
  else presentations.set(canvas, new Presentation(canvas, view, c));
}

/**
 * Shows a chart on a canvas, in place of any that it had.
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 */
function present(canvas, view) {
  const c = chart(canvas, view.across, view.up);
  view.draw(c);
  offer(canvas, view, c);
}

/**
 * Presents a view, and tells a screen reader what the canvas has now.
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 */
function showView(canvas, view) {
  canvas.ariaLabel = view.title;
  present(canvas, view);
}
