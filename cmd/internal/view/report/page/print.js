// Prepares the page for paper. A canvas is drawn at the size it has, and a script cannot measure the printed page. So the page takes
// the layout of print.css just before it is printed, and every chart is drawn again in that.

function isPrinting() {
  return document.documentElement.classList.contains("printing");
}

/** @param {() => void} drawAll */
function addPrinting(drawAll) {
  /** @type {HTMLDetailsElement[]} */
  let folded = [];
  const tables = () => [...document.querySelectorAll("table")];
  addEventListener("beforeprint", () => {
    if (isPrinting()) return;
    document.documentElement.classList.add("printing");
    folded = [...document.querySelectorAll("details")].filter((part) => !part.open);
    for (const part of folded) part.open = true;
    drawAll();
    // Paper cannot scroll, so a table that is too wide is made smaller.
    for (const table of tables()) {
      const room = table.parentElement?.clientWidth ?? 0;
      if (table.offsetWidth > room) table.style.setProperty("zoom", String((0.98 * room) / table.offsetWidth));
    }
  });
  addEventListener("afterprint", () => {
    document.documentElement.classList.remove("printing");
    for (const part of folded) part.open = false;
    for (const table of tables()) table.style.removeProperty("zoom");
    drawAll();
  });
}
