// Moving through a list and selecting its rows, by mouse or keyboard.

import { find, findAll, on } from "./page.js";

const rowToReturnTo = new URLSearchParams(location.search).get("row");
let place = Number(rowToReturnTo);
let isEverything = false;
let hint = [];
let kept;

const rows = () => findAll(".selectable tbody tr");
const ticked = () => rows().filter((row) => find(":checked", row));

/** The ticked items, or else the current one. */
export function selectedItems() {
  if (isEverything) return "all";
  return (ticked().length ? ticked() : [rows()[place]]).map((row) => JSON.parse(row.dataset.item));
}

function moveTo(wanted) {
  place = Math.max(0, Math.min(wanted, rows().length - 1));
  rows().forEach((row, own) => row.classList.toggle("current", own === place));
}

function showSelection() {
  const [label, count] = [find("#selection"), ticked().length];
  const total = Number(label.dataset.total);
  isEverything &&= count === rows().length;
  const text = `${(isEverything ? total : count).toLocaleString("en")} selected`;
  label.replaceChildren(...(count ? [text] : hint));
  find("#select-page").checked = count === rows().length;
  find("#select-all").hidden = isEverything || !count || count === total;
}

function tickAll(isTicked) {
  findAll(".selectable tbody input").forEach((box) => (box.checked = isTicked));
  showSelection();
}

// A refreshed list may be in another order, so the cursor and the ticks follow their items.
document.addEventListener("page-leaving", ({ detail }) => {
  const items = (some) => some.map((row) => row.dataset.item);
  kept = detail.isRefresh ? { current: items(rows())[place], ticked: items(ticked()), isEverything } : null;
});
document.addEventListener("page-drawn", () => {
  isEverything = kept?.isEverything ?? false;
  hint = [...(find("#selection")?.childNodes ?? [])];
  if (!find("#work-list") && !rowToReturnTo) return;
  const current = rows().findIndex((row) => row.dataset.item && row.dataset.item === kept?.current);
  moveTo(current < 0 ? place : current);
  if (rowToReturnTo && kept === undefined) rows()[place]?.scrollIntoView({ block: "nearest" });
  for (const row of rows()) if (kept?.ticked.includes(row.dataset.item) && find("input", row)) find("input", row).checked = true;
  if (ticked().length) showSelection();
});
on("input", "form[data-filter]", () => (place = 0));
on("change", "#select-page", (box) => tickAll(box.checked));
on("change", ".selectable tbody input", showSelection);
on("click", ".dock [data-open=reject]", () => {
  const [item] = ticked().length > 1 ? [] : selectedItems();
  find("#reject h2").textContent = `Reject ${item ? item.join(" at ") : `the ${find("#selection").textContent}`}`;
});
on("click", "#select-all", () => {
  isEverything = true;
  tickAll(true);
});
on("click", ".selectable tbody tr", (row, event) => {
  moveTo(rows().indexOf(row));
  if (event.target.matches("td")) find("input", event.target)?.click();
  if (!event.target.closest("a, td:has(input)") && !String(getSelection())) find("a", row).click();
});
document.addEventListener("list-key", ({ detail: event }) => {
  const step = { j: 1, ArrowDown: 1, k: -1, ArrowUp: -1 }[event.key];
  if (!rows().length) return;
  if (step) {
    event.preventDefault();
    moveTo(find(".current") ? place + step : 0);
    rows()[place].scrollIntoView({ block: "nearest" });
  } else if (event.key === "x") {
    find("input", rows()[place])?.click();
  } else if (event.key === "Enter" && !event.target.matches(":is(a, button, summary):not(dialog *)")) {
    // The button that has just closed a dialog can still have the focus.
    find("a", rows()[place]).click();
  }
});
