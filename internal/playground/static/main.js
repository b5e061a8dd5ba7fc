// Wires the page together. The key lives in its field, and is stored nowhere.

/** @import { Example } from "./examples.js" */
import { Failure, parseVariables, send } from "./client.js";
import { byId, fill, prose } from "./dom.js";
import { Editor } from "./editor.js";
import { createUser, lookUpSession } from "./examples.js";
import { Reference } from "./reference.js";
import { showFailure, showPending, showReply } from "./reply.js";
import { Sidebar } from "./sidebar.js";
import { graphql, json } from "./syntax.js";
import { tabs } from "./tabs.js";
import { Walkthrough, sourceOf, stepAfter } from "./walkthrough.js";

const key = byId("key", HTMLInputElement);
const runButton = byId("run", HTMLButtonElement);
const startButton = byId("start", HTMLButtonElement);
const query = new Editor("query", graphql);
const variables = new Editor("variables", json);
const walkthrough = new Walkthrough();
const sidebar = new Sidebar(open);
const reference = new Reference();
const selectPanel = tabs(byId("tabs", HTMLElement), (panel) => {
  if (panel === "reference") void reference.load();
});

let current = createUser;
let running = false;

/** @param {Example} example */
function open(example) {
  current = example;
  const { text, missing } = walkthrough.prepare(example);
  query.text = example.query;
  variables.text = text;
  fill(byId("title", HTMLElement), [example.title]);
  fill(byId("about", HTMLElement), prose(example.about));
  startButton.hidden = stepAfter(example) !== undefined;
  showMissing(missing[0]);
  sidebar.update(current, walkthrough);
}

/** @param {string | undefined} name */
function showMissing(name) {
  const hint = byId("missing", HTMLElement);
  const source = name && sourceOf(name);
  hint.hidden = !source;
  if (source) fill(hint, prose(`There is no \`${name}\` yet. Run “${source.title}” first, or fill in the variables yourself.`));
}

function showKeyHelp() {
  byId("key-help", HTMLElement).hidden = key.value.trim() !== "";
}

async function run() {
  if (running) return;
  setRunning(true);
  selectPanel("reply");
  showPending();
  try {
    await exchange(current, query.text, parseVariables(variables.text));
  } catch (error) {
    showFailure(error instanceof Failure ? error : new Failure("The reply could not be shown", String(error)));
  } finally {
    setRunning(false);
  }
}

/**
 * Sends a request, and opens the next step unless that would replace the reader's own query.
 * @param {Example} example
 * @param {string} text
 * @param {Record<string, unknown>} values
 */
async function exchange(example, text, values) {
  const reply = await send(text, values, key.value.trim());
  const { data, errors } = reply.body;
  if (errors?.length || !walkthrough.complete(example, { data, variables: values })) return showReply(reply);

  const next = current === example && query.text === example.query ? stepAfter(example) : undefined;
  showReply(reply, next && `${example.outcome ?? "Done."} Press Run for “${next.title}”.`);
  if (next) open(next);
  else sidebar.update(current, walkthrough);
}

/** @param {boolean} value */
function setRunning(value) {
  running = value;
  runButton.setAttribute("aria-disabled", String(value)); // a disabled button would lose the focus
}

/** Follows a link of the form #key=KEY&session=ID, and takes it out of the address bar. */
function followLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
  key.value = link.get("key") ?? key.value;
  showKeyHelp();
  const session = link.get("session");
  if (!session) return;
  walkthrough.reset();
  walkthrough.carried.set("sessionId", session);
  open(lookUpSession);
  if (key.value) void run();
}

key.addEventListener("input", showKeyHelp);
runButton.addEventListener("click", run);
startButton.addEventListener("click", () => {
  open(createUser);
  runButton.focus();
});
addEventListener("hashchange", followLink);
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  if (!event.repeat) void run();
});
if (navigator.userAgent.includes("Mac")) fill(byId("shortcut", HTMLElement), ["⌘ ↵"]);

open(createUser);
followLink();
