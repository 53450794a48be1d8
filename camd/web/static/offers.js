// Places that camd has learnt: resting places to accept or dismiss, and exits.
import { action, api } from "./api.js";
import { $, html, label, svg, toPixels } from "./dom.js";
import { addRestingPlace } from "./editor.js";

let listed = "";

export function showOffers({ offers, exits, read_only }) {
  $("learnt").replaceChildren(
    ...offers.map((offer, index) => outline("resting", offerName(index), offer.points)),
    ...($("foreground").checked ? exits : []).map((box) => outline("exit", "Exit", corners(box))),
  );
  $("offers-card").hidden = !offers.length;
  if (JSON.stringify(offers) === listed) return; // A button must not be replaced under a finger.
  listed = JSON.stringify(offers);
  $("offers").replaceChildren(...offers.map((offer, index) => row(offer, offerName(index), read_only)));
}

const offerName = (index) => `Suggestion ${index + 1}`;
const corners = ([x, y, width, height]) => [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];

function outline(kind, name, points) {
  const pixels = points.map(toPixels);
  const [x, y] = pixels[0];
  return svg("g", { class: kind }, svg("polygon", { points: pixels.join(" ") }), label(name, x + 4, y - 6));
}

function row({ id, points, rests, falls }, name, readOnly) {
  const accept = action(() => addRestingPlace(points));
  const dismiss = action(() => api("offers/dismiss", id));
  return html(
    "li",
    { class: "row" },
    html(
      "div",
      { class: "grow" },
      html("strong", {}, name),
      html("small", { class: "quiet" }, `Someone sat or lay here and got up unaided ${rests} times.`),
      falls && html("small", { class: "bad" }, `${falls} of these looked like a fall. Check that none was.`),
    ),
    html("button", { onclick: dismiss }, "Dismiss"),
    html("button", { onclick: accept, ...(readOnly && { disabled: "", title: readOnly }) }, "Accept"),
  );
}
