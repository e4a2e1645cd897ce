// The readings of a table of I(2) rank statistics. See reading.js for what a reading is.

// The labels that may start the row for r.
const ROW_LABELS = [(r, p) => [p - r, r], (r, p) => [r, p - r], (r) => [r], (r, p) => [p - r], () => []];
const i2Grid = (form, p, rows) => gridOf({ test: "i2-trace", form }, p, rows);

/** Whether a line numbers the columns, by s1 or by s2. */
const numbersColumns = (line) => line.figures.length > 1 && isCount(line.figures) && Math.min(...valuesOf(line.figures)) <= 1;

/** Drop any line of p-values under its line of statistics. */
function withoutPvalues(rows) {
  return rows.filter((row, i) => isLarge(row.figures) || row.figures.length !== rows[i - 1]?.figures.length);
}

/** The lines that start with these labels for p series, each one figure shorter than the last; else null. */
function labelledRows(rows, labelsOf, p) {
  const found = [];
  for (const line of rows) {
    const labels = labelsOf(found.length, p);
    if (found.length < p && labels.every((label, i) => line.figures[i]?.isWhole && line.figures[i].value === label)) {
      found.push({ line, figures: line.figures.slice(labels.length) });
    }
  }
  const shortens = found.every(({ figures }, r) => figures.length && figures.length === found[0].figures.length - r);
  // Lines of critical values may lie between labelled rows, but nothing tells them from unlabelled ones.
  const isComplete = found.length === p && (labelsOf(0, p).length > 0 || p === rows.length);
  return isComplete && shortens && found[0].line === rows[0] ? found : null;
}

/** The rows without any last columns of p − r or of critical values. */
function withoutLastColumns(rows, heading) {
  const last = rows.map((row) => row.at(-1));
  const isDimension = isCount(last) && last[0].value === rows.length && last.at(-1).value === 1;
  const isCritical = () => /crit|\bc\.?v\b|%/i.test(heading) && areCriticalValues(last);
  if (rows.at(-1).length <= 2 || !(isDimension || isCritical())) return rows;
  return withoutLastColumns(rows.map((row) => row.slice(0, -1)), heading);
}

/** The triangle in a table, as {lines, rows}; null if it has none. */
function findTriangle(candidates, heading) {
  for (const p of upTo(1, Math.min(candidates.length, TABLES.max_series)).reverse()) {
    // One row among several is no triangle.
    if (p === 1 && candidates.length > 1) break;
    for (const labelsOf of ROW_LABELS) {
      const found = labelledRows(candidates, labelsOf, p);
      if (found) return { lines: found.map(({ line }) => line), rows: withoutLastColumns(found.map(({ figures }) => figures), heading) };
    }
  }
  return null;
}

/** The form that the heading names, if it names just one. SAS has "Trace of I(1)" beside Q(r,s). */
function formInHeading(heading) {
  const namesSums = /\bSrs\b/.test(heading);
  const namesSteps = /\bQrs\b|of I\(1\)/.test(heading);
  if (namesSums === namesSteps) return null;
  return namesSums ? "sums" : "steps";
}

/** The grids that a whole triangle may be: S(r,s) from either end, or Q(r,s) with Q(r). */
function formsOf(rows, named) {
  const mirrored = i2Grid("sums", rows.length, rows.map((row) => [...row].reverse()));
  const grids = [...FORMS["i2-trace"].map((form) => i2Grid(form, rows.length, rows)), mirrored];
  return prefer(prefer(grids, ({ form }) => form === named), (grid) => !faultsOf(grid).length);
}

/** Each row with the numbers that stand in brackets beside its statistics, or on the line below them. */
function withLinesBelow({ rows, lines }, all) {
  const beside = (line, below) => [line.bracketed, ...below && !lines.includes(below) ? [below.bracketed, below.figures] : []];
  return rows.map((row, r) => withPrinted(row, beside(lines[r], all.slice(lines[r].number).find((line) => line.text.trim()))));
}

