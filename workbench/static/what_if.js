// Another reorder point on an item's page, and other targets in the meeting.

import { find, findAll, on } from "./page.js";

const rounded = (value) => Math.max(0, Number(value.toFixed(3)));

let isAsking = false;

/** One question at a time, so that a dragged slider never queues stale ones. */
async function tryOut(address, chartPrefix) {
  const asked = address();
  if (isAsking || !asked) return;
  isAsking = true;
  const answer = await fetch(asked).catch(() => null);
  const trial = answer?.ok ? await answer.json().catch(() => null) : null;
  isAsking = false;
  findAll("[data-text]").forEach((cell) => (cell.textContent = trial?.texts[cell.dataset.text] ?? "–"));
  for (const [name, chart] of Object.entries(trial?.charts ?? {})) {
    const place = find(`#${chartPrefix}-${name}`);
    if (chart && place) place.innerHTML = chart; // drawn, and escaped, by the server
  }
  if (address() !== asked) tryOut(address, chartPrefix);
}

function pointAddress() {
  const field = find("#reorder-point");
  return field?.validity.valid && `${field.form.dataset.source}&reorder_point=${encodeURIComponent(field.value)}`;
}

on("input", "#reorder-point, #safety-stock, #point-slider", (changed) => {
  const [point, safety, slider] = ["#reorder-point", "#safety-stock", "#point-slider"].map((id) => find(id));
  const cover = Number(point.form.dataset.cover);
  if (changed.value === "") return;
  // One figure follows the other only until it has been typed itself.
  (changed === safety ? safety : point).dataset.typed = "";
  const follower = changed === safety ? point : safety;
  if (!("typed" in follower.dataset)) follower.value = rounded(changed.valueAsNumber + (changed === safety ? cover : -cover));
  if (changed === slider) point.value = slider.value;
  else slider.value = point.value;
  tryOut(pointAddress, "item");
});

const shareOf = (slider) => Number(`${slider.value}e-2`);

function targetsAddress() {
  const card = find("#sliders");
  return card && `/meeting/trial?${new URLSearchParams({ target: shareOf(find("#slider-target")), value_target: card.dataset.valueTarget })}`;
}

on("input", "[data-target]", (slider) => {
  const name = slider.dataset.target;
  find(`[data-shows=${name}]`).textContent = `${slider.valueAsNumber.toFixed(1)}%`;
  find(`[data-shows=${name}] + small`).textContent = "";
  if (name === "value_target") find("#sliders").dataset.valueTarget = shareOf(slider);
  const field = find(`#adopt-${name}`);
  if (field) field.value = slider.value;
  tryOut(targetsAddress, "trial");
});
