// From the dates of a sample and of its breaks to fractions of the sample.

const DATE = /^(\d+)(?:([qm:.\/-])(\d{1,2}))?$/i;
const DATE_EXAMPLES = "such as 1983Q1, 1983M7 or 1983, or the number of the observation";

/** A date as {year, period, frequency, field}. The frequency is null if the writing does not settle it. */
function readDate(text, field) {
  const [, year, mark, period] = text.trim().match(DATE) ?? [];
  if (year === undefined || (mark && year.length !== 4)) {
    throw new InputError(`${FIELDS[field].label}: give a date ${DATE_EXAMPLES}.`, field);
  }
  if (!mark) return { year: Number(year), period: 1, frequency: 1, field };
  const frequency = { q: 4, m: 12, "-": 12 }[mark.toLowerCase()] ?? (period > 4 ? 12 : null);
  if (period < 1 || period > (frequency ?? 4)) {
    throw new InputError(`${FIELDS[field].label}: a year has no period ${Number(period)}.`, field);
  }
  return { year: Number(year), period: Number(period), frequency, field };
}

function commonFrequency(dates) {
  const frequency = dates.find((date) => date.frequency)?.frequency;
  if (!frequency) {
    throw new InputError("These may be quarters or months. Write one date as 1983Q1 or as 1983M1.", dates[0].field);
  }
  const odd = dates.find((date) => (date.frequency ? date.frequency !== frequency : frequency === 1));
  if (odd) throw new InputError("Give all dates alike: as quarters, as months, or as whole numbers.", odd.field);
  return frequency;
}

/**
 * The `breaks` and `shifts` as fractions, from the text of those fields and of `first` and `last`.
 * As in i2sim's tests on data, a fraction is the share of all observations that precede the new regime.
 */
function readFractions(typed) {
  const listed = (field) => typed[field].replace(/[-: ]+(?=[qm]\d)/gi, "").split(/[\s,;]+/).filter(Boolean);
  const breaks = listed("breaks").map((text) => readDate(text, "breaks"));
  const shifts = listed("shifts").map((text) => readDate(text, "shifts"));
  const changes = [...breaks, ...shifts];
  if (!changes.length) return { breaks, shifts };

  const [first, last] = ["first", "last"].map((field) => readDate(listed(field).join(" "), field));
  if (changes.length > TABLES.max_breaks) throw new InputError(`Give at most ${TABLES.max_breaks} breaks and shifts.`, "breaks");
  // After a first date in the calendar, a whole number that is too small for a year counts the observations.
  const isCounted = (date) => date.frequency === 1 && date.year < Math.min(first.year, 1500) && first.year >= 1000;
  const frequency = commonFrequency([first, last, ...changes].filter((date) => !isCounted(date)));
  const before = (date) => (isCounted(date) ? date.year - 1 : (date.year - first.year) * frequency + date.period - first.period);
  const length = before(last) + 1;
  if (length < 2) throw new InputError("The last date must come after the first.", "last");
  for (const date of changes) {
    if (before(date) < 1 || before(date) >= length) {
      throw new InputError(`${FIELDS[date.field].label}: each must lie after the first date, and by the last.`, date.field);
    }
    if (changes.some((other) => other !== date && before(other) === before(date))) {
      throw new InputError("Breaks and shifts need dates of their own.", date.field);
    }
  }
  const fractions = (dates) => dates.map((date) => before(date) / length).sort((a, b) => a - b);
  return { breaks: fractions(breaks), shifts: fractions(shifts) };
}
