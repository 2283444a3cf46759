// Shows the numbers of the point that is nearest to the pointer.

const tip = append(document.body, "dl", { className: "tip" });
const tipRing = append(document.body, "i", { className: "tip-ring" });

function hideTip() {
  tip.hidden = tipRing.hidden = true;
}

/**
 * The spot within the axes that is nearest to a pixel of the chart.
 * @param {Chart} c
 * @param {Spot[]} spots
 * @param {number} x
 * @param {number} y
 */
function nearestSpot(c, spots, x, y) {
  let [nearest, least] = [/** @type {Spot | undefined} */ (undefined), Infinity];
  for (const spot of spots) {
    const distance = Math.hypot(c.x(spot.u) - x, c.y(spot.v) - y);
    if (distance < least && Math.min(spot.u, spot.v) >= -0.001 && Math.max(spot.u, spot.v) <= 1.001) [nearest, least] = [spot, distance];
  }
  return nearest;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Chart} c
 * @param {ReturnType<View["numbers"]>} numbers
 * @param {PointerEvent} pointer
 */
function showTip(canvas, c, { table, spots }, pointer) {
  const box = canvas.getBoundingClientRect();
  const spot = nearestSpot(c, spots, pointer.clientX - box.left, pointer.clientY - box.top);
  if (!spot) return hideTip();
  tip.replaceChildren();
  table.rows[spot.row].forEach((cell, j) => {
    if (isMissing(cell)) return;
    append(tip, "dt", { textContent: table.header[j] });
    append(tip, "dd", { textContent: typeof cell === "number" ? String(tidied(cell, 4)).replace("-", "−") : String(cell) });
  });
  tip.hidden = tipRing.hidden = false;
  const [x, y, gap] = [box.left + c.x(spot.u), box.top + c.y(spot.v), 14];
  // The tip lies after the point if the window has room there, and otherwise before it.
  const beside = (/** @type {number} */ at, /** @type {number} */ size, /** @type {number} */ room) =>
    (at + gap + size <= room ? at + gap : Math.max(0, at - gap - size)) + "px";
  Object.assign(tipRing.style, { left: x + "px", top: y + "px" });
  Object.assign(tip.style, { left: beside(x, tip.offsetWidth, document.documentElement.clientWidth), top: beside(y, tip.offsetHeight, innerHeight) });
}

hideTip();
addEventListener("scroll", hideTip, { capture: true, passive: true });
addEventListener("pointerdown", hideTip, { capture: true });
addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
