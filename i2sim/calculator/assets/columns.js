// The readings of a table of trace or maximum-eigenvalue statistics. See reading.js for what a reading is.
//
// No column is taken for its place. It is known by its heading or by arithmetic, or is the only one left.

const TEST_NAMES = {
  trace: /trace/i,
  "max-eigen": /max\w*[\W_]*(eig|stat|test)|(\bl|λ|lambda)[\W_]*max|\bmax\b/i,
};

/** The test named by the nearest line above the table that names any, unless it names both. */
function testInTitle(table) {
  const named = table.above.map((line) => Object.keys(TEST_NAMES).filter((test) => TEST_NAMES[test].test(line.text)));
  const nearest = named.findLast((tests) => tests.length);
  return nearest?.length === 1 ? nearest[0] : null;
}

/** The rows that hold a test. A table that lists eigenvalues from r = 1 on ends with a short row for r = p. */
function testedRows({ rows }) {
  const hasRowForP = rows.length > 1 && rows[0].cells.some(isGap) && rows.at(-1).cells.length < rows[0].cells.length;
  return hasRowForP ? rows.slice(0, -1) : rows;
}

/** Whether a column numbers the rows: r, p − r, or the rank under the alternative. */
function isLabel(figures) {
  return isCount(figures) && (figures.length > 1 || figures[0].value <= 1) && figures[0].value <= TABLES.max_series;
}

const isConstant = (figures) => figures.every((each) => each.value === figures[0].value);

/** Whether a column may give the number of series in every row, as the trace test's alternative. */
function isSeriesCount(figures) {
  return figures[0].isWhole && isConstant(figures) && figures[0].value <= mostTrends("trace");
}

/** The lines outside a table that may be rows of it. To overlook a last row would lose a series. */
function strayRows(table, lines, numbersInRow) {
  const first = table.rows[0];
  const last = table.rows.at(-1);
  const outside = lines.filter((line) => !table.rows.includes(line));
  const inBrackets = outside.filter((line) => !line.hasWords && /\d/.test(line.text) && !line.figures.length);
  const isLabelled = first.cells.length > 1 && isCount(table.rows.map((row) => row.cells[0]));
  const labelStep = table.rows.length > 1 ? table.rows[1].cells[0].value - first.cells[0].value : 1;

  const touches = (line) => line.number >= first.number - 1 && line.number <= last.number + 1;
  const resemblesRow = (line) => {
    // Lines in brackets are p-values if every row has one.
    if (inBrackets.includes(line)) return inBrackets.length < table.rows.length;
    // A heading may start with a number too, so that counts only below the first row.
    if (line.startsLikeRow && line.number > first.number) return true;
    const garbledNumbers = line.text.match(/\d\.\d|^\S*\d\S*$/g) ?? [];
    return garbledNumbers.length >= numbersInRow;
  };
  const continuesTable = (line) => {
    if (!line.isRow || line.cells.length !== first.cells.length) return false;
    if (!isLabelled) return true;
    const [label] = line.cells;
    return line.number > last.number && label.isWhole && label.value === last.cells[0].value + labelStep;
  };
  return outside.filter((line) => (touches(line) && resemblesRow(line)) || continuesTable(line)).slice(0, 1);
}

/** A table with a row for each r, as {lines, labels, small, large, title, doubts}. */
function columnsDown(table, lines) {
  const rows = testedRows(table);
  const columns = columnsOf(rows);
  const isBare = columns.length === 1;
  const labels = isBare ? [] : columns.filter(isLabel);
  const sizes = columns.filter((each, i) => labels.length && i < columns.length - 1 && isLarge(each) && isSeriesCount(each));
  const rest = columns.filter((each) => !labels.includes(each) && !sizes.includes(each));
  const large = prefer(rest, isLarge);
  const roles = rolesOf(table, large.length);

  const doubts = [];
  if (!labels.length && !isBare && columns[0].every((each) => each.isWhole && each.value <= rows.length + 2)) {
    doubts.push(`The rows are labelled ${valuesOf(columns[0]).join(", ")}, so one may be missing.`);
  }
  for (const line of strayRows(table, lines, Math.max(rest.length, 1))) {
    doubts.push(`Line ${line.number} looks like a row of the table, but was not read as one.`);
  }
  return {
    lines: rows,
    labels,
    series: sizes[0]?.[0].value,
    small: rest.filter((each) => !large.includes(each)),
    large: large.map((figures, i) => ({ figures, role: roles[i], place: `column ${columns.indexOf(figures) + 1}` })),
    title: testInTitle(table),
    doubts,
  };
}

