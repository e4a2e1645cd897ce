// From what people type and paste to numbers.

/** A mistake in the input. The message is shown, and `field` is marked. */
class InputError extends Error {
  constructor(message, field = null) {
    super(message);
    this.field = field;
  }
}

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const WHOLE = /^\d+$/;
// Words that programs print within the rows of a rank table.
const ROW_WORDS = /\b(at most|selected|true|false|rank|H0?|r)\b|[*<>=≤|:&\\]/gi;
// Printed statistics are rounded, so sums of them agree only this closely.
const ROUNDING = 0.16;

/** A number with a decimal point or comma, or NaN. */
function readNumber(text) {
  const plain = text.trim().replace(/^[−–]/, "-").replace(",", ".");
  return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : NaN;
}

/** The lines that hold numbers alone, each as leading whole `labels` and then `values`. */
function numericRows(text) {
  const hasDecimalCommas = !/\d\.\d/.test(text) && /\d,\d/.test(text);
  const lines = (hasDecimalCommas ? text.replace(/(\d),(\d)/g, "$1.$2") : text)
    .replace(/[−–]/g, "-")
    .split(/\r\n?|\n/)
    .map((line) => line.replace(/\([^)]*\)|\[[^\]]*\]/g, " ").replace(/^\s*none\b/i, "0 "))
    .map((line) => line.replace(ROW_WORDS, " ").split(/[\s,;]+/).filter(Boolean));
  const numeric = lines.filter((words) => words.length && words.every((word) => NUMBER.test(word)));
  const rows = numeric.flatMap((words) => {
    // Statistics have decimals, which tells them from labels and from the row of headings.
    const first = words.findIndex((word) => !WHOLE.test(word));
    if (first < 0) return [];
    return [{ labels: words.slice(0, first).map(Number), values: words.slice(first).map(Number) }];
  });
  if (!rows.length) throw new InputError("No row of statistics was found. Give each with its decimals, as in 62.0.");
  const labelled = rows.filter((row) => row.labels.length);
  if (!labelled.length) return rows;
  const counts = new Set(labelled.map((row) => row.labels.length));
  if (counts.size > 1 || !rows[0].labels.length) {
    throw new InputError("The rows do not start alike. Give each statistic with its decimals, as in 62.0.");
  }
  return labelled;
}

const countsDown = (values, from) => values.every((value, i) => value === from - i);
const countsUp = (values) => values.every((value, i) => value === i);

/** Rows must run from r = 0 to p − 1, which any labels, r or p − r, have to confirm. */
function checkLabels(rows) {
  rows[0].labels.forEach((_, column) => {
    const labels = rows.map((row) => row.labels[column]);
    if (!countsUp(labels) && !countsDown(labels, rows.length)) {
      throw new InputError(
        `The rows are labelled ${labels.join(", ")}. Paste one row for each r from 0 to p − 1.`);
    }
  });
}

function columnsOf(rows) {
  if (rows.some((row) => row.values.length !== rows[0].values.length)) {
    throw new InputError(
      "The rows differ in length. For an I(2) triangle choose the I(2) test; otherwise paste just the column of statistics.");
  }
  return rows[0].values.map((_, column) => rows.map((row) => row.values[column]));
}

const agree = (these, those) => these.every((value, i) => Math.abs(value - those[i]) < ROUNDING);

/** A row for each r, and in it a statistic for each s2 from p − r down to 0, or to 1. */
function readTriangle(rows) {
  const p = rows.length, lengths = rows.map((row) => row.values.length);
  if (!countsDown(lengths, p + 1) && !countsDown(lengths, p)) {
    throw new InputError(
      `The rows hold ${lengths.join(", ")} statistics, but an I(2) table is a triangle such as 4, 3, 2. ` +
      "For a trace or maximum-eigenvalue table, choose that test.");
  }
  checkLabels(rows);
  const cells = rows.flatMap((row, r) => row.values.map((_, s1) => ({ r, s1, s2: p - r - s1 })));
  return { p, cells, columns: [rows.flatMap((row) => row.values)], guess: 0 };
}

/** A row for each hypothesis, which starts with r, s1 and s2. */
function readList(rows) {
  const cells = rows.map(({ labels: [r, s1, s2] }) => ({ r, s1, s2 }));
  const p = cells[0].r + cells[0].s1 + cells[0].s2;
  const isRepeated = new Set(rows.map((row) => row.labels.join())).size < rows.length;
  if (isRepeated || cells.some(({ r, s1, s2 }) => r + s1 + s2 !== p || r === p)) {
    throw new InputError("Each row must start with its own r, s1 and s2, and they must add up to the same p.");
  }
  const columns = columnsOf(rows), [first, second, third] = columns;
  const isSum = third && agree(first.map((value, i) => value + second[i]), third); // Q(r) + Q(r,s).
  return { p, cells, columns, guess: isSum ? 2 : 0 };
}

/** EViews prints the trace and the maximum-eigenvalue table one below the other. */
function sideBySide(rows) {
  const half = rows.length / 2, label = (i) => rows[i].labels.join();
  if (!Number.isInteger(half) || !label(0) || rows.slice(0, half).some((_, i) => label(i) !== label(half + i))) {
    return rows;
  }
  return rows.slice(0, half).map((row, i) => ({ ...row, values: [...row.values, ...rows[half + i].values] }));
}

function readJohansen(pasted, name) {
  const rows = sideBySide(pasted);
  if (rows[0].labels.length === 1 && countsDown(rows.map((row) => row.labels[0]), rows.length - 1)) {
    rows.reverse(); // R's urca prints r = 0 last.
  }
  const columns = columnsOf(rows);
  checkLabels(rows);
  const first = Math.max(0, columns.findIndex((column) => column.some((value) => value > 1))); // Past the eigenvalues.
  // Where both tests are printed, the maximum eigenvalues are the steps of the trace.
  const steps = columns[first].map((value, r) => value - (columns[first][r + 1] ?? 0));
  const ofSteps = name === "max-eigen" ? columns.findIndex((column) => agree(column, steps)) : -1;
  const cells = rows.map((_, r) => ({ r, s1: rows.length - r, s2: 0 }));
  return { p: rows.length, cells, columns, guess: ofSteps < 0 ? first : ofSteps };
}

/** The number of series, the hypotheses, the columns of numbers, and which is likely the statistic. */
function readRankTable(text, name) {
  const rows = numericRows(text);
  if (name !== "i2-trace") return readJohansen(rows, name);
  return rows[0].labels.length === 3 ? readList(rows) : readTriangle(rows);
}
