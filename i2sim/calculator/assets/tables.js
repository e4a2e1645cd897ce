// Tables as values: {caption, columns, rows, labels, marked, tidy}. A cell is text, or a statistic
// and its p-value. The first `labels` columns name the row; `tidy` is another layout for CSV.

const TABLE_SIZES = [25, 50, 100, 250, 500];
const upTo = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

/** The largest shipped value of what `measure` makes of a statistic's dimensions. */
function largest(name, measure) {
  const keys = Object.keys(TABLES.statistics[name].cells);
  return Math.max(...keys.map((key) => measure(key.split(" ").slice(1).map(Number))));
}

const mostTrends = (name) => largest(name, (dimensions) => dimensions.reduce((a, b) => a + b, 0));
const describe = (name, trend) => `${titleOf(name)}; ${TABLES.statistics[name].trends[trend]}`;

function criticalTable({ name, trend, nobs, level, size }) {
  const { dimensions: names, min_nobs: least } = TABLES.statistics[name];
  const used = least !== null && nobs >= least ? nobs : null;
  const value = (dimensions, at, rows = used) => {
    const found = lookUp(name, trend, dimensions, rows);
    return found ? formatCritical(name, found.criticalValue(at)) : "";
  };
  const atLevels = (dimensions, rows) => LEVELS.map((at) => value(dimensions, at, rows));
  const sample = used === null ? "asymptotic" : `sample size ${used}`;
  const table = (details, columns, rows) => ({ caption: [describe(name, trend), ...details].join("; "), columns, rows, labels: 1 });

  if (names.length === 0) {
    const sizes = least === null ? [] : [...new Set([...TABLE_SIZES, used ?? TABLE_SIZES[0]])].sort((a, b) => a - b);
    const rows = [...sizes, null].map((rows) => [`${rows ?? "asymptotic"}`, ...atLevels([], rows)]);
    return table([], ["Sample size", ...LEVELS.map(percent)], rows);
  }
  if (names.length === 1) {
    const rows = upTo(1, size).map((dim) => [`${dim}`, ...atLevels([dim], used)]);
    return table([sample], ["p−r", ...LEVELS.map(percent)], rows);
  }
  const details = [sample, `${percent(level)} level`];
  if (name === "i2-trace") {
    const falling = upTo(0, size).reverse();
    const rows = falling.slice(0, -1).map((n) => [`${n}`, ...falling.map((s2) => value([n - s2, s2], level))]);
    return table(details, ["p−r", ...falling.map((s2) => `s2=${s2}`)], rows);
  }
  const [down, across] = [0, 1].map((axis) => upTo(0, largest(name, (dimensions) => dimensions[axis])));
  const rows = down.map((first) => [`${first}`, ...across.map((second) => value([first, second], level))]);
  const key = names.map((field) => `${field}: ${FIELDS[field]?.label ?? field}`).join(", ");
  return table([...details, key], [names[0], ...across.map((second) => `${names[1]}=${second}`)], rows);
}

/** Each hypothesis of a pasted table with its p-value, in the order of testing. */
function judged({ p, cells }, statistics, { name, trend, level }) {
  if (p > mostTrends(name)) {
    throw new InputError(
      `This page's tables end at ${mostTrends(name)} series. For ${p}, install i2sim and run: ` +
      `i2sim table ${name} --trend ${trend} --max-dim ${p}`);
  }
  if (statistics.some((statistic) => statistic < 0)) {
    throw new InputError("Rank statistics are never negative, so these are other numbers.");
  }
  const tests = cells.map((cell, i) => {
    const found = lookUp(name, trend, name === "i2-trace" ? [cell.s1, cell.s2] : [cell.s1]);
    return { ...cell, statistic: statistics[i], pvalue: found.pvalue(statistics[i]), critical: found.criticalValue(level) };
  });
  return tests.sort((a, b) => a.r - b.r || a.s1 - b.s1);
}

