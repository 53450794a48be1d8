import { BLINDNESS } from "./blindness.js";
import { $, html } from "./dom.js";
import { clipButton, listOf, thumbnail, timeOf } from "./evidence.js";

const TITLES = {
  fall: "Fall", trespass: "Trespass", loitering: "Loitering", line: "Line crossed", tamper: "Tampering", camera: "Camera lost",
  inactivity: "Inactivity", help: "Call for help", notice: "Notice",
};
const ENDINGS = {
  acknowledged: ["acknowledged", "quiet"], rose: ["got up", "good"], moved: ["moved again", "good"],
  gone: ["acknowledged", "quiet"],
};

const show = listOf("alerts", row);

export function showAlerts({ alerts, state }) {
  const open = new Set(state.open_alerts.map((alert) => alert.incident));
  const down = new Set(state.still_down?.map((alert) => alert.incident));
  const outcome = ({ event, ending }) => {
    if (open.has(event.incident)) return ["open", "bad"];
    if (down.has(event.incident)) return ["acknowledged, still down", "bad"];
    return ending?.evidence?.map((word) => ENDINGS[word]).find(Boolean);
  };
  show(alerts.map((alert) => ({ ...alert, outcome: outcome(alert) })));
  $("no-alerts").hidden = alerts.length > 0;
}

function row({ event, snapshot, clip, seen, outcome }) {
  const blind = event.evidence?.some((word) => word in BLINDNESS);
  const title = [blind ? "Cannot see" : (TITLES[event.type] ?? event.type), event.zone].filter(Boolean).join(" · ");
  const reasons = [event.track !== null && `#${event.track}`, event.direction, ...(event.evidence ?? [])];
  const caption = `${title}${event.test ? " (test)" : ""}, ${timeOf(event)}`;
  return html(
    "li",
    {},
    thumbnail(event, snapshot, caption),
    html(
      "div",
      { class: "grow" },
      html("strong", {}, title),
      event.test && html("span", { class: "badge quiet" }, "test"),
      outcome && html("span", { class: `badge ${outcome[1]}` }, outcome[0]),
      seen && html("small", {}, seen),
      html("small", { class: "quiet" }, timeOf(event)),
      html("small", { class: "quiet" }, reasons.filter(Boolean).join(", ").replaceAll("-", " ")),
    ),
    clip && clipButton(event, caption),
  );
}
