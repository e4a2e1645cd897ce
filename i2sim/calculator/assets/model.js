// The section "Your model", which the rest of the page reads: the test, its terms, and any extras.

const EXTRA_FIELDS = ["exog", "breaks", "shifts", "first", "last"];
// The terms that the user has chosen, so that they come back with a test that has them.
const chosenTrends = [];

/** A labelled input for one of FIELDS. */
function fieldFor(id, attributes = {}) {
  const { label = id, help = "", start = "" } = FIELDS[id] ?? {};
  return html("div", { class: "field" },
    html("label", { for: id }, label),
    html("input", { id, value: start, "aria-describedby": `${id}-help`, ...attributes }),
    html("small", { id: `${id}-help` }, help));
}

/** Show the terms and the extras that the chosen test has. */
function showModel() {
  const name = byId("statistic").value;
  const { trends } = TABLES.statistics[name];
  const trend = chosenTrends.findLast((each) => each in trends) ?? "";
  const choices = Object.entries(trends).map(([each, words]) => [each, capitalised(words)]);
  byId("statistic-help").textContent = TESTS[name]?.help ?? "";
  setOptions(byId("trend"), [...trend ? [] : [["", "Choose the terms of your model…"]], ...choices], trend);
  // Until the user has chosen, the help lists every case.
  const named = choices.filter(([each]) => isRankTest(name) && (!trend || each === trend));
  byId("trend-help").replaceChildren(...named.map(([each, words]) =>
    html("small", {}, trend ? "" : html("b", {}, `${words}: `), CASES[name][each])));
  byId("more").hidden = !isRankTest(name);
  byId("exog-help").textContent =
    `On how many weakly exogenous ${name === "i2-trace" ? "I(2)" : "I(1)"} series the model conditions. They do not count in p.`;
}

/** Set the test or the terms, as if the user had chosen them. */
function choose(id, value) {
  byId(id).value = value;
  byId(id).dispatchEvent(new Event("input", { bubbles: true }));
}

function readWhole(id, least, most) {
  const text = byId(id).value.trim();
  if (WHOLE.test(text) && least <= Number(text) && Number(text) <= most) return Number(text);
  const label = byId(id).labels[0].textContent;
  throw new InputError(`${label}: give a whole number from ${least} to ${most.toLocaleString("en")}.`, id);
}

/** The model as {name, trend, extras}. Its trend is "" only if it `mayLackTerms`. */
function readModel(mayLackTerms = false) {
  const [name, trend] = [byId("statistic").value, byId("trend").value];
  if (!trend && !mayLackTerms) throw new InputError("Choose the deterministic terms under “Your model”.");
  if (!trend || !isRankTest(name)) return { name, trend, extras: NO_EXTRAS };
  const typed = Object.fromEntries(EXTRA_FIELDS.map((field) => [field, byId(field).value.trim()]));
  const exog = typed.exog ? readWhole("exog", 0, TABLES.max_series - 1) : 0;
  const { extras: trendsThatTake, trends } = TABLES.statistics[name];
  const isGiven = { exog: exog > 0, breaks: typed.breaks !== "", shifts: typed.shifts !== "" };
  for (const [field, allowed] of Object.entries(trendsThatTake)) {
    if (isGiven[field] && !allowed.includes(trend)) {
      const choices = allowed.map((each) => trends[each]).join("; ");
      throw new InputError(`${FIELDS[field].label} need other deterministic terms: ${choices}.`, field);
    }
  }
  return { name, trend, extras: { exog, ...readFractions(typed) } };
}

/** Run `show`. If the input is at fault, say so in `message` and mark the field if it is in this section. */
function reportingMistakes(section, message, show) {
  for (const input of section.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  message.hidden = true;
  try {
    show();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    message.hidden = false;
    message.textContent = error.message;
    message.className = error.field ? "problem" : "intro"; // What is yet to be chosen is no mistake.
    if (section.contains(byId(error.field))) byId(error.field).setAttribute("aria-invalid", "true");
  }
}

/** Show a command so that a line breaks between options, not inside one. */
function showCommand(place, command) {
  const pieces = command.split(/ (?=--)/).map((piece) => html("span", {}, piece));
  place.replaceChildren(...pieces.flatMap((piece) => [" ", piece]).slice(1));
}

function startModel() {
  const names = Object.keys(TABLES.statistics);
  const ordered = [...new Set([...Object.keys(TESTS), ...names])].filter((name) => names.includes(name));
  setOptions(byId("statistic"), ordered.map((name) => [name, titleOf(name)]), "i2-trace");
  byId("extras").append(...EXTRA_FIELDS.map((field) => fieldFor(field, { spellcheck: "false" })));
  byId("model-form").addEventListener("input", ({ target }) => {
    if (target.id === "trend") chosenTrends.push(target.value);
    if (target.id === "trend" || target.id === "statistic") showModel();
    reportingMistakes(byId("model"), byId("model-problem"), () => readModel(true));
  });
  showModel();
}

startModel();
