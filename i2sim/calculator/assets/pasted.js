// The section "A whole rank table". Pasted text fills the grid, and p-values come from the grid alone.

// i2sim's US money data, unlogged, at order 2, with a restricted trend for I(2) and a constant for I(1).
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
const BLANK_GRID_SERIES = 3;

const pasted = {
  choices: [], // The readings between which the user has yet to choose.
  doubts: [], // Those of the reading in the grid, until the user confirms it.
  acceptedFaults: [], // Those that the user has seen and overruled.
  mistake: null, // Why the text gave no reading.
  typed: [], // The cells' figures, with those that a smaller grid has no room for.
  table: null, // The p-values on show.
};

function chosenForm() {
  const test = byId("pasted-statistic").value;
  return test === "i2-trace" ? byId("grid-form").value : test;
}

const typedGrid = () => ({ form: chosenForm(), rows: typedRows() });

/** Put a reading into the grid, and say where in the text it came from and what was left. */
function showReading(reading) {
  drawGrid(reading.grid);
  byId("pasted-source").textContent = [`Read from ${sourceOf(reading)}.`, ...reading.notes].join(" ");
  const unused = unusedLines(byId("pasted-text").value, reading);
  byId("pasted-unused").hidden = !unused.length;
  byId("pasted-unused-summary").textContent = `No statistic was taken from ${lineNumbers(unused)}`;
  byId("pasted-unused-lines").textContent = unused.map((line) => `${`${line.number}`.padStart(3)}  ${line.text}`).join("\n");
}

function readPastedText() {
  const text = byId("pasted-text").value;
  Object.assign(pasted, { choices: [], doubts: [], acceptedFaults: [], mistake: null, typed: [] });
  byId("pasted-source").textContent = "";
  byId("pasted-unused").hidden = true;
  drawGrid(gridOf(chosenForm(), BLANK_GRID_SERIES));
  if (!text.trim()) return;
  try {
    const { readings } = readRankTable(text, byId("pasted-statistic").value);
    showReading(readings[0]);
    pasted.choices = readings.length > 1 ? readings : [];
    pasted.doubts = readings[0].doubts;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    pasted.mistake = error;
  }
}

/** Ask, with a button for each answer: a pair of its words and what it does. */
function ask(question, answers) {
  byId("pasted-question").hidden = false;
  byId("pasted-question-text").textContent = question;
  byId("pasted-answers").replaceChildren(...answers.map(([words, act]) => {
    const button = html("button", { type: "button" }, words);
    button.addEventListener("click", () => {
      act();
      showPasted();
      byId(byId("pasted-question").hidden ? "pasted-verdict" : "pasted-question").focus();
    });
    return button;
  }));
}

function askWhichReading() {
  const choose = (reading) => {
    showReading(reading);
    Object.assign(pasted, { choices: [], doubts: reading.doubts });
  };
  const words = (reading) => {
    const start = reading.grid.rows.flat().slice(0, 3).map((each) => each.text).join(", ");
    return `${capitalised(sourceOf(reading))}: ${start} …`;
  };
  const answers = pasted.choices.map((reading) => [words(reading), () => choose(reading)]);
  ask("The text can be read in more than one way. Which are your statistics?", answers);
}

function askToConfirm(doubts, faults) {
  const confirm = () => Object.assign(pasted, { doubts: [], acceptedFaults: faults });
  const question = [...new Set([...doubts, ...faults]), "Please check the grid against your table."].join(" ");
  ask(question, [["Use the grid as it stands", confirm]]);
}

function showPvalues(grid, settings) {
  const p = grid.rows.length;
  const tests = judged(statisticsOf(grid), settings);
  if (!tests) {
    byId("pasted-outside").hidden = false;
    byId("pasted-outside-reason").textContent = `${whyNoTable(settings.name, settings.extras)} ${TO_SIMULATE}:`;
    const options = [`--trend ${settings.trend}`, ...extraOptions(settings.extras), `--max-dim ${p}`];
    showCommand(byId("pasted-command"), `i2sim table ${settings.name} ${options.join(" ")}`);
    return;
  }
  const { test, sentence } = selection(p, tests, settings);
  const added = grid.form === "steps" ? "The statistics are S(r,s) = Q(r) + Q(r,s). " : "";
  byId("pasted-verdict").textContent = added + sentence;
  pasted.table = rankTable(p, tests, test, settings);
  drawTable(byId("pasted-table"), pasted.table);
  byId("pasted-result").hidden = false;
}

/** Show the grid's p-values, or what stands in their way. */
function showPasted() {
  const name = byId("pasted-statistic").value;
  const trend = byId("pasted-trend").value;
  byId("pasted-trend-help").textContent = CASES[name][trend];
  byId("pasted-verdict").textContent = "";
  for (const id of ["pasted-question", "pasted-outside", "pasted-result"]) byId(id).hidden = true;

  reportingMistakes(byId("pasted"), byId("pasted-problem"), () => {
    if (pasted.mistake) throw pasted.mistake;
    if (pasted.choices.length) return askWhichReading();
    readWhole("grid-series", 1, TABLES.max_series);
    const extras = readExtras("pasted-", name, trend);
    const grid = typedGrid();
    checkCells(grid);
    if (statisticsOf(grid).flat().every(isGap)) return;
    const faults = faultsOf(grid);
    if (pasted.doubts.length || faults.some((fault) => !pasted.acceptedFaults.includes(fault))) {
      return askToConfirm(pasted.doubts, faults);
    }
    showPvalues(grid, { name, trend, extras, level: Number(byId("pasted-level").value) });
  });
}

/** The user has changed a cell, the form or the number of series, and so taken the grid over. */
function editGrid(target) {
  Object.assign(pasted, { choices: [], mistake: null });
  if (byId("pasted-source").textContent) byId("pasted-source").textContent = "Read from your text, and changed by you.";
  const p = Number(byId("grid-series").value);
  const isReshaped = target.id === "grid-series" || target.id === "grid-form";
  if (isReshaped && Number.isInteger(p) && p >= 1 && p <= TABLES.max_series) {
    // Typing 12 passes through 1, so rows that fall outside the grid are kept for its return.
    typedRows().forEach((row, r) => row.forEach((each, column) => { (pasted.typed[r] ??= [])[column] = each; }));
    drawGrid(gridOf(chosenForm(), p, pasted.typed));
  }
}

function startPasted() {
  const test = byId("pasted-statistic");
  const showTest = () => {
    showTrends(test.value, byId("pasted-trend"));
    showExtras("pasted-", test.value);
    readPastedText();
  };
  setOptions(test, Object.keys(EXAMPLES).map((name) => [name, titleOf(name)]), "i2-trace");
  setOptions(byId("pasted-level"), LEVELS.map((level) => [level, percent(level)]), 0.05);
  setOptions(byId("grid-form"), Object.entries(FORM_WORDS), "sums");
  byId("pasted-form").addEventListener("input", ({ target }) => {
    if (target === test) showTest();
    else if (target.id === "pasted-text") readPastedText();
    else if (target.closest("#grid-editor")) editGrid(target);
    showPasted();
  });
  byId("pasted-example").addEventListener("click", () => {
    [byId("pasted-trend").value, byId("pasted-text").value] = EXAMPLES[test.value];
    readPastedText();
    showPasted();
  });
  addCopyButtons(byId("pasted-command-copying"), { "Copy the command": () => byId("pasted-command").textContent });
  addCopyButtons(byId("pasted-copying"), {
    "Copy as CSV": () => asCsv(pasted.table),
    "Copy as LaTeX": () => asLatex(pasted.table),
  });
  showTest();
  showPasted();
}

startPasted();
