// Places that camd has learnt: resting places and screens to accept or dismiss, and exits.
import { action, api } from "./api.js";
import { $, html, label, steadyList, svg, toPixels } from "./dom.js";
import { addShape } from "./editor.js";

const lists = { offers: steadyList("offers", row), screens: steadyList("screens", screenRow) };

let shownRoom = null;

export function showOffers({ name, offers, screens, exits, read_only }) {
  if (!offers && name === shownRoom) return; // The room was too busy to say.
  [shownRoom, offers, screens, exits] = [name, offers ?? [], screens ?? [], exits ?? []];
  $("learnt").replaceChildren(
    ...offers.map((offer, index) => outline("resting", offerName(index), offer.points)),
    ...screens.map((screen, index) => outline("ignore", screenName(index), screen.points)),
    ...($("foreground").checked ? exits : []).map((box) => outline("exit", "Exit", corners(box))),
  );
  for (const [id, items] of Object.entries({ offers, screens })) {
    $(`${id}-card`).hidden = !items.length;
    lists[id](items.map((item) => ({ ...item, read_only })));
  }
}

const offerName = (index) => `Suggestion ${index + 1}`;
const screenName = (index) => `Screen ${index + 1}`;
const corners = ([x, y, width, height]) => [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];

function outline(kind, name, points) {
  const pixels = points.map(toPixels);
  const [x, y] = pixels[0];
  return svg("g", { class: kind }, svg("polygon", { points: pixels.join(" ") }), label(name, x + 4, y - 6));
}

function row({ id, points, rests, falls, furniture, read_only: readOnly }, index) {
  const accept = action(() => addShape("resting", points));
  const dismiss = action(() => api("offers/dismiss", id));
  const reason = furniture ? "This looks like a bed or sofa. Check that no floor is inside the dashes." : `Someone sat or lay here ${rests} times.`;
  return html(
    "li",
    { class: "row" },
    html(
      "div",
      { class: "grow" },
      html("strong", {}, offerName(index)),
      html("small", { class: "quiet" }, reason),
      falls && html("small", { class: "bad" }, `${falls} of these looked like a fall. Check that none was.`),
    ),
    html("button", { onclick: dismiss }, "Dismiss"),
    html("button", { onclick: accept, ...(readOnly && { disabled: "", title: readOnly }) }, "Accept"),
  );
}

function screenRow({ id, points, ignored, read_only: readOnly }, index) {
  const accept = action(() => addShape("ignore", points));
  const dismiss = action(() => api("offers/dismiss", id));
  const now = ignored ? "It is playing, so nothing in it raises an alert." : "It is being watched just now.";
  return html(
    "li",
    { class: "row" },
    html("div", { class: "grow" }, html("strong", {}, screenName(index)), html("small", { class: "quiet" }, now)),
    html("button", { onclick: dismiss }, "Not a screen"),
    html("button", { onclick: accept, ...(readOnly && { disabled: "", title: readOnly }) }, "Always ignore"),
  );
}
