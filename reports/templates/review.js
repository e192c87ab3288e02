// Searches, sorts and opens the items to review. Each item is one tbody: a summary and its detail.
"use strict";

const table = document.getElementById("review");
const items = table ? [...table.tBodies] : [];

function search(text) {
  const words = text.toLowerCase().split(/\s+/);
  for (const item of items) {
    const summary = [...item.rows[0].querySelectorAll("td, small, button, span")]
      .map((part) => part.textContent.toLowerCase())
      .join(" ");
    item.hidden = !words.every((word) => summary.includes(word));
  }
  const shown = items.filter((item) => !item.hidden).length;
  document.getElementById("matches").textContent = shown
    ? `${shown} of ${items.length} items`
    : "None of these items matches. The workbook lists every item.";
}

function sortBy(heading) {
  const before = heading.getAttribute("aria-sort");
  const falls = before ? before === "ascending" : heading.classList.contains("number");
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", falls ? "descending" : "ascending");

  const compare = (...pair) => {
    const [first, second] = pair.map((item) => item.rows[0].cells[heading.cellIndex]);
    if (first.dataset.value) return first.dataset.value - second.dataset.value;
    const [one, other] = [first, second].map((cell) => cell.firstChild.textContent);
    return one.localeCompare(other, "en", { numeric: true });
  };
  table.append(...[...items].sort((a, b) => (falls ? compare(b, a) : compare(a, b))));
}

function toggle(item) {
  const [summary, detail] = item.rows;
  detail.hidden = !detail.hidden;
  summary.querySelector("button").setAttribute("aria-expanded", !detail.hidden);
}

if (table) {
  const box = document.getElementById("search");
  box.parentElement.hidden = false;
  box.addEventListener("input", () => search(box.value));
  search(box.value);
  table.addEventListener("click", ({ target }) => {
    if (target.closest("th")) sortBy(target.closest("th"));
    else if (target.closest(".summary")) toggle(target.closest("tbody"));
  });
}
