// From pasted text to tables of numbers. Nothing here knows what the numbers mean.
//
// A figure is {text, value, error, isWhole}, where `error` is how far rounding can have moved it.
// A table is {rows, above}: its lines, and the lines of words since the last table.

/** A mistake in the input. The message is shown, and the element with the id `field` is marked. */
class InputError extends Error {
  constructor(message, field = null) {
    super(message);
    this.field = field;
  }
}

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const WHOLE = /^\d+$/;
// A lone number in brackets is a p-value, a critical value or an index.
const BRACKETED = /[([][\s<>*]*([-\d.,]+(?:e[-+]?\d+)?)[\s*]*[)\]]/gi;
// What stands in an empty cell.
const GAP = /^(\.|-{1,3}|nan?|n\/a)$/i;
// Words that name a hypothesis or mark a row, and so do not make a line a heading.
const ROW_WORD = /^(at|most|r|r_?[01]|rank|H_?[01a]?|selected|true|false|yes|no)$/i;

/** A number with a decimal point or comma, or NaN. */
function readNumber(text) {
  const plain = text.trim().replace(/^[−–]/, "-").replace(",", ".");
  return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : NaN;
}

const decimalsOf = (text) => text.match(/[.,](\d*)/)?.[1].length ?? 0;

function figure(text) {
  const value = readNumber(text);
  const exponent = Number(text.match(/e([-+]?\d+)$/i)?.[1] ?? 0);
  // Some programs pad five significant digits with zeros.
  const error = Math.max(0.5 * 10 ** (exponent - decimalsOf(text)), 1e-4 * Math.abs(value));
  return { text, value, error, isWhole: WHOLE.test(text) };
}

const isGap = (cell) => Number.isNaN(cell.value);
const valuesOf = (figures) => figures.map((each) => each.value);

/** Whether these are whole numbers that go up by one, or down by one. */
function isCount(figures) {
  const countsBy = (step) => figures.every((each, i) => each.value === figures[0].value + i * step);
  return figures.every((each) => each.isWhole) && (countsBy(1) || countsBy(-1));
}

/** Whether commas, as in 0,105.2, separate the columns, or belong to numbers, as in 105,2. Most words decide. */
function commasSeparate(text) {
  const hasCsvHeading = /^\p{L}[^\s(,]*,\p{L}[^)\n]*$/mu.test(text);
  if (hasCsvHeading) return true;
  const withComma = text.split(/[\s;&|]+/).map((word) => word.replace(/^\D+|\D+$/g, "")).filter((word) => word.includes(","));
  const numbers = withComma.filter((word) => /^(\d+,\d+(e[-+]?\d+)?|[1-9]\d{0,2}((,\d{3})+\.|(\.\d{3})+,)\d+)$/i.test(word));
  // In 0,105 above 1,55 the numbers before the commas are the ranks.
  const starts = withComma.map((word) => figure(word.split(",")[0]));
  return numbers.length < 0.75 * withComma.length || (starts.length > 1 && isCount(starts) && valuesOf(starts).includes(0));
}

