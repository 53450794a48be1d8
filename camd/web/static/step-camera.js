// The guide's step for choosing the camera. Nothing is saved until its picture has been seen.
import { api } from "./api.js";
import { html, pause, toast } from "./dom.js";
import { nextPicture } from "./live.js";
import { switchTo } from "./rooms.js";

const FRAME_MS = 250;
const SHAPES_STAY = "Zones and privacy masks do not move with the picture. Check them afterwards.";
const PATIENCE_MS = 60000; // Trying a camera, or starting afresh on one, is slow on a small board.

let visit = null; // { root, guide, present, choices, trouble, adding }

export default {
  title: "Choose the camera",
  async mount(root, guide) {
    const mine = (visit = { root, guide, trouble: "" });
    mine.present = await api("camera");
    if (visit !== mine) return;
    mine.choices = choices();
    root.replaceChildren(mine.choices);
  },
  refresh(overview) {
    visit.trouble = overview.state.camera.error ?? "";
  },
  unmount() {
    visit = null;
  },
};

export const newCamera = {
  title: "Add a camera",
  async mount(root, guide) {
    const mine = (visit = { root, guide, adding: true });
    const { silhouette } = await api("camera");
    if (visit !== mine) return;
    mine.present = { silhouette };
    mine.choices = stack(html("p", {}, "It watches one more room, and alerts the same phones."), attached(), search(), typed());
    root.replaceChildren(mine.choices);
  },
  unmount() {
    visit = null;
  },
};

const stack = (...children) => html("div", { class: "stack" }, ...children);
const note = (text, mood = "") => html("p", { class: `note ${mood}`, role: "status" }, text);
const quiet = (text) => html("p", { class: "quiet" }, text);
const choice = (name, detail, onclick) => html("button", { class: "choice", onclick }, name, html("small", {}, detail));

/** Runs slow work, and says in `status` that it is under way or why it failed. */
async function attempt(control, status, doing, work) {
  const say = (text, mood = "") => {
    Object.assign(status, { textContent: text, className: `note ${mood}` });
    if (text) status.scrollIntoView({ block: "nearest" });
  };
  control.disabled = true;
  say(doing);
  try {
    say((await work()) ?? "");
  } catch (error) {
    say(error.message, "bad");
  }
  control.disabled = false;
}

function choices() {
  return stack(presentCamera(), visit.present.is_module && moduleSwitches(), visit.present.is_network && newLogin(), html("h2", {}, "Or use another camera"), attached(), search(), typed(), clips(), visit.present.is_removable && removal());
}

/** A picture that can be turned, and the button that saves it. `preview` is null for the present camera. */
function viewer(rotate, preview, label) {
  const mine = visit;
  const { guide, present, adding } = mine;
  const place = adding && field("What is this room called?", { maxlength: 60, placeholder: "bedroom" });
  const canvas = html("canvas", { class: "figure", role: "img", "aria-label": "The camera's picture", hidden: "" });
  const [status, moved] = [note(""), note("")];
  let [image, turn] = [null, 0];

  function draw() {
    const { naturalWidth: width, naturalHeight: height } = image;
    [canvas.width, canvas.height] = turn % 180 ? [height, width] : [width, height];
    const pen = canvas.getContext("2d");
    pen.translate(canvas.width / 2, canvas.height / 2);
    pen.rotate((turn * Math.PI) / 180);
    pen.drawImage(image, -width / 2, -height / 2);
    const warn = present.has_shapes && (preview || turn);
    moved.textContent = warn ? SHAPES_STAY : "";
  }
  async function show(jpeg) {
    const next = jpeg && html("img", { src: `data:image/jpeg;base64,${jpeg}` });
    await next?.decode();
    image = next;
    if (image) draw();
    canvas.hidden = turner.hidden = !image;
    keep.classList.toggle("primary", Boolean(image));
  }
  function turnOnce() {
    turn = (turn + 90) % 360;
    draw();
  }
  async function save() {
    const chosen = { rotate: (rotate + turn) % 360, preview };
    const added = await api(adding ? "camera/add" : "camera", adding ? { ...chosen, place: place.control.value } : chosen, PATIENCE_MS);
    if (adding && visit === mine) switchTo(added);
    guide.next();
  }
  const turner = html("button", { hidden: "", onclick: turnOnce }, "Turn the picture");
  const keep = html("button", { onclick: () => attempt(keep, status, "Saving…", save) }, label);
  return { canvas, controls: [moved, place, keep, status, turner], show };
}

