// Writes the numbers of a chart as text.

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
  return new Blob([[header, ...rows].map((row) => row.map(csvCell).join(",") + "\n").join("")], { type: "text/csv" });
}
