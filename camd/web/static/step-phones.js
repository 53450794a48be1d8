// The guide's last step: pairing phones, other routes, and the test alert.
import { api } from "./api.js";
import { contactList } from "./contacts.js";
import { html, toast } from "./dom.js";
import { invitationCard } from "./invitation.js";
import { testAlert } from "./test-alert.js";

// A phone may reload this page while its owner is away installing the app.
const INVITED = "camd-invited";
const NEWS_MS = 5000;
const TYPED = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };

let refresh = () => {};

export default { title: "Who should be told?", mount, refresh: (overview) => refresh(overview) };

function mount(root, guide) {
  const [list, pairing, number] = [html("div", { id: "contacts", class: "stack" }), pairingPlace(), numberForm()];
  const [showContacts, test] = [contactList(list, pairing.invite), testAlert(guide.next)];
  const [brokerNow, heartbeatNow] = [html("p", { class: "quiet" }), html("p", { class: "quiet" })];
  root.append(
    list,
    pairing.element,
    html("h2", {}, "Make it ring"),
    test.element,
    html("h2", {}, "Optional"),
    folded("The number of whoever lives here", number.element),
    folded("Other services: e-mail, Telegram, SMS…", otherForm()),
    folded("A broker, for Home Assistant", brokerNow, addressForm("Broker address", "mqtt://user:password@hub.local", "broker", "Save broker")),
    folded("Notice a power cut", heartbeatNow, addressForm("Heartbeat address", "https://…", "heartbeat", "Save heartbeat")),
  );
  refresh = (overview) => {
    const { contacts, broker, has_heartbeat, heartbeat_error, phone } = overview.routes;
    showContacts(contacts);
    pairing.update(contacts);
    number.update(phone);
    test.update(overview);
    brokerNow.textContent = broker
      ? `Now ${broker}: ${overview.broker_error ?? (overview.broker_online ? "online." : "connecting…")} Save an empty address to remove it.`
      : "Phones need no broker. Give one only if you run Home Assistant or the like. Its address starts with mqtt://, mqtts://, ws:// or wss://.";
    heartbeatNow.textContent = has_heartbeat
      ? `A heartbeat is set${heartbeat_error ? `, but ${heartbeat_error}` : ""}. Save an empty address to remove it.`
      : "A dead camera cannot tell anyone. It can visit an address of a monitoring service each minute, which tells you when the visits stop.";
  };
}

const field = (label, input) => html("label", { class: "field" }, label, input);
const folded = (title, ...parts) => html("details", {}, html("summary", {}, title), html("div", { class: "stack" }, ...parts));

function form(parts, button, work) {
  const trouble = html("p", { class: "note bad", role: "alert" });
  async function onsubmit(event) {
    event.preventDefault();
    [button.disabled, trouble.textContent] = [true, ""];
    await work().then(() => element.reset(), (error) => (trouble.textContent = error.message));
    button.disabled = false;
  }
  const element = html("form", { class: "stack", onsubmit }, ...parts, button, trouble);
  return element;
}

/** The form that pairs a phone, or else the invitation of one contact. */
function pairingPlace() {
  const element = html("div", { class: "stack" });
  let shown; // The contact's id, or null for the form.
  let [invitedAt, waits] = [0, false];

  async function showForm() {
    sessionStorage.removeItem(INVITED);
    shown = null;
    element.replaceChildren();
    // Not knowing must not fall back on the public server, so the form waits for the answer.
    const server = await api("contacts/server").catch(() => (shown = undefined));
    if (shown === null) element.replaceChildren(pairingForm(server, showInvitation));
  }
  function showInvitation(invitation, label) {
    sessionStorage.setItem(INVITED, (shown = invitation.id));
    [invitedAt, waits] = [performance.now(), true];
    element.replaceChildren(invitationCard(invitation, label, showForm));
    element.scrollIntoView({ block: "start" });
  }
  const invite = async ({ id, label }) => showInvitation(await api("contacts/invitation", id), label);

  function update(contacts) {
    const contact = contacts.find(({ id }) => id === (shown ?? sessionStorage.getItem(INVITED)));
    waits &&= !contact && performance.now() - invitedAt < NEWS_MS; // This list may be older than the pairing.
    if (shown === undefined && contact) {
      shown = contact.id;
      invite(contact).catch(showForm);
    } else if (shown === undefined || (shown && !contact && !waits)) showForm();
  }
  return { element, invite, update };
}

function pairingForm(ownServer, done) {
  const name = html("input", { maxlength: 60, required: "", placeholder: "Anna", autocomplete: "off" });
  const server = html("input", { ...TYPED, placeholder: "https://ntfy.sh", value: ownServer ?? "" });
  const through = ownServer ? `your own server, ${ownServer}` : "its server, ntfy.sh";
  const parts = [
    html("p", {}, `Alerts arrive through ntfy, a free app that needs no account. Their words pass through ${through}; no picture does unless you choose so.`),
    field("Whose phone?", name),
    folded(ownServer ? "Use another ntfy server" : "I run my own ntfy server", field("ntfy server", server)),
  ];
  return form(parts, html("button", {}, "Pair a phone"), async () => {
    done(await api("contacts/pair", { name: name.value, address: server.value }), name.value.trim());
  });
}

function numberForm() {
  const number = html("input", { type: "tel", maxlength: 40, autocomplete: "off" });
  const parts = [html("p", { class: "quiet" }, "A tap on an alert then calls them."), field("Their phone number", number)];
  const element = form(parts, html("button", {}, "Save number"), async () => {
    await api("resident-phone", number.value);
    number.defaultValue = number.value.trim();
    toast(number.value.trim() ? "Saved." : "Removed.");
  });
  return { element, update: (saved) => (number.defaultValue = saved ?? "") };
}

function otherForm() {
  const name = html("input", { maxlength: 60, required: "", autocomplete: "off" });
  const address = html("input", { ...TYPED, required: "", placeholder: "mailtos://user:password@example.com" });
  const parts = [
    html("p", { class: "quiet" }, "Any address that Apprise knows. Only ntfy has buttons, such as “I'm on it”."),
    field("Who is it?", name),
    field("Apprise address", address),
  ];
  return form(parts, html("button", {}, "Add contact"), async () => {
    await api("contacts/add", { name: name.value, address: address.value });
    toast("Added. Send a test alert to try it.");
  });
}

function addressForm(label, placeholder, path, verb) {
  const address = html("input", { ...TYPED, placeholder });
  return form([field(label, address)], html("button", {}, verb), async () => {
    await api(path, address.value);
    toast(address.value.trim() ? "Saved, and in force now." : "Removed.");
  });
}
