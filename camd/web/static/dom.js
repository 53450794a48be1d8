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
