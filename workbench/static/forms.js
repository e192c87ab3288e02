// Forms, dialogs, keys and dropped files, all declared by attributes in the templates.

import { ask, find, findAll, on, redraw, request, send, toast } from "./page.js";
import { selectedItems } from "./work_list.js";

const SEARCH_PAUSE_MS = 150;

function fieldsOf(form, button) {
  const { seen, plan } = find("#page").dataset;
  const fields = { seen_decision_id: seen, plan_version: plan, confirmed: [] };
  for (const source of [form, button]) Object.assign(fields, JSON.parse(source?.dataset.fields ?? "{}"));
  for (const { name, value, defaultValue, dataset } of findAll("[name]", form)) {
    if (dataset.entry) {
      if (value !== defaultValue) fields[dataset.entry][name] = value;
    } else if (dataset.group) {
      fields[dataset.group][name] = value;
    } else {
      fields[name] = "percent" in dataset && value ? Number(`${value}e-2`) : value;
    }
  }
  if ("selection" in form.dataset) fields.items = selectedItems();
  return fields;
}

/** Sends the fields until the server has no question left. */
async function settle(address, fields) {
  for (;;) {
    const answer = await send(address, JSON.stringify(fields));
    if (!answer?.question) return answer;
    const choice = await ask(answer.question, "Save anyway", answer.offer?.label);
    if (!choice) return null;
    if (choice === "yes") fields.confirmed.push(answer.question);
    else for (const [name, values] of Object.entries(answer.offer.fields)) Object.assign(fields[name], values);
  }
}

let isSending = false;

on("submit", "form[data-post]", async (form, event) => {
  event.preventDefault();
  if (isSending) return;
  isSending = true;
  try {
    const answer = await settle(form.dataset.post, fieldsOf(form, event.submitter));
    if (!answer) return;
    await redraw(answer.go, { keepTyping: !answer.go, sent: form });
    toast(answer.message);
  } finally {
    isSending = false;
  }
});

on("click", "a[data-as-shown]", async (link, event) => {
  event.preventDefault();
  if (find(".changed") && !(await ask("Your changes on this page are not saved, so the file would not have them.", "Download without them"))) return;
  const answer = await request(link.href);
  if (!answer) return;
  const download = decodeURIComponent(answer.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await answer.blob());
  Object.assign(document.createElement("a"), { href, download }).click();
  URL.revokeObjectURL(href);
});

let searchTimer;

function filter(form) {
  const given = [...new FormData(form)].filter(([, value]) => value);
  redraw(`${location.pathname}?${new URLSearchParams(given)}`, { keepTyping: true });
}

on("input", "form[data-filter]", () => {
  clearTimeout(searchTimer);
  searchTimer = setTimeout(() => filter(find("form[data-filter]")), SEARCH_PAUSE_MS);
});
on("submit", "form[data-filter]", (form, event) => {
  event.preventDefault();
  clearTimeout(searchTimer);
  document.activeElement.blur();
  filter(form);
});
on("input", "[data-entry]", (field) => field.classList.toggle("changed", field.value !== field.defaultValue));
on("click", "[data-open]", (button) => document.getElementById(button.dataset.open).showModal());
on("click", "[data-close]", (button) => button.closest("dialog").close());
on("click", "[data-refresh]", () => redraw(location.href, { keepTyping: true }));

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || find("dialog[open]")) return;
  if (event.target.matches("input:not([type=checkbox], [type=range]), select")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const control = findAll("[data-key]").find((own) => own.dataset.key === event.key);
  if (!control) return document.dispatchEvent(new CustomEvent("list-key", { detail: event }));
  event.preventDefault();
  if (event.repeat) return; // a key held down must not decide item after item
  if (control.matches("input")) {
    control.focus();
    control.select();
  } else control.click();
});

async function receive(files) {
  for (const file of files) {
    toast(`Receiving ${file.name} …`);
    const answer = await send(`/data/drop?${new URLSearchParams({ name: file.name })}`, file);
    if (!answer) return redraw(location.href, { keepTyping: true });
    toast(answer.message);
  }
  if (files.length === 1) location.assign(`/data/file?${new URLSearchParams({ name: files[0].name })}`);
  else redraw();
}

on("change", "#drop input", (input) => receive([...input.files]));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!find("#drop")) return;
    event.preventDefault();
    find("#drop").classList.toggle("over", type === "dragover");
    if (type === "drop") receive([...event.dataTransfer.files]);
  });
}
