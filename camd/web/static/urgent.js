// The alerts that ring: what each is called, and their banner, in which each has its own Acknowledge.
import { action, api, inRoom } from "./api.js";
import { $, html, ignoreStrayTaps, steadyList } from "./dom.js";
import { isHeldBack } from "./held-back.js";
import { soundAlarm } from "./sound.js";
import { atTime, clock, lastSeen, the } from "./words.js";

const TYPES = ["fall", "help", "inactivity"];
const ABSENCES = {
  door: "Someone went through a door, and is not back",
  "out-of-bed": "Someone got out of bed, and is not back",
  "night-outing": "Someone went out at night, and is not back",
  "long-absence": "Someone has been out for a long time",
  vanished: "Someone vanished away from any exit",
  "went-out": "Someone went out, and is not back",
};

const showRows = steadyList("urgent", row);

let refresh;

export function startUrgent(onChange) {
  refresh = onChange;
}

const isRinging = (alert) => alert.state === "confirmed";
const rank = (alert) => (isRinging(alert) ? TYPES.indexOf(alert.type) : TYPES.length);

export const urgentIn = (state) =>
  state.open_alerts.filter((alert) => TYPES.includes(alert.type) && !isHeldBack(alert)).sort((a, b) => rank(a) - rank(b));

export function headline(alert) {
  if (alert.type === "fall") return isRinging(alert) ? "Someone has fallen" : "Possible fall";
  if (alert.type === "help") return "Someone is calling for help";
  return ABSENCES[Object.keys(ABSENCES).find((word) => alert.evidence?.includes(word))] ?? "Nobody has moved for a long time";
}

/** `inPlace` names a room, if there are several. Returns the first headline, if there is one. */
export function showUrgent(rooms, { alerts = [], other_rooms }, inPlace) {
  const open = rooms.flatMap((room) => urgentIn(room.state).map((alert) => ({ alert, room }))).sort((a, b) => rank(a.alert) - rank(b.alert));
  const own = open.map(({ alert, room }) => {
    const listed = alerts.findLast(({ event }) => event.incident === alert.incident);
    return {
      text: headline(alert) + (alert.type === "inactivity" ? "" : inPlace([room])),
      time: when(listed?.event ?? alert),
      detail: [listed?.seen, ...(alert.type === "inactivity" ? aboutAbsence(alert) : [])].filter(Boolean).join(" "),
      answer: isRinging(alert) && { room: room.name, incident: alert.incident }, // A suspicion cannot be acknowledged.
    };
  });
  const others = other_rooms
    .filter((room) => room.has_alert && !room.is_lost)
    .map(({ place }) => ({ text: `An alert is open in ${the(place)}`, detail: "Answer it on your phone, or on that board's own page." }));
  const rows = [...own, ...others];
  if (showRows(rows)) ignoreStrayTaps($("urgent"));
  $("fall").hidden = !rows.length;
  soundAlarm(others.length > 0 || own.some((each) => each.answer));
  return rows[0]?.text;
}

function aboutAbsence({ zone, last_seen, evidence = [] }) {
  return [zone && `(${zone})`, last_seen && lastSeen(last_seen), evidence.includes("alone") && "They may be in a room that is out of touch."];
}

/** An open alert has the time of its latest reminder. The list has that of its start. */
const when = ({ time, evidence }) => (evidence?.includes("repeat") ? `before ${clock(time)}` : atTime(time));

function row({ text, time, detail, answer }) {
  const acknowledge = action(async () => {
    await api(inRoom("acknowledge", answer.room), answer.incident);
    await refresh();
  });
  return html(
    "li",
    {},
    html("p", { class: "grow" }, html("strong", {}, text), " ", html("span", {}, time), html("small", {}, detail)),
    answer && html("button", { class: "acknowledge", onclick: acknowledge }, "Acknowledge"),
  );
}
