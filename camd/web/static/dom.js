// Text only ever becomes a text node here, so a name cannot turn into markup.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS($("canvas").namespaceURI, tag), attributes, children);

/** Only a change is written, as a screen reader would announce each. */
export function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

/** Makes a function that rebuilds a list only if its items changed. A button must not be replaced under a finger. */
export function steadyList(id, toRow) {
  let shown = null;
  return (items) => {
    if (JSON.stringify(items) === shown) return false;
    shown = JSON.stringify(items);
    $(id).replaceChildren(...items.map(toRow));
    return true;
  };
}

export const STRAY_TAP_MS = 700;

/** For buttons that have just appeared or moved: a tap that was meant for what lay there must not press them. */
export function ignoreStrayTaps(parent) {
  const buttons = [...parent.querySelectorAll("button:enabled")];
  for (const button of buttons) button.disabled = true;
  setTimeout(() => buttons.forEach((button) => (button.disabled = false)), STRAY_TAP_MS);
}

export const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** From fractions of the picture to pixels of the canvas. */
export const toPixels = ([x, y]) => [x * $("stage").clientWidth, y * $("stage").clientHeight];

/** Text that starts at a pixel, or as near to it as keeps the text on the picture. */
export function label(text, x, y) {
  const shown = text.length > 28 ? `${text.slice(0, 27)}…` : text;
  const [width, height] = toPixels([1, 1]);
  return svg("text", { x: clamp(x, 4, width - 7 * shown.length - 4), y: clamp(y, 14, height - 5) }, shown);
}

let toastTimer;

export function toast(message, bad = false) {
  Object.assign($("toast"), { textContent: message, className: bad ? "bad" : "", hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").hidden = true), bad ? 9000 : 3500);
}
