// The sections "One statistic" and "Critical values".

const LEAST_SAMPLE = 10;

// What was typed for each test, since a statistic belongs to one.
const typedValues = {};

/** Show the fields that the chosen test has. */
function showFields() {
  const name = byId("statistic").value;
  const { dimensions } = TABLES.statistics[name];
  byId("value").value = typedValues[name] ?? "";
  for (const field of byId("dimensions").children) field.hidden = !dimensions.includes(field.firstChild.htmlFor);
  byId("dimensions").hidden = !dimensions.length;

  // A table of two dimensions has room for one level, and any other shows all three.
  const hasOneLevel = dimensions.length === 2;
  byId("critical-level").parentElement.hidden = !hasOneLevel;
  byId("critical-size").parentElement.hidden = !isRankTest(name);
  byId("critical-form").hidden = !isRankTest(name) && !hasOneLevel;
}

function readSampleSize() {
  const isAsymptotic = /^(|inf\w*|∞)$/i.test(byId("nobs").value.trim());
  return isAsymptotic ? null : readWhole("nobs", LEAST_SAMPLE, TABLES.max_rows);
}

function readQuestion() {
  const { name, trend, extras } = readModel();
  const statistic = TABLES.statistics[name];
  const dimensions = statistic.dimensions.map((field) => readWhole(field, field === "dim" ? 1 : 0, TABLES.max_series));
  const [least, most] = isRankTest(name) ? [1, TABLES.max_series - extras.exog] : [0, TABLES.max_series - 1];
  if (sum(dimensions) < least || sum(dimensions) > most) {
    throw new InputError(`${statistic.dimensions.join(" + ")} must be from ${least} to ${most}.`, statistic.dimensions[0]);
  }
  const value = byId("value").value.trim() ? readNumber(byId("value").value) : null;
  if (Number.isNaN(value)) throw new InputError("Your statistic: give a number, such as 62.08 or −3.1.", "value");
  if (value < 0 && statistic.tail === "right") throw new InputError("This statistic is never negative.", "value");
  return { name, trend, dimensions, value, nobs: readSampleSize(), extras };
}

/** The fewest observations from which the command that `commandFor` writes can simulate. */
function leastSample({ name, trend, dimensions, extras: { exog, breaks, shifts } }) {
  const terms = TABLES.statistics[name].terms[trend];
  if (!isRankTest(name)) return sum(dimensions) + terms + 5;
  // At order 2 a series takes three rows, a break or a shift up to four, and a regime five.
  const edges = [0, ...breaks, ...shifts, 1].sort((a, b) => a - b);
  const shortest = Math.min(...edges.slice(1).map((edge, i) => edge - edges[i]));
  return Math.max(3 * (sum(dimensions) + exog) + terms + 4 * (edges.length - 2), Math.ceil(5 / shortest));
}

function commandFor({ name, trend, dimensions, value, nobs, extras }) {
  const words = [value === null ? `i2sim table ${name}` : `i2sim pvalue ${name} ${value}`];
  words.push(...TABLES.statistics[name].dimensions.map((field, i) => `--${field} ${dimensions[i]}`));
  words.push(`--trend ${trend}`, ...extraOptions(extras));
  if (nobs !== null) words.push(`--nobs ${nobs}`);
  if (nobs !== null && isRankTest(name)) words.push("--order 2 --r 0");
  return words.join(" ");
}

/** The distribution to show, if any, and why the tables do not answer the question, if they do not. */
function consult({ name, trend, dimensions, nobs, extras }) {
  const limit = lookUpLimit(name, trend, dimensions, extras);
  if (!limit) return { reason: `${whyNoTable(name, extras)} ${TO_SIMULATE}:` };
  if (nobs === null) return { distribution: limit, sample: "asymptotic" };
  const least = TABLES.statistics[name].min_nobs;
  if (least === null) {
    const yours = isRankTest(name) ? ", with your own VAR order and the rank r under the null" : "";
    const reason = `The numbers above are asymptotic: this page has no table for a sample of ${nobs}. ${TO_SIMULATE}${yours}:`;
    return { distribution: limit, sample: "asymptotic", reason };
  }
  if (nobs < least) return { reason: `This page's tables start at a sample of ${least}, and yours is smaller. ${TO_SIMULATE}:` };
  return { distribution: lookUp(name, trend, dimensions, nobs), sample: `sample size ${nobs}` };
}

