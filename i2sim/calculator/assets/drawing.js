// Elements, tables and the density. Text is only ever added as text, never parsed as HTML.

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace a list's choices. */
function setOptions(select, pairs, chosen) {
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value)));
  select.value = chosen;
}

function drawTable(place, { caption, columns, rows, labels, marked }) {
  const cell = (content, row, column) => {
    if (column < labels) return html("th", { scope: "row" }, content);
    const isMarked = marked?.[0] === row && marked[1] === column;
    const parts = Array.isArray(content) ? [content[0], html("small", {}, `(${content[1]})`)] : [withMinus(content)];
    return html("td", isMarked ? { class: "marked", title: "Selected" } : {}, ...parts);
  };
  const head = html("tr", {}, ...columns.map((text) => html("th", { scope: "col" }, text)));
  const body = rows.map((row, i) => html("tr", {}, ...row.map((content, j) => cell(content, i, j))));
  place.replaceChildren(
    html("p", { class: "caption", id: `${place.id}-caption` }, caption),
    html("table", { "aria-labelledby": `${place.id}-caption` }, html("thead", {}, head), html("tbody", {}, ...body)));
}

/** A button for each of `formats`, which maps its label to a function that gives the text. */
function addCopyButtons(place, formats) {
  const status = html("span", { role: "status" });
  const byHand = html("textarea", { readonly: "", hidden: "", rows: 6, "aria-label": "Text to copy" });
  const copy = async (text) => {
    try {
      await navigator.clipboard.writeText(text);
      status.textContent = "Copied.";
      setTimeout(() => { status.textContent = ""; }, 2500);
    } catch { // Some browsers keep the clipboard from local files.
      Object.assign(byHand, { hidden: false, value: text }).focus();
      byHand.select();
      status.textContent = "Press Ctrl+C or ⌘C to copy the text below.";
    }
  };
  for (const [label, text] of Object.entries(formats)) {
    place.appendChild(html("button", { type: "button" }, label)).addEventListener("click", () => copy(text()));
  }
  place.append(status, byHand);
}

/** At most about `most` multiples of 1, 2 or 5 times a power of ten. */
function roundTicks(low, high, most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= most);
  return upTo(Math.ceil(low / step), Math.floor(high / step)).map((i) => Number((i * step).toPrecision(10)));
}

/** Points [x, density]. Slopes are taken over many quantiles, which smooths the simulation's noise. */
function densityPoints(distribution) {
  const reach = 0.2;
  // The density is dp/dx = p(1 − p) dz/dx, where z is the log-odds of p.
  return upTo(-75, 75).map((tenths) => {
    const z = tenths / 10;
    const width = distribution.atLogOdds(z + reach) - distribution.atLogOdds(z - reach);
    return [distribution.atLogOdds(z), (expit(z) * expit(-z) * 2 * reach) / width];
  });
}

/** The density, shaded beyond the 5% critical value, with a line at `observed` unless it is null. */
function drawDensity(place, distribution, observed) {
  const width = Math.max(place.clientWidth, 260);
  const height = width > 450 ? 250 : 190;
  const side = 14;
  const top = 26;
  const base = height - 24;
  const points = densityPoints(distribution);
  const xs = points.map(([x]) => x);
  const ys = points.map(([, y]) => y);
  const [low, high] = [xs[0], xs.at(-1)];
  // A χ²(1) density has no peak, so the scale is capped by its height at the median.
  const peak = Math.min(Math.max(...ys), 3 * interpolate(distribution.atLogOdds(0), xs, ys));
  const across = (x) => side + ((x - low) / (high - low)) * (width - 2 * side);
  const up = (y) => base - Math.min(y / peak, 1) * (base - top - 6);
  const trace = (some) => some.map(([x, y]) => `${across(x).toFixed(1)},${up(y).toFixed(1)}`).join(" ");
  const under = (some) => trace([[some[0][0], 0], ...some, [some.at(-1)[0], 0]]);

  const critical = distribution.criticalValue(0.05);
  const edge = [critical, interpolate(critical, xs, ys)];
  const isLeft = distribution.tail === "left";
  const tail = isLeft ? [...points.filter(([x]) => x < critical), edge] : [edge, ...points.filter(([x]) => x > critical)];
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Density under the null" },
    svg("polygon", { class: "area", points: under(points) }),
    svg("polygon", { class: "tail", points: under(tail) }),
    svg("polyline", { class: "curve", points: trace(points) }),
    svg("line", { class: "axis", x1: side, x2: width - side, y1: base, y2: base }));
  for (const tick of roundTicks(low, high, width / 60)) {
    picture.append(
      svg("line", { class: "axis", x1: across(tick), x2: across(tick), y1: base, y2: base + 4 }),
      svg("text", { x: across(tick), y: base + 18 }, withMinus(tick)));
  }
  if (observed !== null) {
    const x = across(clamp(observed, low, high));
    let label = withMinus(Number(observed.toPrecision(6)));
    if (observed > high) label = `${label} →`;
    else if (observed < low) label = `← ${label}`;
    else picture.append(svg("line", { class: "observed", x1: x, x2: x, y1: top - 6, y2: base }));
    picture.append(svg("text", { class: "observed", x: clamp(x, 40, width - 40), y: top - 12 }, label));
  }
  place.replaceChildren(picture);
}
