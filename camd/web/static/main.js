import { startAccess } from "./access.js";
import { action, api, chosenRoom, isAtGate, repeat, showGate, unlessLate } from "./api.js";
import { startBack } from "./back.js";
import { startBackup } from "./backup.js";
import { showBanners, startBanners } from "./banners.js";
import { blindnessOf } from "./blindness.js";
import { $ } from "./dom.js";
import { followShapes, startEditor } from "./editor.js";
import { closeGuide, openGuide, refreshGuide, startGuide } from "./guide.js";
import { showHealth } from "./health.js";
import { showHeldBack } from "./held-back.js";
import { startHistory } from "./history.js";
import { showHome, startHome } from "./home.js";
import { explainPicture, startLiveView } from "./live.js";
import { showOffers } from "./offers.js";
import { hasSeveralRooms, showRooms, startRooms, switchTo } from "./rooms.js";
import { showRoutes } from "./routes.js";
import { shapesIn } from "./shapes.js";
import { startSound } from "./sound.js";
import { peopleIn } from "./words.js";

const OVERVIEW_MS = 1000;
const LATE_MS = 3000;
const RESTART_MS = 20000;

let answeredAt = -Infinity;

async function refresh() {
  const overview = await unlessLate(api("overview"), LATE_MS, showLost);
  answeredAt = performance.now();
  if (chosenRoom() !== null && chosenRoom() !== overview.name) {
    // It was removed, and nothing that was meant for it may reach another room.
    closeGuide();
    return switchTo(null);
  }
  showGate(null);
  $("lost").hidden = $("logged-out").hidden = true;
  $("page").classList.remove("silent");
  $("account").hidden = !overview.has_password;
  const name = hasSeveralRooms(overview) ? overview.rooms.find((room) => room.name === overview.name).place : overview.name;
  $("name").textContent = name;
  document.title = [showBanners(overview), name, "camd"].filter(Boolean).join(" · ");
  $("summary").textContent = summary(overview);
  $("summary").className = overview.state.camera.online && !overview.state.blind && !overview.state.stale_shapes ? "quiet" : "bad";
  if (!$("armed").disabled) $("armed").checked = overview.state.armed;
  showRooms(overview);
  showHome(overview);
  showHeldBack(overview);
  showRoutes(overview);
  showOffers(overview);
  showHealth(overview);
  explainPicture(overview);
  refreshGuide(overview);
  await followShapes(overview);
  $("notes").textContent = notes(overview);
}

function summary({ state, broker_online, broker_needed }) {
  if (!state.camera.online) return "The camera is offline";
  if (blindnessOf(state)) return "The camera cannot see";
  if (state.stale_shapes) return "Zones and masks no longer fit";
  if (!broker_online && broker_needed) return "The broker is offline: alerts are waiting";
  return `${peopleIn(state)} in view`;
}

function notes({ state, on_schedule, exit_delay_s, silhouette, read_only }) {
  const paused = `zones and lines raise no alerts.${state.paused_until ? "" : " Falls still do."}`;
  return [
    !state.armed && `Trespass alerts are off: ${paused}`,
    state.armed && !on_schedule && `Outside the schedule: ${paused}`,
    exit_delay_s && `Trespass alerts start ${exit_delay_s} s after you switch them on.`,
    shapesIn("zone").every((zone) => zone.kind === "resting") && "With no zone, the whole picture is one trespass zone.",
    silhouette && "Silhouette-only mode is on.",
    read_only,
  ].filter(Boolean).join(" ");
}

function showSilence(error) {
  const restarting = error.status === 503 && performance.now() - answeredAt < RESTART_MS;
  if (!restarting) showLost();
}

function showLost() {
  if (isAtGate()) return;
  $("page").hidden = $("lost").hidden = false;
  $("page").classList.add("silent");
  Object.assign($("summary"), { textContent: "camd is not answering", className: "bad" });
  document.title = "Not answering · camd";
}

$("armed").onchange = action(() => api("armed", $("armed").checked));
$("test").onclick = () => openGuide("phones");

startAccess(refresh);
startBanners(refresh);
startRooms(refresh);
startHome(refresh);
startHistory();
startBack();
startBackup();
startSound();
startEditor();
startGuide();
startLiveView();
$("loading").remove(); // It stays if a script is lost on the way, as when a phone changes network.
repeat(OVERVIEW_MS, refresh, showSilence, { whileHidden: true });
