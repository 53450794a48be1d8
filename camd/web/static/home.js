// What holds for the whole home: Away, Pause, the owner's choices, and adding a camera.
import { action, api, patiently } from "./api.js";
import { $, html, say, toast } from "./dom.js";
import { addCamera } from "./guide.js";
import { canLeaveRoom } from "./rooms.js";
import { duration } from "./words.js";

const HOUR = 3600;
const WAITS = { night_outing_s: [300, 900, 1800], long_absence_s: [4 * HOUR, 8 * HOUR, 12 * HOUR, 24 * HOUR] };
const PAUSES = [900, 1800, HOUR, 2 * HOUR, 4 * HOUR];
const SAVING_MS = 60000; // A new name starts camd afresh.

const fields = $("choices").elements;

let present = null;

export function startHome(refresh) {
  const obey = (path, value) =>
    action(async () => {
      await api(path, value());
      await refresh();
    });
  $("pause-for").append(...PAUSES.map((seconds) => html("option", { value: seconds / 60 }, duration(seconds))));
  $("pause").onclick = obey("pause", () => Number($("pause-for").value));
  $("resume").onclick = obey("pause", () => 0);
  $("away").onclick = obey("away", () => true);
  $("end-away").onclick = obey("away", () => false);
  $("add-camera").onclick = () => canLeaveRoom() && addCamera();
  $("more-choices").ontoggle = ({ target }) => target.open && load().catch((error) => toast(error.message, true));
  fields.has_morning.onchange = () => (fields.morning.disabled = !fields.has_morning.checked);
  $("choices").onsubmit = (event) => {
    event.preventDefault();
    action(save)({ currentTarget: $("save-choices") });
  };
}

export function showHome({ state, may_add_camera, read_only }) {
  say("falls-on", state.paused_until ? "Fall alerts are paused" : "Fall alerts are always on");
  say("away", state.away ? "Away is on" : "Turn on Away");
  $("away").ariaPressed = state.away;
  $("add-camera").hidden = !may_add_camera || Boolean(read_only);
}

async function load() {
  $("choices").hidden = true;
  const answer = await patiently(() => api("home"));
  for (const [name, usual] of Object.entries(WAITS)) {
    const waits = [...new Set([0, ...usual, answer[name]])].sort((a, b) => a - b);
    fields[name].replaceChildren(...waits.map((value) => html("option", { value }, value ? `After ${duration(value)}` : "No")));
    fields[name].value = answer[name];
  }
  fields.has_morning.checked = Boolean(answer.morning);
  fields.morning.value = answer.morning?.replace("24:", "00:").padStart(5, "0") ?? "08:00";
  fields.has_morning.onchange();
  fields.home_name.value = answer.name;
  say("night", `Night is from ${answer.night.start} to ${answer.night.end}.`);
  $("no-front-door").hidden = answer.has_front_door;
  $("choices").hidden = false;
  present = filledIn();
}

const filledIn = () => ({
  night_outing_s: Number(fields.night_outing_s.value),
  long_absence_s: Number(fields.long_absence_s.value),
  morning: fields.has_morning.checked ? fields.morning.value : "",
  name: fields.home_name.value,
});

async function save() {
  const wanted = filledIn();
  const changes = Object.fromEntries(Object.entries(wanted).filter(([name, value]) => value !== present[name]));
  await api("home", { ...changes, timezone: Intl.DateTimeFormat().resolvedOptions().timeZone ?? "" }, SAVING_MS);
  present = wanted;
  toast("Saved, and in force now.");
}