/** The text with plain decimal points, and without typesetting and footnote marks. */
function plainText(text) {
  const typed = text
    .replace(/[−–—]/g, "-")
    .replace(/[\u00a0\u2009\u202f]/g, " ")
    .replace(/\\lambda/g, "λ")
    .replace(/\\(max|%)/g, "$1")
    .replace(/(\^|\\textsuperscript|\\tnote|\\footnote)(\{[^}]*\}|\w)/g, "") // 63.77^{a}
    .replace(/(\d)(\*[15])+(?![\d.,]\d|\d)/g, "$1") // Stata's 63.77*1*5
    .replace(/\\[a-z]{2,}|\\\\|[${}"]/gi, "") // What is left of LaTeX, and CSV's quotes.
    .replace(/\b([QS])_?\(?r, ?s_?1?\)?/g, "$1rs") // S(r,s) and Q_{r,s} become words.
    .replace(/\bQ(_r\b|\(r\))/g, "Qr");
  if (commasSeparate(typed)) return typed;
  // A mark that comes before the other one groups thousands, and any other comma is a decimal comma.
  return typed.replace(/(\d)(,(?=[\d,]+\.\d)|\.(?=\d{3}[\d.]*,\d))/g, "$1").replace(/(\d),(\d)/g, "$1.$2");
}

/** The words and numbers of a line, without those in brackets. */
function wordsOf(text) {
  return text
    .replace(/\bH\((\d+)\)/g, "$1") // H(2) is a label, although in brackets.
    .replace(BRACKETED, " ")
    .replace(/\bs_?[12]? ?= ?\d+/g, " ") // Johansen writes s=1 beside each statistic.
    .replace(/^\W*none\b/i, "0 ")
    .split(/[\s,;&|:=<>≤≥()[\]*†‡§¶#⁰¹²³⁴-⁹ᵃᵇᶜ]+/)
    .map((word) => word.replace(/^([-\d.]*\d(e[-+]\d+)?)[a-d]$/, "$1")) // 63.77a
    .filter((word) => /[\p{L}\d]/u.test(word) || GAP.test(word));
}

/** A line as {number, text, cells, figures, bracketed, isRow, hasWords}. Its cells are its figures and its gaps. */
function readLine(text, index) {
  const words = wordsOf(text).filter((word) => !ROW_WORD.test(word));
  const isCell = (word) => NUMBER.test(word) || GAP.test(word);
  const cells = words.filter(isCell).map(figure);
  const figures = cells.filter((cell) => !isGap(cell));
  const others = words.filter((word) => !isCell(word));
  // A row is cells, and at most a short remark after them, such as "do not reject".
  const isRow = figures.length > 0
    && words.slice(0, cells.length).every(isCell)
    && others.length <= 3
    && !others.some((word) => /\d/.test(word) || roleOf(word));
  const bracketed = [...text.matchAll(BRACKETED)].map(([, number]) => figure(number));
  const hasWords = /\p{L}/u.test(text.replace(BRACKETED, "")) || others.length > 0;
  return { number: index + 1, text, cells, figures, bracketed, isRow, hasWords };
}

const readLines = (text) => plainText(text).split(/\r\n?|\n/).map(readLine);

/** Runs of rows. Blank lines and rules do not end one, but a line of words does. */
function findTables(lines) {
  const tables = [];
  let above = [];
  for (const line of lines) {
    if (line.isRow) {
      const previous = tables.at(-1);
      // A lone row, such as one of eigenvalues, does not part a title from its table.
      const earlier = previous?.rows.length === 1 ? previous.above : [];
      if (above.length || !previous) tables.push({ rows: [], above: [...earlier, ...above] });
      tables.at(-1).rows.push(line);
      above = [];
    } else if (line.hasWords) {
      above.push(line);
    }
  }
  return tables;
}

const isRagged = (rows) => rows.some((row) => row.cells.length !== rows[0].cells.length);

/** The figures of rows that are equally long, by column. */
const columnsOf = (rows) => rows[0].cells.map((_, i) => rows.map((row) => row.cells[i]));

/** Eigenvalues and p-values lie from 0 to 1. Any other column might hold statistics. */
const isLarge = (figures) => figures.some((each) => each.value > 1 || each.value < 0);

// What a heading says of its column: the first pattern that fits. Null is for columns that are not large.
const ROLES = [
  [null, /p[-_. ]?val|prob|^p$|stderr|bound|max\w* rank/i],
  ["critical", /crit|frac|quant|c[-_. ]?val|\bc\.?v\b|\d ?(%|pct)|9[059]\b/i],
  ["other", /par[a]?ms|\bLL\b|log[-_. ]?l|\b(aic|s?bic|hq(ic)?|sc)\b/i],
  ["corrected", /(trace|max\w*)\*|T ?- ?[a-z]{2}\b|corr|adj|bartlett/i],
  ["max-eigen", /max/i],
  ["trace", /trace|^q_?r$/i],
  ["second step", /^q_?rs$/i],
  ["statistic", /stat|\btest\b|\bLR\b|^Srs$|likelihood ratio/i],
];

const roleOf = (heading) => ROLES.find(([, pattern]) => pattern.test(heading.trim()))?.[0] ?? null;

/** The role of each large column, from the line above the table; all null unless the two match up. */
function rolesOf(table, count) {
  const heading = table.above.at(-1)?.text ?? "";
  const byCells = heading.split(/[\t,;&|]| {2,}/);
  const byWords = heading
    .replace(/\b(trace|max\S*( eig\w*)?|test|LR) (test|stat\w*\.?)/gi, "$1")
    .replace(/\S+% (?=crit|c\.?v)/gi, "")
    .split(/[\s,;&|]+/);
  const fitting = [byCells, byWords]
    .map((parts) => parts.map(roleOf).filter(Boolean))
    .find((roles) => roles.length === count);
  return fitting ?? Array(count).fill(null);
}
