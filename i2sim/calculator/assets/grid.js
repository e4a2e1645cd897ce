// The grid of statistics, in cells that the user can correct or fill in. checks.js says what a grid is.

const cellId = (r, column) => `cell-${r}-${column}`;

/** What the cell in row r holds, such as "r = 1, s2 = 2". */
function cellLabel({ form, rows }, r, column) {
  if (!isI2(form)) return `r = ${r}`;
  const s2 = rows.length - r - column;
  return form === "steps" && s2 === 0 ? `Q(r) for r = ${r}` : `r = ${r}, s2 = ${s2}`;
}

function gridHeadings({ form, rows }) {
  if (!isI2(form)) return ["Null", "p−r", FORM_WORDS[form]];
  const columns = upTo(1, rows.length).reverse().map((s2) => `s2=${s2}`);
  return ["p−r", "r", ...columns, form === "steps" ? "Q(r)" : "s2=0"];
}

function drawGrid(grid) {
  const p = grid.rows.length;
  const body = grid.rows.map((row, r) => {
    const labels = isI2(grid.form) ? [`${p - r}`, `${r}`] : [r ? `r ≤ ${r}` : "r = 0", `${p - r}`];
    const indent = isI2(grid.form) ? upTo(1, r).map(() => html("td")) : [];
    const cells = row.map((each, column) => html("td", {}, html("input", {
      id: cellId(r, column),
      value: GAP.test(each.text) ? "" : each.text,
      inputmode: "decimal",
      "aria-label": cellLabel(grid, r, column),
    })));
    return html("tr", {}, ...labels.map((text) => html("th", { scope: "row" }, text)), ...indent, ...cells);
  });
  const head = html("tr", {}, ...gridHeadings(grid).map((text) => html("th", { scope: "col" }, text)));
  byId("grid").replaceChildren(html("table", {}, html("thead", {}, head), html("tbody", {}, ...body)));
  byId("grid-series").value = p;
  setOptions(byId("grid-form"), FORMS[grid.test].map((form) => [form, FORM_WORDS[form]]), grid.form);
  byId("grid-form").parentElement.hidden = FORMS[grid.test].length === 1;
}

/** Where cells copied from a spreadsheet go if pasted at (r, column), as [r, column, text]. A lone column takes a row too. */
function spreadOver(form, r, column, text) {
  const rows = text.trim().split(/\r\n?|\n/).map((line) => line.trim().split(/\t|[; ]+/));
  if (!isI2(form)) return (rows.length > 1 ? rows.map(([first]) => first) : rows[0]).map((each, i) => [r + i, 0, each]);
  // Each row of the triangle starts one place further right.
  return rows.flatMap((row, i) => row.map((each, j) => [r + i, Math.max(column - i, 0) + j, each]));
}

/** Refuse a cell that is neither empty nor a statistic. */
function checkCells(grid) {
  grid.rows.forEach((row, r) => row.forEach((each, column) => {
    if (each.text === "" || GAP.test(each.text) || each.value >= 0) return;
    const mistake = isGap(each) ? "give a number, such as 62.08" : "rank statistics are never negative";
    throw new InputError(`${cellLabel(grid, r, column)}: ${mistake}.`, cellId(r, column));
  }));
}