/** The same for a table that runs across the page, in which each line names itself. */
function columnsAcross(lines) {
  const width = Math.max(...lines.map((line) => line.figures.length));
  const full = lines.filter((line) => line.figures.length === width);
  const labels = full.filter((line) => isLabel(line.figures));
  const rest = full.filter((line) => !labels.includes(line));
  const large = prefer(rest, (line) => isLarge(line.figures));
  const mayBeStatistic = (each) => !each.isWhole && each.value > 1;
  const short = lines.filter((line) => line.figures.length < width && line.figures.some(mayBeStatistic));
  const endsInFigures = (line) => line.isRow || wordsOf(line.text).slice(-width).every((word) => NUMBER.test(word));
  const doubts = [
    ...short.map((line) => `Line ${line.number} is shorter than the others.`),
    ...large.filter((line) => !endsInFigures(line)).map((line) => `Line ${line.number} has words among its numbers.`),
  ];
  // Of its numbers, a line's heading keeps only levels such as 95%.
  const headingOf = (line) => line.text.replace(/(?<![\w.])[\d.]+(?![\d.]| ?%|pct)/g, "");
  return {
    lines: full,
    labels: labels.map((line) => line.figures),
    small: rest.filter((line) => !large.includes(line)).map((line) => line.figures),
    large: large.map((line) => ({
      figures: line.figures,
      role: roleOf(headingOf(line)),
      place: "across",
      lines: [...labels, line],
    })),
    title: testInTitle({ above: lines.filter((line) => line.number < full[0].number) }),
    doubts,
  };
}

/** Whether r = 0 comes last: by the labels if they hold r, and otherwise because statistics fall with r. */
function isUpsideDown(figures, labels) {
  const ranks = labels.filter((label) => valuesOf(label).includes(0));
  const rises = figures.at(-1).value > figures[0].value;
  const zeroIsFirst = ranks.some((label) => label[0].value === 0);
  const zeroIsLast = ranks.some((label) => label.at(-1).value === 0);
  return zeroIsFirst === zeroIsLast ? rises : zeroIsLast;
}

/** What arithmetic and its own heading say that a column holds. */
function ownEvidence(column, others, eigenvalues) {
  const found = [column.role in TEST_NAMES ? column.role : null];
  if (column.figures.length > 1) {
    if (others.some((other) => agree(stepsOf(column.figures), other.figures))) found.push("trace");
    if (others.some((other) => agree(stepsOf(other.figures), column.figures))) found.push("max-eigen");
    found.push(...eigenvalues.map((each) => testByEigenvalues(column.figures, each)));
  }
  return found.filter(Boolean);
}

/** The columns that may hold statistics, each from r = 0 on, with the evidence on which they hold. */
function candidateColumns({ labels, small, large, title }) {
  const columns = large.map((column) => {
    const turn = (figures) => (isUpsideDown(column.figures, labels) ? [...figures].reverse() : figures);
    return { ...column, figures: turn(column.figures), labels: labels.map(turn), small: small.map(turn) };
  });
  for (const column of columns) {
    column.evidence = ownEvidence(column, columns.filter((other) => other !== column), column.small);
    // One or two statistics can equal critical values by chance.
    const isUnknown = !column.role && !column.evidence.length && columns.length > 1 && column.figures.length > 2;
    column.critical = column.role === "critical" || isUnknown ? asCriticalValues(column.figures) : null;
  }
  const critical = columns.map((column) => column.critical).filter(Boolean);
  const [trace, maxEigen] = ["trace", "max-eigen"].map((role) => columns.filter((column) => column.role === role));
  const testsDisagree = trace.length === 1 && maxEigen.length === 1 && !agree(stepsOf(trace[0].figures), maxEigen[0].figures);
  // For one series, the two tests have the same critical values.
  const context = [title, ...critical.filter(({ p }) => p > 1).map(({ test }) => test)].filter(Boolean);

  const neverFalls = ({ figures }) => figures.length > 1 && !figures.slice(1).some((each, r) => each.value < figures[r].value);
  let kept = columns.filter((column) => column.role !== "critical" && column.role !== "other");
  kept = prefer(kept, (column) => column.role || column.evidence.length);
  kept = prefer(kept, (column) => !column.critical && !neverFalls(column));
  return kept.map((column) => ({
    ...column,
    tests: [...new Set(column.evidence.length ? column.evidence : context)],
    testsDisagree,
    seriesByCriticalValues: critical.length ? Math.min(...critical.map(({ p }) => p)) : 0,
  }));
}

