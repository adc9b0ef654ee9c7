// Tables for a spreadsheet.
import { dateText } from "./draw/text.js";

/** @param {string} text */
function textCell(text) {
  // A spreadsheet would run this as a formula.
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** @param {string | number} cell */
function cellText(cell) {
  if (typeof cell === "string") return textCell(cell);
  return Number.isFinite(cell) ? String(cell) : "";
}

/** Without the byte-order mark, Excel garbles accents. @param {(string | number)[][]} rows */
export const asCsv = (rows) => `\uFEFF${rows.map((cells) => `${cells.map(cellText).join(",")}\r\n`).join("")}`;

/** A value as the user wrote it: a category by its name. @param {Column} column @param {number} value */
export const cellOf = ({ axis }, value) => (axis.categories ? (axis.categories[value] ?? "") : value);

/** A number that was kept as it was written is still a number, though it may start with a minus. @param {string} text */
const writtenCell = (text) => (text && String(Number(text)) === text.replace(/\.0$/, "") ? Number(text) : text);

/**
 * Whole curves are included if the page holds them exactly.
 * @param {Runs} runs @param {Boxplot | undefined} boxplot @param {Iterable<number>} rows
 */
export function runsAsCsv(runs, boxplot, rows) {
  const columns = [...runs.inputs, ...runs.outputs];
  const written = columns.map((_, k) => runs.written.find(({ input }) => input === k)?.texts);
  const others = runs.written.filter(({ input }) => input === null);
  const curves = boxplot?.scenes && !boxplot.centre ? boxplot : null;
  const epoch = curves?.scenes?.[0].scenes[0].x.epoch;
  const times = Array.from(curves?.times ?? [], (time) => (epoch == null ? time : dateText(epoch, time)));
  const header = [
    "row",
    "run",
    ...[...others, ...columns].map(({ name }) => name),
    ...times.map((time) => `${curves?.name} at ${time}`),
  ];
  const lines = Array.from(rows, (row) => [
    runs.sample?.rows[row] ?? row,
    runs.labels?.[row] ?? runs.sample?.rows[row] ?? row,
    ...others.map(({ texts }) => texts[row]),
    ...columns.map((column, k) =>
      written[k]?.[row] ? writtenCell(written[k][row]) : cellOf(column, column.values[row]),
    ),
    ...(curves?.values.subarray(row * times.length, (row + 1) * times.length) ?? []),
  ]);
  return asCsv([header, ...lines]);
}
