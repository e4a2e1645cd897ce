// The page's words for tests, fields and numbers. What is not named here keeps i2sim's wording.

const LEVELS = [0.1, 0.05, 0.01];
const SMALL_NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
const count = (n, noun) => `${SMALL_NUMBERS[n] ?? n} ${noun}${n === 1 ? "" : "s"}`;

// `null` words the hypothesis for the given dimensions.
const TESTS = {
  "i2-trace": {
    title: "I(2) rank test",
    help: "S(r,s) or the likelihood ratio, as in the I(2) rank table of CATS",
    null: ([s1, s2]) => `${count(s1, "I(1) trend")} and ${count(s2, "I(2) trend")}`,
  },
  trace: { title: "Johansen trace test", null: ([dim]) => count(dim, "I(1) trend") },
  "max-eigen": { title: "Johansen maximum-eigenvalue test", null: ([dim]) => count(dim, "I(1) trend") },
  "dickey-fuller": { title: "Dickey–Fuller t (one unit root)", help: "Also for the augmented test, ADF", null: () => "a unit root" },
  "hasza-fuller": { title: "Hasza–Fuller F (two unit roots)", null: () => "two unit roots" },
  "sen-dickey": { title: "Sen–Dickey symmetric F (two unit roots)", null: () => "two unit roots" },
  "residual-adf": {
    title: "Residual ADF t (cointegration)",
    help: "Engle–Granger without I(2) regressors, Haldrup with them",
    null: () => "a unit root in the residuals",
  },
};

const FIELDS = {
  s1: { label: "I(1) trends, s1", help: "p − r − s2", start: 1 },
  s2: { label: "I(2) trends, s2", help: "The column in CATS", start: 2 },
  dim: { label: "Common trends, p − r", help: "The number of series, less the rank under the null", start: 3 },
  m1: { label: "I(1) regressors", start: 1 },
  m2: { label: "I(2) regressors", start: 0 },
  exog: { label: "Exogenous series" },
  breaks: { label: "Breaks", help: "In the restricted trend or constant: the first date of each new regime, known beforehand (see the notes)" },
  shifts: { label: "Level shifts", help: "In the relations only: the first date at the new level" },
  first: { label: "First date of the data", help: "With the initial values. Such as 1973Q1, 1973M1, 1973 or just 1" },
  last: { label: "Last date of the data", help: "Or the number of observations, with the initial values" },
};

// What other programs call each case.
const I1_CASES = {
  none: "EViews case 1 (cntn); gretl case 1 (--nc); NONE in CATS; none in Stata. Not urca's ecdet = \"none\"",
  rconstant: "EViews case 2 (cltn); gretl case 2 (--rc); CIMEAN in CATS; rconstant in Stata; ecdet = \"const\" in urca",
  constant: "EViews case 3 (cbtn, cstn); gretl case 3, its default; DRIFT in CATS; Stata's default, constant; ecdet = \"none\" in urca",
  rtrend: "EViews case 4 (cbtl, cstl); gretl case 4 (--crt); CIDRIFT in CATS; rtrend in Stata; ecdet = \"trend\" in urca",
  trend: "EViews case 5 (cbtb, csts); gretl case 5 (--ct); trend in Stata",
};
const I2_CASES = {
  none: "No constant and no trend",
  rconstant: "Model 2 of Paruolo (1996)",
  drift: "Model 3.1 of Paruolo (1996)",
  constant: "Model 3.2 of Paruolo (1996)",
  rtrend: "CIDRIFT in CATS; the model of Rahbek, Kongsted and Jørgensen (1999)",
};
const CASES = { "i2-trace": I2_CASES, trace: I1_CASES, "max-eigen": I1_CASES };
const isRankTest = (name) => name in CASES;

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const titleOf = (name) => TESTS[name]?.title ?? TABLES.statistics[name].title;
const percent = (level) => `${Number((100 * level).toFixed(1))}%`;
const formatCritical = (name, value) => value.toFixed(isRankTest(name) ? 2 : 3);
const withMinus = (text) => String(text).replace(/^-/, "−");

function formatPvalue(pvalue) {
  if (pvalue < 0.0001) return "<0.0001";
  if (pvalue > 0.9999) return ">0.9999";
  return pvalue.toFixed(4);
}

/** The model's weakly exogenous series, breaks and shifts, as phrases for a caption. */
function extraWords({ exog, breaks, shifts }) {
  const dated = (noun, dates) => `${count(dates.length, noun)} at ${dates.map((date) => date.toFixed(3)).join(" and ")} of the sample`;
  const phrases = [];
  if (exog) phrases.push(`${SMALL_NUMBERS[exog] ?? exog} weakly exogenous series`);
  if (breaks.length) phrases.push(dated("break", breaks));
  if (shifts.length) phrases.push(dated("shift", shifts));
  return phrases;
}

/** The same as options of a command. */
function extraOptions({ exog, breaks, shifts }) {
  const listed = (dates) => dates.map((date) => Number(date.toPrecision(6))).join(",");
  const options = [];
  if (exog) options.push(`--exog ${exog}`);
  if (breaks.length) options.push(`--breaks ${listed(breaks)}`);
  if (shifts.length) options.push(`--shifts ${listed(shifts)}`);
  return options;
}

const TO_SIMULATE = "To simulate the answer, install i2sim, which needs Python, and run this";

function whyNoTable(name, extras) {
  if (!hasExtras(extras)) {
    return isRankTest(name) ? `This page's tables end at ${mostTrends(name)} trends.` : "This page has no table for so many series.";
  }
  const { most_trends: trends, most_exog: exog, earliest, latest } = TABLES.smoothed;
  return `This page's tables cover up to ${trends} trends with one or two breaks, or one shift, from ${percent(earliest)} `
    + `to ${percent(latest)} of the sample, or with up to ${exog} weakly exogenous series, but not with a mixture of these.`;
}

function verdictOn(pvalue, name, dimensions) {
  const described = TESTS[name]?.null(dimensions);
  const hypothesis = described ? `The null of ${described}` : "The null";
  const rejected = LEVELS.filter((level) => pvalue <= level).pop();
  const kept = LEVELS.find((level) => pvalue > level);
  if (!rejected) return `${hypothesis} is not rejected, even at ${percent(kept)}.`;
  return `${hypothesis} is rejected at ${percent(rejected)}${kept ? `, but not at ${percent(kept)}` : ""}.`;
}
