// Two conditions in each feature over time: one over the other, and their difference.

/**
 * The times over which either of two conditions was measured.
 * @param {Pair} pair
 */
function timeAxisOf(pair) {
  return axisSpanning("time", pair.flatMap(cloudsOf).map((cloud) => cloud.time));
}

/**
 * @param {Pair} pair
 * @param {number} j the feature
 */
function overlayView(pair, j) {
  const across = timeAxisOf(pair);
  const series = pair.flatMap((condition, i) => {
    const [colour, clouds] = [pairColours[i], run.features[j].hidden ? [] : cloudsOf(condition)];
    const aside = 0.004 * (2 * i - 1); // so that one bar does not hide the other
    const means = (/** @type {boolean} */ heldOut) =>
      clouds
        .filter((cloud) => cloud.heldOut === heldOut)
        .map((cloud) => ({ ...boundedPoint(j, cloud.time, measuredMean(cloud, j)), u: shareOf(across, cloud.time) + aside }));
    const course = coursePoints(condition, j).slice(0, condition.seen - condition.from + 1);
    return /** @type {Series[]} */ ([
      { name: condition.name + ", mean trajectory", colour, mark: "line", interval: spreadName, bandOpacity: 0.12, points: course },
      { name: condition.name + ", measured mean", colour, mark: "dot", interval: intervalName, points: means(false) },
      { name: condition.name + ", held-out mean", colour, mark: "ring", interval: intervalName, points: means(true) },
    ]);
  });
  const { name, quantity } = run.features[j];
  const up = { ...axisSpanning(name, valuesIn(series)), quantity };
  return seriesView(`${quantity} under ${pair[0].title} and ${pair[1].title}`, across, up, series);
}

/**
 * @param {Pair} pair
 * @param {number} j the feature
 */
function differenceView(pair, j) {
  const [[from, to], measured] = [sharedFrames(pair), measuredDifferences(pair, j)];
  /** @type {Series[]} */
  const series = [
    { name: "fitted", colour: ink.slate, mark: "line", size: 1.5, points: numbersBetween(from, to + 1).map(fittedDifference(pair, j)) },
    { name: "measured", colour: ink.text, mark: "dot", interval: intervalName, points: measured.filter((point) => !point.heldOut) },
    { name: "held out", colour: ink.text, mark: "ring", interval: intervalName, points: measured.filter((point) => point.heldOut) },
  ];
  const up = axisSpanning("difference", [0, ...valuesIn(series)]);
  return seriesView(`${run.features[j].quantity}: ${differenceName(pair)}`, timeAxisOf(pair), up, series, (c) => {
    Object.assign(c.pen, { strokeStyle: "#98a1ae", lineWidth: 1 });
    stroke(c, [[0, shareOf(up, 0)], [1, shareOf(up, 0)]]);
    if (valuesIn(series).length > 0) return;
    Object.assign(c.pen, { fillStyle: ink.soft, textAlign: "center" });
    c.pen.fillText("The two were measured over different times.", c.x(0.5), c.y(0.7));
  });
}

/** @param {Series[]} series */
function valuesIn(series) {
  return series.flatMap(({ points }) => points.flatMap(({ value, low, high }) => [value, low ?? value, high ?? value]));
}

/** The section that compares two conditions, which a page has only if the run has several. */
class Comparison {
  menus = [1, 0].map((chosen, i) => addOptions(["first", "second"][i] + "-condition", run.conditions.map(({ name }) => name), chosen));
  /** The places of the two among the conditions. */
  chosen = [1, 0];
  panels = run.features.flatMap((_, j) =>
    [overlayView, differenceView].map((viewOf) => {
      const figure = append(element("comparison", HTMLDivElement), "figure", {});
      return { caption: append(figure, "figcaption", {}), canvas: addPanel(figure, ""), viewOf, j };
    }),
  );

  /** @param {(chosen: number[]) => void} tell hears of the reader's choices */
  constructor(tell) {
    for (const menu of this.menus) {
      menu.addEventListener("change", () => {
        const [first, second] = this.menus.map((each) => each.selectedIndex);
        // A condition is not compared with itself: choosing the other menu's condition swaps the two.
        this.choose(first === second ? [this.chosen[1], this.chosen[0]] : [first, second]);
        tell(this.chosen);
      });
    }
  }

  /** @param {number[]} chosen */
  choose(chosen) {
    this.chosen = chosen;
    this.menus.forEach((menu, i) => (menu.selectedIndex = chosen[i]));
    this.draw();
  }

  draw() {
    for (const { caption, canvas, viewOf, j } of this.panels) {
      const view = viewOf([run.conditions[this.chosen[0]], run.conditions[this.chosen[1]]], j);
      caption.textContent = view.title;
      showView(canvas, view);
    }
  }
}
