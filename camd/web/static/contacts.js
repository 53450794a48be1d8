// The list of contacts, each with its choices. A change is saved at once.
import { action, api } from "./api.js";
import { html } from "./dom.js";

const GROUPS = {
  "Falls and no movement": ["fall", "inactivity", "help", "notice"],
  "Camera lost, covered or blind": ["camera", "tamper"],
  "Trespass, loitering and lines": ["trespass", "loitering", "line"],
};
const WAITS = [0, 60, 120, 300, 600];
const PICTURES = [
  [false, "None"],
  ["silhouette", "Silhouettes only"],
  [true, "The camera's own"],
];

const waitText = (seconds) => (seconds ? `If nobody answers in ${seconds % 60 ? `${seconds} s` : `${seconds / 60} min`}` : "At once");

/** Returns a function that shows the latest contacts in `root`. `invite` shows one's invitation again. */
export function contactList(root, invite) {
  let cards = new Map();
  return (contacts) => {
    if (contacts.map(({ id }) => id).join() !== [...cards.keys()].join()) {
      cards = new Map(contacts.map((contact) => [contact.id, cards.get(contact.id) ?? card(contact, invite)]));
      root.replaceChildren(...[...cards.values()].map(({ element }) => element));
    }
    for (const contact of contacts) cards.get(contact.id).update(contact);
  };
}

function card(contact, invite) {
  const save = (changes) => action(() => api("contacts/change", { id: contact.id, ...changes() }));
  const name = html("input", { maxlength: 60, onchange: save(() => ({ name: name.value.trim() })) });
  const waits = [...new Set([...WAITS, contact.after_s])].sort((a, b) => a - b);
  const wait = html("select", { onchange: save(() => ({ after_s: Number(wait.value) })) }, ...waits.map((seconds) => html("option", { value: seconds }, waitText(seconds))));
  const picture = html("select", { onchange: save(() => ({ picture: PICTURES[picture.selectedIndex][0] })) }, ...PICTURES.map(([, text]) => html("option", {}, text)));
  const boxes = Object.entries(GROUPS).map(([title, types]) => {
    const chosen = () => [...contact.alerts.filter((type) => !types.includes(type)), ...(box.checked ? types : [])];
    const box = html("input", { type: "checkbox", onchange: save(() => ({ alerts: (contact.alerts = chosen()) })) });
    return { title, types, box };
  });
  const remove = action(async () => confirm(`${contact.label} will no longer be told of anything.`) && api("contacts/remove", contact.id));
  const [label, state] = [html("strong"), html("small")];
  const element = html(
    "details",
    { class: "contact" },
    html("summary", {}, html("span", { class: "grow" }, label, state)),
    html(
      "div",
      { class: "stack" },
      html("label", { class: "field" }, "Name", name),
      html("label", { class: "field" }, "Tell them", wait),
      ...boxes.map(({ title, box }) => html("label", {}, box, title)),
      html("label", { class: "field" }, "Pictures", picture, html("small", { class: "quiet" }, "They leave this home: with each alert, and when this contact asks for one.")),
      contact.is_paired && html("button", { onclick: action(() => invite(contact)) }, "Show the invitation"),
      html("button", { class: "bad", onclick: remove }, "Remove"),
    ),
  );

  function update(latest) {
    contact = latest;
    const trouble = latest.error ?? (latest.button_error && `its buttons do not work: ${latest.button_error}`) ?? latest.warning;
    const when = latest.is_first && latest.after_s ? "At once, as nobody is told sooner" : waitText(latest.after_s);
    label.textContent = latest.label;
    state.textContent = `${when} · ${trouble || (latest.has_rung ? "has rung" : "not tested yet")}`;
    state.className = trouble ? "bad" : "quiet";
    // What the daemon has is the truth, so a change that it refused goes back.
    const set = (field, values) => field.disabled || (field === name && document.activeElement === name) || Object.assign(field, values);
    set(name, { value: latest.name });
    if (document.activeElement !== wait) set(wait, { value: latest.after_s });
    if (document.activeElement !== picture) set(picture, { selectedIndex: PICTURES.findIndex(([value]) => value === latest.picture) });
    for (const { types, box } of boxes) set(box, { checked: types.some((type) => latest.alerts.includes(type)) });
  }
  return { element, update };
}
