// The sections "One statistic" and "Critical values".

function showTrends(name, select) {
  const { trends, default_trend: usual } = TABLES.statistics[name];
  setOptions(select, Object.entries(trends).map(([trend, words]) => [trend, capitalised(words)]), usual);
}

function fieldFor(field, attributes) {
  const { label = field, help = "", start = "" } = FIELDS[field] ?? {};
  return html("div", { class: "field" },
    html("label", { for: field }, label),
    html("input", { id: field, value: byId(field)?.value ?? start, "aria-describedby": `${field}-help`, ...attributes }),
    html("small", { id: `${field}-help` }, help));
}

/** Show the fields that the chosen test has. */
function showFields() {
  const name = byId("statistic").value, { dimensions, extras } = TABLES.statistics[name];
  byId("statistic-help").textContent = TESTS[name]?.help ?? "";
  showTrends(name, byId("trend"));
  byId("dimensions").replaceChildren(...dimensions.map((field) => fieldFor(field, { type: "number", min: 0 })));
  byId("dimensions").hidden = !dimensions.length;
  byId("extras").replaceChildren(...Object.keys(extras).map((field) => fieldFor(field, { placeholder: "none" })));
  byId("more").hidden = !Object.keys(extras).length;
  const isRank = name in CASES;
  byId("critical-level").parentElement.hidden = dimensions.length < 2;
  byId("critical-size").parentElement.hidden = !isRank;
  byId("critical-form").hidden = !isRank && dimensions.length < 2;
  if (isRank) setOptions(byId("critical-size"), upTo(1, mostTrends(name)).map((n) => [n, n]), 6);
}

function readWhole(field, least, most) {
  const text = byId(field).value.trim(), label = byId(field).labels[0].textContent;
  if (WHOLE.test(text) && least <= Number(text) && Number(text) <= most) return Number(text);
  throw new InputError(`${label}: give a whole number from ${least} to ${most.toLocaleString("en")}.`, field);
}

const readSampleSize = () => (/^(|inf\w*|∞)$/i.test(byId("nobs").value.trim()) ? null : readWhole("nobs", 10, TABLES.max_rows));

function readFractions(field) {
  const fractions = byId(field).value.split(/[\s;]+|,(?=\s|0?\.)/).filter(Boolean).map(readNumber);
  if (fractions.every((fraction) => fraction > 0 && fraction < 1)) return fractions.join(",");
  throw new InputError(`${FIELDS[field].label}: give fractions of the sample, between 0 and 1.`, field);
}

/** The breaks and exogenous series that were filled in, as pairs of an option and its value. */
function readExtras({ extras, trends }, trend) {
  const given = Object.keys(extras).filter((field) => !/^0?$/.test(byId(field).value.trim()));
  return given.map((field) => {
    if (!extras[field].includes(trend)) {
      const allowed = extras[field].map((each) => trends[each]).join("; ");
      throw new InputError(`${FIELDS[field].label} need other deterministic terms: ${allowed}.`, field);
    }
    return [field, field === "exog" ? readWhole(field, 0, TABLES.max_series - 1) : readFractions(field)];
  });
}

function readQuestion() {
  const name = byId("statistic").value, trend = byId("trend").value, statistic = TABLES.statistics[name];
  const dimensions = statistic.dimensions.map((field) => readWhole(field, field === "dim" ? 1 : 0, TABLES.max_series));
  const trends = dimensions.reduce((a, b) => a + b, 0);
  if (name === "i2-trace" && !(trends >= 1 && trends <= TABLES.max_series)) {
    throw new InputError(`s1 + s2 must be from 1 to ${TABLES.max_series}.`, "s1");
  }
  const value = byId("value").value.trim() ? readNumber(byId("value").value) : null;
  if (Number.isNaN(value)) throw new InputError("Your statistic: give a number, such as 62.08 or −3.1.", "value");
  if (value < 0 && statistic.tail === "right") throw new InputError("This statistic is never negative.", "value");
  return { name, trend, dimensions, value, nobs: readSampleSize(), extras: readExtras(statistic, trend) };
}

function commandFor({ name, trend, dimensions, value, nobs, extras }) {
  const options = [
    ...TABLES.statistics[name].dimensions.map((field, i) => [field, dimensions[i]]),
    ["trend", trend],
    ...extras,
    ...(nobs === null ? [] : [["nobs", nobs]]),
    ...(nobs !== null && name in CASES ? [["order", 2], ["r", 0]] : []),
  ];
  const start = value === null ? `i2sim table ${name}` : `i2sim pvalue ${name} ${value}`;
  return [start, ...options.map(([option, given]) => `--${option} ${given}`)].join(" ");
}

