// Adds elements to the page.

/**
 * @param {HTMLElement} parent
 * @param {string} tag
 * @param {{ className?: string, textContent?: string }} properties
 */
function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/**
 * @param {HTMLElement} parent
 * @param {string} ariaLabel
 * @returns {HTMLCanvasElement}
 */
function addPanel(parent, ariaLabel) {
  return Object.assign(parent.appendChild(document.createElement("canvas")), { role: "img", ariaLabel });
}

/**
 * Fills a menu, and returns it.
 * @param {string} id
 * @param {string[]} names
 * @param {number} chosen
 */
function addOptions(id, names, chosen) {
  const select = element(id, HTMLSelectElement);
  select.append(...names.map((name, i) => new Option(name, String(i), false, i === chosen)));
  return select;
}

/**
 * @param {HTMLElement} legend
 * @param {Pick<Label, "values" | "colours"> | undefined} label
 * @param {{ low: number, high: number }} ramp what it spans, if there is no label
 */
function drawLegend(legend, label, ramp = { low: start, high: run.last }) {
  legend.replaceChildren();
  label?.values.forEach((value, i) => {
    const row = append(legend, "p", {});
    append(row, "i", { className: "dot" }).style.background = label.colours[i];
    append(row, "span", { textContent: value });
  });
  if (!label) {
    append(legend, "i", { className: "ramp" }).style.background = `linear-gradient(90deg, ${run.ramp.join(",")})`;
    const ends = append(legend, "p", { className: "ends" });
    for (const value of [ramp.low, ramp.high]) append(ends, "span", { textContent: written(value, (ramp.high - ramp.low) / 100) });
  }
}
