// Redraws the page from the server, sends changes, and reports what came of them.

export const find = (selector, within = document) => within.querySelector(selector);
export const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];

/** Handles an event for every element that matches, now or after a redraw. */
export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

function drawnValue(field) {
  const options = [...(field.options ?? [])];
  return field.defaultValue ?? (options.find((own) => own.defaultSelected) ?? options[0])?.value;
}

// A field's id must say what its value is for, and never where on the page it stands.
const typedFields = () =>
  findAll("#page :is(input, select)[id]:not([type=checkbox], [type=range])").filter((own) => own.value !== drawnValue(own));

function restore(typed) {
  const pairs = typed.map((old) => [document.getElementById(old.id), old.value]).filter(([field]) => field);
  for (const [field, value] of pairs) {
    if (field.value === value) continue;
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  for (const [field, value] of pairs) field.value = value; // linked fields have moved one another
  const gone = typed.filter((old) => old.dataset.entry && !document.getElementById(old.id));
  if (gone.length) toast(`No longer on this page, and not saved: ${gone.map((old) => old.ariaLabel).join("; ")}.`);
}

let newestRedraw = 0;

/** With `keepTyping`, what the user has typed and not saved survives. */
export async function redraw(address = location.href, { keepTyping = false } = {}) {
  const number = ++newestRedraw;
  const answer = await fetch(address);
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  if (number !== newestRedraw) return;
  if (!find("#page", fresh)) return location.assign(address);
  const { id, selectionStart } = document.activeElement;
  const typed = keepTyping ? typedFields() : [];
  document.dispatchEvent(new CustomEvent("page-leaving", { detail: { isRefresh: keepTyping && address === location.href } }));
  find("#page").replaceWith(find("#page", fresh));
  document.title = fresh.title;
  history.replaceState(null, "", answer.url);
  document.dispatchEvent(new Event("page-drawn"));
  restore(typed);
  const focused = keepTyping && id && document.getElementById(id);
  if (focused) focused.focus({ preventScroll: true });
  if (focused && selectionStart != null) focused.setSelectionRange(selectionStart, selectionStart);
}

let toastTimer;

export function toast(message) {
  Object.assign(find("#toast"), { textContent: message, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (find("#toast").hidden = true), 2500 + 40 * message.length);
}

function refuse({ message, newer = "" }) {
  find("#refusal-message").textContent = message;
  find("#refusal-newer").innerHTML = newer; // drawn, and escaped, by the server
  find("#refusal").showModal();
}

/** The server's answer, or null once the refusal has been shown. */
export async function send(address, body) {
  const headers = { "X-CSRF-Token": document.body.dataset.csrf };
  const answer = await fetch(address, { method: "POST", headers, body }).catch(() => null);
  if (!answer) {
    refuse({ message: "The workbench does not answer. Start it again, and open its new link." });
    return null;
  }
  const isJson = answer.headers.get("Content-Type")?.includes("json");
  const content = isJson ? await answer.json() : { message: await answer.text() };
  if (answer.ok) return content;
  if (answer.status === 409) await redraw(location.href, { keepTyping: true });
  refuse(content);
  return null;
}
