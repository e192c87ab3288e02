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
const typedFields = (sent) =>
  findAll("#page :is(input, select)[id]:not([type=checkbox], [type=range])")
    .filter((own) => own.value !== drawnValue(own) && !sent?.contains(own));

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

/** With `keepTyping`, what the user has typed, ticked or opened survives, but for the form `sent`. */
export async function redraw(address = location.href, { keepTyping = false, sent = null } = {}) {
  const number = ++newestRedraw;
  const answer = await fetch(address).catch(() => null);
  const fresh = new DOMParser().parseFromString((await answer?.text()) ?? "", "text/html");
  if (number !== newestRedraw) return;
  if (!find("#page", fresh)) return keepTyping && !sent ? undefined : location.assign(address);
  const { id, selectionStart } = document.activeElement;
  const typed = keepTyping ? typedFields(sent) : [];
  const opened = keepTyping ? findAll("#page dialog[open]").filter((own) => !own.contains(sent)) : [];
  const isRefresh = keepTyping && address === location.href && !(sent && "selection" in sent.dataset);
  document.dispatchEvent(new CustomEvent("page-leaving", { detail: { isRefresh } }));
  find("#page").replaceWith(find("#page", fresh));
  document.title = fresh.title;
  history.replaceState(null, "", answer.url);
  document.dispatchEvent(new Event("page-drawn"));
  restore(typed);
  for (const old of opened) document.getElementById(old.id)?.showModal();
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

/** Resolves to "yes", to "offer", or to nothing. */
export function ask(question, yes, offer = "") {
  const dialog = find("#question");
  find("#question-message").textContent = question;
  find("#question-yes").textContent = yes;
  Object.assign(find("#question-offer"), { textContent: offer, hidden: !offer });
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

const NO_ANSWER = "The workbench does not answer. What you typed is still here, so try again once it is back.";
const NO_SIGN_IN = "Your sign-in has expired. Sign in again in another tab, then try again here; what you typed is still here.";

/** The workbench's own answer, or null once the refusal has been shown. A proxy's page is none. */
export async function request(address, options = {}) {
  const headers = { "X-CSRF-Token": document.body.dataset.csrf, Accept: "application/json" };
  const answer = await fetch(address, { ...options, headers, redirect: "manual" }).catch(() => null);
  const kind = answer?.headers.get("Content-Type") ?? "";
  if (/json|octet-stream/.test(kind) && (answer.ok || answer.status === 428)) return answer;
  if (kind.includes("json")) {
    const content = await answer.json();
    if (answer.status === 409) await redraw(location.href, { keepTyping: true });
    refuse(content);
  } else if (kind.includes("text/plain") && answer.status < 500) {
    refuse({ message: await answer.text() });
  } else {
    refuse({ message: !answer || answer.status >= 500 ? NO_ANSWER : NO_SIGN_IN });
  }
  return null;
}

export const send = async (address, body) => (await request(address, { method: "POST", body }))?.json();
