import { blindnessOf } from "./blindness.js";
import { $, html } from "./dom.js";

export function showHealth({ state, stats, broker_online, broker_needed, broker_error, waiting_alerts, routes }) {
  const { used_mib: used, allowed_mib: allowed } = stats.memory;
  const unused = !broker_online && !broker_needed;
  const link = (online) => (online ? ["Online", "good"] : ["Offline", "bad"]);
  const model = (it) => (it.running ? ["On", "good"] : it.error ? ["Not working", "bad"] : ["Starting"]);
  const { second_look: look, classifier } = state;
  const blind = blindnessOf(state);
  const unreachable = routes.contacts.filter((contact) => contact.error).length;
  const unsent = routes.contacts.reduce((sum, contact) => sum + contact.waiting, 0);
  const figures = {
    Camera: blind ? [blind.name, "bad"] : link(state.camera.online),
    Broker: unused ? ["None"] : broker_online && broker_error ? ["Needs attention", "bad"] : link(broker_online),
    ...(look && { "Second look": model(look) }),
    ...(classifier && { Classifier: model(classifier) }),
    "Frame rate": [`${stats.fps} fps`],
    "Dropped frames": [stats.counters.frames_dropped.toLocaleString()],
    ...(!unused && { "Alerts waiting to go": [String(waiting_alerts), waiting_alerts && !broker_online && "bad"] }),
    ...(routes.contacts.length && {
      Contacts: unreachable ? [`${unreachable} out of reach`, "bad"] : ["No trouble", "good"],
      "Messages waiting to go": [String(unsent), unsent && unreachable && "bad"],
    }),
    Memory: [`${Math.round(used)} of ${allowed} MiB`, used > allowed && "bad"],
    Version: [state.version],
  };
  $("health").replaceChildren(
    ...Object.entries(figures).map(([name, [text, style]]) =>
      html("div", {}, html("dt", { class: "quiet" }, name), html("dd", { class: style || "" }, text)),
    ),
  );
  Object.assign($("memory"), { max: allowed, high: 0.98 * allowed, value: used });
  const lost = stats.counters.mqtt_alerts_dropped;
  $("troubles").textContent = [
    state.camera.error,
    !unused && broker_error,
    state.storage.error,
    state.failing.length && `Part of camd keeps failing (${state.failing.join(", ")}), so an alert may not reach you.`,
    look?.error && `camd is watching without the second look, as ${look.error}.`,
    classifier?.error && `camd is watching without the classifier, as ${classifier.error}.`,
    lost && !unused && `${lost} alerts were dropped, as too many were waiting for the broker.`,
  ].filter(Boolean).join("\n");
}
