// The fields for weakly exogenous series, breaks and shifts, which two sections have.
// Their ids are those of FIELDS after the section's prefix.

const EXTRA_FIELDS = ["exog", "breaks", "shifts", "first", "last"];

/** A labelled input for one of FIELDS, which keeps what an earlier one of the same id held. */
function fieldFor(prefix, field, attributes = {}) {
  const { label = field, help = "", start = "" } = FIELDS[field] ?? {};
  const id = prefix + field;
  return html("div", { class: "field" },
    html("label", { for: id }, label),
    html("input", { id, value: byId(id)?.value ?? start, "aria-describedby": `${id}-help`, ...attributes }),
    html("small", { id: `${id}-help` }, help));
}

function showExtras(prefix, name) {
  const fields = EXTRA_FIELDS.map((field) => fieldFor(prefix, field, { spellcheck: "false" }));
  byId(`${prefix}extras`).replaceChildren(...fields);
  byId(`${prefix}more`).hidden = !isRankTest(name);
  const order = name === "i2-trace" ? "I(2)" : "I(1)";
  byId(`${prefix}exog-help`).textContent = `On how many weakly exogenous ${order} series the model conditions. They do not count in p.`;
}

function readWhole(id, least, most) {
  const text = byId(id).value.trim();
  if (WHOLE.test(text) && least <= Number(text) && Number(text) <= most) return Number(text);
  const label = byId(id).labels[0].textContent;
  throw new InputError(`${label}: give a whole number from ${least} to ${most.toLocaleString("en")}.`, id);
}

/** What was filled in, in the form of NO_EXTRAS. */
function readExtras(prefix, name, trend) {
  if (!isRankTest(name)) return NO_EXTRAS;
  const typed = Object.fromEntries(EXTRA_FIELDS.map((field) => [field, byId(prefix + field).value.trim()]));
  const exog = typed.exog ? readWhole(`${prefix}exog`, 0, TABLES.max_series - 1) : 0;
  const { extras: trendsThatTake, trends } = TABLES.statistics[name];
  const isGiven = { exog: exog > 0, breaks: typed.breaks !== "", shifts: typed.shifts !== "" };
  for (const [field, allowed] of Object.entries(trendsThatTake)) {
    if (isGiven[field] && !allowed.includes(trend)) {
      const choices = allowed.map((each) => trends[each]).join("; ");
      throw new InputError(`${FIELDS[field].label} need other deterministic terms: ${choices}.`, prefix + field);
    }
  }
  try {
    return { exog, ...readFractions(typed) };
  } catch (error) {
    if (error instanceof InputError) error.field = prefix + error.field;
    throw error;
  }
}

/** Run `show`. If the input is at fault, say so in `message` and mark the field. */
function reportingMistakes(section, message, show) {
  for (const input of section.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  message.hidden = true;
  try {
    show();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    message.hidden = false;
    message.textContent = error.message;
    byId(error.field)?.setAttribute("aria-invalid", "true");
  }
}

/** Show a command so that a line breaks between options, not inside one. */
function showCommand(place, command) {
  const pieces = command.split(/ (?=--)/).map((piece) => html("span", {}, piece));
  place.replaceChildren(...pieces.flatMap((piece) => [" ", piece]).slice(1));
}
