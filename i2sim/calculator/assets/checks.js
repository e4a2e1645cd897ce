// What rank statistics must satisfy, up to the rounding of their printed digits.
//
// A grid is {form, rows}, with a row of figures for each r from 0 to p − 1. By its form, a row holds
//   "trace", "max-eigen"   that statistic;
//   "sums"                 S(r,s) for s = 0 to p − r, so that the last is Q(r);
//   "steps"                Q(r,s) for s = 0 to p − r − 1, and then Q(r).

const BLANK = figure("");
const ZERO = figure("0.0000000");

const isI2 = (form) => form === "sums" || form === "steps";

/** A grid for p series, which keeps those of `rows` that fit and is blank elsewhere. */
function gridOf(form, p, rows = []) {
  const lastColumn = (r) => (isI2(form) ? p - r : 0);
  return { form, rows: upTo(0, p - 1).map((r) => upTo(0, lastColumn(r)).map((s) => rows[r]?.[s] ?? BLANK)) };
}

/** a + sign · b, to as many decimals as they have. */
function combined(a, b, sign = 1) {
  if (isGap(a) || isGap(b)) return BLANK;
  const decimals = Math.max(decimalsOf(a.text), b === ZERO ? 0 : decimalsOf(b.text));
  return { ...figure((a.value + sign * b.value).toFixed(Math.min(decimals, 15))), error: a.error + b.error };
}

const exceeds = (a, b) => a.value - b.value > a.error + b.error;
const agree = (these, those) => these.length === those.length
  && these.every((each, i) => Math.abs(each.value - those[i].value) <= each.error + those[i].error);
const falls = (figures) => figures.every((each, i) => i === 0 || !exceeds(each, figures[i - 1]));

/** The maximum eigenvalues of traces: λ(r) = Q(r) − Q(r + 1), where Q(p) = 0. */
const stepsOf = (traces) => traces.map((each, r) => combined(each, traces[r + 1] ?? ZERO, -1));

/** The traces of maximum eigenvalues. */
const sumsOf = (steps) => steps.map((_, r) => steps.slice(r).reduce((sum, each) => combined(sum, each)));

/** A trace sums ordered eigenvalues, so both it and its steps fall. */
const couldBeTraces = (figures) => falls(figures) && falls(stepsOf(figures));

/** The statistics to be judged: S(r,s) = Q(r) + Q(r,s) where the grid holds the two apart. */
function statisticsOf({ form, rows }) {
  if (form !== "steps") return rows;
  return rows.map((row) => [...row.slice(0, -1).map((each) => combined(each, row.at(-1))), row.at(-1)]);
}

/** Sentences on why these cannot be the statistics that the grid's form says. */
function faultsOf({ form, rows }) {
  const faults = [];
  const given = (figures) => figures.filter((each) => !isGap(each));
  const lastColumn = rows.map((row) => row.at(-1));
  const name = { trace: "The trace", "max-eigen": "The maximum eigenvalue" }[form] ?? "The last column, Q(r),";

  if (!falls(given(lastColumn))) {
    faults.push(`${name} must fall as r rises, and here it does not.`);
  } else if (form !== "max-eigen" && !falls(given(stepsOf(lastColumn)))) {
    faults.push(`${name} must fall by ever smaller steps, down to zero, and here it does not. `
      + "A row may be missing, or these may be other statistics.");
  }
  if (form === "sums") {
    const r = rows.findIndex((row) => !falls(given(row)));
    if (r >= 0) faults.push(`S(r,s) must fall along each row, and for r = ${r} it does not.`);
  }
  if (form === "steps") {
    const r = rows.findIndex((row) => !couldBeTraces(row.slice(0, -1)));
    if (r >= 0) faults.push(`Q(r,s) must fall along each row by ever smaller steps, and for r = ${r} it does not.`);
  }
  if (rows.length > 1 && !isGap(rows[0][0]) && !isLarge(rows.flat())) {
    faults.push("No number is above 1, so these look like eigenvalues or p-values.");
  }
  return faults;
}

/**
 * The test whose statistics these are, if they are made of these eigenvalues; else null.
 * The maximum-eigenvalue statistic is −T log(1 − λ), for a T that is not known.
 */
function testByEigenvalues(figures, eigenvalues) {
  if (!eigenvalues.every((each) => each.value > 0 && each.value < 1)) return null;
  const logs = eigenvalues.map(({ value, error }) => ({ value: -Math.log(1 - value), error: error / (1 - value) }));
  const areInProportion = (steps) => {
    const least = steps.map((each, r) => (each.value - each.error) / (logs[r].value + logs[r].error));
    const most = steps.map((each, r) => (each.value + each.error) / Math.max(logs[r].value - logs[r].error, 0));
    return Math.max(...least) <= Math.min(...most);
  };
  const isTrace = areInProportion(stepsOf(figures));
  if (isTrace === areInProportion(figures)) return null;
  return isTrace ? "trace" : "max-eigen";
}

// Older printed critical values lie up to this share from the limit's.
const PRINTED_ERROR = 0.04;
let standardCriticalValues = null;

/** Every usual column of I(1) critical values, for p − r from 1 to 12. */
function criticalColumns() {
  standardCriticalValues ??= ["trace", "max-eigen"].flatMap((test) =>
    Object.keys(TABLES.statistics[test].trends).flatMap((trend) => {
      const limits = upTo(1, 12).map((dim) => lookUp(test, trend, [dim]));
      return [0.1, 0.05, 0.025, 0.01].map((level) => ({ test, values: limits.map((each) => each.criticalValue(level)) }));
    }));
  return standardCriticalValues;
}

/** The test and the number of series for which these, from r = 0 on, are critical values; else null. */
function asCriticalValues(figures) {
  let best = null;
  for (const { test, values } of criticalColumns()) {
    for (const p of upTo(figures.length, values.length)) {
      const gaps = figures.map((each, r) => Math.abs(each.value / values[p - r - 1] - 1));
      // To say that rows are missing takes a closer match.
      const misfit = Math.max(...gaps) * (p > figures.length ? 4 : 1);
      if (misfit < (best?.misfit ?? PRINTED_ERROR)) best = { test, p, misfit };
    }
  }
  return best;
}

/** Those that pass the test, or all of them if none does. */
function prefer(candidates, test) {
  const passing = candidates.filter(test);
  return passing.length ? passing : candidates;
}
