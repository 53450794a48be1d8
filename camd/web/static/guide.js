// The set-up guide: one step at a time, in place of the main page. It is about the room on show.
// A step is { title, mount(root, guide), refresh?(overview), unmount?() }, and moves on with guide.next().
import { api } from "./api.js";
import { forgetSteps, onStep, rememberStep } from "./back.js";
import { chooseBackup } from "./backup.js";
import { $, html, toast } from "./dom.js";
import camera, { newCamera } from "./step-camera.js";
import purpose from "./step-purpose.js";
import walk from "./step-walk.js";
import phones from "./step-phones.js";

const WHOLE = ["camera", "purpose", "walk", "phones"];
const ADDING = ["add", "walk"];
const ADDED = ["camera", "walk"];
const LABELS = { add: "Camera", camera: "Camera", purpose: "Purpose", walk: "Room", phones: "Phones" };
// A function, since a step may import this file in turn.
const stepOf = ({ names, index }) => ({ add: newCamera, camera, purpose, walk, phones })[names[index]];

let current = null; // { names, index, mounted }
let overview = null;
let recording = Promise.resolve();

export function startGuide() {
  onStep((step) => (step ? mount(step.names, step.index) : closeGuide()));
  $("set-up").onclick = () => show(WHOLE, 0);
  $("guide-back").onclick = () => show(current.names, current.index - 1);
  $("guide-restore").onclick = chooseBackup;
  $("guide-leave").onclick = () => closeGuide();
}

export const openGuide = (name) => void show(WHOLE, WHOLE.indexOf(name));

export const addCamera = () => void show(ADDING, 0);

export function closeGuide(finished = false) {
  if (!current) return;
  swap(null);
  forgetSteps();
  $("guide-step").replaceChildren();
  record({ step: null, finished });
}

/** The first overview reopens a first run where it was left. */
export function refreshGuide(latest) {
  const resume = !overview && !current && latest.guide.step;
  overview = latest;
  if (resume) openGuide(resume);
  else if (current?.mounted) stepOf(current).refresh?.(overview);
}

function show(names, index) {
  rememberStep({ names, index }, { replace: current?.names[0] === "add" }); // Back must not offer to add it again.
  return mount(names, index);
}

async function mount(names, index) {
  const shown = swap({ names, index, mounted: false });
  const [step, root] = [stepOf(shown), html("div", { class: "stack" })];
  $("guide-steps").replaceChildren(...names.map(marker));
  $("guide-title").textContent = step.title;
  $("guide-back").hidden = index === 0;
  $("guide-restore").hidden = index > 0 || names.length < WHOLE.length;
  $("guide-step").replaceChildren(root);
  $("guide-title").focus({ preventScroll: true });
  if (names.length === WHOLE.length) record({ step: names[index] });
  // A slow step must not move the guide on after the user has gone elsewhere.
  const onward = names[0] === "add" ? ADDED : names;
  const next = () => current === shown && (index + 1 < names.length ? show(onward, index + 1) : closeGuide(true));
  try {
    await step.mount(root, { next, close: () => current === shown && closeGuide() });
  } catch (error) {
    toast(error.message, true);
    return;
  }
  shown.mounted = true;
  if (overview && current === shown) step.refresh?.(overview);
}

function swap(next) {
  if (current) stepOf(current).unmount?.();
  current = next;
  $("guide").hidden = !next;
  $("guide").classList.toggle("adding", next?.names[0] === "add");
  $("home").hidden = Boolean(next);
  scrollTo(0, 0);
  return next;
}

/** In order. One that is lost costs only the place at which the guide reopens. */
function record(place) {
  recording = recording.then(() => api("guide/place", place)).catch(() => {});
}

function marker(name, index) {
  const { names } = current;
  const state = index === current.index ? { "aria-current": "step" } : { class: index < current.index ? "passed" : "" };
  const hasNoRoom = names[0] === "add" && index > 0;
  return html("button", { ...state, ...(hasNoRoom && { disabled: "" }), onclick: () => show(names, index) }, `${index + 1}. ${LABELS[name]}`);
}
