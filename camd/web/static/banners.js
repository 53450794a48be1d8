// What needs a person now. It stays at the foot of the screen, where it hides no status and moves nothing.
import { blindnessOf } from "./blindness.js";
import { $, say } from "./dom.js";
import { isHeldBack } from "./held-back.js";
import { soundAlarm } from "./sound.js";

const STRAY_TAP_MS = 700;

export function startBanners() {
  const leaveRoom = () => document.documentElement.style.setProperty("--banners", `${$("banners").offsetHeight}px`);
  new ResizeObserver(leaveRoom).observe($("banners"));
}

/** Returns the headline, if there is one. */
export function showBanners({ alerts, state }) {
  const waiting = (type) => state.open_alerts.filter((alert) => alert.type === type && !isHeldBack(alert));
  const confirmed = waiting("fall").find((fall) => fall.state === "confirmed");
  const ringing = confirmed ?? waiting("inactivity")[0];
  const urgent = ringing ?? waiting("fall")[0];
  if (ringing && ($("fall").hidden || $("acknowledge").hidden)) {
    // A tap that was meant for whatever lay here must not acknowledge.
    $("acknowledge").disabled = true;
    setTimeout(() => ($("acknowledge").disabled = false), STRAY_TAP_MS);
  }
  $("fall").hidden = !urgent;
  $("acknowledge").hidden = !ringing; // A suspicion cannot be acknowledged.
  say("fall-text", urgent ? headline(urgent) : "");
  say("fall-time", urgent ? when(urgent, alerts) : "");
  say("fall-seen", alerts.find((alert) => alert.event.incident === urgent?.incident)?.seen ?? "");
  soundAlarm(Boolean(ringing));
  const down = state.still_down?.length ?? 0;
  say("still-down", down ? `${down > 1 ? `${down} falls` : "Fall"} acknowledged, still down` : "");
  const blind = blindnessOf(state);
  $("blind").hidden = !blind;
  say("blind-text", blind ? `A fall may not be seen: ${blind.advice}` : "");
  $("turn-picture").hidden = state.blind !== "sideways" || !$("guide").hidden;
  $("stale-shapes").hidden = !state.stale_shapes || !$("guide").hidden;
  return urgent && headline(urgent);
}

function headline({ type, state, evidence = [] }) {
  if (type === "fall") return state === "confirmed" ? "Someone has fallen" : "Possible fall";
  if (evidence.includes("vanished")) return "Someone vanished away from any exit";
  return evidence.includes("went-out") ? "Someone went out, and is not back" : "Nobody has moved for a long time";
}

/** An open alert has the time of its latest reminder. The list has that of its start. */
function when(open, alerts) {
  const event = alerts.findLast((alert) => alert.event.incident === open.incident)?.event ?? open;
  const time = new Date(event.time);
  const today = time.toDateString() === new Date().toDateString();
  const words = time.toLocaleString([], { timeStyle: "short", ...(!today && { dateStyle: "medium" }) });
  return `${event.evidence?.includes("repeat") ? "before" : today ? "at" : "on"} ${words}`;
}
