// The critical values and p-values that a table prints beside its statistics, and the models that they fit.
//
// A statistic's figure lists those numbers as `printed`. A model here is {test, trend, p}.

// How a heading names each level.
const LEVEL_NAMES = new Map([
  [0.1, /\b10 ?(%|pct)|90\b|0\.10?\b/],
  [0.05, /\b5 ?(%|pct)|95\b|0\.05\b/],
  [0.01, /\b1 ?(%|pct)|99\b|0\.01\b/],
]);
const knownLimits = {};

/** The levels that the headings among these lines name, or else all the usual ones. */
const levelsIn = (lines) => prefer(LEVELS, (level) => lines.some((line) => line.hasWords && !line.isRow && LEVEL_NAMES.get(level).test(line.text)));

/** Copy each figure with its own entry of each of the `columns`. */
const withPrinted = (figures, columns) => figures.map((each, i) => ({
  ...each,
  printed: [...each.printed ?? [], ...columns.filter((column) => column?.length === figures.length).map((column) => column[i])],
}));

/** How far a printed column lies from these limits, in units of what older tables and approximations err by. */
function misfit(statistics, column, limits, levels) {
  const worst = (gapAt) => Math.max(...column.map(gapAt));
  if (isLarge(column)) {
    const atLevel = (level) => worst(({ value }, i) => Math.abs(value - limits[i].criticalValue(level)) / (0.25 + 0.03 * Math.abs(value)));
    return Math.min(...levels.map(atLevel));
  }
  return worst(({ value, error }, i) => {
    const [least, most] = [1, -1].map((sign) => limits[i].pvalue(statistics[i].value + sign * statistics[i].error));
    return Math.abs(value - clamp(value, least, most)) / (error + 0.003 + 0.04 * Math.sqrt(value * (1 - value)));
  });
}

/** The models that fit most printed columns, the closest first. An I(1) table may have lost its last rows. */
function fittingModels(rows, isTriangle, levels) {
  const cells = rows.flatMap((row, r) => row.map((each, s1) => ({ ...each, r, s1 }))).filter((each) => each.printed?.length);
  if (!cells.length) return [];
  const columns = cells[0].printed.map((_, j) => cells.map((each) => each.printed[j])).filter((column) => column.every(Boolean));
  // For an unrestricted constant urca prints the values that hold without a drift, which do not ship.
  if (`${valuesOf(cells.at(-1).printed)}` === "6.5,8.18,11.65") {
    return [{ test: columns[0].at(-2)?.value === 12.91 ? "max-eigen" : "trace", trend: "constant", p: rows.length }];
  }
  const models = [];
  for (const test of isTriangle ? ["i2-trace"] : ["trace", "max-eigen"]) {
    for (const trend of Object.keys(TABLES.statistics[test].trends)) {
      for (const p of upTo(rows.length, isTriangle ? rows.length : Math.max(rows.length, 12))) {
        const limits = cells.map(({ r, s1 }) => {
          const dimensions = isTriangle ? [s1, p - r - s1] : [p - r];
          return knownLimits[[test, trend, dimensions]] ??= lookUp(test, trend, dimensions);
        });
        const close = limits.includes(null) ? [] : columns.map((each) => misfit(cells, each, limits, levels)).filter((gap) => gap <= 1);
        if (close.length && 2 * close.length >= columns.length) models.push({ test, trend, p, fitted: close.length, gap: sum(close) });
      }
    }
  }
  const most = Math.max(...models.map((model) => model.fitted));
  return models.filter((model) => model.fitted === most).sort((a, b) => a.gap - b.gap);
}

/** Whether a column is itself critical values. One or two statistics can equal them by chance. */
const areCriticalValues = (figures) => figures.length > 2 && isLarge(figures)
  && fittingModels(withPrinted(figures, [figures]).map((each) => [each]), false, LEVELS).length > 0;
