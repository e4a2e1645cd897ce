// What rank statistics must satisfy, up to the rounding of their printed digits.
//
// A grid is {test, form, rows}, with a row of figures for each r from 0 to p − 1. By its form, a row holds
//   "trace", "max-eigen"   that statistic;
//   "sums"                 S(r,s) for s = 0 to p − r, so that the last is Q(r);
//   "steps"                Q(r,s) for s = 0 to p − r − 1, and then Q(r).

// The forms from which each test's statistics follow.
const FORMS = { "i2-trace": ["sums", "steps"], trace: ["trace"], "max-eigen": ["max-eigen", "trace"] };
const FORM_WORDS = { sums: "S(r,s)", steps: "Q(r,s) and Q(r)", trace: "Trace", "max-eigen": "Max. eigenvalue" };
const BLANK = figure("");
const ZERO = figure("0.0000000");

const isI2 = (form) => form === "sums" || form === "steps";

/** A grid for p series, which keeps those of `rows` that fit and is blank elsewhere. */
function gridOf({ test, form }, p, rows = []) {
  const lastColumn = (r) => (isI2(form) ? p - r : 0);
  return { test, form, rows: upTo(0, p - 1).map((r) => upTo(0, lastColumn(r)).map((s) => rows[r]?.[s] ?? BLANK)) };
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

/** A trace sums ordered eigenvalues, so both it and its steps fall. */
const couldBeTraces = (figures) => falls(figures) && falls(stepsOf(figures));

/** The statistics to be judged: the trace's steps or S(r,s) = Q(r) + Q(r,s), unless the grid holds them as they are. */
function statisticsOf({ test, form, rows }) {
  if (test === "max-eigen" && form === "trace") return stepsOf(rows.flat()).map((each) => [each]);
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

/** Those that pass the test, or all of them if none does. */
function prefer(candidates, test) {
  const passing = candidates.filter((each) => test(each));
  return passing.length ? passing : candidates;
}
