// The particles moving through the snapshots. What stands still is drawn once, and kept as a backdrop.

class Flow {
  canvas = element("flow", HTMLCanvasElement);
  backdrop = document.createElement("canvas");
  across = 0;
  up = 0;
  /** Those that are shown. */
  conditions = run.conditions;
  /** @type {Label | undefined} */
  label;
  /** @type {Chart | undefined} */
  chart;

  /** Reads the controls, and draws the backdrop. */
  arrange() {
    const shows = (/** @type {string} */ what) => element("show-" + what, HTMLInputElement).checked;
    const axes = [...run.features, timeAxis];
    this.across = element("across", HTMLSelectElement).selectedIndex;
    this.up = element("up", HTMLSelectElement).selectedIndex;
    this.label = run.labels[element("colour", HTMLSelectElement).selectedIndex - 1];
    const only = run.conditions[element("condition", HTMLSelectElement).selectedIndex - 1];
    this.conditions = only ? [only] : run.conditions;
    const c = (this.chart = chart(this.canvas, axes[this.across], axes[this.up]));
    if (this.across === dim) shadeForecast(c, only ? run.times[only.seen] : run.last);
    if (shows("paths")) this.drawPaths(c);
    const observed = !run.features[this.across]?.hidden && !run.features[this.up].hidden;
    for (const cloud of observed ? this.conditions.flatMap(cloudsOf) : []) {
      if (shows(cloud.heldOut ? "held-out" : "dots")) this.drawCloud(c, cloud);
    }
    if (shows("field")) this.drawField(c, only?.arrows ?? run.arrows);
    Object.assign(this.backdrop, { width: this.canvas.width, height: this.canvas.height });
    penOf(this.backdrop).drawImage(this.canvas, 0, 0);
  }

  /**
   * @param {number} path
   * @param {number[]} at frames
   */
  course(path, at) {
    return at.map((frame) => [place(path, frame, this.across), place(path, frame, this.up)]);
  }

  /** @param {Chart} c */
  drawPaths(c) {
    const fitted = Array.from({ length: lastFrame + 1 }, (_, k) => k);
    Object.assign(c.pen, { globalAlpha: Math.min(0.5, 0.05 + 12 / this.conditions.flatMap(pathsOf).length), strokeStyle: "#5d6b80", lineWidth: 0.7 });
    for (const condition of this.conditions) {
      for (const path of pathsOf(condition)) stroke(c, this.course(path, fitted.slice(condition.from)));
    }
  }

  /**
   * @param {Chart} c
   * @param {Cloud} cloud
   */
  drawCloud(c, cloud) {
    const radius = Math.max(1.3, Math.min(2.4, c.x(1) / 9 / Math.sqrt(dots.length / dim) + 0.6));
    const at = (/** @type {number} */ dot, /** @type {number} */ axis) => (axis === dim ? timeShare(cloud.time) : dots[dot * dim + axis]);
    const byTime = timeColour(cloud.time);
    Object.assign(c.pen, { globalAlpha: 0.75, lineWidth: 0.9 });
    for (let dot = cloud.start; dot < cloud.end; dot++) {
      mark(c, at(dot, this.across), at(dot, this.up), { radius, colour: this.label?.colours[this.label.of[dot]] ?? byTime, hollow: cloud.heldOut });
    }
  }

  /**
   * @param {Chart} c
   * @param {Run["arrows"]} planes
   */
  drawField(c, planes) {
    const [i, j] = this.across < this.up ? [0, 1] : [1, 0];
    const arrows = unpack(planes[[this.across, this.up].sort((a, b) => a - b).join()] ?? "");
    Object.assign(c.pen, { globalAlpha: 0.55, strokeStyle: ink.soft, lineWidth: 1 });
    for (let at = 0; at < arrows.length; at += 4) {
      const [x, y, dx, dy] = [c.x(arrows[at + i]), c.y(arrows[at + j]), (c.x(arrows[at + 2 + i]) - c.x(0)) / 2, (c.y(arrows[at + 2 + j]) - c.y(0)) / 2];
      const [angle, head] = [Math.atan2(dy, dx), Math.min(5, 0.8 * Math.hypot(dx, dy))];
      c.pen.beginPath();
      c.pen.moveTo(x - dx, y - dy);
      for (const turn of [0.45, -0.45]) {
        c.pen.lineTo(x + dx, y + dy);
        c.pen.lineTo(x + dx - head * Math.cos(angle + turn), y + dy - head * Math.sin(angle + turn));
      }
      c.pen.stroke();
    }
  }

  /**
   * Draws the particles at a time, each with a short tail.
   * @param {number} t
   */
  show(t) {
    const [c, label] = [this.chart, this.label];
    if (!c) return;
    const pen = penOf(this.canvas);
    pen.save();
    pen.resetTransform();
    pen.globalAlpha = 1;
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.drawImage(this.backdrop, 0, 0);
    pen.restore();
    const [frame, byTime, radius] = [frameAt(t), timeColour(t), c.x(1) < 500 ? 2.6 : 3.4];
    const tail = [3, 2, 1, 0].map((back) => Math.max(0, frame - back));
    const nearest = label && run.anchors.reduce((a, b) => (Math.abs(a.time - t) <= Math.abs(b.time - t) ? a : b)).dots;
    const particles = this.conditions
      .filter((condition) => frame >= condition.from)
      .flatMap(pathsOf)
      .map((path) => ({ path, colour: label && nearest ? label.colours[label.of[nearest[path]]] : byTime }));
    Object.assign(c.pen, { globalAlpha: 0.35, lineWidth: 1.4 });
    particles.forEach(({ path, colour }) => {
      c.pen.strokeStyle = colour;
      stroke(c, this.course(path, tail));
    });
    Object.assign(c.pen, { globalAlpha: 1, lineWidth: 0.8 });
    particles.forEach(({ path, colour }) => {
      const [[u, v]] = this.course(path, [frame]);
      mark(c, u, v, { radius, colour: t > run.last ? "#fff" : colour });
      mark(c, u, v, { radius, colour: ink.text, hollow: true });
    });
  }
}
