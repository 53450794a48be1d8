// The words of one row of the history. Its times are Unix times.
import { BLINDNESS } from "./blindness.js";

const TITLES = {
  fall: "Fall", trespass: "Trespass", loitering: "Loitering", line: "Line crossed", tamper: "Tampering", camera: "Camera lost",
  inactivity: "Inactivity", help: "Call for help", notice: "Notice",
  off: "camd was off", blind: "Cannot see", away: "Away", pause: "Falls paused",
};
const URGENT = ["fall", "help", "inactivity"];
const ENDINGS = {
  acknowledged: ["acknowledged", "quiet"], rose: ["got up", "good"], moved: ["moved again", "good"],
  gone: ["acknowledged", "quiet"],
};
const MEANINGS = { off: "Nothing was seen in this time.", away: "Stillness does not ring while Away is on." };
const ANSWERED = { "the page": "on this page", MQTT: "over MQTT" };
const DOWN_BEFORE = ["slow-collapse", "searched", "after-pause", "restart", "repeat"]; // Such a fall may be older than its row.

export const canBeFalse = ({ kind }) => [...URGENT, "trespass", "loitering", "line"].includes(kind);

const blindness = ({ event, detail }) => BLINDNESS[(event ? (event.evidence ?? []) : [detail]).find((word) => word in BLINDNESS)];

export function titleOf(row) {
  const type = row.event?.type ?? row.kind;
  return [blindness(row) ? TITLES.blind : (TITLES[type] ?? type), row.event?.zone].filter(Boolean).join(" · ");
}

/** Its words and their style, if there is anything to say. */
export function outcomeOf({ kind, is_open, is_false, incident, ending, event }) {
  if (kind === "test") return ["test", "quiet"];
  if (is_false) return ["false alarm", "quiet"];
  if (is_open && !event) return ["now", "quiet"];
  if (is_open) return [ending && ending.incident === incident ? "acknowledged, still down" : "open", "bad"];
  return ending?.evidence?.map((word) => ENDINGS[word]).find(Boolean);
}

/** Such as "Today, 03:12 to 03:27 (15 min)". */
export function timesOf({ kind, began, ended, is_open, count }) {
  const start = `${dayOf(began)}, ${clockOf(began)}`;
  if (is_open) return `${start}, until now`;
  if (ended === null) return URGENT.includes(kind) ? `${start}; its end is not known` : start;
  const isFolded = count > 1 && !URGENT.includes(kind);
  const aside = isFolded ? `${count} times` : kind !== "fall" && ended > began && length(ended - began);
  const end = clockOf(ended, began);
  return start + (end === clockOf(began) ? "" : ` to ${end}`) + (aside ? ` (${aside})` : "");
}

/** What happened, a sentence at a time. */
export function storyOf(row) {
  const { kind, began, ended, count, answers, event, seen } = row;
  const isUrgent = URGENT.includes(kind);
  return [
    seen ?? event?.text ?? MEANINGS[kind] ?? (blindness(row) && `${blindness(row).name}.`),
    kind === "fall" && !row.is_false && ended !== null && timeDown(row),
    ...answers.map(([time, by, isFalse]) => `${answerOf(by, isFalse)} at ${clockOf(time, began)}.`),
    isUrgent && !answers.length && ended !== null && "Nobody answered.",
    isUrgent && count > 1 && `Rang again ${count === 2 ? "once" : `${count - 1} times`}, as they were still down.`,
  ].filter(Boolean);
}

/** For whoever wonders why it fired. */
export const reasonsOf = ({ event }) =>
  event && !event.text && [event.track && `#${event.track}`, event.direction, ...(event.evidence ?? [])].filter(Boolean).join(", ").replaceAll("-", " ");

function timeDown({ began, ended, event, ending }) {
  if (!ending?.evidence?.includes("rose")) return "They were not seen to get up.";
  return `Down for ${event.evidence?.some((word) => DOWN_BEFORE.includes(word)) ? "at least " : ""}${length(ended - began)}.`;
}

function answerOf(by, isFalse) {
  if (by && !Object.hasOwn(ANSWERED, by)) return `${by} ${isFalse ? "called it a false alarm" : "answered"}`;
  return [isFalse ? "Called a false alarm" : "Answered", by && ANSWERED[by]].filter(Boolean).join(" ");
}

function length(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return `${seconds} s`;
  const parts = { d: Math.floor(minutes / 1440), h: Math.floor(minutes / 60) % 24, min: minutes < 1440 && minutes % 60 };
  return Object.entries(parts).filter(([, count]) => count).map(([unit, count]) => `${count}\u00a0${unit}`).join(" ");
}

function dayOf(time) {
  const [then, now] = [new Date(1000 * time), new Date()];
  if (then.toDateString() === now.toDateString()) return "Today";
  return then.toLocaleDateString([], { weekday: "short", day: "numeric", month: "short", ...(then.getFullYear() !== now.getFullYear() && { year: "numeric" }) });
}

/** With its day, if that is not the day of `since`. */
export function clockOf(time, since = time) {
  const day = dayOf(time) === dayOf(since) ? "" : `${dayOf(time).replace("Today", "today")}, `;
  return day + new Date(1000 * time).toLocaleTimeString([], { timeStyle: "short" });
}
