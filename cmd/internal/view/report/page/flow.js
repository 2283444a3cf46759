// The picture of the particles moving through the snapshots.

/** The flow under one setting of its controls. */
class Flow {
  /** @param {FlowChoices} choices */
  constructor({ across, up, conditions, pair, label, shows }) {
    this.across = across;
    this.up = up;
    this.conditions = conditions;
    this.pair = pair;
    this.label = label;
    this.shows = shows;
    this.axes = [across, up].map((axis) => run.features[axis] ?? timeAxis);
    /** The time after which all these conditions are a forecast. */
    this.last = run.times[Math.max(...conditions.map((condition) => condition.seen))];
    const observed = !run.features[across]?.hidden && !run.features[up].hidden;
    /** Those that are drawn. */
    this.clouds = conditions
      .flatMap((condition) => cloudsOf(condition).map((cloud) => ({ ...cloud, condition })))
      .filter((cloud) => observed && (cloud.heldOut ? shows.heldOut : shows.dots));
    const planes = conditions.length === run.conditions.length && !pair ? run.arrows : conditions[0].arrows;
    this.arrows = unpack((shows.field && !pair && planes?.[[across, up].sort((a, b) => a - b).join()]) || "");
  }

  /** The names and colours of the legend, unless the colour is that of the time. */
  legend() {
    return this.pair ? { values: this.pair.map(({ name }) => name), colours: pairColours } : this.label;
  }

  /**
   * @param {Condition} condition
   * @param {number} dot whose label counts
   * @param {string} byTime the colour if there is neither a pair nor a label
   */
  colourOf(condition, dot, byTime) {
    return this.pair ? pairColours[this.pair.indexOf(condition)] : (this.label?.colours[this.label.of[dot]] ?? byTime);
  }

  /**
   * @param {number} path
   * @param {number} frame
   */
  pathAt(path, frame) {
    return [place(path, frame, this.across), place(path, frame, this.up)];
  }

  /**
   * @param {Cloud} cloud
   * @param {number} dot
   */
  dotAt(cloud, dot) {
    return [this.across, this.up].map((axis) => (axis === dim ? timeShare(cloud.time) : dots[dot * dim + axis]));
  }

  /**
   * @param {Condition} condition
   * @param {number[]} frames
   */
  meanAt(condition, frames) {
    const [across, up] = [meanCourse(condition, this.across), meanCourse(condition, this.up)];
    return frames.map((frame) => [across(frame), up(frame)]);
  }

  /**
   * The paths that have begun by a time, each with the dot whose label it has then.
   * @param {number} t
   */
  particlesAt(t) {
    const anchor = this.label && run.anchors.reduce((a, b) => (Math.abs(a.time - t) <= Math.abs(b.time - t) ? a : b));
    return this.conditions
      .filter((condition) => t >= run.times[condition.from])
      .flatMap((condition) => pathsOf(condition).map((path) => ({ path, condition, dot: anchor?.dots[path] ?? -1 })));
  }

  /**
   * Draws all that does not move with the time.
   * @param {Chart} c
   */
  drawStill(c) {
    if (this.across === dim) shadeForecast(c, this.last);
    Object.assign(c.pen, { globalAlpha: Math.min(0.5, 0.05 + 12 / this.conditions.flatMap(pathsOf).length), lineWidth: 0.7 });
    for (const [i, condition] of this.shows.paths ? this.conditions.entries() : []) {
      const frames = fittedFrames(condition);
      c.pen.strokeStyle = this.pair ? pairColours[i] : ink.slate;
      for (const path of pathsOf(condition)) stroke(c, frames.map((frame) => this.pathAt(path, frame)));
    }
    const radius = Math.max(1.3, Math.min(2.4, c.x(1) / 9 / Math.sqrt(dots.length / dim) + 0.6));
    Object.assign(c.pen, { globalAlpha: this.pair ? 0.45 : 0.75, lineWidth: 0.9 });
    for (const cloud of this.clouds) {
      const byTime = timeColour(cloud.time);
      for (let dot = cloud.start; dot < cloud.end; dot++) {
        const [u, v] = this.dotAt(cloud, dot);
        mark(c, u, v, { radius, colour: this.colourOf(cloud.condition, dot, byTime), hollow: cloud.heldOut });
      }
    }
    this.drawField(c);
  }

  /** @param {Chart} c */
  drawField(c) {
    const [arrows, [i, j]] = [this.arrows, this.across < this.up ? [0, 1] : [1, 0]];
    Object.assign(c.pen, { globalAlpha: 0.55, strokeStyle: ink.soft, lineWidth: 1 });
    for (let at = 0; at < arrows.length; at += 4) {
      const [from, to] = [-0.5, 0.5].map((side) => [c.x(arrows[at + i] + side * arrows[at + 2 + i]), c.y(arrows[at + j] + side * arrows[at + 2 + j])]);
      strokeArrow(c.pen, from, to, 5);
    }
  }

