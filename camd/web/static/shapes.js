// The drawing that is being edited, and its form on the server.

export const MAX_CORNERS = 32;

export const KINDS = {
  zone: { table: "zone", title: "Zone", purpose: "Alerts when someone's feet are inside, while trespass alerts are on." },
  line: { table: "line", title: "Line", purpose: "Counts people who cross it, and alerts while trespass alerts are on." },
  resting: { table: "zone", title: "Resting place", purpose: "A bed or sofa: lying down here is no fall." },
  exit: { table: "exit", title: "Exit", purpose: "A doorway. Whoever goes through it has not vanished." },
  ignore: { table: "ignore", title: "Ignore mask", purpose: "Movement here is not seen at all, not even a fall." },
  privacy: { table: "privacy", title: "Privacy mask", purpose: "Black in every picture and clip. Alerts still fire. Earlier clips cannot be masked, and will be hidden." },
};
const TABLES = ["zone", "line", "ignore", "privacy", "exit"];

export const drawing = {
  revision: null,
  shapes: [], // each is { kind, values }, with values as in the settings
  saved: "",
  selected: null,
  corner: null, // of the selected shape
  draft: null, // a shape whose corners are still being placed
  occupancy: {},
  absentSeconds: 0, // for a door with no wait of its own
};

export function adopt(answer) {
  drawing.shapes = TABLES.flatMap((table) =>
    answer[table].map((values) => ({ kind: values.resting ? "resting" : table, values })),
  );
  Object.assign(drawing, { revision: answer.revision, saved: JSON.stringify(drawing.shapes), selected: null });
}

export const isUnsaved = () => drawing.revision !== null && JSON.stringify(drawing.shapes) !== drawing.saved;

export const shapesIn = (table) => drawing.shapes.filter((shape) => KINDS[shape.kind].table === table);

export const submission = () => ({
  revision: drawing.revision,
  ...Object.fromEntries(TABLES.map((table) => [table, shapesIn(table).map((shape) => shape.values)])),
});

export const nameOf = (shape) => shape.values.name || KINDS[shape.kind].title;

export const alertsOf = (zone) => zone.values.alerts ?? (zone.kind === "zone" ? ["trespass"] : []);

export function select(shape, corner = null) {
  Object.assign(drawing, { selected: shape, corner });
}

export function startDraft(kind) {
  let number = 1;
  const name = () => `${KINDS[kind].title} ${number}`;
  while (drawing.shapes.some((shape) => shape.values.name === name())) number++;
  drawing.draft = { kind, values: { name: name(), points: [], ...(kind === "resting" && { resting: true }) } };
  select(null);
}

export function finishDraft() {
  drawing.shapes.push(drawing.draft);
  select(drawing.draft);
  drawing.draft = null;
}
