// Another reorder point on an item's page, and other targets in the meeting.

import { moveMarker } from "./charts.js";
import { find, findAll, on } from "./page.js";

const currency = document.body.dataset.currency.replace(/\p{L}$/u, "$&\u00a0");
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const money = (value) => currency + compact.format(value).replace("K", "k");
const percent = (value) => `${Number((100 * value).toFixed(1))}%`;
const rounded = (value) => Math.max(0, Number(value.toFixed(3)));

let isAsking = false;

/** One question at a time, so that a dragged slider never queues stale ones. */
async function tryPoint() {
  const field = find("#reorder-point");
  const asked = field?.value;
  if (isAsking || !field?.validity.valid) return;
  isAsking = true;
  const answer = await fetch(`${field.form.dataset.source}&reorder_point=${encodeURIComponent(asked)}`).catch(() => null);
  const trial = answer?.ok ? await answer.json() : null;
  isAsking = false;
  findAll("[data-text]").forEach((cell) => (cell.textContent = trial?.texts[cell.dataset.text] ?? "–"));
  for (const [name, chart] of Object.entries(trial?.charts ?? {})) {
    if (chart && find(`#item-${name}`)) find(`#item-${name}`).innerHTML = chart; // drawn, and escaped, by the server
  }
  if (find("#reorder-point").value !== asked) tryPoint();
}

on("input", "#reorder-point, #safety-stock, #point-slider", (changed) => {
  const [point, safety, slider] = ["#reorder-point", "#safety-stock", "#point-slider"].map((id) => find(id));
  const cover = Number(point.form.dataset.cover);
  if (changed.value === "") return;
  if (changed === safety) point.value = rounded(cover + safety.valueAsNumber);
  else safety.value = rounded(changed.valueAsNumber - cover);
  if (changed === slider) point.value = slider.value;
  else slider.value = point.value;
  tryPoint();
});

/** The stock at which the curve reaches this service; null off the curve. */
function stockNeeded(points, service) {
  const above = points.findIndex((point) => point.y >= service);
  if (above < 0) return null;
  if (above === 0) return points[0].x;
  const [low, high] = [points[above - 1], points[above]];
  return low.x + ((high.x - low.x) * (service - low.y)) / (high.y - low.y);
}

function showTarget(slider) {
  const card = slider.closest(".card");
  const { points, plan } = JSON.parse(slider.dataset.curve);
  const service = slider.valueAsNumber / 100;
  const stock = stockNeeded(points, service);
  const more = stock - plan.stock;
  const show = (name, text) => (find(`[data-shows=${name}]`, card).textContent = text);
  show("target", percent(service));
  show("stock", stock === null ? "–" : money(stock));
  show("difference", stock === null ? "Beyond the curve" : `${money(Math.round(Math.abs(more)))} ${more < 0 ? "less" : "more"} than ${plan.name.toLowerCase()}`);
  moveMarker(find("[data-chart]", card), stock === null ? null : { x: stock, y: service, heading: money(stock), text: percent(service) });
}

on("input", "[data-target]", (slider) => {
  showTarget(slider);
  const field = find(`#adopt-${slider.dataset.target}`);
  if (field) field.value = slider.value;
});

document.addEventListener("page-drawn", () => findAll("[data-target]").forEach(showTarget));