function readTriangle(table, all) {
  // A last row of two whole numbers may count by chance.
  const isLastPair = (line) => line === table.rows.at(-1) && line.figures.length === 2;
  const heading = table.above.slice(-4).map((line) => line.text).join("\n");
  const triangle = findTriangle(withoutPvalues(table.rows.filter((row) => !numbersColumns(row) || isLastPair(row))), heading);
  if (!triangle) return [];

  const rows = withLinesBelow(triangle, all);
  const named = formInHeading(heading);
  const readingOf = (grid, ...doubts) => ({ grid, lines: triangle.lines, place: `as ${FORM_WORDS[grid.form]}`, doubts, heading });
  // A whole triangle is one wider than it is high.
  const p = clamp(rows[0].length - 1, rows.length, TABLES.max_series);
  if (rows[0].length === rows.length + 1) return formsOf(rows, named).map((grid) => readingOf(grid));
  const lacking = p > rows.length ? `row for r = ${rows.length}` : "column for Q(r), where s2 = 0";
  return [readingOf(i2Grid(named ?? "sums", p, rows), `The table seems to be for ${p} series, but has no ${lacking}.`)];
}

/** Whether each row starts with its own r, s1 and s2. */
function isList({ rows }) {
  const ranks = rows.map((row) => row.cells.slice(0, 3));
  const series = ranks.map((each) => sum(valuesOf(each)));
  return rows.length > 1
    && rows[0].cells.length > 3 && !isRagged(rows)
    && ranks.flat().every((each) => each.isWhole)
    && series.every((p, i) => p === series[0] && p <= TABLES.max_series && ranks[i][0].value < p)
    && new Set(ranks.map((each) => valuesOf(each).join())).size === rows.length;
}

/** A table with a row for each hypothesis. */
function readList(table) {
  const [r, second, third, ...rest] = columnsOf(table.rows);
  const heading = table.above.at(-1)?.text ?? "";
  const s1 = /s_?2.*s_?1/.test(heading) ? third : second;
  const p = r[0].value + second[0].value + third[0].value;
  const large = rest.filter(isLarge);
  const roles = rolesOf(table, large.length);
  const [first, later] = ["trace", "second step"].map((role) => large[roles.indexOf(role)]);
  let columns = large.map((figures, i) => ({ figures, role: roles[i], place: `column ${4 + rest.indexOf(figures)}` }));
  if (first && later && !roles.includes("statistic")) {
    columns = [{ figures: first.map((each, i) => combined(each, later[i])), place: "Q(r) + Q(r,s)" }];
  }
  const printed = rest.filter((figures) => !isLarge(figures) || roles[large.indexOf(figures)] === "critical");
  columns = prefer(prefer(columns, ({ role }) => role !== "critical"), ({ role }) => role === "statistic");
  return columns.map(({ figures, role, place }) => {
    const grid = i2Grid("sums", p);
    withPrinted(figures, printed).forEach((each, i) => { grid.rows[r[i].value][s1[i].value] = each; });
    const doubts = role === "second step" ? ["The heading names Q(r,s), but the test needs S(r,s) = Q(r) + Q(r,s)."] : [];
    return { grid, lines: table.rows, place, doubts, heading };
  });
}

/** The likeliest ways to read the lines as I(2) rank statistics. */
function readI2(lines) {
  const tables = prefer(findTables(lines), (table) => table.rows.length > 1);
  const byTable = tables.map((table) => (isList(table) ? readList(table) : readTriangle(table, lines)));
  // A later triangle under such a heading holds the critical values for the first.
  const isCritical = ({ heading, lines: rows }) => /fractile|quantile|critical/i.test(heading) && !isList({ rows });
  const critical = byTable.slice(1).flat().filter(isCritical);
  return byTable.flat().filter((reading) => !critical.includes(reading)).map((reading) => {
    const rows = reading.grid.rows.map((row, r) => withPrinted(row, [critical[0]?.grid.rows[r]]));
    return { ...reading, fits: fittingModels(statisticsOf({ ...reading.grid, rows }), true, levelsIn(lines)) };
  });
}