/** The number of series, and the doubts that arise if the table does not run from r = 0 to p − 1. */
function extentOf(column, table) {
  const count = column.figures.length;
  const labels = column.labels.map(valuesOf);
  // A label that counts down, and not to zero, is p − r.
  const dimensions = labels.filter((label) => label[0] > label.at(-1) && label.at(-1) > 0);
  const p = Math.max(count, table.series ?? 0, column.seriesByCriticalValues, ...dimensions.map((label) => label[0]));
  if (p > count) {
    return { p, doubts: [`The table seems to be for ${p} series, but has no row for r = ${count}.`] };
  }
  if (labels.length && !dimensions.length && !labels.some((label) => label[0] === 0)) {
    return { p, doubts: [`The rows are labelled ${labels[0].join(", ")}, so the one for r = 0 may be missing.`] };
  }
  return { p, doubts: [] };
}

function readingOfColumn(column, table, wanted) {
  const extent = extentOf(column, table);
  const doubts = [...table.doubts, ...extent.doubts];
  const notes = [];
  const holds = column.tests.length === 1 ? column.tests[0] : null;
  if (column.testsDisagree) {
    doubts.push("The maximum eigenvalues must be the steps of the trace, and here they are not. A row may be missing.");
  }
  if (column.tests.length > 1) doubts.push("The table points to both the trace and the maximum-eigenvalue test.");

  let figures = gridOf(wanted, extent.p, column.figures.map((each) => [each])).rows.flat();
  if (holds === "trace" && wanted === "max-eigen") {
    doubts.push(...faultsOf({ form: holds, rows: figures.map((each) => [each]) }));
    notes.push("The table holds trace statistics, so the grid has their steps, which are the maximum eigenvalues.");
    figures = stepsOf(figures);
  } else if (holds === "max-eigen" && wanted === "trace") {
    // One missing row would spoil every sum, so this is not done unasked.
    doubts.push("The table holds maximum-eigenvalue statistics, so you may want that test. The grid has their sums, which are the traces.");
    figures = sumsOf(figures);
  }
  return {
    grid: { form: wanted, rows: figures.map((each) => [each]) },
    lines: column.lines ?? table.lines,
    place: column.place,
    notes,
    doubts,
    holds,
    isCorrected: column.role === "corrected",
  };
}

/** Whether a column numbers the rows of a table, which may be ragged. */
function isNumbered({ rows }) {
  const shared = upTo(0, Math.min(...rows.map((row) => row.cells.length)) - 1);
  return rows.length > 1 && rows[0].cells.length > 1 && shared.some((i) => isLabel(rows.map((row) => row.cells[i])));
}

/** Whether the ranks run across the page: a line numbers them, or nothing runs down. */
function runsAcross(lines, tables) {
  if (tables.some(isNumbered)) return false;
  const numbersRanks = ({ figures }) => figures.length > 1 && isLabel(figures) && valuesOf(figures).includes(0);
  const runsDown = ({ rows }) => rows.length > 1 || rows[0].cells.length === 1 || isLabel(rows[0].cells.slice(0, 1));
  return lines.some(numbersRanks) || (!tables.some(runsDown) && lines.some((line) => line.figures.length > 1));
}

/** Every way to read the lines as statistics of the `wanted` test that the evidence leaves open. */
function readColumns(lines, wanted) {
  const readingsOf = (columns) => candidateColumns(columns).map((column) => readingOfColumn(column, columns, wanted));
  // A program prints much else, but it numbers the rows of its rank tables.
  const tables = prefer(prefer(findTables(lines), isNumbered), (table) => table.rows.length > 1);
  const ragged = tables.filter((table) => isRagged(testedRows(table)));
  let readings;
  if (runsAcross(lines, tables)) {
    readings = readingsOf(columnsAcross(lines));
  } else {
    readings = tables.filter((table) => !ragged.includes(table)).flatMap((table) => readingsOf(columnsDown(table, lines)));
  }
  if (ragged.length && !readings.length) {
    throw new InputError("The rows differ in length. For an I(2) triangle, choose the I(2) test. "
      + "Otherwise paste just the column of statistics, or type them into the grid.");
  }
  for (const reading of readings) {
    if (ragged.some((table) => !reading.holds || testInTitle(table))) {
      reading.doubts.push("The text holds another table, whose rows differ in length.");
    }
  }
  const uncorrected = prefer(readings, (reading) => !reading.isCorrected);
  return prefer(uncorrected, (reading) => reading.holds === wanted);
}
