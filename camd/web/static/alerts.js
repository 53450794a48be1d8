import { $, html } from "./dom.js";

const TITLES = {
  fall: "Fall", trespass: "Trespass", loitering: "Loitering", line: "Line crossed", tamper: "Tampering", camera: "Camera lost",
  inactivity: "Inactivity",
};

let rows = new Map();

export function showAlerts({ alerts, state }) {
  const open = new Set(state.open_alerts.map((alert) => alert.incident));
  const listed = alerts.map((alert) => ({ ...alert, open: open.has(alert.event.incident) }));
  const keys = listed.map((alert) => JSON.stringify(alert));
  if (keys.join() !== [...rows.keys()].join()) {
    // Rows are reused, or each would fetch its snapshot again.
    rows = new Map(keys.map((key, index) => [key, rows.get(key) ?? row(listed[index])]));
    $("alerts").replaceChildren(...rows.values());
  }
  $("no-alerts").hidden = alerts.length > 0;
  const urgent = headline(state.open_alerts);
  $("fall").hidden = !urgent;
  $("fall-text").textContent = urgent;
  const down = state.still_down?.length ?? 0;
  $("still-down").hidden = !down;
  $("still-down").textContent = `${down > 1 ? `${down} falls` : "Fall"} acknowledged, still down`;
}

/** The gravest of the alerts that wait to be acknowledged, or nothing. */
function headline(alerts) {
  const falls = alerts.filter((alert) => alert.type === "fall");
  if (falls.some((fall) => fall.state === "confirmed")) return "Someone has fallen";
  if (falls.length) return "Possible fall";
  const evidence = alerts.find((alert) => alert.type === "inactivity")?.evidence;
  if (!evidence) return "";
  if (evidence.includes("vanished")) return "Someone vanished away from any exit";
  return evidence.includes("went-out") ? "Someone went out, and is not back" : "Nobody has moved for a long time";
}

function row({ event, snapshot, clip, open }) {
  const title = [TITLES[event.type] ?? event.type, event.zone].filter(Boolean).join(" · ");
  const when = new Date(event.time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
  const reasons = [event.track !== null && `#${event.track}`, event.direction, ...(event.evidence ?? [])];
  const file = (kind) => `evidence/${encodeURIComponent(event.id)}/${kind}`;
  const view = (tag, attributes) => () => {
    $("evidence").replaceChildren(html(tag, attributes));
    $("caption").textContent = `${title}${event.test ? " (test)" : ""}, ${when}`;
    $("viewer").onclose = () => $("evidence").replaceChildren();
    $("viewer").showModal();
  };
  const picture = { src: file("snapshot"), alt: "Snapshot" };
  const video = { src: file("clip"), controls: "", autoplay: "", playsinline: "" };
  return html(
    "li",
    {},
    snapshot
      ? html("button", { class: "thumb", onclick: view("img", picture) }, html("img", { loading: "lazy", ...picture }))
      : html("span", { class: "thumb" }),
    html(
      "div",
      { class: "grow" },
      html("strong", {}, title),
      event.test && html("span", { class: "badge quiet" }, "test"),
      open && html("span", { class: "badge bad" }, "open"),
      html("small", { class: "quiet" }, when),
      html("small", { class: "quiet" }, reasons.filter(Boolean).join(", ").replaceAll("-", " ")),
    ),
    clip && html("button", { onclick: view("video", video) }, "Clip"),
  );
}
