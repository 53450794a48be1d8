// Takes one phone through the ntfy app's own switches. Without them a test rings, and a real alert may not.
import { html, toast } from "./dom.js";

const INSTALL = "Install the app called ntfy, and allow its notifications.";
const b = (text) => html("b", {}, text);

const subscribe = ({ server, is_public }) => [
  "In the app, press + and give it the topic above.",
  ...(is_public ? [] : [" Turn on ", b("Use another server"), `, and give ${server}.`]),
];

// Each step is the parts of one line.
const PHONES = {
  Android: (invitation) => [
    [INSTALL],
    [...subscribe(invitation), " Or, on that phone, ", html("a", { href: invitation.app_link }, "open this in the app"), "."],
    ["Open the topic, and in its settings turn on ", b("Instant delivery"), ". If there is no such switch, it is always on."],
    ["In the app's Settings, turn on ", b("Keep alerting for highest priority"), ", or a fall is one short sound."],
    ["There too, open ", b("Channel settings"), ", then ", b("Max priority"), ", and turn on ", b("Override Do Not Disturb"), "."],
    ["In the phone's settings for ntfy, set ", b("Battery"), " to ", b("Unrestricted"), "."],
    ["Go back to the app's list of topics, or leave the app. It does not ring while the topic is on the screen."],
  ],
  iPhone: (invitation) => [
    [INSTALL],
    [...subscribe(invitation), !invitation.is_public && " That server must pass messages on to ntfy.sh, or an iPhone gets them late."],
    ["In the app's Settings, turn on ", b("Critical Alerts"), " and allow them, so that a fall rings on silent. If there is no such switch, update the app, or leave the ringer on."],
    ["In the phone's Settings, under ", b("Focus"), ", allow ntfy in each one, Sleep too."],
  ],
};

/** `done` is called when the owner closes it. */
export function invitationCard(invitation, label, done) {
  const shown = html("input", { id: "topic", readonly: "", value: invitation.topic, "aria-label": "Topic" });
  const copy = () => {
    shown.select();
    if (document.execCommand("copy")) toast("Copied."); // The newer way needs HTTPS.
  };
  const steps = html("div", { id: "phone-steps", class: "stack" });
  const choices = Object.keys(PHONES).map((phone) => html("button", { class: "choice", onclick: () => choose(phone) }, phone));
  function choose(phone) {
    for (const choice of choices) choice.setAttribute("aria-pressed", choice.textContent === phone);
    const step = (parts) => html("label", { class: "step" }, html("input", { type: "checkbox" }), html("span", {}, ...parts));
    steps.replaceChildren(...PHONES[phone](invitation).map(step));
  }
  choose(/iPhone|iPad/.test(navigator.userAgent) ? "iPhone" : "Android");
  return html(
    "div",
    { id: "invitation", class: "note stack" },
    html("strong", {}, `On the phone of ${label}`),
    html("div", { class: "field" }, shown, html("button", { onclick: copy }, "Copy the topic")),
    html("p", { class: "quiet" }, "Keep it secret: whoever has it can read and answer alerts."),
    html("div", { class: "row halves" }, ...choices),
    steps,
    html("p", {}, "If that is another phone, let it scan this, or send it ", html("a", { href: invitation.link, target: "_blank", rel: "noreferrer" }, "this link"), ". It shows the topic."),
    html("div", { class: "figure" }, html("img", { src: invitation.qr, alt: "QR code of the link" })),
    html("button", { onclick: done }, "It is subscribed"),
  );
}
