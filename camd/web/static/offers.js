// Places that camd has learnt: resting places and screens to accept or dismiss, and exits.
import { api } from "./api.js";
import { $, STRAY_TAP_MS, html, ignoreStrayTaps, label, pause, steadyList, svg, toPixels, toast } from "./dom.js";
import { addShape } from "./editor.js";

const lists = { offers: steadyList("offers", row), screens: steadyList("screens", screenRow) };

let shownRoom = null;
let isAnswering = false;

/** The second half of a double tap must meet neither this button again, nor whatever takes its place. */
const answer = (work) => async ({ currentTarget }) => {
  if (isAnswering) return;
  const buttons = currentTarget.closest("li").querySelectorAll("button:enabled");
  const enable = (isOn) => buttons.forEach((button) => (button.disabled = !isOn));
  isAnswering = true;
  enable(false);
  const [outcome] = await Promise.allSettled([work(), pause(STRAY_TAP_MS)]);
  isAnswering = false;
  if (!outcome.reason) return; // Its row is about to go.
  toast(outcome.reason.message, true);
  enable(true);
};

export function showOffers({ name, offers, screens, exits, read_only }) {
  if (isAnswering) return;
  if (!offers && name === shownRoom) return; // The room was too busy to say.
  [shownRoom, offers, screens, exits] = [name, offers ?? [], screens ?? [], exits ?? []];
  $("learnt").replaceChildren(
    ...offers.map((offer, index) => outline("resting", offerName(index), offer.points)),
    ...screens.map((screen, index) => outline("ignore", screenName(index), screen.points)),
    ...($("foreground").checked ? exits : []).map((box) => outline("exit", "Exit", corners(box))),
  );
  for (const [id, items] of Object.entries({ offers, screens })) {
    $(`${id}-card`).hidden = !items.length;
    if (lists[id](items.map((item) => ({ ...item, read_only })))) ignoreStrayTaps($(id));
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
  const accept = answer(() => addShape("resting", points));
  const dismiss = answer(() => api("offers/dismiss", id));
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
  const accept = answer(() => addShape("ignore", points));
  const dismiss = answer(() => api("offers/dismiss", id));
  const now = ignored ? "It is playing, so nothing in it raises an alert." : "It is being watched just now.";
  return html(
    "li",
    { class: "row" },
    html("div", { class: "grow" }, html("strong", {}, screenName(index)), html("small", { class: "quiet" }, now)),
    html("button", { onclick: dismiss }, "Not a screen"),
    html("button", { onclick: accept, ...(readOnly && { disabled: "", title: readOnly }) }, "Always ignore"),
  );
}
