// Starts a page, follows a run, and notices a newly published plan.

import "./charts.js";
import "./forms.js";
import "./what_if.js";
import { find, findAll, redraw } from "./page.js";

const PAUSE_MS = { running: 1000, idle: 4000 };

const isRunning = () => "running" in find("#page").dataset;

async function askForNews() {
  if (find("#run") && isRunning() && !find("dialog[open]")) return redraw(location.href, { keepTyping: true });
  const status = await (await fetch("/status")).json();
  // Only a banner, as figures must not change before someone who is about to accept them.
  find("#new-plan").hidden = status.plan_version === find("#page").dataset.plan;
}

async function watch() {
  if (!document.hidden) await askForNews().catch(() => {}); // a change will say if the server is gone
  setTimeout(watch, isRunning() ? PAUSE_MS.running : PAUSE_MS.idle);
}

document.addEventListener("page-drawn", async () => {
  for (const part of findAll("[data-load]")) {
    const answer = await fetch(part.dataset.load).catch(() => null);
    if (answer?.ok) part.innerHTML = await answer.text(); // drawn, and escaped, by the server
    else part.textContent = "This part could not be loaded. Reload the page to try again.";
  }
});

const address = new URL(location.href);
address.searchParams.delete("token");
history.replaceState(null, "", address);

document.dispatchEvent(new Event("page-drawn"));
window.addEventListener("pageshow", (event) => event.persisted && redraw());
setTimeout(watch, PAUSE_MS.running);
