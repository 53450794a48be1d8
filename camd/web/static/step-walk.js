// The guide's walk through the room, and then the marking of beds or zones with the main page's editor.
import { action, api, patiently } from "./api.js";
import { $, html, pause } from "./dom.js";
import { saveEverything } from "./editor.js";

const LOOK_MS = 300;
const VERDICTS = {
  waiting: ["", "Waiting to see you…", "Walk a few steps where the camera can see you."],
  walking: ["", "camd sees you.", "Keep walking, to the far side and back."],
  whole: ["good", "camd saw a whole person, large enough.", "The camera is well placed for where you walked."],
  feet: ["bad", "Your feet are cut off.", "Tilt the camera down, or move it further back."],
  head: ["bad", "Your head is cut off.", "Tilt the camera up, or move it further back."],
  both: ["bad", "Your head and feet are cut off.", "Move the camera further back, high in a corner."],
  small: ["bad", "You look too small.", "Move the camera closer to where people walk."],
  nobody: ["bad", "camd has not seen anyone yet.", "Check that the camera faces the room and the light is on. Then walk across the picture."],
  offline: ["bad", "There is no picture.", "Check the camera's cable and power, or go back and choose the camera again."],
};
const WEAK_SPOTS = {
  feet: "In some places your feet were cut off",
  head: "In some places your head was cut off",
  both: "In some places you were too close",
  small: "In some places you looked too small",
};
const MARKING = {
  care: ["Mark beds and sofas", "Lying down there is then not taken for a fall. Press “+ Resting place”, and tap the corners of each. Never mark the floor. With “+ Exit”, mark the front door and the bathroom's."],
  guard: ["Mark what to guard", "Press “+ Zone”, and tap the corners of the ground where nobody should be. With no zone, the whole picture is guarded."],
};
const FURNITURE = {
  looking: "Looking for beds and sofas…",
  done: "camd has looked for beds and sofas.",
  none: "camd has no bed or sofa to suggest. Step aside if you hide one, or mark it yourself.",
  failed: "camd could not look for beds and sofas. Mark them yourself.",
};

let walking = null;

async function mount(root, guide) {
  const { purpose } = await patiently(() => api("guide/purpose"));
  if (root.isConnected) walk(root, () => mark(root, guide, purpose ?? "care"));
}

function walk(root, done) {
  const state = (walking = { afresh: true });
  const verdict = html("p", { id: "verdict", role: "status" });
  const next = html("button", { onclick: done }, "Continue");
  const again = html("button", { onclick: () => (state.afresh = true) }, "Try again");
  root.append(
    html("p", {}, "Walk slowly to every place where someone might be. camd checks that it can see you from head to toe."),
    $("live"),
    verdict,
    next,
    html("div", { class: "row halves" }, again, html("button", { onclick: done }, "Skip the walk")),
  );
  const show = (answer) => {
    const [style, finding, advice] = wordsFor(answer);
    verdict.className = `note ${style}`;
    next.className = style === "good" ? "primary" : "";
    if (verdict.textContent !== finding + advice) verdict.replaceChildren(html("strong", {}, finding), advice);
  };
  show({ verdict: "waiting" });
  watch(state, show);
}

function wordsFor({ verdict, fault }) {
  const [style, finding, advice] = VERDICTS[verdict];
  if (verdict === "whole" && fault) return [style, finding, `${WEAK_SPOTS[fault]}, so a fall there may be missed.`];
  return [style, finding, verdict === fault ? `${advice} Then press “Try again”.` : advice];
}

async function watch(state, show) {
  while (walking === state) {
    const { afresh } = state;
    state.afresh = false;
    // The page's own banner tells when camd is not answering.
    if (!$("page").hidden) await api("guide/walk", afresh).then(show, () => (state.afresh ||= afresh));
    await pause(LOOK_MS);
  }
}

function mark(root, guide, purpose) {
  walking = null;
  const [heading, how] = MARKING[purpose];
  const finish = action(async () => {
    await saveEverything();
    guide.next();
  });
  $("guide-title").textContent = heading;
  root.classList.add(purpose);
  root.replaceChildren(html("p", {}, how), $("live"), $("editor"), html("button", { class: "primary", onclick: finish }, "Continue"));
  // Below the tools, which would otherwise move under a finger when the offers arrive.
  if (purpose === "care") $("editor").after(furnitureSearch(), $("offers-card"));
  scrollTo(0, 0);
}

/** Asks the classifier where the beds and sofas are. They arrive among the overview's offers. */
function furnitureSearch() {
  const words = html("span", { class: "grow quiet", role: "status" });
  const again = html("button", { onclick: () => look() }, "Look again");
  const row = html("div", { id: "furniture", class: "row", hidden: "" }, words, again);
  const ask = (afresh) => patiently(() => api("guide/furniture", afresh)).catch(() => ({ progress: "failed" }));
  async function look() {
    again.disabled = true;
    for (let afresh = true; afresh || row.isConnected; afresh = false) {
      const { progress, offered } = await ask(afresh);
      row.hidden = progress === "off";
      const text = FURNITURE[progress === "done" && !offered ? "none" : progress] ?? "";
      if (words.textContent !== text) words.textContent = text;
      if (progress !== "looking") break;
      await pause(LOOK_MS);
    }
    again.disabled = false;
  }
  look();
  return row;
}

function unmount() {
  walking = null;
  $("workbench").append($("live"), $("editor"));
  $("routes").after($("offers-card"));
}

export default { title: "Walk through the room", mount, unmount };
