// From pasted text to one reading of it, or to a question.
//
// A reading is {grid, lines, place, notes, doubts}: the statistics (see checks.js), the lines and the place
// in them that they came from, what the user should know, and why the user must confirm it.

/** Numbers such as 1, 2, 3, 7 as "1–3, 7". */
function asRanges(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.at(-1) === number - 1) runs.at(-1).push(number);
    else runs.push([number]);
  }
  return runs.map((run) => (run.length > 1 ? `${run[0]}–${run.at(-1)}` : run[0])).join(", ");
}

const lineNumbers = (lines) => `${lines.length > 1 ? "lines" : "line"} ${asRanges(lines.map((line) => line.number))}`;

/** Such as "lines 3–6, column 2". */
const sourceOf = ({ lines, place }) => `${lineNumbers(lines)}, ${place}`;

/** A program may print the same statistics twice. */
function distinct(readings) {
  const areSame = (a, b) => a.grid.form === b.grid.form && agree(a.grid.rows.flat(), b.grid.rows.flat());
  return readings.filter((reading, i) => !readings.slice(0, i).some((earlier) => areSame(earlier, reading)));
}

/** The readings that the text allows, and whether there is just one, beyond doubt. */
function readRankTable(text, test) {
  const lines = readLines(text);
  const readings = distinct(test === "i2-trace" ? readI2(lines) : readColumns(lines, test));
  if (!readings.length) throw new InputError("No statistics were found. Type them into the grid.");
  const [first] = readings;
  return { readings, isSure: readings.length === 1 && !first.doubts.length && !faultsOf(first.grid).length };
}

/** The lines that hold a digit and gave the reading nothing, as {number, text}. */
function unusedLines(text, reading) {
  const used = new Set(reading.lines.map((line) => line.number));
  const lines = text.split(/\r\n?|\n/).map((each, i) => ({ number: i + 1, text: each }));
  return lines.filter((line) => /\d/.test(line.text) && !used.has(line.number));
}
