// The controls under the picture: adding, naming, deleting and saving shapes.
import { action, api } from "./api.js";
import { drawShapes, startCanvas } from "./canvas.js";
import { $, html, toast } from "./dom.js";
import {
  KINDS, adopt, alertsOf, drawing, finishDraft, isUnsaved, nameOf, select, shapesIn, startDraft, submission,
} from "./shapes.js";
import { duration } from "./words.js";

const ZONE_ALERTS = ["trespass", "loitering"];
const INSTRUCTIONS = { line: "Tap its two ends.", exit: "Tap the corners of the whole doorway, top and bottom." };

const edit = (change) => (event) => {
  change(drawing.selected?.values, event.target);
  render();
};

/** On a phone the tools move up under the picture while they are in use, and the view must follow. */
const atPicture = (change) => (event) => {
  edit(change)(event);
  $("live").scrollIntoView({ block: $("rooms").offsetHeight ? "start" : "nearest" });
};

export function startEditor() {
  startCanvas(render);
  for (const [kind, { title, purpose }] of Object.entries(KINDS)) {
    $("tools").append(html("button", { class: kind, title: purpose, disabled: true, onclick: atPicture(() => startDraft(kind)) }, `+ ${title}`));
  }
  $("finish").onclick = edit(finishDraft);
  $("cancel").onclick = edit(() => (drawing.draft = null));
  $("shape-name").oninput = edit((values, field) => (values.name = field.value));
  $("direction").onchange = edit((values, field) => (values.direction = field.value));
  $("loiter-s").onchange = edit((values, field) => field.value && (values.loiter_s = field.valueAsNumber));
  $("bed").onchange = edit((values, field) => (values.bed = field.checked));
  $("exit-kind").onchange = edit((values, field) => {
    values.kind = field.value || undefined;
    if (values.kind !== "door") delete values.absent_s;
  });
  $("absent-minutes").onchange = edit((values, field) => field.valueAsNumber > 0 && (values.absent_s = Math.round(60 * field.valueAsNumber)));
  for (const kind of ZONE_ALERTS) {
    $(kind).onchange = edit((values) => (values.alerts = ZONE_ALERTS.filter((each) => $(each).checked)));
  }
  $("remove-corner").onclick = edit((values) => {
    values.points.splice(drawing.corner, 1);
    select(drawing.selected);
  });
  $("delete").onclick = edit(() => {
    drawing.shapes = drawing.shapes.filter((shape) => shape !== drawing.selected);
    select(null);
  });
  $("discard").onclick = action(async () => show(await api("shapes")));
  $("save").onclick = action(save);
  addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
}

/** Takes up shapes that were saved elsewhere, unless that would lose the user's work. */
export async function followShapes({ revision, state, read_only, absent_s }) {
  Object.assign(drawing, { occupancy: state.zones, absentSeconds: absent_s });
  if (revision !== drawing.revision && !isUnsaved()) {
    const answer = await api("shapes");
    if (answer.revision !== drawing.revision && !isUnsaved()) show(answer);
  }
  // No sooner, since the first shapes to arrive replace whatever has been drawn.
  for (const tool of $("tools").children) tool.disabled = Boolean(read_only) || drawing.revision === null;
  drawShapes();
}

/** Another room is on show. */
export function forgetShapes() {
  Object.assign(drawing, { revision: null, shapes: [], selected: null, draft: null });
  for (const tool of $("tools").children) tool.disabled = true;
  render();
}

/** Saves it by the same path as a drawn one, but never along with the user's unfinished work. */
export async function addShape(kind, points) {
  if (isUnsaved() || drawing.draft) throw new Error("Save or discard your changes to the shapes first.");
  startDraft(kind);
  drawing.draft.values.points = structuredClone(points);
  finishDraft();
  try {
    const complaint = await trySaving();
    if (complaint) throw new Error(complaint);
  } finally {
    render();
  }
}

