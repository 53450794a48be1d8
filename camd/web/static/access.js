// Getting in: claiming a new camera, logging in and out, and changing the password.
import { action, api, showGate } from "./api.js";
import { $, toast } from "./dom.js";
import { openGuide } from "./guide.js";

export function startAccess(refresh) {
  // A refresh that fails is tried again within a second.
  const enter = () => {
    showGate(null);
    refresh().catch(() => {});
  };
  onSubmit("login", async () => {
    await api("login", $("password").value);
    enter();
  });
  onSubmit("claim", async () => {
    await api("claim", { code: $("code").value, password: $("first-password").value });
    enter();
    openGuide("camera");
  });
  onSubmit("change", async () => {
    await api("password", { old: $("old-password").value, new: $("new-password").value });
    $("change").parentElement.open = false;
    toast("The password is changed. Other phones and computers must log in again.");
  });
  $("to-login").onclick = () => showGate("login");
  $("to-claim").onclick = () => showGate("claim");
  $("logout").onclick = action(async () => {
    await api("logout", null);
    location.reload();
  });
}

function onSubmit(id, work) {
  const [form, complaint] = [$(id), $(`${id}-error`)];
  const [button, reveal] = [form.querySelector(".primary"), form.querySelector("[type=checkbox]")];
  const secrets = form.querySelectorAll("[type=password]");
  reveal.onchange = () => secrets.forEach((field) => (field.type = reveal.checked ? "text" : "password"));
  form.onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    complaint.textContent = "";
    try {
      await work();
      form.reset();
      reveal.onchange();
    } catch (error) {
      complaint.textContent = error.message;
    }
    button.disabled = false;
  };
}