/** The first hypothesis not rejected, if every one before it is there, and a sentence on it. */
function selection(p, tests, { name, level }) {
  const opening = `Read as ${p} series.`, at = `at ${percent(level)}`;
  for (const r of upTo(0, p - 1)) {
    for (const s1 of name === "i2-trace" ? upTo(0, p - r) : [p - r]) {
      const test = tests.find((each) => each.r === r && each.s1 === s1);
      const ranks = name === "i2-trace" ? `r = ${r}, s1 = ${s1}, s2 = ${p - r - s1}` : `r = ${r}`;
      if (!test) return { sentence: `${opening} No ranks are selected, because the table lacks ${ranks}.` };
      if (test.pvalue > level) {
        return { test, sentence: `${opening} Selected ${at}: ${ranks}, the first hypothesis not rejected.` };
      }
    }
  }
  return { sentence: `${opening} Every hypothesis is rejected ${at}, which points to stationary series (r = ${p}).` };
}

function rankTable(p, tests, selected, { name, trend, level }) {
  const decimals = Math.min(4, Math.max(...tests.map((test) => (`${test.statistic}`.split(".")[1] ?? "").length)));
  const numbers = (test) => [test.statistic.toFixed(decimals), formatCritical(name, test.critical), formatPvalue(test.pvalue)];
  const headings = ["statistic", `${percent(level)} value`, "p-value"];
  const caption = `${describe(name, trend)}; asymptotic p-values`;
  if (name !== "i2-trace") {
    const rows = tests.map((test) => [`${p - test.r}`, `${test.r}`, ...numbers(test)]);
    return { caption, columns: ["p−r", "r", ...headings], rows, labels: 2, marked: selected && [selected.r, 4] };
  }
  const falling = upTo(0, p).reverse();
  const cell = (r, s2) => {
    const test = tests.find((each) => each.r === r && each.s2 === s2);
    return test ? [test.statistic.toFixed(decimals), formatPvalue(test.pvalue)] : "";
  };
  return {
    caption: `${caption} in brackets`,
    columns: ["p−r", "r", ...falling.map((s2) => `s2=${s2}`)],
    rows: upTo(0, p - 1).map((r) => [`${p - r}`, `${r}`, ...falling.map((s2) => cell(r, s2))]),
    labels: 2,
    marked: selected && [selected.r, 2 + p - selected.s2],
    tidy: { columns: ["r", "s1", "s2", ...headings], rows: tests.map((test) => [test.r, test.s1, test.s2, ...numbers(test)]) },
  };
}

function asCsv(table) {
  const { columns, rows } = table.tidy ?? table;
  return [columns, ...rows].map((row) => `${row.join(",").replaceAll("−", "-")}\n`).join("");
}

function asLatex({ caption, columns, rows }) {
  const words = (text) => text.replace(/[%&_#]/g, "\\$&").replaceAll("–", "--").replaceAll("−", "-");
  const heading = (text) => (/[=−]|^(r|m1)$/.test(text) ? `$${words(text).replace(/([sm])(\d)/, "$1_$2")}$` : words(text));
  const number = (text) => (/^[-<>]/.test(text) ? `$${text}$` : text);
  const line = (cells) => `${cells.join(" & ")} \\\\`;
  const lines = (row) => {
    const above = line(row.map((cell) => number(Array.isArray(cell) ? cell[0] : cell)));
    if (!row.some(Array.isArray)) return [above];
    return [above, line(row.map((cell) => (Array.isArray(cell) ? `(${number(cell[1])})` : "")))];
  };
  return [
    "\\begin{table}", "\\centering", `\\caption{${words(caption)}}`,
    `\\begin{tabular}{${"r".repeat(columns.length)}}`, "\\hline", line(columns.map(heading)), "\\hline",
    ...rows.flatMap(lines), "\\hline", "\\end{tabular}", "\\end{table}", "",
  ].join("\n");
}