/** Draws it for the user to adjust, and then to save or discard. */
export async function proposeShape(kind, points) {
  if (isUnsaved() || drawing.draft) throw new Error("Save or discard your changes to the shapes first.");
  adopt(await api("shapes")); // Its room may only just have come on show.
  atPicture(() => {
    startDraft(kind);
    drawing.draft.values.points = structuredClone(points);
    finishDraft();
  })({});
}

/** Before moving on. Throws if something is left unsaved. */
export async function saveEverything() {
  if (drawing.draft?.values.points.length >= 3) finishDraft();
  if (drawing.draft?.values.points.length) throw new Error("Tap the rest of its corners, or press Cancel.");
  drawing.draft = null;
  render();
  const complaint = isUnsaved() && (await trySaving());
  if (complaint) throw new Error(complaint);
}

function show(answer) {
  adopt(answer);
  render();
}

async function save() {
  const complaint = await trySaving();
  if (complaint) toast(complaint, true);
}

/** Selects a shape that is refused, and returns what is wrong with it. */
async function trySaving() {
  $("page").inert = true; // An edit made meanwhile would be lost to the answer.
  try {
    show(await api("shapes", submission()));
    toast("Saved, and in force now.");
  } catch (error) {
    const [table, index, field] = error.key ?? [];
    const culprit = shapesIn(table)[index];
    if (!culprit) throw error;
    select(culprit);
    render();
    return `${nameOf(culprit)}: ${field === "name" && error.reason.startsWith("is ") ? "its name " : ""}${error.reason}`;
  } finally {
    $("page").inert = false;
  }
}

function render() {
  const { draft, selected, shapes } = drawing;
  drawShapes();
  $("editor").classList.toggle("busy", Boolean(draft || selected || isUnsaved()));
  $("arming").inert = Boolean(draft || selected);
  $("tools").hidden = Boolean(draft);
  $("drawing").hidden = !draft;
  $("inspector").hidden = !selected;
  $("unsaved").hidden = !isUnsaved() || Boolean(draft);
  $("shape-list").replaceChildren(...(draft ? [] : shapes).map(chip));
  if (draft) {
    $("instruction").textContent = INSTRUCTIONS[draft.kind] ?? "Tap each corner in turn.";
    $("finish").disabled = draft.values.points.length < 3;
    $("finish").hidden = draft.kind === "line";
  }
  if (selected) inspect(selected);
}

function chip(shape) {
  const chosen = shape === drawing.selected;
  const onclick = atPicture(() => select(chosen ? null : shape));
  return html("button", { class: `chip ${shape.kind}`, "aria-pressed": chosen, onclick }, html("span", {}, nameOf(shape)));
}

function inspect(shape) {
  const { kind, values } = shape;
  if ($("shape-name").value !== values.name) $("shape-name").value = values.name;
  const bed = values.bed && `Someone who leaves it at night, and then shows no sign of life for ${duration(drawing.absentSeconds)}, is missed.`;
  $("purpose").textContent = [KINDS[kind].purpose, bed].filter(Boolean).join(" ");
  $("bed-option").hidden = kind !== "resting";
  $("bed").checked = Boolean(values.bed);
  $("exit-options").hidden = kind !== "exit";
  $("exit-kind").value = values.kind ?? "";
  $("absent-minutes").value = (values.absent_s ?? drawing.absentSeconds) / 60;
  $("absent-minutes").parentElement.hidden = values.kind !== "door";
  $("remove-corner").hidden = drawing.corner === null || values.points.length <= 3;
  $("zone-options").hidden = KINDS[kind].table !== "zone";
  $("line-options").hidden = kind !== "line";
  $("direction").value = values.direction ?? "both";
  for (const alert of ZONE_ALERTS) $(alert).checked = alertsOf(shape).includes(alert);
  $("loiter-s").value = values.loiter_s ?? 60;
  $("loiter-s").parentElement.hidden = !$("loitering").checked;
}
