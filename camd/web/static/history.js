// The history of all rooms: its filters, its pages and its rows.
import { canBeFalse, clockOf, outcomeOf, reasonsOf, storyOf, timesOf, titleOf } from "./alerts.js";
import { action, api, repeat } from "./api.js";
import { $, html, say, steadyList } from "./dom.js";
import { clipButton, listOf, thumbnail } from "./evidence.js";
import { remedies } from "./remedies.js";

const REFRESH_MS = 1500;

const showRows = listOf("alerts", row);
const showRooms = steadyList("history-room", ({ name, place }) => html("option", { value: name }, place));

let page = 0;

export function startHistory() {
  const turnTo = (wanted) => {
    page = wanted;
    $("alerts").scrollTop = 0;
    refresh().catch(() => {}); // The page's banner says when camd is silent.
  };
  $("history-filters").onchange = () => turnTo(0);
  $("any-day").onclick = () => {
    $("history-day").value = "";
    turnTo(0);
  };
  $("newer").onclick = () => turnTo(Math.max(page - 1, 0));
  $("older").onclick = () => turnTo(page + 1);
  repeat(REFRESH_MS, refresh, () => {});
}

function wanted() {
  const date = $("history-day").value;
  const [start, end] = [new Date(`${date}T00:00`), new Date(`${date}T24:00`)];
  const day = !Number.isNaN(+start + +end) && { since: start / 1000, until: end / 1000 };
  return { kind: $("history-kind").value, camera: $("history-room").value, ...day, page };
}

async function refresh() {
  const asked = wanted();
  const answer = await api(`history?${new URLSearchParams(asked)}`);
  if (JSON.stringify(asked) !== JSON.stringify(wanted())) return; // A filter has changed meanwhile.
  const { rooms, rows, pages } = answer;
  page = answer.page;
  showRooms([{ name: "", place: "All rooms" }, ...rooms]);
  $("history-room").hidden = rooms.length < 2;
  showRows(rows.map((each) => ({ ...each, times: timesOf(each), place: rooms.length > 1 && rooms.find(({ name }) => name === each.room)?.place })));
  $("any-day").hidden = !asked.until;
  say("no-alerts", rows.length ? "" : asked.kind || asked.camera || asked.until ? "Nothing matches." : "Nothing has happened yet.");
  $("history-pages").hidden = pages < 2;
  say("history-page", `Page ${page + 1} of ${pages}`);
  $("newer").disabled = page === 0;
  $("older").disabled = page === pages - 1;
}

function row(item) {
  const { evidence: [first, ...later], is_false, place, times } = item;
  const outcome = outcomeOf(item);
  const caption = ({ time }) => [titleOf(item) + (item.kind === "test" ? " (test)" : ""), place, clockOf(time, 0)].filter(Boolean).join(", ");
  const pictures = later.filter(({ snapshot, clip }) => snapshot || clip);
  const mark = action(async () => {
    if (item.is_open && !is_false && !confirm("This alert is still open. End it, and tell the others that it was a false alarm?")) return;
    await api("history/false-alarm", { room: item.room, name: item.name, is_false: !is_false });
    await refresh();
  });
  return html(
    "li",
    {},
    html(
      "div",
      { class: "grow" },
      html("strong", {}, titleOf(item)),
      place && html("span", {}, ` · ${place}`),
      outcome && html("span", { class: `badge ${outcome[1]}` }, outcome[0]),
      html("small", { class: "times" }, times),
      ...storyOf(item).map((sentence) => html("small", {}, sentence)),
      reasonsOf(item) && html("small", { class: "quiet" }, reasonsOf(item)),
      withheld(item),
    ),
    first?.snapshot && thumbnail(first, true, caption(first)),
    pictures.length && more(pictures, caption),
    is_false && remedies(item),
    html(
      "div",
      { class: "row" },
      first?.clip && clipButton(first, caption(first)),
      canBeFalse(item) && html("button", { onclick: mark }, is_false ? "It was real" : "False alarm"),
    ),
  );
}

function withheld({ evidence }) {
  const kinds = [...new Set(evidence.flatMap(({ hidden }) => hidden))];
  const words = `Its ${kinds.join(" and ")} ${kinds.length > 1 ? "are" : "is"} hidden, being older than the privacy settings.`;
  return kinds.length && html("small", { class: "quiet" }, words);
}

function more(pictures, caption) {
  const shown = pictures.map((each) =>
    html("div", {}, thumbnail(each, each.snapshot, caption(each)), html("small", { class: "quiet" }, clockOf(each.time)), each.clip && clipButton(each, caption(each))),
  );
  return html("details", {}, html("summary", {}, `${pictures.length} more picture${pictures.length > 1 ? "s" : ""}`), html("div", { class: "row" }, ...shown));
}
