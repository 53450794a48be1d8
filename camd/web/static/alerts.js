import { BLINDNESS } from "./blindness.js";
import { $, html } from "./dom.js";

const TITLES = {
  fall: "Fall", trespass: "Trespass", loitering: "Loitering", line: "Line crossed", tamper: "Tampering", camera: "Camera lost",
  inactivity: "Inactivity",
};
const ENDINGS = {
  acknowledged: ["acknowledged", "quiet"], rose: ["got up", "good"], moved: ["moved again", "good"],
  gone: ["acknowledged", "quiet"],
};

let rows = new Map();

export function showAlerts({ alerts, state }) {
  const open = new Set(state.open_alerts.map((alert) => alert.incident));
  const down = new Set(state.still_down?.map((alert) => alert.incident));
  const outcome = ({ event, ending }) => {
    if (open.has(event.incident)) return ["open", "bad"];
    if (down.has(event.incident)) return ["acknowledged, still down", "bad"];
    return ending?.evidence?.map((word) => ENDINGS[word]).find(Boolean);
  };
  const listed = alerts.map((alert) => ({ ...alert, outcome: outcome(alert) }));
  const keys = listed.map((alert) => JSON.stringify(alert));
  if (keys.join() !== [...rows.keys()].join()) {
    // Rows are reused, or each would fetch its snapshot again.
    rows = new Map(keys.map((key, index) => [key, rows.get(key) ?? row(listed[index])]));
    $("alerts").replaceChildren(...rows.values());
  }
  $("no-alerts").hidden = alerts.length > 0;
}

function row({ event, snapshot, clip, outcome }) {
  const blind = event.evidence?.some((word) => word in BLINDNESS);
  const title = [blind ? "Cannot see" : (TITLES[event.type] ?? event.type), event.zone].filter(Boolean).join(" · ");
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
      outcome && html("span", { class: `badge ${outcome[1]}` }, outcome[0]),
      html("small", { class: "quiet" }, when),
      html("small", { class: "quiet" }, reasons.filter(Boolean).join(", ").replaceAll("-", " ")),
    ),
    clip && html("button", { onclick: view("video", video) }, "Clip"),
  );
}
