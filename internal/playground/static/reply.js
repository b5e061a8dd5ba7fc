// Shows a reply: its errors, a card for each session, and the JSON.

/** @import { Failure, GraphQLError, Reply } from "./client.js" */
/** @import { Child } from "./dom.js" */
import { sessionCard, sessionsIn } from "./card.js";
import { byId, fill, h } from "./dom.js";
import { highlight, json } from "./syntax.js";

const mostCards = 20;
const panel = byId("reply", HTMLElement);
const status = byId("status", HTMLElement);

export function showPending() {
  panel.setAttribute("aria-busy", "true");
  fill(status, ["Running…"]);
}

/**
 * @param {Reply} reply
 * @param {string} [outcome] What the success means.
 */
export function showReply({ body, status: code, milliseconds }, outcome) {
  const errors = body.errors ?? [];
  const verdict = errors.length > 0 ? h("span", { class: "badge bad" }, "Error") : h("span", { class: "badge good" }, "OK");
  fill(status, [verdict, ` HTTP ${code} · ${Math.round(milliseconds)} ms`]);
  show([
    ...errors.map(errorNotice),
    outcome && h("p", { class: "notice good" }, outcome),
    ...cards(body.data),
    h(
      "section",
      { class: "json", "aria-label": "JSON" },
      h("h3", { class: "caption" }, "JSON"),
      h("pre", { id: "json", tabindex: "0" }, ...highlight(JSON.stringify(body, null, 2), json)),
    ),
  ]);
}

/** @param {Failure} failure */
export function showFailure({ title, message }) {
  fill(status, [h("span", { class: "badge bad" }, "No reply")]);
  show([alertBox(title, message)]);
}

/** @param {Child[]} children */
function show(children) {
  fill(panel, children);
  panel.removeAttribute("aria-busy");
  panel.scrollTo(0, 0);
  status.closest("section")?.scrollIntoView(); // on a phone, the reply lies below the editors
}

/** @param {unknown} data */
function cards(data) {
  const sessions = sessionsIn(data);
  try {
    return [
      ...sessions.slice(0, mostCards).map(sessionCard),
      sessions.length > mostCards && h("p", { class: "notice" }, `${sessions.length - mostCards} more in the JSON.`),
    ];
  } catch {
    // An alias can put any value under a name that the card reads.
    return [h("p", { class: "notice" }, "No card fits this reply. Cards read fields by their own names, without aliases.")];
  }
}

/** @param {GraphQLError} error */
function errorNotice({ message, path, locations, extensions }) {
  const place = locations?.[0];
  const details = [extensions?.reason, path?.join("."), place && `line ${place.line}, column ${place.column}`];
  const advice = extensions?.reason?.startsWith("BEARER_") && "Paste a valid key into the API key field, at the top of the page.";
  return alertBox(message, advice, h("code", {}, details.filter(Boolean).join(" · ")));
}

/**
 * @param {string} title
 * @param {Child[]} lines
 */
function alertBox(title, ...lines) {
  return h("div", { class: "notice bad", role: "alert" }, h("strong", {}, title), ...lines.map((line) => line && h("p", {}, line)));
}
