// The picture, and what the tracker makes of it.
import { api, repeat, unlessLate } from "./api.js";
import { $, classes, label, svg, toPixels } from "./dom.js";
import { isHeldBack } from "./held-back.js";

const FRAME_MS = 125;
const FROZEN_MS = 2000;
const TRAIL_MS = 4000;
const POSTURES = { stand: "standing", bend: "bending", sit: "sitting", lie: "lying" };

let trails = new Map();
let overview = null;

export function startLiveView() {
  $("foreground").onchange = drawSizes;
  repeat(FRAME_MS, showNextPicture, (error) => coverPicture(error.message));
}

/** Another room is on show. */
export function clearPicture() {
  $("picture").removeAttribute("src");
  $("learnt").replaceChildren();
  trails = new Map();
  coverPicture("Waiting for a picture…");
}

function coverPicture(words) {
  Object.assign($("no-picture"), { textContent: words, hidden: false });
  $("tracks").replaceChildren();
}

export function explainPicture(latest) {
  overview = latest;
  drawSizes();
}

/** An old picture must not pass for a live one, so `cover` is given words to put over it. */
export const nextPicture = (foreground, cover) =>
  unlessLate(api(foreground ? "live?foreground" : "live"), FROZEN_MS, () => cover("The picture has stopped."));

async function showNextPicture() {
  if (!$("stage").clientWidth) return; // The guide is in its place.
  const { jpeg, tracks, bones } = await nextPicture($("foreground").checked, coverPicture);
  const picture = $("picture");
  picture.src = `data:image/jpeg;base64,${jpeg}`;
  if (!(await picture.decode().then(() => true, () => false))) return; // Another room was chosen meanwhile.
  $("stage").style.setProperty("--aspect", picture.naturalWidth / picture.naturalHeight);
  $("no-picture").hidden = true;
  trails = new Map(tracks.map((track) => [track.id, extendedTrail(track)]));
  $("tracks").replaceChildren(...bones.map(drawBone), ...tracks.map(drawTrack));
}

function drawBone(ends) {
  return svg("polyline", { class: "bone", points: ends.map(toPixels).join(" ") });
}

function extendedTrail({ id, box: [left, top, width, height] }) {
  const time = performance.now();
  // On a round picture the feet are not at the bottom of the box.
  const point = [left + width / 2, top + (overview?.round ? height / 2 : height)];
  return [...(trails.get(id) ?? []).filter((step) => time - step.time < TRAIL_MS), { time, point }];
}

function drawTrack({ id, box, posture, confidence, occluded }) {
  const [[x, y], [width, height]] = [toPixels(box), toPixels(box.slice(2))];
  const trail = trails.get(id).map((step) => toPixels(step.point));
  const alarmed = overview?.state.open_alerts.some((alert) => alert.track === id && !isHeldBack(alert));
  const certainty = $("foreground").checked && `${Math.round(100 * confidence)}% person`;
  return svg(
    "g",
    { class: classes({ track: true, doubtful: confidence < 0.5, occluded, alarmed }) },
    svg("polyline", { points: trail.join(" ") }),
    svg("rect", { x, y, width, height, rx: 3 }),
    svg("circle", { cx: trail.at(-1)[0], cy: trail.at(-1)[1], r: 3.5 }),
    label(`#${id} ${POSTURES[posture] ?? ""}`, x, y - 6),
    certainty && label(certainty, x, y + height + 16),
  );
}

function drawSizes() {
  if (!overview) return;
  const sizes = $("foreground").checked ? (overview.person_sizes ?? []) : [];
  let x = 10;
  const figures = sizes.map(([foot, share]) => {
    const [[, bottom], [, tall]] = [toPixels([0, foot]), toPixels([0, share])];
    const [y, width] = [Math.max(bottom - tall, 0), 0.3 * tall];
    const figure = svg("rect", { x, y, width, height: bottom - y, rx: width / 2 });
    x += width + 6;
    return figure;
  });
  $("sizes").replaceChildren(...figures);
  $("size-note").textContent = sizeNote();
}

function sizeNote() {
  if (!$("foreground").checked) return "See what camd sees, to tell why an alert did or did not fire.";
  const start = "Light areas differ from the background.";
  if (overview.round) return start; // No row of a round picture has one height.
  if (!overview.person_sizes?.length) return `${start} Person size is not learnt yet: walk about, near and far.`;
  return `${start} Blue outlines show how tall camd expects a person to be there.`;
}
