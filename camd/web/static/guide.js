// The set-up guide: one step at a time, in place of the main page.
// A step is { title, mount(root, guide), refresh?(overview), unmount?() }, and moves on with guide.next().
import { api } from "./api.js";
import { $, html, toast } from "./dom.js";
import camera from "./step-camera.js";
import purpose from "./step-purpose.js";
import walk from "./step-walk.js";
import phones from "./step-phones.js";

const NAMES = ["camera", "purpose", "walk", "phones"];
const LABELS = ["Camera", "Purpose", "Room", "Phones"];
// A function, since a step may import this file in turn.
const stepAt = (index) => [camera, purpose, walk, phones][index];

let current = null; // { index, mounted }
let overview = null;
let recording = Promise.resolve();

export function startGuide() {
  $("set-up").onclick = () => show(0);
  $("guide-back").onclick = () => show(current.index - 1);
  $("guide-leave").onclick = () => close(false);
}

export function openGuide(name) {
  show(NAMES.indexOf(name));
}

/** The first overview reopens a first run where it was left. */
export function refreshGuide(latest) {
  const resume = !overview && !current && latest.guide.step;
  overview = latest;
  if (resume) openGuide(resume);
  else if (current?.mounted) stepAt(current.index).refresh?.(overview);
}

async function show(index) {
  const shown = swap({ index, mounted: false });
  const [step, root] = [stepAt(index), html("div", { class: "stack" })];
  $("guide-steps").replaceChildren(...LABELS.map(marker));
  $("guide-title").textContent = step.title;
  $("guide-back").hidden = index === 0;
  $("guide-step").replaceChildren(root);
  $("guide-title").focus({ preventScroll: true });
  record({ step: NAMES[index] });
  // A slow step must not move the guide on after the user has gone elsewhere.
  const next = () => current === shown && (index + 1 < NAMES.length ? show(index + 1) : close(true));
  try {
    await step.mount(root, { next });
  } catch (error) {
    toast(error.message, true);
    return;
  }
  shown.mounted = true;
  if (overview && current === shown) step.refresh?.(overview);
}

function close(finished) {
  swap(null);
  $("guide-step").replaceChildren();
  record({ step: null, finished });
}

function swap(next) {
  if (current) stepAt(current.index).unmount?.();
  current = next;
  $("guide").hidden = !next;
  $("home").hidden = Boolean(next);
  scrollTo(0, 0);
  return next;
}

/** In order. One that is lost costs only the place at which the guide reopens. */
function record(place) {
  recording = recording.then(() => api("guide/place", place)).catch(() => {});
}

function marker(label, index) {
  const state = index === current.index ? { "aria-current": "step" } : { class: index < current.index ? "passed" : "" };
  return html("button", { ...state, onclick: () => show(index) }, `${index + 1}. ${label}`);
}
