import { showAlerts } from "./alerts.js";
import { action, api, askForPassword, repeat } from "./api.js";
import { $ } from "./dom.js";
import { followShapes, startEditor } from "./editor.js";
import { openGuide, refreshGuide, startGuide } from "./guide.js";
import { showHealth } from "./health.js";
import { explainPicture, startLiveView } from "./live.js";
import { showOffers } from "./offers.js";
import { showRoutes } from "./routes.js";
import { shapesIn } from "./shapes.js";

const OVERVIEW_MS = 1000;

async function refresh() {
  const overview = await api("overview");
  askForPassword(false);
  $("lost").hidden = true;
  $("logout").hidden = !overview.has_password;
  $("name").textContent = overview.name;
  document.title = `${overview.name} · camd`;
  $("summary").textContent = summary(overview);
  if (!$("armed").disabled) $("armed").checked = overview.state.armed;
  showAlerts(overview);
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
  if (!broker_online && broker_needed !== false) return "The broker is offline: alerts are waiting";
  return `${["Nobody", "1 person"][state.people] ?? `${state.people} people`} in view`;
}

function notes({ state, on_schedule, exit_delay_s, silhouette, read_only }) {
  const paused = "zones and lines raise no alerts. Falls still do.";
  return [
    !state.armed && `Disarmed: ${paused}`,
    state.armed && !on_schedule && `Outside the schedule: ${paused}`,
    exit_delay_s && `Arming takes effect after ${exit_delay_s} s.`,
    shapesIn("zone").every((zone) => zone.kind === "resting") && "With no zone, the whole picture is one trespass zone.",
    silhouette && "Silhouette-only mode is on.",
    read_only,
  ].filter(Boolean).join(" ");
}

$("login").onsubmit = async (event) => {
  event.preventDefault();
  try {
    await api("login", $("password").value);
    $("password").value = $("login-error").textContent = "";
    await refresh();
  } catch (error) {
    $("login-error").textContent = error.message;
  }
};
$("logout").onclick = action(async () => {
  await api("logout", null);
  location.reload();
});
$("armed").onchange = action(() => api("armed", $("armed").checked));
$("acknowledge").onclick = action(async () => {
  await api("acknowledge", null);
  await refresh();
});
$("test").onclick = () => openGuide("phones");

startEditor();
startGuide();
startLiveView();
repeat(OVERVIEW_MS, refresh, (error) => {
  if (error.status === 401) return;
  $("page").hidden = $("lost").hidden = false;
});
