// The shipped tables, read as i2sim's Python reads them. TABLES is what contents.py makes.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
// A model without weakly exogenous series, breaks or shifts. The last two are fractions of the sample.
const NO_EXTRAS = { exog: 0, breaks: [], shifts: [] };

const expit = (z) => 1 / (1 + Math.exp(-z));
const logit = (p) => Math.log(p) - Math.log1p(-p);
const upTo = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const vectorTimesMatrix = (vector, rows) => rows[0].map((_, j) => sum(vector.map((x, i) => x * rows[i][j])));
const hasExtras = ({ exog, breaks, shifts }) => exog > 0 || breaks.length > 0 || shifts.length > 0;

/** Undo `pack` of packing.py. The numbers can pass 32 bits, so no shifts are used. */
function unpack(text, exponent) {
  const values = [];
  let folded = 0;
  let weight = 1;
  let slope = 0;
  let level = 0;
  for (const character of text) {
    const digit = DIGITS.indexOf(character);
    folded += (digit % 32) * weight;
    weight *= 32;
    const isLastDigit = digit < 32;
    if (isLastDigit) {
      slope += folded % 2 ? -(folded + 1) / 2 : folded / 2;
      level += slope;
      values.push(level * 2 ** exponent);
      folded = 0;
      weight = 1;
    }
  }
  return values;
}

/** Straight lines between points, and level beyond the ends. */
function interpolate(x, xs, ys) {
  const above = xs.findIndex((each) => each > x);
  if (above === 0) return ys[0];
  if (above < 0) return ys.at(-1);
  const share = (x - xs[above - 1]) / (xs[above] - xs[above - 1]);
  return ys[above - 1] + share * (ys[above] - ys[above - 1]);
}

/** Quantiles at a grid of log-odds, as TabulatedDistribution in nulls/distributions.py. */
class Distribution {
  constructor(logits, quantiles, tail, reps) {
    Object.assign(this, { logits, quantiles, tail, reps });
    this.minPvalue = expit(logits[0]);
    // The quantiles of χ²-like statistics are straighter on the square-root scale.
    this.power = quantiles[0] >= 0 ? 0.5 : 1;
    this.scaled = quantiles.map((quantile) => quantile ** this.power);
  }

  cdf(x) {
    if (x < this.quantiles[0]) return 0;
    if (x > this.quantiles.at(-1)) return 1;
    return expit(interpolate(x ** this.power, this.scaled, this.logits));
  }

  atLogOdds(z) {
    return interpolate(z, this.logits, this.scaled) ** (1 / this.power);
  }

  pvalue(x) {
    return Math.max(this.tail === "left" ? this.cdf(x) : 1 - this.cdf(x), this.minPvalue);
  }

  criticalValue(level) {
    return this.atLogOdds(logit(this.tail === "left" ? level : 1 - level));
  }
}

/** The distribution for these dimensions, in the limit if `nobs` is null; null if none ships. */
function lookUp(name, trend, dimensions, nobs = null) {
  const statistic = TABLES.statistics[name];
  const cell = statistic.cells[[trend, ...dimensions].join(" ")];
  if (!cell) return null;
  const logits = TABLES.grids[cell.grid];
  if (nobs === null) return new Distribution(logits, unpack(cell.powers[0], cell.exponent), statistic.tail, cell.reps);
  if (statistic.min_nobs === null || nobs < statistic.min_nobs) return null;

  // Each quantile is a polynomial in min_nobs / nobs, whose constant is the limit.
  const coefficients = cell.powers.map((text) => unpack(text, cell.exponent));
  const powers = coefficients.map((_, degree) => (statistic.min_nobs / nobs) ** degree);
  const quantiles = vectorTimesMatrix(powers, coefficients).sort((a, b) => a - b);
  return new Distribution(logits, quantiles, statistic.tail, statistic.surface_reps);
}

/** As `monomials` in nulls/smoothed.py. */
function monomials({ breaks, shifts }, exponents) {
  const edges = [0, ...breaks, ...shifts, 1];
  const x = edges.slice(1).map((edge, i) => Math.log(edge - edges[i] + TABLES.smoothed.offset));
  const allPairs = x.flatMap((first, a) => x.filter((_, b) => b !== a).map((second) => [first, second]));
  const pairs = breaks.length ? allPairs : [[x[0], x.at(-1)]];
  return exponents.map(([i, j]) => sum(pairs.map(([first, second]) => first ** i * second ** j)));
}

/** The limit for a model with these extras, as `smoothed` in nulls/smoothed.py; null if none ships. */
function lookUpLimit(name, trend, dimensions, extras) {
  if (!hasExtras(extras)) return lookUp(name, trend, dimensions);
  const { families, earliest, latest, exponent, logits, shapes } = TABLES.smoothed;
  const { exog, breaks, shifts } = extras;
  const family = families.find((each) => each.breaks === breaks.length && each.shifts === shifts.length);
  const cell = family?.cells[[name, trend, ...dimensions, exog].join(" ")];
  if (!cell || [...breaks, ...shifts].some((date) => date < earliest || date > latest)) return null;

  const terms = vectorTimesMatrix(monomials(extras, family.exponents), family.mixing);
  const weights = vectorTimesMatrix(terms, cell.map((text) => unpack(text, exponent)));
  const quantiles = vectorTimesMatrix(weights, shapes).map(Math.exp).sort((a, b) => a - b);
  const equivalentReps = family.reps / sum(terms.map((term) => term ** 2));
  return new Distribution(logits, quantiles, "right", Number(equivalentReps.toPrecision(2)));
}

/** The largest shipped value of what `measure` makes of a statistic's dimensions. */
function largest(name, measure) {
  const keys = Object.keys(TABLES.statistics[name].cells);
  return Math.max(...keys.map((key) => measure(key.split(" ").slice(1).map(Number))));
}

const mostTrends = (name) => largest(name, sum);
