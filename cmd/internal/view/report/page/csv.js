// Gathers the numbers of a chart, and writes them as text.

/** A view's numbers, while they are gathered row by row. */
class NumberList {
  /** @type {Spot[]} */
  spots = [];

  /** @param {string[]} header */
  constructor(header) {
    /** @type {Table} */
    this.table = { header, rows: [] };
  }

  /**
   * Adds a row that the pointer finds at a place of the chart.
   * @param {Table["rows"][0]} row
   * @param {number} u
   * @param {number} v
   */
  add(row, u, v) {
    this.spots.push({ u, v, row: this.table.rows.push(row) - 1 });
  }
}

/**
 * Leaves a number as it is if it was given or rounded to a few digits, as times are, and otherwise cuts it short.
 * @param {number} value
 * @param {number} digits to cut it to
 */
function tidied(value, digits) {
  return Number.isInteger(value) || Number(value.toPrecision(13)) === value ? value : Number(value.toPrecision(digits));
}

/**
 * Reports whether a cell has nothing to show.
 * @param {Table["rows"][0][0]} cell
 */
function isMissing(cell) {
  return typeof cell === "string" ? cell === "" : !Number.isFinite(cell);
}

/**
 * Text that a spreadsheet would run as a formula gets a leading apostrophe, as in every CSV file that sbirr writes.
 * @param {Table["rows"][0][0]} cell
 */
function csvCell(cell) {
  if (cell === null || isMissing(cell)) return "";
  if (typeof cell === "number") return String(tidied(cell, 6));
  const text = /^[=+\-@\t\r]/.test(cell) && !/^-\d+(\.\d+)?$/.test(cell) ? "'" + cell : cell;
  return /[,;"\t\r\n]|^ /.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {Table} table */
function csvOf({ header, rows }) {
  return new Blob([[header, ...rows].map((row) => header.map((_, j) => csvCell(row[j] ?? null)).join(",") + "\n").join("")], { type: "text/csv" });
}
