// Saving a backup, and restoring one after a confirmation.
import { action, api } from "./api.js";
import { $, html, ignoreStrayTaps, toast } from "./dom.js";

const MAX_BYTES = 128 * 1024;
const PATIENCE_MS = 120000; // Restoring starts camd afresh.

const list = (names) => new Intl.ListFormat("en").format(names);
const note = (text, mood = "") => html("p", { class: `note ${mood}`, role: "status" }, text);
const button = (name, onclick, mood = "") => html("button", { class: mood, onclick }, name);

let isRestored = false;

export function startBackup() {
  $("save-backup").onclick = action(save);
  $("restore-backup").onclick = chooseBackup;
  $("backup-file").onchange = ({ target }) => {
    const [file] = target.files;
    if (file) check(file).catch(showFailure);
    target.value = ""; // so that the same file can be chosen again
  };
  $("restoring").onclose = () => isRestored && location.reload(); // Rooms, shapes and the guide have all changed.
}

export const chooseBackup = () => $("backup-file").click();

async function save() {
  const href = URL.createObjectURL(new Blob([await api("backup/save", null, PATIENCE_MS)], { type: "application/json" }));
  html("a", { href, download: `camd-backup-${new Date().toLocaleDateString("sv")}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
  toast("Look for it among your downloads. Keep it private.");
}

function show(title, ...children) {
  $("restoring").replaceChildren(html("div", { class: "stack" }, html("h2", { id: "restoring-title" }, title), ...children));
  if (!$("restoring").open) $("restoring").showModal();
  ignoreStrayTaps($("restoring"));
}

const close = (name, mood) => button(name, () => $("restoring").close(), mood);

const showFailure = (error) => show("The backup was not restored", note(error.message, "bad"), close("Close"));

/** With no clear refusal, the settings may have been replaced. */
function showDoubt(error) {
  if (error.status && error.status !== 503) return showFailure(error);
  isRestored = true;
  show("Restoring did not finish", note(error.message, "bad"), html("p", {}, "It is safe to restore it again."), close("Close"));
}

const leftOut = (left, heading) => (left.length ? [html("strong", {}, heading), ...left.map((text) => note(text))] : []);

async function check(file) {
  if (file.size >= MAX_BYTES) throw new Error("This file is too large to be a camd backup. Nothing was changed.");
  const copy = new Blob([await file.arrayBuffer()]);
  show("Reading the backup…", close("Cancel"));
  const { saved, rooms, contacts, removed, left } = await api("backup/check", copy, PATIENCE_MS);
  if (!$("restoring").open) return;
  const when = new Date(1000 * saved).toLocaleString([], { dateStyle: "long", timeStyle: "short" });
  const told = contacts.length ? `It tells ${list(contacts.map((name) => name || "a contact with no name"))}.` : "It has no contacts.";
  show(
    "Restore this backup?",
    html("p", {}, `It was saved on ${when}, and watches ${list(rooms)}. ${told}`),
    html("p", {}, "It replaces the cameras, shapes, contacts and choices that are here now. Watching stops for a few seconds."),
    removed.length > 0 && note(`It does not have ${list(removed)}. Nobody will be told of a fall there.`, "bad"),
    ...leftOut(left, "What it cannot bring back"),
    button("Replace with the backup", () => restore(copy).catch(showDoubt), "bad"),
    close("Cancel"),
  );
}

async function restore(file) {
  show("Restoring…");
  const { left } = await api("backup/restore", file, PATIENCE_MS);
  isRestored = true;
  const advice = note("Check that the shapes fit each room's picture, and send a test alert.", "good");
  show("The backup is restored", advice, ...leftOut(left, "What was left"), close("Done", "primary"));
}
