// Tables as values: {caption, columns, rows, labels, marked, verdict, tidy}. A cell is text, or a statistic
// and its p-value. The first `labels` columns name the row; `tidy` is another layout for CSV.

const TABLE_SIZES = [25, 50, 100, 250, 500];

function captionOf(name, trend, extras, ...details) {
  return [titleOf(name), TABLES.statistics[name].trends[trend], ...extraWords(extras), ...details].join("; ");
}

/** Critical values as text; empty where the tables have no such cell. */
function criticalValues(name, distribution, levels) {
  return levels.map((level) => (distribution ? formatCritical(name, distribution.criticalValue(level)) : ""));
}

/** For a rank test: a row for each p − r up to `size`. */
function criticalRankTable({ name, trend, extras, level, size }) {
  const limit = (...dimensions) => lookUpLimit(name, trend, dimensions, extras);
  const dims = upTo(1, size).filter((n) => (name === "i2-trace" ? limit(n, 0) : limit(n)));
  if (!dims.length) throw new InputError(whyNoTable(name, extras));
  if (name !== "i2-trace") {
    return {
      caption: captionOf(name, trend, extras, "asymptotic"),
      columns: ["p−r", ...LEVELS.map(percent)],
      rows: dims.map((n) => [`${n}`, ...criticalValues(name, limit(n), LEVELS)]),
    };
  }
  const fallingS2 = [0, ...dims].reverse();
  return {
    caption: captionOf(name, trend, extras, "asymptotic", `${percent(level)} level`),
    columns: ["p−r", ...fallingS2.map((s2) => `s2=${s2}`)],
    rows: dims.reverse().map((n) => [`${n}`, ...fallingS2.flatMap((s2) => criticalValues(name, limit(n - s2, s2), [level]))]),
  };
}

/** For a test on one series: a row for each sample size, the user's among them. */
function criticalSeriesTable({ name, trend, nobs }) {
  const sizes = TABLES.statistics[name].min_nobs === null ? [] : [...new Set([...TABLE_SIZES, nobs ?? TABLE_SIZES[0]])];
  const row = (size) => [`${size ?? "asymptotic"}`, ...criticalValues(name, lookUp(name, trend, [], size), LEVELS)];
  return {
    caption: captionOf(name, trend, NO_EXTRAS),
    columns: ["Sample size", ...LEVELS.map(percent)],
    rows: [...sizes.sort((a, b) => a - b), null].map(row),
  };
}

/** For a test on residuals: one kind of regressor down, and the other across. */
function criticalResidualTable({ name, trend, nobs, level }) {
  const fields = TABLES.statistics[name].dimensions;
  const [down, across] = [0, 1].map((axis) => upTo(0, largest(name, (dimensions) => dimensions[axis])));
  const sample = nobs === null ? "asymptotic" : `sample size ${nobs}`;
  const key = fields.map((field) => `${field}: ${FIELDS[field]?.label ?? field}`).join(", ");
  const cell = (i, j) => criticalValues(name, lookUp(name, trend, [i, j], nobs), [level]);
  return {
    caption: captionOf(name, trend, NO_EXTRAS, sample, `${percent(level)} level`, key),
    columns: [fields[0], ...across.map((j) => `${fields[1]}=${j}`)],
    rows: down.map((i) => [`${i}`, ...across.flatMap((j) => cell(i, j))]),
  };
}

/** The table for these settings; asymptotic if there is none for their sample size. */
function criticalTable(settings) {
  if (isRankTest(settings.name)) return { ...criticalRankTable(settings), labels: 1 };
  const { dimensions, min_nobs: least } = TABLES.statistics[settings.name];
  const nobs = least !== null && settings.nobs >= least ? settings.nobs : null;
  const layOut = dimensions.length ? criticalResidualTable : criticalSeriesTable;
  return { ...layOut({ ...settings, nobs }), labels: 1 };
}

/** Each statistic of these rows with its hypothesis and p-value, in the order of testing; null if a limit does not ship. */
function judged(rows, { name, trend, extras, level }) {
  const tests = [];
  for (const [r, row] of rows.entries()) {
    for (const [column, { value, text }] of row.entries()) {
      if (Number.isNaN(value)) continue;
      const s1 = name === "i2-trace" ? column : rows.length - r;
      const s2 = rows.length - r - s1;
      const limit = lookUpLimit(name, trend, name === "i2-trace" ? [s1, s2] : [s1], extras);
      if (!limit) return null;
      const decimals = Math.min(4, text.split(/[.,]/)[1]?.length ?? 0);
      tests.push({ r, s1, s2, statistic: value.toFixed(decimals), pvalue: limit.pvalue(value), critical: limit.criticalValue(level) });
    }
  }
  return tests;
}

