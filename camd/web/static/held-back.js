// Falls that the classifier kept quiet: what it saw, and what came of each.
import { $, html } from "./dom.js";
import { listOf, thumbnail, timeOf } from "./evidence.js";

const ENDINGS = { rose: ["got up", "good"], gone: ["no longer there", "quiet"] };

const show = listOf("held-back", row);

export const isHeldBack = ({ state, evidence = [] }) => state !== "confirmed" && evidence.includes("held-back");

export function showHeldBack({ held_back: falls, state, revision }) {
  const open = new Set(state.open_alerts.map((alert) => alert.incident));
  show(falls.map((fall) => ({ ...fall, event: { ...fall.event, revision }, outcome: outcome(fall, open.has(fall.event.incident)) })));
  $("held-back-card").hidden = !falls.length;
}

function outcome({ rang, ending }, isOpen) {
  if (rang) return [`rang at ${new Date(rang).toLocaleString([], { timeStyle: "short" })}`, "bad"];
  if (isOpen) return ["looking again", "quiet"];
  return ending?.evidence?.map((word) => ENDINGS[word]).find(Boolean) ?? ["no alert", "quiet"];
}

function row({ event, snapshot, seen, seen_last, outcome: [words, style] }) {
  return html(
    "li",
    {},
    thumbnail(event, snapshot, `Held back, ${timeOf(event)}. ${seen ?? ""}`),
    html(
      "div",
      { class: "grow" },
      html("p", {}, seen),
      seen_last && seen_last !== seen && html("small", {}, `Later: ${seen_last}`),
      html("small", { class: "quiet" }, timeOf(event), html("span", { class: `badge ${style}` }, words)),
    ),
  );
}
