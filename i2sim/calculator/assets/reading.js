// From pasted text to the grids that it may hold, and from a grid to the sentence that the user confirms.
//
// A reading is {grid, lines, place, doubts, fits}: the statistics (see checks.js), where in the text they stand,
// what speaks against them, and the models that the text's own critical values or p-values fit (see printed.js).

/** Such as "lines 3–6, column 2". */
function sourceOf({ lines, place }) {
  const [first, last] = [lines[0].number, lines.at(-1).number];
  return `${first < last ? `lines ${first}–${last}` : `line ${first}`}, ${place}`;
}

/** The ways to read the text as a table of this test. A program may print the same statistics twice. */
function readRankTable(text, test) {
  const lines = readLines(text);
  const readings = test === "i2-trace" ? readI2(lines) : readColumns(lines, test);
  const areSame = (a, b) => a.grid.form === b.grid.form && agree(a.grid.rows.flat(), b.grid.rows.flat());
  return readings.filter((reading, i) => !readings.slice(0, i).some((earlier) => areSame(earlier, reading)));
}

const termsOf = (test, trend) => `the terms “${TABLES.statistics[test].trends[trend]}”`;

/** What the p-values will rest on: the test, the number of series, the model and the first statistic. */
function sentenceOn(grid, { trend, extras }) {
  const first = statisticsOf(grid)[0][0];
  const model = trend ? `, with ${[termsOf(grid.test, trend), ...extraWords(extras)].join(" and ")}` : "";
  const made = { steps: ", as Q(r,s) + Q(r)", trace: grid.test === "trace" ? "" : ", as a step of the trace" }[grid.form] ?? "";
  return `This is the ${titleOf(grid.test)} for ${grid.rows.length} series${model}, and its first statistic `
    + `(r = 0${isI2(grid.form) ? ", s1 = 0" : ""}) is ${isGap(first) ? "missing" : first.text + made}.`;
}

/** The models that the text's own numbers fit, each in words, unless the grid's is among them. */
function betterModels(grid, trend, fits) {
  const p = grid.rows.length;
  if (fits.some((model) => model.trend === trend && model.p === p)) return [];
  const nearest = [(model) => model.p === p, (model) => model.trend === trend].reduce(prefer, fits);
  return nearest.slice(0, 2).map((model) => {
    const changes = [model.p !== p && `${model.p} series`, model.trend !== trend && termsOf(grid.test, model.trend)];
    return { ...model, words: changes.filter(Boolean).join(" with ") };
  });
}

/** Sentences on what speaks against the grid and the terms. `readings` are those of the text, the grid's first. */
function objectionsTo(grid, trend, readings, isEdited = false) {
  const [{ doubts = [], fits = [] } = {}] = readings;
  const better = betterModels(grid, trend, fits).map((model) => model.words);
  return [
    ...better.length ? [`The text's own critical values or p-values fit ${better.join(", or ")}.`] : [],
    ...readings.length > 1 && !isEdited ? ["The text can be read in more than one way."] : [],
    ...isEdited ? [] : doubts,
    ...faultsOf(grid),
  ];
}