/** The first hypothesis not rejected, if every one before it is there, and a sentence on it. */
function selection(p, tests, { name, level }) {
  const at = `at ${percent(level)}`;
  for (const r of upTo(0, p - 1)) {
    for (const s1 of name === "i2-trace" ? upTo(0, p - r) : [p - r]) {
      const test = tests.find((each) => each.r === r && each.s1 === s1);
      const ranks = name === "i2-trace" ? `r = ${r}, s1 = ${s1}, s2 = ${p - r - s1}` : `r = ${r}`;
      if (!test) return { sentence: `No ranks are selected, because the table lacks ${ranks}.` };
      if (test.pvalue > level) {
        return { test, sentence: `Selected ${at}: ${ranks}, the first hypothesis not rejected.` };
      }
    }
  }
  return { sentence: `Every hypothesis is rejected ${at}, which points to stationary series (r = ${p}).` };
}

function rankTable(p, tests, settings) {
  const { name, trend, extras, level } = settings;
  const { test: selected, sentence: verdict } = selection(p, tests, settings);
  const numbers = (test) => [test.statistic, formatCritical(name, test.critical), formatPvalue(test.pvalue)];
  const headings = ["statistic", `${percent(level)} value`, "p-value"];
  const caption = captionOf(name, trend, extras, `${p} series`, "asymptotic p-values");
  const tidyOf = (labels, labelsOf) => ({
    columns: [...labels, ...headings, "selected"],
    rows: tests.map((test) => [...labelsOf(test), ...numbers(test), test === selected ? "yes" : "no"]),
  });
  if (name !== "i2-trace") {
    const columns = ["p−r", "r", ...headings];
    const rows = tests.map((test) => [`${p - test.r}`, `${test.r}`, ...numbers(test)]);
    const marked = selected && [tests.indexOf(selected), columns.indexOf("p-value")];
    return { caption, columns, rows, labels: 2, marked, verdict, tidy: tidyOf(["p−r", "r"], ({ r }) => [p - r, r]) };
  }
  const fallingS2 = upTo(0, p).reverse();
  const columns = ["p−r", "r", ...fallingS2.map((s2) => `s2=${s2}`)];
  const cell = (r, s2) => {
    const test = tests.find((each) => each.r === r && each.s2 === s2);
    return test ? [test.statistic, formatPvalue(test.pvalue)] : "";
  };
  return {
    caption: `${caption} in brackets`,
    columns,
    rows: upTo(0, p - 1).map((r) => [`${p - r}`, `${r}`, ...fallingS2.map((s2) => cell(r, s2))]),
    labels: 2,
    marked: selected && [selected.r, columns.indexOf(`s2=${selected.s2}`)],
    verdict,
    tidy: tidyOf(["r", "s1", "s2"], ({ r, s1, s2 }) => [r, s1, s2]),
  };
}

/** The last column names the model, as a line above the headings would trouble other programs. */
function asCsv(table) {
  const { columns, rows } = table.tidy ?? table;
  const model = `"${table.caption.replace(" in brackets", "")}"`;
  return [[...columns, "model"], ...rows.map((row) => [...row, model])].map((row) => `${row.join(",").replace(/[−–]/g, "-")}\n`).join("");
}

function asLatex({ caption, columns, rows, marked, verdict }) {
  const words = (text) => text.replace(/[%&_#]/g, "\\$&").replaceAll("–", "--").replaceAll("−", "-");
  const isFormula = (text) => /[=−]|^(r|m1)$/.test(text);
  const heading = (text) => (isFormula(text) ? `$${words(text).replace(/([sm])(\d)/, "$1_$2")}$` : words(text));
  const number = (text) => (/^[-<>]/.test(text) ? `$${text}$` : text);
  const line = (cells) => `${cells.join(" & ")} \\\\`;
  // A row with p-values takes two lines.
  const lines = (row, i) => {
    const inBold = (text, j) => (marked?.[0] === i && marked[1] === j ? `\\textbf{${text}}` : text);
    const above = line(row.map((cell) => number(Array.isArray(cell) ? cell[0] : cell)).map(inBold));
    if (!row.some(Array.isArray)) return [above];
    return [above, line(row.map((cell) => (Array.isArray(cell) ? `(${number(cell[1])})` : "")))];
  };
  return [
    "\\begin{table}", "\\centering", `\\caption{${words(verdict ? `${caption}. ${verdict}` : caption)}}`,
    `\\begin{tabular}{${"r".repeat(columns.length)}}`, "\\hline", line(columns.map(heading)), "\\hline",
    ...rows.flatMap(lines), "\\hline", "\\end{tabular}", "\\end{table}", "",
  ].join("\n");
}
