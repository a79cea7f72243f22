"use strict";
const SPECIFICATIONS = {{ specifications }};

// Data come as columns, in which a lone value stands for the whole column.
function rowsOf(columns) {
  const entries = Object.entries(columns);
  const length = Math.max(0, ...entries.map(([, values]) => values.length));
  return Array.from({ length }, (_, row) =>
    Object.fromEntries(entries.map(([name, values]) => [name, values[values.length > 1 ? row : 0]])));
}

// Vega interprets its expressions and adds no styles, as the web application's content security policy allows neither.
// Only errors are logged: it would warn of each layer that has nothing to show, such as notes where there are none.
const OPTIONS = { actions: false, renderer: "svg", logLevel: 1, ast: true, defaultStyle: false, tooltip: { disableDefaultStyle: true } };

// A long series opens on its last months, and one menu on the page picks how many.
const LONG = 120;
const SPANS = { "3 months": 92, "6 months": 183, "12 months": 366, "all": Infinity };
let menu;

function spanMenu() {
  if (!menu) {
    const label = Object.assign(document.createElement("label"), { className: "span", textContent: "Long charts show " });
    menu = label.appendChild(document.createElement("select"));
    menu.append(...Object.keys(SPANS).map((span) => new Option(span === "all" ? "everything" : `the last ${span}`, span)));
    menu.addEventListener("change", watchAll);
    document.querySelector(".blocks").before(label);
  }
  return menu;
}

function lastMonths(holder, datasets) {
  const rows = datasets.points ?? datasets.rows;
  if (!["control", "unjoined", "ranges", "memory"].includes(holder.dataset.chart) || rows.length <= LONG) return datasets;
  const span = spanMenu().value;
  const first = rows.at(-1).date - SPANS[span] * 86400000;
  const caption = holder.parentElement.querySelector("figcaption");
  caption.dataset.whole ??= caption.textContent;
  caption.textContent = caption.dataset.whole + (first > rows[0].date ? ` Shown: the last ${span}.` : "");
  return Object.fromEntries(Object.entries(datasets).map(([name, own]) => [name, own.filter(({ date }) => !(date < first))]));
}

async function draw(holder) {
  const specification = SPECIFICATIONS[holder.dataset.chart];
  const packed = JSON.parse(holder.nextElementSibling.textContent);
  const datasets = lastMonths(holder, Object.fromEntries(Object.entries(packed).map(([name, columns]) => [name, rowsOf(columns)])));
  const width = Math.max(160, holder.parentElement.clientWidth - 100);
  const { view } = await vegaEmbed(holder, { ...specification, datasets, width }, OPTIONS);
  holder.setAttribute("role", "img");
  holder.setAttribute("aria-label", holder.parentElement.querySelector("figcaption").textContent);
  holder.querySelector("svg").setAttribute("aria-hidden", "true");
  const results = document.body.dataset.results;
  view.addEventListener("click", (_, mark) => {
    if (results && mark?.mark.marktype === "symbol" && mark.datum.result_id) location.assign(results + mark.datum.result_id);
  });
}

// A chart is drawn when it comes near the window, so that a long page opens at once.
const watcher = new IntersectionObserver((entries) => {
  for (const { isIntersecting, target } of entries) {
    if (isIntersecting) {
      watcher.unobserve(target);
      draw(target);
    }
  }
}, { rootMargin: "1500px" });
const watchAll = () => document.querySelectorAll(".chart").forEach((holder) => watcher.observe(holder));
watchAll();

let drawnAt = innerWidth;
addEventListener("resize", () => {
  if (Math.abs(innerWidth - drawnAt) > 40) {
    drawnAt = innerWidth;
    watchAll();
  }
});
addEventListener("beforeprint", () => document.querySelectorAll(".chart:empty").forEach(draw));
