// Adds tooltips, and legends that hide a series, to the charts of the server.

import { find, findAll, on } from "./page.js";

const parsed = new WeakMap();

/** The ends of the axes and the values, as `plot` in reports/charts.py wrote them. */
function dataOf(chart) {
  if (!parsed.has(chart)) parsed.set(chart, JSON.parse(chart.dataset.chart));
  return parsed.get(chart);
}

const along = ([low, high], value) => (value - low) / (high - low || 1);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const hideReadout = () => findAll(".readout, .guide").forEach((own) => own.remove());

function showReadout(plot, { clientX, clientY }) {
  hideReadout();
  const chart = plot.closest("[data-chart]");
  const { mode, x, y, values, bands } = dataOf(chart);
  const [frame, area] = [chart, find("svg", plot)].map((own) => own.getBoundingClientRect());
  const placed = values.map((own) => {
    const left = area.left + area.width * along(x, own.x);
    const top = mode === "by_x" ? clientY : area.bottom - area.height * along(y, own.y);
    return { ...own, left, top, distance: Math.hypot(left - clientX, top - clientY) };
  });
  const visible = placed.filter(({ left, top }) => left <= area.right + 1 && top <= area.bottom + 30);
  if (!visible.length) return;
  const { left, top, ...nearest } = visible.reduce((best, own) => (own.distance < best.distance ? own : best));
  const box = element("div", { className: "readout", role: "tooltip" },
    element("strong", {}, nearest.heading),
    ...visible.filter((own) => own.left === left && own.top === top).map((own) => element("p", { className: own.colour }, `${own.name}: ${own.text}`)),
    ...bands.filter(([start, end]) => start < nearest.x && nearest.x < end).map((band) => element("div", {}, band.at(-1))));
  const guide = element("div", { className: "guide" });
  chart.append(guide, box);
  const beside = left + 12 + box.offsetWidth < frame.right ? left + 12 : left - 12 - box.offsetWidth;
  Object.assign(box.style, { left: `${Math.max(beside - frame.left, 0)}px`, top: `${top - frame.top - box.offsetHeight / 2}px` });
  Object.assign(guide.style, { left: `${left - frame.left}px`, top: `${area.top - frame.top}px`, height: `${area.height}px` });
}

for (const type of ["pointermove", "pointerdown"]) on(type, "[data-chart] .plot", showReadout);
on("pointerout", "[data-chart] .plot", (_, { pointerType }) => pointerType === "mouse" && hideReadout());
document.addEventListener("pointerdown", ({ target }) => target.closest(".plot") || hideReadout());

on("click", ".legend [data-series]", (key) => {
  const parts = findAll("[data-series]", key.closest(".chart"));
  parts.filter((own) => own.dataset.series === key.dataset.series).forEach((own) => own.classList.toggle("off"));
});
