// What could stop a false alarm from coming back. A button only draws the shape: saving it is up to the user.
import { action } from "./api.js";
import { html } from "./dom.js";
import { proposeShape } from "./editor.js";
import { chooseRoom } from "./rooms.js";

const WORDS = {
  resting: ["Was someone on a bed, sofa or chair? No fall is raised in a resting place, so never mark the floor.", "Draw a resting place"],
  ignore: ["Was it a screen or a thing? Nothing is seen inside an ignore mask, not even a fall.", "Draw an ignore mask"],
};

export function remedies({ remedies: offered, room }) {
  const parts = offered.flatMap(({ shape, points }) => [
    html("small", {}, WORDS[shape][0]),
    html("button", { onclick: action(async () => chooseRoom(room) && proposeShape(shape, points)) }, WORDS[shape][1]),
  ]);
  return parts.length && html("div", { class: "remedies" }, ...parts);
}