function presentCamera() {
  const mine = visit;
  const { canvas, controls, show } = viewer(mine.present.rotate, null, "Keep this camera");
  const absent = note("Waiting for its picture…");
  (async () => {
    for (; visit === mine; await pause(FRAME_MS)) {
      if (document.hidden || !canvas.isConnected) continue;
      try {
        await show((await nextPicture(false, (words) => absent.replaceChildren(words))).jpeg);
        absent.replaceChildren();
      } catch (error) {
        await show(null);
        const remedy = mine.trouble && " Check its cable, or choose another below.";
        absent.replaceChildren(error.message, remedy, html("small", {}, mine.trouble));
        await pause(1000);
      }
    }
  })();
  return stack(html("p", {}, `In use now: ${mine.present.name}`), canvas, absent, ...controls);
}

/** `cameFrom` is the list that "Choose another" goes back to. */
function tryCamera(control, status, wish, cameFrom = visit.choices) {
  const mine = visit;
  return attempt(control, status, "Asking the camera for its picture…", async () => {
    const preview = await api("camera/preview", { ...wish, adding: mine.adding }, PATIENCE_MS);
    if (visit !== mine) return;
    if (preview.channels) return offerChannels(preview.channels, wish);
    const { canvas, controls, show } = viewer(preview.rotate, preview.id, mine.adding ? "Add this camera" : "Use this camera");
    await show(preview.jpeg);
    const back = html("button", { onclick: () => mine.root.replaceChildren(cameFrom) }, "Choose another");
    const found = `It works: ${preview.size.join("x")}, about ${Math.round(preview.fps)} pictures a second.`;
    const hidden = mine.present.silhouette && note("The picture is blank because camd is set to show only silhouettes.");
    const notes = preview.advice.length ? preview.advice.map((text) => note(text, "bad")) : [note(found, "good")];
    mine.root.replaceChildren(stack(canvas, hidden, ...notes, ...controls, back));
    scrollTo(0, 0);
  });
}

function offerChannels(channels, wish) {
  const { root, choices } = visit;
  function offer({ id, name }, index) {
    const status = note("");
    const button = choice(`Camera ${index + 1}`, name, () => tryCamera(button, status, { ...wish, channel: id }, list));
    return stack(button, status);
  }
  const back = html("button", { onclick: () => root.replaceChildren(choices) }, "Use another device");
  const list = stack(html("p", {}, "This device has several cameras. Choose one to see its picture."), ...channels.map(offer), back);
  root.replaceChildren(list);
  scrollTo(0, 0);
}

function attached() {
  const [list, status] = [stack(quiet("Looking for cameras that are plugged in…")), note("")];
  const offer = ({ id, name }) =>
    choice(name, "Plugged in", ({ currentTarget }) => tryCamera(currentTarget, status, { attached: id }));
  api("camera/attached", undefined, PATIENCE_MS).then(
    (cameras) => {
      const others = cameras.filter((camera) => !camera.present).map(offer);
      list.replaceChildren(...(others.length ? others : [quiet("No other camera is plugged in.")]));
    },
    (error) => list.replaceChildren(quiet(error.message)),
  );
  return stack(list, status);
}

function search() {
  const [list, status] = [stack(), note("")];
  list.hidden = true;
  function offer({ id, name }) {
    const form = loginForm({ found: id }, quiet("The camera's own login, from its label or its app."));
    form.hidden = true;
    const button = choice(name, id, () => {
      form.hidden = !form.hidden;
      button.setAttribute("aria-pressed", !form.hidden);
    });
    return stack(button, form);
  }
  async function look() {
    const cameras = await api("camera/search", null, PATIENCE_MS);
    list.replaceChildren(...cameras.map(offer));
    list.hidden = !cameras.length;
    if (list.hidden) return "No camera answered. Turn on ONVIF in the camera's own app, or type its address below.";
  }
  const button = html("button", { onclick: () => attempt(button, status, "Searching…", look) }, "Search the network");
  return stack(button, status, list);
}

