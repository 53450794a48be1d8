// The browser's Back closes a picture, or goes to the guide's previous step, before it leaves the site.
// Each entry that the page adds to the history is { depth, step, hasDialog }.

let showStep = () => {};
let afterUnwinding = null;

const depth = () => history.state?.depth ?? 0;
const openDialog = () => document.querySelector("dialog[open]");
const push = (entry) => history.pushState({ ...entry, depth: depth() + 1 }, "");

export function startBack() {
  history.replaceState(null, ""); // A reload opens nothing.
  addEventListener("popstate", ({ state }) => {
    const waiting = afterUnwinding;
    afterUnwinding = null;
    if (waiting) return waiting.forEach(push);
    openDialog()?.close();
    showStep(state?.step ?? null);
  });
  new MutationObserver(() => {
    if (openDialog() && (afterUnwinding || !history.state?.hasDialog)) remember({ step: history.state?.step, hasDialog: true });
    else if (!openDialog() && history.state?.hasDialog) unwind(1);
  }).observe(document.body, { subtree: true, attributeFilter: ["open"] });
}

/** `show` is given the step that Back or Forward has reached, or null outside the guide. */
export function onStep(show) {
  showStep = show;
}

export function rememberStep(step, { replace }) {
  if (replace && depth()) history.replaceState({ ...history.state, step }, "");
  else remember({ step });
}

export const forgetSteps = () => unwind(depth());

/** Going back takes a moment, and an entry made meanwhile would be lost. */
function remember(entry) {
  if (afterUnwinding) afterUnwinding.push(entry);
  else push(entry);
}

function unwind(entries) {
  if (entries && !afterUnwinding) history.go(-entries);
  if (entries) afterUnwinding = [];
}
