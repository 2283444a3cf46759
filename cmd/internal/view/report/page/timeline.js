// The slider of the flow, with a mark at each measured time, and its buttons.

/**
 * The times at which the slider can stand: every measured one, and some hundred between them. They are evenly spaced, except that
 * a very short gap between two measured times is widened, so that a pointer can tell them apart.
 */
function sliderStops() {
  const [about, leastGap] = [400, 0.05];
  const knots = [...new Set([start, ...measuredTimes, end])].filter((t) => t >= start && t <= end).sort((a, b) => a - b);
  const least = Math.min(leastGap, 0.7 / knots.length);
  const stops = knots.slice(1).flatMap((to, i) => {
    const from = knots[i];
    const count = Math.max(1, Math.round(about * Math.max(least, (to - from) / (end - start))));
    const step = (to - from) / count;
    return [from, ...numbersBetween(1, count).map((k) => roundedTo(from + k * step, step))];
  });
  return [...stops, measuredTimes.has(end) ? end : Math.min(end, frameTimes[frameCount - 1])];
}

class Timeline {
  slider = element("time", HTMLInputElement);
  strip = element("marks", HTMLDivElement);
  button = element("play", HTMLButtonElement);
  stops = sliderStops();
  /**
   * The measured times of the conditions that are shown, in order.
   * @type {{ stop: number, heldOut: boolean }[]}
   */
  marks = [];
  /** The time after which those conditions are a forecast. */
  last = run.last;
  /** The animation frame that is asked for, or zero while it is paused. */
  playing = 0;

  /** @param {() => void} show draws the flow at the slider's time */
  constructor(show) {
    this.show = show;
    this.slider.max = String(this.stops.length - 1);
    let byPointer = false;
    this.slider.addEventListener("pointerdown", () => (byPointer = true));
    this.slider.addEventListener("keydown", (event) => {
      byPointer = false;
      this.press(event);
    });
    this.slider.addEventListener("input", () => this.jump(byPointer ? this.snapped(this.stop) : this.stop));
    this.strip.addEventListener("click", ({ clientX }) => {
      const { left, width } = this.strip.getBoundingClientRect();
      this.jump(this.nearestMark(((clientX - left) / width) * (this.stops.length - 1)));
    });
    element("earlier", HTMLButtonElement).addEventListener("click", () => this.jump(this.nextMark(-1) ?? this.stop));
    element("later", HTMLButtonElement).addEventListener("click", () => this.jump(this.nextMark(1) ?? this.stop));
    this.button.addEventListener("click", () => (this.playing ? this.pause() : this.play()));
  }

  get stop() {
    return this.slider.valueAsNumber;
  }

  get time() {
    return this.stops[this.stop];
  }

  /**
   * Marks the times of some conditions. A mark has a label if there is room for it.
   * @param {Condition[]} conditions
   * @param {number} last
   */
  mark(conditions, last) {
    const clouds = conditions.flatMap(cloudsOf);
    const [all, fitted] = [clouds, clouds.filter((cloud) => !cloud.heldOut)].map((some) => new Set(some.map((cloud) => cloud.time)));
    this.marks = this.stops.flatMap((t, stop) => (all.has(t) ? [{ stop, heldOut: !fitted.has(t) }] : []));
    this.last = last;
    const [width, font] = [this.strip.clientWidth, "11px " + getComputedStyle(this.strip).fontFamily];
    const overhang = 24; // of a label, beyond either end
    let taken = -overhang; // the pixel up to which there are labels
    this.strip.replaceChildren();
    for (const { stop, heldOut } of this.marks) {
      const [share, text] = [stop / (this.stops.length - 1), String(tidied(this.stops[stop], 6))];
      const reach = textWidth(text, font) / 2 + 4;
      const labelled = share * width - reach >= taken && share * width + reach <= width + overhang;
      if (labelled) taken = share * width + reach;
      append(this.strip, "span", { className: heldOut ? "held" : "", textContent: labelled ? text : "" }).style.left = 100 * share + "%";
    }
  }

  /** Writes the time beside the slider. */
  describe() {
    const mark = this.marks.find(({ stop }) => stop === this.stop);
    const notes = [mark && (mark.heldOut ? "held out" : "measured"), this.time > this.last && "forecast"].filter(Boolean).join(", ");
    this.slider.ariaValueText = tidied(this.time, 6) + (notes && ` (${notes})`);
    element("now", HTMLOutputElement).value = "t = " + this.slider.ariaValueText;
  }

  /** @param {number} stop */
  nearestMark(stop) {
    return this.marks.reduce((a, b) => (Math.abs(a.stop - stop) <= Math.abs(b.stop - stop) ? a : b)).stop;
  }

  /**
   * The mark that is within a few pixels of a stop, or else that stop.
   * @param {number} stop
   */
  snapped(stop) {
    const [pixels, nearest, most] = [6, this.nearestMark(stop), this.stops.length - 1];
    return stop < most && (Math.abs(nearest - stop) / most) * this.strip.clientWidth <= pixels ? nearest : stop;
  }

  /** @param {number} direction 1 or −1 */
  nextMark(direction) {
    return this.marks.filter(({ stop }) => direction * (stop - this.stop) > 0).at(direction > 0 ? 0 : -1)?.stop;
  }

  /**
   * An arrow key moves a little, but never past a mark. Page Up and Page Down move to the next mark.
   * @param {KeyboardEvent} event
   */
  press(event) {
    const reach = { ArrowRight: 5, ArrowUp: 5, ArrowLeft: -5, ArrowDown: -5, PageUp: this.stops.length, PageDown: -this.stops.length }[event.key];
    if (!reach || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const mark = this.nextMark(Math.sign(reach));
    this.jump(mark !== undefined && Math.abs(mark - this.stop) <= Math.abs(reach) ? mark : this.stop + reach);
  }

  /** @param {number} stop which the slider keeps within its ends */
  jump(stop) {
    this.pause();
    this.slider.valueAsNumber = stop;
    this.show();
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = 0;
    this.button.textContent = "Play";
  }

  play() {
    const [milliseconds, most] = [10_000, this.stops.length - 1]; // from one end to the other
    const [from, began] = [this.stop % most, performance.now()];
    const step = () => {
      this.slider.valueAsNumber = from + (most * (performance.now() - began)) / milliseconds;
      this.show();
      if (this.stop < most) this.playing = requestAnimationFrame(step);
      else this.pause();
    };
    this.button.textContent = "Pause";
    step();
  }
}