function typed() {
  const address = field("Address", { name: "address", inputmode: "url", required: "", placeholder: "rtsp://192.168.1.20/stream" });
  const hint = quiet("The camera's manual gives it. If there are two, take the smaller sub stream. A snapshot address will do if there is no other.");
  return html("details", {}, html("summary", {}, "Type an address"), loginForm({}, address, hint));
}

/** Its fields exist only while it is open, so that the page has one pair to fill in. */
function newLogin() {
  const form = loginForm({ same_address: true }, quiet("The address stays. So does the user name, if you leave it empty."));
  form.elements.password.required = true;
  const ontoggle = ({ target }) => (target.open ? target.append(form) : form.remove());
  return html("details", { ontoggle }, html("summary", {}, "Its password has changed"));
}

function field(label, attributes) {
  const plain = { autocomplete: "off", autocapitalize: "none", autocorrect: "off", spellcheck: "false" };
  return html("label", { class: "field" }, label, html("input", { ...plain, ...attributes }));
}

function loginForm(wish, ...first) {
  const [button, status] = [html("button", { class: "primary" }, "Show its picture"), note("")];
  function onsubmit(event) {
    event.preventDefault();
    tryCamera(button, status, { ...wish, ...Object.fromEntries(new FormData(event.target)) });
  }
  // "new-password" keeps the browser from filling in this page's own password.
  const password = field("Camera password", { name: "password", type: "password", autocomplete: "new-password" });
  return html("form", { class: "stack", onsubmit }, ...first, field("User name", { name: "user" }), password, button, status);
}

function removal() {
  const { guide, present } = visit;
  const status = note("");
  async function remove() {
    await api("camera/remove", present.id, PATIENCE_MS);
    guide.close();
    switchTo(null);
    toast("The camera is removed.");
  }
  const button = html("button", { class: "bad", onclick: () => attempt(button, status, "Removing…", remove) }, "Yes, remove it");
  const warning = html("p", {}, "Nobody will be told of a fall in this room. Its shapes are deleted, and its alerts leave this page.");
  return html("details", {}, html("summary", {}, "Remove this camera"), stack(warning, button, status));
}

/** A switch for `present[key]`. `save` gives the words for `status`. */
function savedSwitch(label, key, status, save) {
  const { present } = visit;
  const box = html("input", { type: "checkbox", role: "switch" });
  box.checked = present[key];
  box.onchange = () =>
    attempt(box, status, "Saving…", async () => {
      try {
        const words = await save(box.checked);
        present[key] = box.checked;
        return words;
      } finally {
        box.checked = present[key];
      }
    });
  return html("label", { class: "switch" }, box, label);
}

function moduleSwitches() {
  const status = note("");
  const offer = (label, key) =>
    savedSwitch(label, key, status, async (on) => {
      await api("camera/module", { key, on }, PATIENCE_MS);
      return "Saved.";
    });
  return stack(
    offer("Show the whole view", "whole_view"),
    quiet("Without it, a wide camera such as Camera Module 3 loses both sides of the room."),
    visit.present.has_shapes && note(SHAPES_STAY),
    offer("This is a night camera (NoIR)", "noir"),
    quiet("Turn it on if the camera was sold as NoIR or night vision, or its picture looks pink."),
    status,
  );
}

function clips() {
  const { present } = visit;
  const status = note("");
  async function save(on) {
    await api("camera/clips", on, PATIENCE_MS);
    return on ? "Clips are on." : "Clips are off.";
  }
  const body = stack(
    savedSwitch("Save a short video of each alert", "clips", status, save),
    quiet("It shows the seconds before and after. Phones that get the camera's own pictures get it too."),
    present.silhouette && note("No clips are made while silhouettes are on."),
    status,
  );
  return html("details", {}, html("summary", {}, "Video clips"), body);
}
