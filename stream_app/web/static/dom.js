// Making elements. Names reach the page only as text nodes.

const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 7, roundingPriority: "morePrecision", maximumFractionDigits: 0 });

export const byId = (id) => document.getElementById(id);
export const number = (value) => (value == null ? "–" : digits.format(value));
export const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
export const moment = (time) => time.replace("T", " ").replace(/(\.\d+)?Z$/, " UTC");

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// A button that changes the view. The change is in its markup, so buttons with equal markup act alike.
export function choice(className, changes, ...children) {
  const made = element("button", className, ...children);
  made.dataset.choose = JSON.stringify(changes);
  return made;
}

export function figures(named) {
  const cell = ([name, value]) => element("div", "", element("dt", "", name), element("dd", "", number(value)));
  return element("dl", "", ...Object.entries(named).map(cell));
}

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// Replaces the content only if it differs, so that polling keeps clicks, selection, scrolling and focus.
export function fill(id, children, whenEmpty = "") {
  const target = byId(id);
  const fresh = target.cloneNode();
  fresh.append(...(children.length ? children : [element("span", "quiet", whenEmpty)]));
  if (target.isEqualNode(fresh) || target.matches(":active:hover")) return;
  const controls = () => [...target.querySelectorAll("button, a")];
  const [focused, place] = [document.activeElement, controls().indexOf(document.activeElement)];
  target.replaceChildren(...fresh.childNodes);
  if (place < 0) return;
  const same = controls().find(({ dataset }) => dataset.choose === focused.dataset.choose);
  (same ?? controls()[place] ?? controls()[0])?.focus({ preventScroll: true });
}
