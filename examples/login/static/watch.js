// Leaves the page as soon as its session ends. See events.go.

/** @type {EventSource | undefined} */
let events;

function watch() {
  const source = new EventSource("/events");
  events = source;
  source.addEventListener("message", (/** @type {MessageEvent<string>} */ event) => {
    document.documentElement.dataset.session = event.data;
    if (event.data === "ended") {
      source.close();
      location.replace("/login?notice=ended");
    }
  });
  // The browser reconnects by itself, except after an error page, such as a proxy's during a restart.
  source.addEventListener("error", () => {
    if (source.readyState === EventSource.CLOSED) setTimeout(watch, 5000);
  });
}

watch();
addEventListener("pagehide", () => events?.close());
addEventListener("pageshow", (event) => event.persisted && location.reload());
// Otherwise the news of this tab's own sign-out could overtake the form's reply.
document.querySelector("#logout")?.addEventListener("submit", () => events?.close());
