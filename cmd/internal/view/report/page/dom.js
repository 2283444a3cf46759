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
