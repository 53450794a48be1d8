// The test alert. A service that accepts it proves little, so only the user can say that it worked.
import { action, api } from "./api.js";
import { html } from "./dom.js";

const TIPS = [
  "Check that the ntfy app is subscribed to the topic, and is allowed to send notifications.",
  "The app does not ring while the topic is on its screen.",
  "Open the contact above, press “Show the invitation”, and go through each switch. They let it ring through Do Not Disturb.",
  "Then lock the phone, and send the test again.",
];

export function testAlert(onRang) {
  let sentAt = Infinity;
  const results = html("div", { id: "test-results", class: "stack", "aria-live": "polite" });
  const tips = html("div", { class: "note stack", hidden: "" }, ...TIPS.map((tip) => html("p", {}, tip)));
  const rang = action(async () => {
    await api("contacts/rang", null);
    onRang();
  });
  const yes = html("button", { class: "primary grow", onclick: rang }, "Yes, it rang");
  const no = html("button", { class: "grow", onclick: () => (tips.hidden = false) }, "No");
  const question = html("div", { class: "stack", hidden: "" }, html("strong", {}, "Did every phone ring?"), html("div", { class: "row" }, no, yes));
  const send = action(async () => {
    [sentAt, question.hidden, tips.hidden] = [Infinity, true, true];
    results.replaceChildren(html("p", { class: "note" }, "Sending…"));
    await api("test-alert", null).catch((error) => {
      results.replaceChildren();
      throw error;
    });
    sentAt = performance.now();
  });
  const element = html("div", { class: "stack" }, html("button", { class: "primary", onclick: send }, "Send test alert"), results, question, tips);

  function update(overview) {
    if (performance.now() - sentAt < 300) return; // This overview may be older than the test.
    const lines = [...overview.routes.contacts.map(contactLine), brokerLine(overview)].filter(Boolean);
    const accepted = lines.some(([style]) => style === "good");
    const settled = lines.every(([style]) => style);
    if (settled && !accepted) lines.push(["bad", "The test reached nobody."]);
    results.replaceChildren(...lines.map(([style, text]) => html("p", { class: `note ${style}` }, text)));
    question.hidden = !accepted;
  }
  return { element, update };
}

function contactLine({ label, test, error, warning }) {
  if (test === "answered") return ["good", `${label}: rang, and its button works.`];
  if (test === "accepted") return ["good", `${label}: accepted by the service.`];
  if (error) return ["bad", `${label}: not accepted, as ${error}.`];
  return test && ["", `${label}: sending…${warning ? ` Note that ${warning}.` : ""}`];
}

function brokerLine({ broker_online, broker_error, routes }) {
  if (routes.broker_test === "accepted") return ["good", "Broker: accepted."];
  if (!routes.broker && routes.contacts.length) return null; // Nobody asked for one.
  if (routes.broker_test === "unheard") return ["bad", "Broker: accepted, but nothing is listening there."];
  if (routes.broker_test === "refused") return ["bad", `Broker: refused, as ${broker_error ?? "its access rules deny it."}`];
  return broker_online ? ["", "Broker: sending…"] : ["bad", `Broker: not accepted, as ${broker_error ?? "it is offline."}`];
}
