// Saves the tables of the page: the heat tables, which are charts too, and those that have a data-title.

/**
 * A cell that is shown rounded may have more digits in its data-value.
 * @param {HTMLTableElement} table
 * @returns {Table}
 */
function tableNumbers(table) {
  const [header, ...rows] = [...table.rows].map((row) => [...row.cells].map((cell) => cell.dataset.value ?? cell.textContent?.trim() ?? ""));
  const isNumber = /^[-+]?\d+(\.\d+)?(e[-+]\d+)?$/;
  return { header, rows: rows.map((row) => row.map((text, j) => (j > 0 && isNumber.test(text) ? Number(text) : text))) };
}

/**
 * @param {HTMLTableElement} table
 * @param {string} title
 * @returns {Picture}
 */
function heatPicture(table, title) {
  const [font, line, padding] = ["12px " + savedFamily, 22, 8];
  const rows = [...table.rows].map((row) => [...row.cells].map((cell) => ({ text: cell.textContent ?? "", colour: cell.style.backgroundColor })));
  const widths = rows[0].map((_, j) => 2 * padding + Math.max(40, ...rows.map((row) => textWidth(row[j].text, font))));
  const draw = (/** @type {Pen} */ pen) => {
    Object.assign(pen, { font, textAlign: "right", textBaseline: "middle" });
    rows.forEach((row, i) => {
      let right = 0;
      row.forEach(({ text, colour }, j) => {
        right += widths[j];
        pen.fillStyle = colour || "#fff";
        if (colour) pen.fillRect(right - widths[j], i * line, widths[j] - 1, line - 1);
        pen.fillStyle = ink.text;
        pen.fillText(text, right - padding, (i + 0.5) * line);
      });
    });
  };
  return { title, keys: keysIn(table.closest(".keyed")), width: widths.reduce((a, b) => a + b), height: line * rows.length, draw };
}

/**
 * The entries of the legend within a part of the page, each of which gives its colour and its mark.
 * @param {Element | null} part
 * @returns {Key[]}
 */
function keysIn(part) {
  return [...(part?.querySelectorAll("span") ?? [])].flatMap(({ dataset: { colour, mark }, textContent }) =>
    colour ? [{ name: textContent?.trim() ?? "", colour, mark: mark === "band" ? "band" : "line", dashed: mark === "dashed" }] : [],
  );
}

/**
 * The last heading before an element.
 * @param {Element} content
 */
function headingOf(content) {
  const before = [...document.querySelectorAll("h2, h3")].filter((heading) => heading.compareDocumentPosition(content) & Node.DOCUMENT_POSITION_FOLLOWING);
  return before.at(-1)?.textContent ?? document.title;
}

function addTableSaving() {
  for (const table of document.querySelectorAll("table")) {
    const heat = table.classList.contains("heat");
    if (!heat && !table.dataset.title) continue;
    const title = table.dataset.title ?? headingOf(table);
    const picture = heat ? () => heatPicture(table, title) : undefined;
    addSaving(table.closest(".scroll") ?? table, { title: () => title, table: () => tableNumbers(table), picture });
    for (const cell of heat ? table.tBodies[0].querySelectorAll("td") : []) {
      const [row, column] = [cell.closest("tr")?.cells[0], table.rows[0].cells[cell.cellIndex]].map((head) => head?.textContent);
      cell.title = `${row}, ${column}: ${cell.dataset.value || cell.textContent}`;
    }
  }
}