function showAnswer({ name, trend, dimensions, value, extras }, distribution, sample) {
  byId("pvalue-label").textContent = `P-value: ${captionOf(name, trend, extras, sample)}`;
  if (value === null) {
    byId("pvalue").textContent = "–";
    byId("verdict").textContent = "Type your statistic to get its p-value.";
  } else {
    const pvalue = distribution.pvalue(value);
    byId("pvalue").textContent = formatPvalue(pvalue);
    byId("verdict").textContent = verdictOn(pvalue, name, dimensions);
  }
  byId("levels").replaceChildren(...LEVELS.map((level) => html("div", {},
    html("dt", {}, `${percent(level)} critical value`),
    html("dd", {}, withMinus(formatCritical(name, distribution.criticalValue(level)))))));
  drawDensity(byId("density"), distribution, value);
  byId("source").textContent =
    `The density under the null, as precise as ${distribution.reps.toLocaleString("en")} replications. ` +
    `At 5% the test rejects in the shaded ${distribution.tail} tail.`;
}

function showSingle() {
  for (const id of ["answer", "distribution", "outside"]) byId(id).hidden = true;
  reportingMistakes(byId("one"), byId("problem"), () => {
    const question = readQuestion();
    const { distribution, sample, reason } = consult(question);
    if (distribution) {
      byId("answer").hidden = false;
      byId("distribution").hidden = false;
      showAnswer(question, distribution, sample);
    }
    if (reason && question.nobs !== null && question.nobs < leastSample(question)) {
      throw new InputError(`Sample size: this model takes at least ${leastSample(question)} observations.`, "nobs");
    }
    if (reason) {
      byId("outside").hidden = false;
      byId("outside-reason").textContent = reason;
      showCommand(byId("command"), commandFor(question));
    }
  });
}

function chosenCriticalTable() {
  const nobs = byId("nobs").value.trim();
  return criticalTable({
    ...readModel(),
    nobs: WHOLE.test(nobs) ? Number(nobs) : null,
    level: Number(byId("critical-level").value),
    size: Number(byId("critical-size").value),
  });
}

function showCritical() {
  byId("critical-result").hidden = true;
  reportingMistakes(byId("critical"), byId("critical-problem"), () => {
    drawTable(byId("critical-table"), chosenCriticalTable());
    byId("critical-result").hidden = false;
  });
}

function startSingle() {
  const dimensions = new Set(Object.values(TABLES.statistics).flatMap((each) => each.dimensions));
  byId("dimensions").append(...[...dimensions].map((field) => fieldFor(field, { type: "number", min: 0 })));
  setOptions(byId("critical-level"), LEVELS.map((level) => [level, percent(level)]), 0.05);
  setOptions(byId("critical-size"), upTo(1, mostTrends("i2-trace")).map((n) => [n, n]), 6);
  const show = () => {
    showFields();
    showSingle();
    showCritical();
  };
  byId("value").addEventListener("input", () => { typedValues[byId("statistic").value] = byId("value").value; });
  for (const form of ["model-form", "one-form"]) byId(form).addEventListener("input", show);
  byId("critical-form").addEventListener("input", showCritical);
  addEventListener("resize", showSingle);
  addCopyButtons(byId("command-copying"), { "Copy the command": () => byId("command").textContent });
  addCopyButtons(byId("critical-copying"), {
    "Copy as CSV": () => asCsv(chosenCriticalTable()),
    "Copy as LaTeX": () => asLatex(chosenCriticalTable()),
  });
  show();
}

startSingle();
