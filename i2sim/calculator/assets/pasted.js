// The section "A whole rank table". Text only fills the grid, and p-values follow when the user confirms a sentence.

// i2sim's US money data, unlogged, at order 2, with a restricted trend for I(2) and a constant for I(1).
const EXAMPLES = {
  triangle: `r  S(r,s) and its 5% value
0  498.98  349.90  261.23  189.00  151.26
   (141.9) (116.2)  (94.5)  (77.1)  (63.9)
1  218.43  139.64   91.47   66.00
    (89.4)  (69.7)  (54.2)  (42.9)
2   83.72   35.56   16.61
    (48.8)  (35.2)  (25.9)
3   41.49    4.39
    (20.0)  (12.5)`,
  columns: `Null     Trace  5% value  Max-Eigen  5% value
r = 0   105.17     47.86      50.01     27.58
r <= 1   55.16     29.80      45.83     21.13
r <= 2    9.32     15.49       6.64     14.26
r <= 3    2.69      3.84       2.69      3.84`,
};

// A draft is a test's grid, the `readings` of the text that filled it, and whether the user has changed it since.
// Its rows keep the cells that a smaller p has no room for, since typing 12 passes through 1.
const blankDraft = (test) => ({ test, form: FORMS[test][0], p: 3, rows: [], readings: [], isEdited: false });
const blankDrafts = () => Object.fromEntries(Object.keys(FORMS).map((test) => [test, blankDraft(test)]));

let desk = { text: "", drafts: blankDrafts() }; // All that an undo brings back.
const earlierDesks = [];
let confirmed = null; // The sentence that the user has confirmed, with the objections to it.
let shownTable = null;

const draft = () => desk.drafts[byId("statistic").value];
const draftGrid = () => gridOf(draft(), draft().p, draft().rows);
const keepForUndo = () => earlierDesks.push(structuredClone(desk));

function draftOf(readings) {
  const { test, form, rows } = readings[0].grid;
  return { test, form, p: rows.length, rows: rows.map((row) => [...row]), readings, isEdited: false };
}

/** Fill each test's grid from the text. What the user typed stays unless the text gives other statistics. */
function takeText(text) {
  const statistics = ([first]) => `${first && valuesOf(first.grid.rows.flat())}`;
  const drafts = { ...desk.drafts };
  for (const [test, old] of Object.entries(drafts)) {
    const readings = readRankTable(text, test);
    const stays = old.isEdited && (!readings.length || statistics(readings) === statistics(old.readings));
    drafts[test] = stays ? { ...old, readings } : readings.length ? draftOf(readings) : blankDraft(test);
  }
  if (Object.values(desk.drafts).some((old) => old.isEdited && !drafts[old.test].isEdited)) keepForUndo();
  desk = { text, drafts };
  confirmed = null;
}

function setCell(r, column, text) {
  (draft().rows[r] ??= [])[column] = figure(text.trim());
  draft().isEdited = true;
}

/** Offer a button for each answer: a pair of its words and what it does. */
function offer(answers) {
  byId("pasted-answers").replaceChildren(...answers.map(([words, act]) => {
    const button = html("button", { type: "button" }, words);
    button.addEventListener("click", () => {
      act();
      redraw();
      byId(byId("pasted-result").hidden ? "pasted-question" : "pasted-verdict").focus();
    });
    return button;
  }));
}

/** The other tests that the text holds, if it does not plainly hold the chosen one. */
function otherTests() {
  const [own] = draft()?.readings ?? [];
  const others = Object.values(desk.drafts).filter(({ test, readings: [first] }) =>
    test !== byId("statistic").value && first && (!own || (own.holds === test && own.doubts.length)));
  return others.map(({ test }) => [`Use the ${titleOf(test)}`, () => choose("statistic", test)]);
}

/** What the user can do in place of confirming. */
function alternatives(grid, trend) {
  const { readings, isEdited } = draft();
  const models = betterModels(grid, trend, readings[0]?.fits ?? []).map((model) => [`Use ${model.words}`, () => {
    draft().p = model.p;
    choose("trend", model.trend);
  }]);
  const trends = Object.entries(trend || models.length ? {} : TABLES.statistics[grid.test].trends)
    .map(([each, words]) => [capitalised(words), () => choose("trend", each)]);
  const others = (isEdited ? [] : readings.slice(1)).map((reading) => [
    `Use ${sourceOf(reading)}: ${reading.grid.rows.flat().slice(0, 3).map((each) => each.text).join(", ")} …`,
    () => { desk.drafts[grid.test] = draftOf([reading, ...readings.filter((other) => other !== reading)]); },
  ]);
  return [...otherTests(), ...models, ...trends, ...others];
}