/** The distribution to show, if any, and why the tables do not answer the question, if they do not. */
function consult({ name, trend, dimensions, nobs, extras }) {
  const run = "To simulate the answer, install i2sim, which needs Python, and run this";
  if (extras.length) return { reason: `Breaks and exogenous series change the distribution. ${run}:` };
  const limit = lookUp(name, trend, dimensions);
  if (!limit) return { reason: `This page has no table for so many series. ${run}:` };
  const least = TABLES.statistics[name].min_nobs;
  if (nobs === null) return { distribution: limit, sample: "asymptotic" };
  if (least === null) {
    const yours = name in CASES ? ", with your own VAR order and the rank r under the null" : "";
    const reason = `The numbers above are asymptotic: this page has no table for a sample of ${nobs}. ${run}${yours}:`;
    return { distribution: limit, sample: "asymptotic", reason };
  }
  if (nobs < least) return { reason: `This page's tables start at a sample of ${least}, and yours is smaller. ${run}:` };
  return { distribution: lookUp(name, trend, dimensions, nobs), sample: `sample size ${nobs}` };
}

function showAnswer({ name, dimensions, value }, distribution, sample) {
  const pvalue = value === null ? null : distribution.pvalue(value);
  byId("pvalue-label").textContent = `P-value, ${sample}`;
  byId("pvalue").textContent = pvalue === null ? "–" : formatPvalue(pvalue);
  byId("verdict").textContent = pvalue === null ? "Type your statistic to get its p-value." : verdictOn(pvalue, name, dimensions);
  byId("levels").replaceChildren(...LEVELS.map((level) => html("div", {},
    html("dt", {}, `${percent(level)} critical value`),
    html("dd", {}, withMinus(formatCritical(name, distribution.criticalValue(level)))))));
  drawDensity(byId("density"), distribution, value);
  byId("source").textContent =
    `The density under the null, from ${distribution.reps.toLocaleString("en")} replications. ` +
    `At 5% the test rejects in the shaded ${distribution.tail} tail.`;
}

function showSingle() {
  byId("trend-help").textContent = CASES[byId("statistic").value]?.[byId("trend").value] ?? "";
  for (const input of byId("one-form").elements) input.removeAttribute("aria-invalid");
  for (const id of ["problem", "answer", "distribution", "outside"]) byId(id).hidden = true;
  try {
    const question = readQuestion(), { distribution, sample, reason } = consult(question);
    byId("answer").hidden = byId("distribution").hidden = !distribution;
    if (distribution) showAnswer(question, distribution, sample);
    byId("outside").hidden = !reason;
    byId("outside-reason").textContent = reason ?? "";
    // A line breaks between options, not inside one.
    const pieces = commandFor(question).split(/ (?=--)/);
    byId("command").replaceChildren(...pieces.flatMap((piece) => [" ", html("span", {}, piece)]).slice(1));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    Object.assign(byId("problem"), { hidden: false, textContent: error.message });
    byId(error.field).setAttribute("aria-invalid", "true");
  }
}

function chosenCriticalTable() {
  const nobs = byId("nobs").value.trim();
  const table = criticalTable({
    name: byId("statistic").value,
    trend: byId("trend").value,
    nobs: WHOLE.test(nobs) ? Number(nobs) : null,
    level: Number(byId("critical-level").value),
    size: Number(byId("critical-size").value),
  });
  const hasExtras = [...byId("extras").querySelectorAll("input")].some((input) => !/^0?$/.test(input.value.trim()));
  return hasExtras ? { ...table, caption: `${table.caption}; without breaks or exogenous series` } : table;
}

function startSingle() {
  const names = Object.keys(TABLES.statistics);
  const ordered = [...new Set([...Object.keys(TESTS), ...names])].filter((name) => names.includes(name));
  setOptions(byId("statistic"), ordered.map((name) => [name, titleOf(name)]), "i2-trace");
  setOptions(byId("critical-level"), LEVELS.map((level) => [level, percent(level)]), 0.05);
  const showCritical = () => drawTable(byId("critical-table"), chosenCriticalTable());
  byId("one-form").addEventListener("input", ({ target }) => {
    if (target.id === "statistic") {
      byId("value").value = ""; // It belonged to another test.
      showFields();
    }
    showSingle();
    showCritical();
  });
  byId("critical-form").addEventListener("input", showCritical);
  addEventListener("resize", showSingle);
  addCopyButtons(byId("command-copying"), { "Copy the command": () => byId("command").textContent });
  addCopyButtons(byId("critical-copying"), {
    "Copy as CSV": () => asCsv(chosenCriticalTable()),
    "Copy as LaTeX": () => asLatex(chosenCriticalTable()),
  });
  showFields();
  showSingle();
  showCritical();
}

startSingle();
