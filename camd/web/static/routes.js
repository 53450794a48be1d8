// Says plainly when an alert would reach nobody.
import { $, html } from "./dom.js";
import { openGuide } from "./guide.js";

let shown = null;

export function showRoutes({ routes }) {
  const [headline, detail] = trouble(routes) ?? [];
  if (`${headline}${detail}` === shown) return; // A button must not be replaced under a finger.
  shown = `${headline}${detail}`;
  const button = html("button", { onclick: () => openGuide("phones") }, routes.contacts.length ? "Check phones" : "Pair a phone");
  const warning = html("div", { class: "note bad row", role: "status" }, html("div", { class: "grow" }, html("strong", {}, headline), html("small", {}, detail)), button);
  $("routes").replaceChildren(...(headline ? [warning] : []));
}

function trouble({ contacts, broker_has_listener: heard, heartbeat_error }) {
  const ofFalls = contacts.filter((contact) => contact.alerts.includes("fall"));
  const failing = contacts.filter((contact) => contact.error);
  const causes = failing.map(({ label, error }) => `${label}: ${error}.`).join(" ");
  if (!heard) {
    if (!contacts.length) return ["Nobody will be told of an alert", "No phone is paired, and nothing was listening at the broker."];
    if (!ofFalls.length) return ["Nobody will be told of a fall", "No contact is set to hear of falls."];
    if (ofFalls.every((contact) => contact.error)) return ["Nobody can be reached", `${causes} camd keeps trying.`];
    if (!ofFalls.some((contact) => contact.has_rung)) return ["No phone has rung yet", "Until a test alert rings one, nobody may be told of a fall."];
  }
  if (failing.length) return ["A contact cannot be reached", `${causes} camd keeps trying.`];
  const warned = contacts.find((contact) => contact.warning);
  if (warned) return ["Some messages are not getting through", `${warned.label}: ${warned.warning}.`];
  return heartbeat_error && ["The heartbeat does not get through", `Its service may take this camera for dead: ${heartbeat_error}.`];
}
