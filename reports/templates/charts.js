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

async function draw(holder) {
  const specification = SPECIFICATIONS[holder.dataset.chart];
  const packed = JSON.parse(holder.nextElementSibling.textContent);
  const datasets = Object.fromEntries(Object.entries(packed).map(([name, columns]) => [name, rowsOf(columns)]));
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
