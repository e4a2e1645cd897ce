// The readings of a table of trace or maximum-eigenvalue statistics. See reading.js for what a reading is.
//
// A column is {figures, role, place}. Its role is what its heading says, or "small" if it lies from 0 to 1.

/** The rows that hold a test. A table that lists eigenvalues from r = 1 on ends with a short row for r = p. */
function testedRows({ rows }) {
  const hasRowForP = rows.length > 1 && rows[0].cells.some(isGap) && rows.at(-1).cells.length < rows[0].cells.length;
  return hasRowForP ? rows.slice(0, -1) : rows;
}

/** Whether a column numbers the rows: r, p − r, or the rank under the alternative. */
function isLabel(figures) {
  return isCount(figures) && (figures.length > 1 || figures[0].value <= 1) && figures[0].value <= TABLES.max_series;
}

/** A table with a row for each r, as {lines, above, labels, columns}. */
function columnsDown(table) {
  const lines = testedRows(table);
  const all = columnsOf(lines);
  const labels = all.length > 1 ? all.filter(isLabel) : [];
  // The trace test's alternative is p in every row.
  const isAlternative = (figures) => lines.length > 1 && figures.every((each) => each.isWhole && each.value === figures[0].value);
  const rest = all.filter((figures) => !labels.includes(figures) && !isAlternative(figures));
  const large = prefer(rest, isLarge);
  const roles = rolesOf(table, large.length);
  const hasBrackets = lines.every((line) => line.bracketed.length === large.length);
  const columns = rest.map((figures) => {
    const i = large.indexOf(figures);
    const inBrackets = hasBrackets && i >= 0 ? [lines.map((line) => line.bracketed[i])] : [];
    return { figures: withPrinted(figures, inBrackets), role: i < 0 ? "small" : roles[i], place: `column ${all.indexOf(figures) + 1}` };
  });
  return { lines, above: table.above, labels, columns };
}

/** The same for a table that runs across the page, in which each line names itself. */
function columnsAcross(all) {
  const width = Math.max(...all.map((line) => line.figures.length));
  const lines = all.filter((line) => line.figures.length === width);
  const rest = lines.filter((line) => !isLabel(line.figures));
  const large = prefer(rest, (line) => isLarge(line.figures));
  // Of its numbers, a line's heading keeps only levels such as 95%.
  const roleOfLine = (line) => (large.includes(line) ? roleOf(line.text.replace(/(?<![\w.])[\d.]+(?![\d.]| ?%|pct)/g, "")) : "small");
  return {
    lines,
    above: all.slice(0, lines[0].number - 1),
    labels: lines.map((line) => line.figures).filter(isLabel),
    columns: rest.map((line) => ({ figures: line.figures, role: roleOfLine(line), place: `across line ${line.number}` })),
  };
}

/** Whether r = 0 comes last: by the labels if they hold r, and otherwise because statistics fall with r. */
function isUpsideDown(figures, labels) {
  const [zeroIsFirst, zeroIsLast] = [0, -1].map((end) => labels.some((label) => label.at(end).value === 0));
  return zeroIsFirst === zeroIsLast ? figures.at(-1).value > figures[0].value : zeroIsLast;
}

/** The columns that may be a statistic's own: critical values anywhere, and p-values on its right. */
function printedBeside(column, columns) {
  const critical = columns.filter(({ role, figures }) => role === "critical" || (!role && figures.length > 2 && falls(figures)));
  const right = columns.slice(columns.indexOf(column) + 1).find(({ role }) => role !== "critical" && role !== "corrected");
  // Eigenvalues fall as r rises, and p-values seldom do.
  const pvalues = right?.role === "small" && !falls(right.figures) ? [right] : [];
  return [...critical, ...pvalues].filter((other) => other !== column).map((other) => other.figures);
}

/** The reading of each column that may hold statistics, as those of the `wanted` test. */
function readingsOf(table, wanted) {
  const statistics = table.columns.filter(({ role }) => !["small", "critical", "other"].includes(role));
  return prefer(statistics, ({ role, figures }) => role || !areCriticalValues(figures)).map((own) => {
    const turn = (figures) => (isUpsideDown(own.figures, table.labels) ? [...figures].reverse() : figures);
    const columns = table.columns.map((each) => ({ ...each, figures: turn(each.figures) }));
    const column = columns[table.columns.indexOf(own)];
    const isSteps = ({ figures }) => figures.length > 1 && agree(stepsOf(column.figures), figures);
    const isSums = ({ figures }) => figures.length > 1 && agree(stepsOf(figures), column.figures);
    const beside = printedBeside(column, columns.filter((each) => each === column || !(isSteps(each) || isSums(each))));
    const rows = withPrinted(column.figures, beside).map((each) => [each]);
    const fits = fittingModels(rows, false, levelsIn([...table.above, ...table.lines]));

    const others = columns.filter((each) => each !== column);
    const byArithmetic = (others.some(isSteps) && "trace") || (others.some(isSums) && "max-eigen");
    const byFit = fits.every((model) => model.test === fits[0].test) && fits[0]?.test;
    const holds = column.role in FORMS ? column.role : byArithmetic || byFit;
    const doubts = holds === "max-eigen" && wanted === "trace" ? ["These seem to be maximum-eigenvalue statistics."] : [];
    // A label that counts down, and not to zero, is p − r.
    const labels = table.labels.map(turn).map(valuesOf);
    const p = Math.max(rows.length, ...labels.filter((label) => label[0] > label.at(-1) && label.at(-1) > 0).map(([first]) => first));
    if (p > rows.length) doubts.push(`The table seems to be for ${p} series, but has no row for r = ${rows.length}.`);
    return {
      grid: gridOf({ test: wanted, form: holds === "trace" ? holds : wanted }, p, rows),
      lines: table.lines,
      place: column.place,
      doubts,
      fits: prefer(fits, (model) => model.test === holds),
      holds,
      role: column.role,
    };
  });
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
  const runsDown = ({ rows: [first, second], above }) => second || first.cells.length === 1 || isLabel(first.cells.slice(0, 1))
    || /value|crit|prob/i.test(above.at(-1)?.text);
  return lines.some(numbersRanks) || (!tables.some(runsDown) && lines.some((line) => line.figures.length > 1));
}

/** The likeliest ways to read the lines as statistics of the `wanted` test. */
function readColumns(lines, wanted) {
  // A program prints much else, but it numbers the rows of its rank tables.
  const found = prefer(prefer(findTables(lines), isNumbered), (table) => table.rows.length > 1);
  const tables = runsAcross(lines, found) ? [columnsAcross(lines)] : found.filter((each) => !isRagged(testedRows(each))).map(columnsDown);
  const merits = [
    ({ role }) => role !== "corrected",
    ({ holds }) => holds === wanted,
    ({ holds, role }) => holds || role,
    ({ grid }) => !(grid.rows.at(-1)[0].value >= grid.rows[0][0].value),
  ];
  return merits.reduce(prefer, tables.flatMap((table) => readingsOf(table, wanted)));
}
