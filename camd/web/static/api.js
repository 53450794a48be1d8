import { $, pause, toast } from "./dom.js";

// The header proves that a request is from this page, and its value tells one viewer from another.
const headers = { "X-Camd": Math.random().toString(36).slice(2) };
const RESTART_TRIES = 30;
const ROOM_KEY = "camd-room";

let room = sessionStorage.getItem(ROOM_KEY);
let hasBeenIn = false;
let tick = () => {};
new Worker("static/ticker.js").onmessage = () => tick();

/** Shows the form "claim" or "login" in place of the page, or with null the page. */
export function showGate(form) {
  for (const id of ["claim", "login"]) $(id).hidden = id !== form;
  $("page").hidden = Boolean(form);
}

export const isAtGate = () => !$("claim").hidden || !$("login").hidden;

/** The camera that requests are about. Null is the first. */
export const chosenRoom = () => room;

export function setChosenRoom(name) {
  room = name;
  if (name === null) sessionStorage.removeItem(ROOM_KEY);
  else sessionStorage.setItem(ROOM_KEY, name);
}

export const inRoom = (path, name) => (name === null ? path : `${path}${path.includes("?") ? "&" : "?"}room=${encodeURIComponent(name)}`);

/** A GET, or a POST if there is a body. A failure throws an Error with the server's fields. */
export async function api(path, body, milliseconds = 15000) {
  const about = room;
  const address = `api/${/[?&]room=/.test(path) ? path : inRoom(path, about)}`;
  const sending = body === undefined ? {} : { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(address, { headers, signal: AbortSignal.timeout(milliseconds), ...sending }).catch(() => {
    throw new Error("camd is not answering.");
  });
  const answer = await response.json().catch(() => null);
  if (body === undefined && about !== room) return api(path, body, milliseconds); // One room must never pass for another.
  hasBeenIn ||= response.ok;
  if (response.ok) return answer;
  if (response.status === 401 && !isAtGate()) {
    if (hasBeenIn) [$("logged-out").hidden, document.title] = [false, "Logged out · camd"];
    showGate(answer?.unclaimed ? "claim" : "login");
    $("to-claim").hidden = !answer?.unclaimed;
  }
  throw Object.assign(new Error(answer?.error ?? response.statusText), answer, { status: response.status });
}

/** Calls `onLate` if the answer keeps us waiting, and goes on waiting: a slow link must still get through. */
export function unlessLate(answer, milliseconds, onLate) {
  const timer = setTimeout(onLate, milliseconds);
  return answer.finally(() => clearTimeout(timer));
}

/** Tries again while camd is taking new settings. */
export async function patiently(work) {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (error.status !== 503 || tries === RESTART_TRIES) throw error;
      await pause(1000);
    }
  }
}

/** Runs a step over and over, but not while the password is awaited. One loop may go on in a hidden tab. */
export async function repeat(milliseconds, step, onError, { whileHidden = false } = {}) {
  for (;;) {
    let rest = pause(milliseconds);
    if ((whileHidden || !document.hidden) && !isAtGate()) {
      await step().catch((error) => {
        onError(error);
        rest = pause(1000);
      });
    }
    await (whileHidden && document.hidden ? Promise.race([rest, new Promise((resolve) => (tick = resolve))]) : rest);
  }
}

/** Makes a handler that keeps its control disabled while it works, and shows any failure. */
export const action = (work) => async ({ currentTarget: control }) => {
  control.disabled = true;
  await work().catch((error) => toast(error.message, true));
  control.disabled = false;
};
