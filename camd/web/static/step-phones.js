// The guide's last step: pairing phones, other routes, and the test alert.
import { api } from "./api.js";
import { contactList } from "./contacts.js";
import { html, toast } from "./dom.js";
import { testAlert } from "./test-alert.js";

// A phone may reload this page while its owner is away installing the app.
const UNFINISHED = "camd-invitation";
const TYPED = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };

let refresh = () => {};

export default { title: "Who should be told?", mount, refresh: (overview) => refresh(overview) };

function mount(root, guide) {
  const [list, pairing] = [html("div", { id: "contacts", class: "stack" }), html("div", { class: "stack" })];
  const [showContacts, test] = [contactList(list), testAlert(guide.next)];
  const [brokerNow, heartbeatNow] = [html("p", { class: "quiet" }), html("p", { class: "quiet" })];
  const showPairing = () => {
    const invitation = JSON.parse(sessionStorage.getItem(UNFINISHED));
    pairing.replaceChildren(invitation ? instructions(invitation, showPairing) : pairingForm(showPairing));
  };
  showPairing();
  root.append(
    list,
    pairing,
    html("h2", {}, "Make it ring"),
    test.element,
    html("h2", {}, "Optional"),
    folded("Other services: e-mail, Telegram, SMS…", otherForm()),
    folded("A broker, for Home Assistant", brokerNow, addressForm("Broker address", "mqtt://user:password@hub.local", "broker", "Save broker")),
    folded("Notice a power cut", heartbeatNow, addressForm("Heartbeat address", "https://…", "heartbeat", "Save heartbeat")),
  );
  refresh = (overview) => {
    const { contacts, broker, has_heartbeat, heartbeat_error } = overview.routes;
    showContacts(contacts);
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

function pairingForm(done) {
  const name = html("input", { maxlength: 60, required: "", placeholder: "Anna", autocomplete: "off" });
  const server = html("input", { ...TYPED, placeholder: "https://ntfy.sh" });
  const parts = [
    html("p", {}, "Alerts arrive through ntfy, a free app that needs no account. Their words pass through its server, ntfy.sh; no picture does unless you choose so."),
    field("Whose phone?", name),
    folded("I run my own ntfy server", field("ntfy server", server)),
  ];
  return form(parts, html("button", {}, "Pair a phone"), async () => {
    const invitation = await api("contacts/pair", { name: name.value, address: server.value });
    sessionStorage.setItem(UNFINISHED, JSON.stringify({ ...invitation, name: name.value }));
    done();
  });
}

function instructions({ name, topic, server, link, app_link, qr }, done) {
  const shown = html("input", { id: "topic", readonly: "", value: topic, "aria-label": "Topic" });
  const copy = () => {
    shown.select();
    if (document.execCommand("copy")) toast("Copied."); // The newer way needs HTTPS.
  };
  const close = () => {
    sessionStorage.removeItem(UNFINISHED);
    done();
  };
  return html(
    "div",
    { id: "invitation", class: "note stack" },
    html("strong", {}, `On the phone of ${name}`),
    html("p", {}, "1. Install the app called ntfy, and allow its notifications."),
    html("p", {}, "2. On Android, ", html("a", { href: app_link }, "open this in the app"), `. Or press + in the app, and give it this topic, on the server ${server}.`),
    html("div", { class: "field" }, shown, html("button", { onclick: copy }, "Copy the topic")),
    html("p", {}, "For another phone, scan this, or send them ", html("a", { href: link, target: "_blank", rel: "noreferrer" }, "this link"), ". It shows the topic."),
    html("div", { class: "figure" }, html("img", { src: qr, alt: "QR code of the link" })),
    html("p", { class: "quiet" }, "Keep it secret: whoever has it can read and answer alerts. It is shown only this once."),
    html("button", { onclick: close }, "It is subscribed"),
  );
}

function otherForm() {
  const name = html("input", { maxlength: 60, required: "", autocomplete: "off" });
  const address = html("input", { ...TYPED, required: "", placeholder: "mailtos://user:password@example.com" });
  const parts = [
    html("p", { class: "quiet" }, "Any address that Apprise knows. Only ntfy has the “I'm on it” button."),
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
