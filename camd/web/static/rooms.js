// All rooms at a glance, and the choice of the one on show.
import { action, api, chosenRoom, setChosenRoom } from "./api.js";
import { blindnessOf } from "./blindness.js";
import { $, html, say, steadyList, toast } from "./dom.js";
import { forgetShapes } from "./editor.js";
import { clearPicture } from "./live.js";
import { drawing, isUnsaved } from "./shapes.js";
import { headline, urgentIn } from "./urgent.js";
import { lastSeen, peopleIn } from "./words.js";

const showTiles = steadyList("room-list", tile);

let first = null;
let refresh;

export function startRooms(onChange) {
  refresh = onChange;
}

/** This board's rooms, each with its state. */
export const ownRooms = ({ rooms, state }) => rooms.map((room) => ({ ...room, state: room.state ?? state }));

export const hasSeveralRooms = ({ rooms, other_rooms }) => rooms.length + other_rooms.length > 1;

/** Returns whether the room may be left. */
export function canLeaveRoom() {
  const isBusy = isUnsaved() || drawing.draft;
  if (isBusy) toast("Save or discard your changes to the shapes first.", true);
  return !isBusy;
}

/** Returns whether it is now on show. Null is the first camera. */
export function chooseRoom(name) {
  if ((name ?? first) === (chosenRoom() ?? first)) return true;
  if (!canLeaveRoom()) return false;
  switchTo(name);
  return true;
}

/** Whatever is unsaved is lost. */
export function switchTo(name) {
  setChosenRoom(name === first ? null : name);
  forgetShapes();
  clearPicture();
  refresh().catch(() => {}); // The next one comes within a second.
}

/** Whoever opens the page during an alert wants to see that room. Later the view is theirs to change. */
function showRingingRoom(overview) {
  const ringing = ownRooms(overview).filter(({ state }) => urgentIn(state).some((alert) => alert.state === "confirmed"));
  if (ringing.length && !overview.guide.step && !ringing.some(({ name }) => name === overview.name)) chooseRoom(ringing[0].name);
}

export function showRooms(overview) {
  const isOpening = first === null;
  first = overview.rooms[0].name;
  if (isOpening) showRingingRoom(overview);
  $("rooms").hidden = !hasSeveralRooms(overview);
  const own = ownRooms(overview).map(({ name, place, state }) => ({ name, place, isShown: name === overview.name, news: ownNews(state) }));
  const tiles = [...own, ...overview.other_rooms.map((room) => ({ place: room.place, lost: room.is_lost && room.name, news: otherNews(room) }))];
  showTiles(tiles.map(({ news, ...steady }) => steady));
  tiles.forEach(({ news: [words, style] }, index) => {
    say(`room-news-${index}`, words);
    $("room-list").children[index].className = `room ${style ?? ""}`;
  });
  say("whereabouts", whereabouts(overview));
}

function tile({ name, place, isShown, lost }, index) {
  const parts = [html("strong", {}, place), html("small", { id: `room-news-${index}` })];
  if (lost) {
    const question = "Forget this board and all its rooms? Do so only if it has been taken away for good.";
    return html("div", {}, ...parts, html("button", { onclick: action(async () => confirm(question) && api("forget-board", lost)) }, "Forget"));
  }
  if (name === undefined) return html("div", {}, ...parts, html("small", {}, "On another board"));
  return html("button", { "aria-pressed": isShown, onclick: () => chooseRoom(name) }, ...parts);
}

function ownNews(state) {
  const [urgent] = urgentIn(state);
  const other = state.open_alerts.find((alert) => alert.state === "confirmed");
  if (urgent) return [urgent.type === "help" ? "Call for help" : urgent.type === "fall" ? headline(urgent) : "Check on them", "alarmed"];
  if (!state.camera.online) return ["No picture", "unwell"];
  if (blindnessOf(state)) return [blindnessOf(state).name, "unwell"];
  if (state.still_down?.length) return ["Someone is still down", "unwell"];
  if (other) return [`Open alert: ${other.type}`, "unwell"];
  if (state.stale_shapes) return ["The view has moved", "unwell"];
  if (state.storage.error || state.classifier?.error || state.second_look?.error) return ["Needs attention", "unwell"];
  return [`${peopleIn(state)} in view`];
}

function otherNews({ is_lost, has_alert, blind, has_person }) {
  if (is_lost) return ["Out of touch", "unwell"];
  if (has_alert) return ["An alert is open", "alarmed"];
  if (blind) return [blind === "no-picture" ? "No picture" : "Cannot see", "unwell"];
  return [has_person ? "Someone in view" : "Nobody in view"];
}

function whereabouts({ state, last_seen }) {
  return [state.home.out && "Gone out.", last_seen && lastSeen(last_seen)].filter(Boolean).join(" ");
}