function ask(sentence, objections, answers) {
  byId("pasted-question").hidden = false;
  byId("pasted-sentence").textContent = sentence;
  byId("pasted-objections").textContent = objections.join(" ");
  offer(answers);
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
  shownTable = rankTable(p, tests, settings);
  byId("pasted-verdict").textContent = shownTable.verdict;
  drawTable(byId("pasted-table"), shownTable);
  byId("pasted-result").hidden = false;
}

/** Show the sentence to confirm, and the p-values once it is confirmed. */
function showPasted() {
  for (const id of ["pasted-question", "pasted-outside", "pasted-result"]) byId(id).hidden = true;
  byId("pasted-undo").hidden = !earlierDesks.length;
  const { readings: [reading] = [], isEdited = false } = draft() ?? {};
  byId("pasted-source").textContent = reading ? `Read from ${sourceOf(reading)}${isEdited ? ", and changed by you" : ""}.` : "";

  reportingMistakes(byId("pasted"), byId("pasted-problem"), () => {
    const model = readModel(true);
    const unread = desk.text.trim() && !reading ? [`The text holds no table of the ${titleOf(model.name)} that the page can read.`] : [];
    if (!draft()) return ask("This section is for the rank tests. Choose one under “Your model”.", [], otherTests());
    readWhole("grid-series", 1, TABLES.max_series - model.extras.exog);
    const grid = draftGrid();
    checkCells(grid);
    if (grid.rows.flat().every(isGap)) return unread.length && ask(`${unread} You can type it into the grid.`, [], otherTests());
    const sentence = sentenceOn(grid, model);
    const objections = [...unread, ...objectionsTo(grid, model.trend, draft().readings, isEdited)];
    const whole = [sentence, ...objections].join(" ");
    if (!model.trend) return ask(`${sentence} Which are its deterministic terms?`, objections, alternatives(grid, ""));
    const yes = [objections.length ? "It is right all the same" : "That is right: show the p-values", () => { confirmed = whole; }];
    ask(sentence, objections, confirmed === whole ? [] : [...alternatives(grid, model.trend), yes]);
    if (confirmed === whole) showPvalues(grid, { ...model, level: Number(byId("pasted-level").value) });
  });
}

function redraw() {
  byId("grid-editor").hidden = !draft();
  if (draft()) drawGrid(draftGrid());
  showPasted();
}

function takeInput({ target }) {
  const [, r, column] = target.id.match(/^cell-(\d+)-(\d+)$/) ?? [];
  const p = Number(byId("grid-series").value);
  if (r) setCell(r, column, target.value);
  else if (target.id === "pasted-text") takeText(target.value);
  else if (target.id === "grid-form") Object.assign(draft(), { form: target.value, isEdited: true });
  else if (target.id === "grid-series" && upTo(1, TABLES.max_series).includes(p)) Object.assign(draft(), { p, isEdited: true });
  else return showPasted();
  return r ? showPasted() : redraw(); // To draw the cells again would take the cursor out of one.
}

function pasteIntoGrid(event) {
  const [r, column] = event.target.id.split("-").slice(1).map(Number);
  const cells = spreadOver(draft().form, r, column, event.clipboardData.getData("text"));
  if (cells.length < 2) return;
  event.preventDefault();
  keepForUndo();
  for (const cell of cells) setCell(...cell);
  draft().p = clamp(Math.max(...cells.map(([row, place]) => row + Math.max(place, 1))), draft().p, TABLES.max_series);
  redraw();
  byId(cellId(r, column)).focus();
}

function startPasted() {
  setOptions(byId("pasted-level"), LEVELS.map((level) => [level, percent(level)]), 0.05);
  byId("model-form").addEventListener("input", redraw);
  byId("pasted-form").addEventListener("input", takeInput);
  byId("grid").addEventListener("paste", pasteIntoGrid);
  byId("pasted-example").addEventListener("click", () => {
    if (!draft()) choose("statistic", "i2-trace");
    if (desk.text.trim() || Object.values(desk.drafts).some((each) => each.isEdited)) keepForUndo();
    desk.drafts = blankDrafts();
    takeText(byId("pasted-text").value = EXAMPLES[draft().test === "i2-trace" ? "triangle" : "columns"]);
    redraw();
  });
  byId("pasted-undo").addEventListener("click", () => {
    earlierDesks.unshift(desk); // It comes round again, so an undo loses nothing either.
    desk = earlierDesks.pop();
    byId("pasted-text").value = desk.text;
    redraw();
  });
  addCopyButtons(byId("pasted-command-copying"), { "Copy the command": () => byId("pasted-command").textContent });
  addCopyButtons(byId("pasted-copying"), { "Copy as CSV": () => asCsv(shownTable), "Copy as LaTeX": () => asLatex(shownTable) });
  redraw();
}

startPasted();
