// The shipped tables, read as i2sim's Python reads them.

const TABLES = JSON.parse(document.getElementById("tables").textContent);
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

const expit = (z) => 1 / (1 + Math.exp(-z));
const logit = (p) => Math.log(p) - Math.log1p(-p);

/** Undo `pack` of packing.py. The numbers can pass 32 bits, so no shifts are used. */
function unpack(text, step) {
  const values = [];
  let folded = 0, weight = 1, slope = 0, level = 0;
  for (const character of text) {
    const digit = DIGITS.indexOf(character);
    folded += (digit % 32) * weight;
    weight *= 32;
    if (digit < 32) {
      slope += folded % 2 ? -(folded + 1) / 2 : folded / 2;
      level += slope;
      values.push(level * step);
      [folded, weight] = [0, 1];
    }
  }
  return values;
}

/** Straight lines between points, and level beyond the ends. */
function interpolate(x, xs, ys) {
  const above = xs.findIndex((each) => each > x);
  if (above <= 0) return ys[above ? ys.length - 1 : 0];
  const share = (x - xs[above - 1]) / (xs[above] - xs[above - 1]);
  return ys[above - 1] + share * (ys[above] - ys[above - 1]);
}

class Distribution {
  constructor(logits, quantiles, tail, reps) {
    Object.assign(this, { logits, quantiles, tail, reps, minPvalue: expit(logits[0]) });
    // The quantiles of χ²-like statistics are straighter on the square-root scale.
    this.power = quantiles[0] >= 0 ? 0.5 : 1;
    this.scaled = quantiles.map((quantile) => quantile ** this.power);
  }

  cdf(x) {
    if (x < this.quantiles[0]) return 0;
    if (x > this.quantiles[this.quantiles.length - 1]) return 1;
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
  if (!cell || (nobs !== null && nobs < (statistic.min_nobs ?? Infinity))) return null;
  // Each quantile is a polynomial in 1/nobs, whose constant is the limit.
  const powers = cell.powers.slice(0, nobs === null ? 1 : undefined).map((text) => unpack(text, 2 ** cell.exponent));
  const logits = TABLES.grids[cell.grid], ratio = nobs === null ? 0 : statistic.min_nobs / nobs;
  const quantiles = logits.map((_, i) => powers.reduceRight((sum, row) => sum * ratio + row[i], 0));
  quantiles.sort((a, b) => a - b);
  return new Distribution(logits, quantiles, statistic.tail, cell.reps[nobs === null ? 0 : 1]);
}
