// The guide's question of what the camera is for.
import { action, api, patiently } from "./api.js";
import { html } from "./dom.js";
import { duration, the } from "./words.js";

const PURPOSES = {
  care: ["Watching over someone", "Alerts you to falls. People may come and go freely."],
  guard: ["Guarding a place", "Alerts you when anyone comes in, and to falls too."],
};
const CLASSIFIER = "It tells a fallen person from a bag, a pet or someone crouching, so fewer alerts are false. It all happens on this camera.";
const TIMING_MS = 240000;
const SECOND_LOOK = "It checks whether a shape on the floor is a person, and so finds more falls. It all happens on this camera.";

async function mount(root, guide) {
  const present = await patiently(() => api("guide/purpose"));
  let { purpose } = present;
  const choices = Object.entries(PURPOSES).map(([value, [name, meaning]]) => {
    const onclick = () => choose(value);
    return html("button", { class: "choice", value, "aria-label": name, title: meaning, onclick }, name, html("small", {}, meaning));
  });
  const example = html("small", { class: "quiet" });
  const place = html("input", { value: present.place, maxlength: 60, autocapitalize: "none", placeholder: "kitchen" });
  place.oninput = () => {
    const name = place.value.trim().replace(/^the /i, "");
    example.textContent = name ? `Alerts will say “Possible fall in ${the(name)}”.` : "Alerts use it to say where. You may leave it empty.";
  };
  const [offer, inactivity] = option("Also alert me if nobody moves", stillness(present), present.inactivity);
  // The pose model is offered only where the classifier is not installed.
  const model = present.classifier === null ? "second_look" : "classifier";
  const [lookOffer, look] =
    model === "classifier"
      ? option("Check what is on the floor", CLASSIFIER, present.classifier)
      : option("Take a second look for falls", SECOND_LOOK, present.second_look);
  const speed = html("p", { class: "note", role: "status" });
  look.onchange = showSpeed;
  const save = async () => {
    const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
    await api("guide/purpose", { purpose, place: place.value, inactivity: inactivity.checked, [model]: look.checked, timezone });
    guide.next();
  };
  const next = html("button", { class: "primary", onclick: action(save) }, "Continue");

  function choose(value) {
    purpose = value;
    for (const choice of choices) choice.setAttribute("aria-pressed", choice.value === value);
    offer.hidden = value !== "care";
    lookOffer.hidden = value !== "care" || present[model] === null;
    next.disabled = !value;
    showSpeed();
  }

  async function showSpeed() {
    speed.hidden = model !== "classifier" || lookOffer.hidden || !look.checked;
    if (speed.hidden || speed.textContent) return;
    speed.textContent = "Timing it on this camera…";
    const timing = patiently(() => api("guide/time-classifier", {}, TIMING_MS));
    const { seconds, warning } = await timing.catch((error) => ({ warning: error.message }));
    speed.textContent = warning ?? `A look takes ${seconds} s here, which is quick enough.`;
    speed.classList.add(warning ? "bad" : "good");
  }

  choose(purpose);
  place.oninput();
  root.append(...choices, lookOffer, speed, offer, html("label", { class: "field" }, "What is this room or place called?", place, example), next);
}

function option(name, meaning, checked) {
  const input = Object.assign(html("input", { type: "checkbox", role: "switch" }), { checked });
  const words = html("span", { class: "grow" }, name, html("small", { class: "quiet" }, meaning));
  return [html("label", { class: "switch note" }, words, input), input];
}

function stillness({ still_s, schedule }) {
  const hours = schedule.map(({ start, end }) => `, between ${start} and ${end}`).join("");
  return `For ${duration(still_s)}${hours}. It catches a fall out of sight. Mark the front door, or a long outing sets it off too.`;
}

export default { title: "What is this camera for?", mount };
