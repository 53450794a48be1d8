// Shapes on the picture, and the finger or mouse that moves them.
import { $, clamp, classes, label, svg, toPixels } from "./dom.js";
import { MAX_CORNERS, drawing, finishDraft, nameOf, select } from "./shapes.js";

const SLOP_PIXELS = 4; // A tap wobbles, and must not count as a move.
const CORNER_PIXELS = 7; // the radius of its dot
const ROOM_FOR_MIDPOINT = 56;

let changed;
let drag = null;

export function startCanvas(onChange) {
  changed = onChange;
  const canvas = $("canvas");
  canvas.onpointerdown = (event) => {
    if (!event.isPrimary || event.button) return;
    if (drawing.draft) placeCorner(pointAt(event));
    else if (event.target === canvas) select(null);
    if (drag) {
      drag.from = pointAt(event);
      canvas.setPointerCapture(event.pointerId);
      preventFlings(event.target); // A touch stays with its first target, even once that is redrawn.
    }
    changed();
  };
  canvas.onpointermove = (event) => {
    if (!drag?.from || !event.isPrimary) return;
    const point = pointAt(event);
    drag.started ||= pixelsBetween(point, drag.from) > SLOP_PIXELS;
    if (drag.started) drag.move(point[0] - drag.from[0], point[1] - drag.from[1]);
    drawShapes();
  };
  canvas.onpointerup = canvas.onpointercancel = () => {
    drag = null;
    changed();
  };
  preventFlings(canvas);
  new ResizeObserver(drawShapes).observe($("stage"));
}

const claimTouch = (event) => drag && event.cancelable && event.preventDefault();

/** Chromium takes a quick drag for a fling in spite of touch-action, and then swallows the next tap. */
function preventFlings(element) {
  element.addEventListener("touchmove", claimTouch, { passive: false });
}

export function drawShapes() {
  const { shapes, selected, draft } = drawing;
  const active = draft ?? selected;
  $("canvas").setAttribute("class", classes({ editing: active, drawing: draft }));
  $("shapes").replaceChildren(...[...shapes.filter((shape) => shape !== active), active].filter(Boolean).map(drawShape));
  $("handles").replaceChildren(...(active ? [drawHandles(active)] : []));
}

const onPicture = (point) => point.map((value) => Math.round(1e4 * clamp(value, 0, 1)) / 1e4);
const halfway = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
const pixelsBetween = (a, b) => Math.hypot(...toPixels([a[0] - b[0], a[1] - b[1]]));

function pointAt({ clientX, clientY }) {
  const { left, top, width, height } = $("stage").getBoundingClientRect();
  return [(clientX - left) / width, (clientY - top) / height];
}

function placeCorner(point) {
  const { kind, values: { points } } = drawing.draft;
  const isRepeat = points.length > 0 && pixelsBetween(point, points.at(-1)) <= SLOP_PIXELS;
  if (points.length >= 3 && (isRepeat || pixelsBetween(point, points[0]) <= CORNER_PIXELS)) return finishDraft();
  if (isRepeat) return;
  points.push(onPicture(point));
  dragCorner(points, points.length - 1);
  if (points.length === (kind === "line" ? 2 : MAX_CORNERS)) finishDraft();
}

function dragCorner(points, index) {
  const [x, y] = points[index];
  drag = { move: (dx, dy) => (points[index] = onPicture([x + dx, y + dy])) };
}

function dragShape({ values }) {
  const start = values.points;
  const limited = (shift, axis) => {
    const places = start.map((point) => point[axis]);
    return clamp(shift, -Math.min(...places), 1 - Math.max(...places));
  };
  drag = { move: (dx, dy) => (values.points = start.map(([x, y]) => onPicture([x + limited(dx, 0), y + limited(dy, 1)]))) };
}

function drawShape(shape) {
  const pixels = shape.values.points.map(toPixels);
  const [points, isLine, isDraft] = [pixels.join(" "), shape.kind === "line", shape === drawing.draft];
  const selected = shape === drawing.selected;
  const occupied = shape.kind === "zone" && drawing.occupancy[shape.values.name] > 0;
  const top = pixels.reduce((best, point) => (point[0] + 3 * point[1] < best[0] + 3 * best[1] ? point : best), pixels[0]);
  const onpointerdown = (event) => {
    if (drawing.draft || !event.isPrimary || event.button) return;
    // A first touch only selects, since it may be the start of a scroll.
    if (selected || event.pointerType === "mouse") dragShape(shape);
    select(shape);
  };
  return svg(
    "g",
    { class: classes({ [shape.kind]: true, selected, occupied }), onpointerdown },
    isLine && svg("polyline", { class: "reach", points }),
    svg(isLine || isDraft ? "polyline" : "polygon", { class: "outline", points }),
    isLine && !isDraft && drawArrow(...pixels),
    !isDraft && label(nameOf(shape), top[0] + 10, top[1] + 18),
  );
}

/** It points "in": to the right, as one faces from the first end to the second. */
function drawArrow(a, b) {
  const degrees = (Math.atan2(b[1] - a[1], b[0] - a[0]) * 180) / Math.PI;
  return svg("path", { class: "arrow", d: "M-8 0H8L0 15Z", transform: `translate(${halfway(a, b)}) rotate(${degrees})` });
}

function drawHandles(shape) {
  const { points } = shape.values;
  const corners = points.map((point, index) =>
    drawHandle(point, classes({ corner: true, chosen: index === drawing.corner }), CORNER_PIXELS, () => {
      select(shape, index);
      dragCorner(points, index);
    }),
  );
  const mayGrow = shape.kind !== "line" && shape !== drawing.draft && points.length < MAX_CORNERS;
  const midpoints = (mayGrow ? points : []).map((point, index) => {
    const next = points[(index + 1) % points.length];
    const add = () => {
      points.splice(index + 1, 0, onPicture(halfway(point, next)));
      select(shape, index + 1);
      dragCorner(points, index + 1);
    };
    return pixelsBetween(point, next) > ROOM_FOR_MIDPOINT && drawHandle(halfway(point, next), "midpoint", 4.5, add);
  });
  return svg("g", { class: shape.kind }, ...midpoints, ...corners);
}

function drawHandle(point, style, r, grab) {
  const [cx, cy] = toPixels(point);
  const onpointerdown = (event) => {
    if (!drawing.draft && event.isPrimary && !event.button) grab();
  };
  return svg("g", { onpointerdown }, svg("circle", { class: style, cx, cy, r }), svg("circle", { class: "reach", cx, cy, r }));
}
