// The section "Paste a rank table".

// i2sim's US money data at order 2, with a restricted trend for I(2) and a constant for I(1).
const EXAMPLES = {
  "i2-trace": ["rtrend", `p-r  r    s2=4    s2=3    s2=2    s2=1    s2=0
  4  0  498.98  349.90  261.23  189.00  151.26
  3  1          218.43  139.64   91.47   66.00
  2  2                   83.72   35.56   16.61
  1  3                           41.49    4.39`],
  trace: ["constant", `No. of CE(s)  Eigenvalue  Trace
None *            0.2203  105.17
At most 1 *       0.2039   55.16
At most 2         0.0325    9.32
At most 3         0.0133    2.69`],
  "max-eigen": ["constant", `No. of CE(s)  Eigenvalue  Max-Eigen
None *            0.2203      50.01
At most 1 *       0.2039      45.83
At most 2         0.0325       6.64
At most 3         0.0133       2.69`],
};

/** The column of statistics: the user's choice, or else the reader's guess. */
function chooseColumn({ columns, guess }, keepsChoice) {
  const select = byId("pasted-column");
  if (!keepsChoice) select.replaceChildren();
  setOptions(select, columns.map((column, i) => [i, `the column that starts with ${column[0]}`]), guess);
  select.parentElement.hidden = columns.length < 2;
  return columns[Number(select.value)];
}

/** Show the pasted table's p-values, and give the table, or null if there is none. */
function showPasted(keepsColumn) {
  const name = byId("pasted-statistic").value, trend = byId("pasted-trend").value;
  const settings = { name, trend, level: Number(byId("pasted-level").value) };
  const verdict = Object.assign(byId("pasted-verdict"), { className: "", textContent: "" });
  byId("pasted-trend-help").textContent = CASES[name][trend];
  byId("pasted-result").hidden = byId("pasted-column").parentElement.hidden = true;
  if (!byId("pasted-text").value.trim()) return null;
  try {
    const read = readRankTable(byId("pasted-text").value, name);
    const tests = judged(read, chooseColumn(read, keepsColumn), settings);
    const { test, sentence } = selection(read.p, tests, settings);
    const table = rankTable(read.p, tests, test, settings);
    verdict.textContent = sentence;
    drawTable(byId("pasted-table"), table);
    byId("pasted-result").hidden = false;
    return table;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    Object.assign(verdict, { className: "problem", textContent: error.message });
    return null;
  }
}

function startPasted() {
  const test = byId("pasted-statistic");
  let table = null;
  setOptions(test, Object.keys(EXAMPLES).map((name) => [name, titleOf(name)]), "i2-trace");
  setOptions(byId("pasted-level"), LEVELS.map((level) => [level, percent(level)]), 0.05);
  byId("pasted-form").addEventListener("input", ({ target }) => {
    if (target === test) showTrends(test.value, byId("pasted-trend"));
    table = showPasted(target !== test && target.id !== "pasted-text");
  });
  byId("pasted-example").addEventListener("click", () => {
    [byId("pasted-trend").value, byId("pasted-text").value] = EXAMPLES[test.value];
    table = showPasted(false);
  });
  addCopyButtons(byId("pasted-copying"), { "Copy as CSV": () => asCsv(table), "Copy as LaTeX": () => asLatex(table) });
  showTrends(test.value, byId("pasted-trend"));
  showPasted(false);
}

startPasted();
