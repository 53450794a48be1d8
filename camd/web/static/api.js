import { $, pause, toast } from "./dom.js";

// The header proves that a request is from this page, and its value tells one viewer from another.
const headers = { "X-Camd": Math.random().toString(36).slice(2) };

export function askForPassword(needed) {
  $("login").hidden = !needed;
  $("page").hidden = needed;
}

/** A GET, or a POST if there is a body. A failure throws an Error with the server's fields. */
export async function api(path, body, milliseconds = 15000) {
  const sending = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { headers, signal: AbortSignal.timeout(milliseconds), ...sending }).catch(() => {
    throw new Error("camd is not answering.");
  });
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  if (response.status === 401) askForPassword(true);
  throw Object.assign(new Error(answer?.error ?? response.statusText), answer, { status: response.status });
}

/** Runs a step over and over, but not while the tab is hidden or the password is awaited. */
export async function repeat(milliseconds, step, onError) {
  for (;;) {
    const rest = pause(milliseconds);
    if (!document.hidden && $("login").hidden) {
      await step().catch((error) => {
        onError(error);
        return pause(1000);
      });
    }
    await rest;
  }
}

/** Makes a handler that keeps its control disabled while it works, and shows any failure. */
export const action = (work) => async ({ currentTarget: control }) => {
  control.disabled = true;
  await work().catch((error) => toast(error.message, true));
  control.disabled = false;
};
