// The readings of a table of I(2) rank statistics. See reading.js for what a reading is.

// The labels that may start the row for r.
const ROW_LABELS = [(r, p) => [p - r, r], (r, p) => [r, p - r], (r) => [r], (r, p) => [p - r], () => []];
const FORM_WORDS = { sums: "S(r,s)", steps: "Q(r,s) and Q(r)" };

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
  const isCritical = () => /crit|\bc\.?v\b|%/i.test(heading) && asCriticalValues(last)?.p === rows.length;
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
function formsOf(rows, heading, lastIsHypothesis) {
  const named = formInHeading(heading);
  const mirrored = { form: "sums", rows: rows.map((row) => [...row].reverse()) };
  const grids = [{ form: "sums", rows }, { form: "steps", rows }];
  if (!faultsOf(mirrored).length) grids.push(mirrored);

  const sound = grids.filter((grid) => !faultsOf(grid).length);
  if (named && !sound.some((grid) => grid.form === named)) {
    const doubt = `The heading names ${FORM_WORDS[named]}, which these numbers cannot be.`;
    return { grids: [...sound, ...grids.filter((grid) => grid.form === named)], doubts: [doubt] };
  }
  const likely = named ?? (lastIsHypothesis ? "sums" : null);
  return { grids: sound.length ? prefer(sound, (grid) => grid.form === likely) : grids, doubts: [] };
}

function readTriangle(table) {
  // A last row of two whole numbers may count by chance.
  const isLastPair = (line) => line === table.rows.at(-1) && line.figures.length === 2;
  const numbering = [...table.above.slice(-2), ...table.rows].filter((line) => numbersColumns(line) && !isLastPair(line));
  const candidates = withoutPvalues(table.rows.filter((row) => !numbering.includes(row)));
  const heading = table.above.slice(-4).map((line) => line.text).join("\n");
  const triangle = findTriangle(candidates, heading);
  if (!triangle) return [];

  const { rows, lines } = triangle;
  const width = rows[0].length;
  const readingOf = (grid, doubts) => ({ grid, lines, place: `as ${FORM_WORDS[grid.form]}`, notes: [], doubts, heading });
  const columnNumbers = [
    ...numbering.flatMap((line) => valuesOf(line.figures)),
    ...[...heading.matchAll(/\bs_?[12]? ?= ?(\d+)/g)].map((match) => Number(match[1])),
  ];
  const p = Math.max(rows.length, width - 1, ...columnNumbers);
  if (p > rows.length) {
    const doubt = `The table seems to be for ${p} series, but has no row for r = ${rows.length}.`;
    return [readingOf(gridOf(formInHeading(heading) ?? "sums", Math.min(p, TABLES.max_series), rows), [doubt])];
  }
  if (width === p) {
    const doubt = "The table has no column for Q(r), where s2 = 0. If it holds Q(r,s), say so above the grid and type in Q(r).";
    const form = formInHeading(heading);
    return [readingOf(gridOf(form ?? "sums", p, rows), form === "sums" ? [] : [doubt])];
  }
  // A column that is numbered like the others holds a statistic like theirs.
  const { grids, doubts } = formsOf(rows, heading, new Set(columnNumbers).size === width);
  return grids.map((grid) => readingOf(grid, [...doubts]));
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
  const added = (these, those) => these.map((each, i) => combined(each, those[i]));
  const isSum = (figures) => large.some((a, i) => large.slice(0, i).some((b) => agree(added(a, b), figures)));

  let columns = large.map((figures, i) => ({ figures, role: roles[i], place: `column ${4 + rest.indexOf(figures)}` }));
  if (roles.includes("trace") && roles.includes("second step") && !large.some(isSum)) {
    const figures = added(large[roles.indexOf("trace")], large[roles.indexOf("second step")]);
    columns = [{ figures, place: "Q(r) + Q(r,s)" }];
  }
  columns = prefer(columns, ({ role }) => role !== "critical");
  columns = prefer(columns, ({ role, figures }) => role === "statistic" || isSum(figures));
  return columns.map(({ figures, role, place }) => {
    const grid = gridOf("sums", p);
    figures.forEach((each, i) => { grid.rows[r[i].value][s1[i].value] = each; });
    const doubts = role === "second step" ? ["The heading names Q(r,s), but the test needs S(r,s) = Q(r) + Q(r,s)."] : [];
    return { grid, lines: table.rows, place, notes: [], doubts, heading };
  });
}

/** Every way to read the lines as I(2) rank statistics that the evidence leaves open. */
function readI2(lines) {
  const tables = prefer(findTables(lines), (table) => table.rows.length > 1);
  const byTable = tables.map((table) => (isList(table) ? readList(table) : readTriangle(table)));
  // A later triangle under such a heading holds the critical values for the first.
  const isCritical = (reading) => /fractile|quantile|critical/i.test(reading.heading) && !isList({ rows: reading.lines });
  const readings = byTable.flatMap((found, i) => found.filter((reading) => i === 0 || !isCritical(reading)));
  const unread = tables.filter((table, i) => !byTable[i].length);

  if (!readings.length && unread.length) {
    const lengths = unread[0].rows.slice(0, 12).map((row) => row.figures.length).join(", ");
    throw new InputError(`The rows hold ${lengths} numbers, but an I(2) table is a triangle such as 4, 3, 2. `
      + "For a trace or maximum-eigenvalue table, choose that test. Otherwise type the statistics into the grid.");
  }
  if (unread.some((table) => isRagged(table.rows))) {
    for (const reading of readings) reading.doubts.push("The text holds another table, which could not be read.");
  }
  return readings;
}
