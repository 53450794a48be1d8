// What needs a person now, in any room. It stays at the foot of the screen, where it hides no status and moves nothing.
import { action, api, inRoom } from "./api.js";
import { BLINDNESS, blindnessOf } from "./blindness.js";
import { $, say } from "./dom.js";
import { openGuide } from "./guide.js";
import { chooseRoom, hasSeveralRooms, ownRooms } from "./rooms.js";
import { showUrgent, startUrgent } from "./urgent.js";
import { clock, placesOf } from "./words.js";

let refresh;

export function startBanners(onChange) {
  refresh = onChange;
  startUrgent(refresh);
  const leaveRoom = () => document.documentElement.style.setProperty("--banners", `${$("banners").offsetHeight}px`);
  new ResizeObserver(leaveRoom).observe($("banners"));
}

/** Returns the headline, if there is one. */
export function showBanners(overview) {
  const [rooms, { away, paused_until }] = [ownRooms(overview), overview.state];
  const inPlace = (some) => (hasSeveralRooms(overview) ? ` in ${placesOf(some)}` : "");
  $("away-banner").hidden = !away;
  $("pause-banner").hidden = !paused_until;
  say("paused-text", paused_until ? `Paused: falls do not ring until ${clock(paused_until)}.` : "");
  const down = rooms.flatMap((room) => room.state.still_down ?? []).length;
  const downRooms = rooms.filter((room) => room.state.still_down?.length);
  say("still-down", down ? `${down > 1 ? `${down} falls` : "Fall"} acknowledged, still down${inPlace(downRooms)}` : "");
  showUnwatched(rooms, overview, inPlace);
  showBlindness(rooms, overview, inPlace);
  showStaleShapes(rooms, overview, inPlace);
  return showUrgent(rooms, overview, inPlace);
}

function showUnwatched(rooms, { name, other_rooms: others, state }, inPlace) {
  // The guide tells of its own camera, and needs the room on the screen.
  const lost = rooms.filter((room) => !room.state.camera.online && ($("guide").hidden || room.name !== name));
  const dark = [...lost, ...others.filter((room) => !room.is_lost && room.blind === "no-picture")];
  const apart = others.filter((room) => room.is_lost);
  const alarmed = apart.filter((room) => room.has_alert);
  const lines = [
    dark.length && `There is no picture${inPlace(dark)}, so a fall would not be seen.`,
    apart.length && `This board is out of touch with ${placesOf(apart)}. A fall there may not be seen.`,
    alarmed.length && `An alert was open in ${placesOf(alarmed)} when it was last heard from. Check on them.`,
    state.failing.length && "Part of camd keeps failing, so an alert may not reach you.",
  ];
  say("unwatched", lines.filter(Boolean).join("\n"));
}

function showBlindness(rooms, { other_rooms: others }, inPlace) {
  const causes = [...rooms.map((room) => [room, blindnessOf(room.state)]), ...others.map((room) => [room, !room.is_lost && BLINDNESS[room.blind]])];
  const lines = Object.values(BLINDNESS).flatMap((cause) => {
    const some = causes.filter(([, its]) => its === cause).map(([room]) => room);
    return some.length ? [`A fall may not be seen${inPlace(some)}: ${cause.advice}`] : [];
  });
  $("blind").hidden = !lines.length;
  say("blind-text", lines.join("\n"));
  const sideways = rooms.find((room) => room.state.blind === "sideways");
  $("turn-picture").hidden = !sideways || !$("guide").hidden;
  $("turn-picture").onclick = () => chooseRoom(sideways.name) && openGuide("camera");
}

/** Only the room on show can be said to fit. */
function showStaleShapes(rooms, { name }, inPlace) {
  const stale = rooms.filter((room) => room.state.stale_shapes);
  const isShown = stale.some((room) => room.name === name);
  $("stale-shapes").hidden = !stale.length || !$("guide").hidden;
  say("stale-text", `The view has moved${inPlace(stale)}, so zones, resting places, lines and masks no longer fit. Move them and save.`);
  [$("confirm-shapes").hidden, $("show-stale").hidden] = [!isShown, isShown];
  $("show-stale").onclick = () => chooseRoom(stale[0].name);
  $("confirm-shapes").onclick = action(async () => {
    await api(inRoom("shapes/confirm", name), null);
    await refresh();
  });
}