  /**
   * Draws the particles at a time, each with a short tail. A forecast is white.
   * @param {Chart} c
   * @param {number} t
   */
  drawMoving(c, t) {
    const [frame, byTime, radius, particles] = [frameAt(t), timeColour(t), c.x(1) < 500 ? 2.6 : 3.4, this.particlesAt(t)];
    const tail = [3, 2, 1, 0].map((back) => Math.max(0, frame - back));
    Object.assign(c.pen, { globalAlpha: 0.35, lineWidth: 1.4 });
    for (const { path, condition, dot } of particles) {
      c.pen.strokeStyle = this.colourOf(condition, dot, byTime);
      stroke(c, tail.map((earlier) => this.pathAt(path, earlier)));
    }
    Object.assign(c.pen, { globalAlpha: 1, lineWidth: 0.8 });
    for (const { path, condition, dot } of particles) {
      const [[u, v], colour, forecast] = [this.pathAt(path, frame), this.colourOf(condition, dot, byTime), t > run.times[condition.seen]];
      mark(c, u, v, { radius, colour: forecast ? "#fff" : colour });
      mark(c, u, v, { radius, colour: forecast && this.pair ? colour : ink.text, hollow: true });
    }
    if (this.pair) this.drawMeans(c, this.pair, frame);
  }

  /**
   * Draws the mean trajectory of each of a pair, and an arrow for their difference at a frame.
   * @param {Chart} c
   * @param {Pair} pair
   * @param {number} frame
   */
  drawMeans(c, pair, frame) {
    const outlined = (/** @type {string} */ colour, /** @type {number} */ lineWidth, /** @type {() => void} */ draw) => {
      Object.assign(c.pen, { strokeStyle: "#fff", lineWidth: lineWidth + 3 });
      draw();
      Object.assign(c.pen, { strokeStyle: colour, lineWidth });
      draw();
    };
    pair.forEach((condition, i) => outlined(pairColours[i], 3, () => stroke(c, this.meanAt(condition, fittedFrames(condition)))));
    const [from, to] = sharedFrames(pair);
    if (frame < from || frame > to) return;
    const means = pair.map((condition) => this.meanAt(condition, [frame])[0]);
    means.forEach(([u, v], i) => {
      mark(c, u, v, { radius: 9, colour: "#fff" });
      mark(c, u, v, { radius: 7, colour: pairColours[i] });
    });
    const [head, tail] = means.map(([u, v]) => [c.x(u), c.y(v)]);
    outlined(ink.text, 2, () => strokeArrow(c.pen, tail, head, 10));
  }

  /**
   * Says how far the pair differs along the axes at a time, or returns "" if there is no pair.
   * @param {number} t
   */
  difference(t) {
    return this.pair ? differenceInWords(this.pair, [...new Set([this.across, this.up])].filter((axis) => axis !== dim), t) : "";
  }

  /**
   * @param {number} t
   * @returns {View}
   */
  view(t) {
    const legend = this.legend();
    /** @type {(Key | false)[]} */
    const keys = [
      ...(legend?.values.map((name, i) => /** @type {Key} */ ({ name, colour: legend.colours[i], mark: "dot" })) ?? []),
      this.clouds.some((cloud) => !cloud.heldOut) && { name: run.observation + "s", colour: ink.soft, mark: "dot" },
      this.clouds.some((cloud) => cloud.heldOut) && { name: "held out", colour: ink.soft, mark: "ring" },
      this.shows.paths && { name: `trajectories, with an outlined dot at time ${t}`, colour: "#98a1ae", mark: "line" },
      this.arrows.length > 0 && { name: "arrows: direction of motion", colour: ink.soft, mark: "line" },
      !!this.pair && { name: this.difference(t), colour: ink.text, mark: "line" },
    ];
    const under = this.pair || this.conditions.length < run.conditions.length ? " under " + this.conditions.map(({ title }) => title).join(" and ") : "";
    return {
      title: `The flow${under} at time ${t}${t > this.last ? " (forecast)" : ""}`,
      across: this.axes[0],
      up: this.axes[1],
      keys: keys.filter((key) => key !== false),
      ramp: legend ? undefined : { name: "time", low: start, high: run.last },
      draw: (c) => {
        this.drawStill(c);
        this.drawMoving(c, t);
      },
      numbers: () => flowNumbers(this, t),
      moreRows: () => trajectoryRows(this),
    };
  }
}
