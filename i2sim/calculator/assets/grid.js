// The grid of statistics, in cells that the user can correct or fill in. checks.js says what a grid is.

const cellId = (r, column) => `cell-${r}-${column}`;

/** What the cell in row r holds, such as "r = 1, s2 = 2". */
function cellLabel({ form, rows }, r, column) {
  if (!isI2(form)) return `r = ${r}`;
  const s2 = rows.length - r - column;
  return form === "steps" && s2 === 0 ? `Q(r) for r = ${r}` : `r = ${r}, s2 = ${s2}`;
}

function gridHeadings({ form, rows }) {
  if (!isI2(form)) return ["Null", "p−r", form === "trace" ? "Trace" : "Max. eigenvalue"];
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
      value: isGap(each) && GAP.test(each.text) ? "" : each.text,
      inputmode: "decimal",
      "aria-label": cellLabel(grid, r, column),
    })));
    return html("tr", {}, ...labels.map((text) => html("th", { scope: "row" }, text)), ...indent, ...cells);
  });
  const head = html("tr", {}, ...gridHeadings(grid).map((text) => html("th", { scope: "col" }, text)));
  byId("grid").replaceChildren(html("table", {}, html("thead", {}, head), html("tbody", {}, ...body)));
  byId("grid-series").value = p;
  byId("grid-form").parentElement.hidden = !isI2(grid.form);
  if (isI2(grid.form)) byId("grid-form").value = grid.form;
}

/** The figures that the cells now hold, by row. */
function typedRows() {
  const rows = [...byId("grid").querySelectorAll("tbody tr")];
  return rows.map((row) => [...row.querySelectorAll("input")].map((input) => figure(input.value.trim())));
}

/** Refuse a cell that is neither empty nor a statistic. */
function checkCells(grid) {
  grid.rows.forEach((row, r) => row.forEach((each, column) => {
    if (each.text === "" || each.value >= 0) return;
    const mistake = isGap(each) ? "give a number, such as 62.08" : "rank statistics are never negative";
    throw new InputError(`${cellLabel(grid, r, column)}: ${mistake}.`, cellId(r, column));
  }));
}
