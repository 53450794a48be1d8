// What the lists of alerts and of held-back falls share: their rows' upkeep, pictures and times.
import { $, html } from "./dom.js";

/** Makes a function that shows items in a list. Rows are reused, or each would fetch its snapshot again. */
export function listOf(id, toRow) {
  let rows = new Map();
  return (items) => {
    const keys = items.map((item) => JSON.stringify(item));
    if (keys.join() === [...rows.keys()].join()) return;
    rows = new Map(keys.map((key, index) => [key, rows.get(key) ?? toRow(items[index])]));
    $(id).replaceChildren(...rows.values());
  };
}

export const timeOf = (event) => new Date(event.time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });

export function thumbnail(event, hasSnapshot, caption) {
  if (!hasSnapshot) return html("span", { class: "thumb" });
  const picture = { src: address(event, "snapshot"), alt: "Snapshot" };
  return html("button", { class: "thumb", onclick: view("img", picture, caption) }, html("img", { loading: "lazy", ...picture }));
}

export function clipButton(event, caption) {
  const video = { src: address(event, "clip"), controls: "", autoplay: "", playsinline: "" };
  return html("button", { onclick: view("video", video, caption) }, "Clip");
}

// With the shapes' revision, or the browser would show its own copy from before a privacy mask.
const address = ({ id, revision }, kind) => `evidence/${encodeURIComponent(id)}/${kind}?${revision}`;

const view = (tag, attributes, caption) => () => {
  $("evidence").replaceChildren(html(tag, attributes));
  $("caption").textContent = caption;
  $("viewer").onclose = () => $("evidence").replaceChildren();
  $("viewer").showModal();
};
