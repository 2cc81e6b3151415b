// Follows a connected data set: shows how fresh its readings are, and asks for the page again when there are new ones.
(() => {
  "use strict";
  window.tmdash ??= {};
  const { tmdash } = window;
  const root = document.documentElement;
  const RETRY_SECONDS = 5;
  const UNREACHABLE = { state: "failing", text: "Not updating", title: "The tmdash server does not answer." };

  let page = null;
  let timer;
  let pointerIsDown = false;
  let editedBox = null;

  function showBadge(badge) {
    const element = document.getElementById("freshness");
    element.hidden = !badge;
    element.dataset.state = badge?.state ?? "";
    element.textContent = badge?.text ?? "";
    element.title = badge?.title ?? "";
  }

  // A redraw would end a drag, close a menu, or drop what was typed or selected.
  function userIsBusy() {
    const isTyping = document.activeElement === editedBox;
    const hasOpenMenu = document.querySelector('.dash-dropdown[aria-expanded="true"]') !== null;
    return pointerIsDown || isTyping || hasOpenMenu || String(getSelection()) !== "";
  }

  const pageIsAtRest = () => root.dataset.ready === "true" && document.getElementById("compute-status").dataset.phase !== "running";

  async function poll() {
    const asking = page;
    const week = new URLSearchParams(asking.query).get("week");
    const answer = await fetch(`${tmdash.prefix}_live?${new URLSearchParams({ week })}`)
      .then((response) => response.json())
      .catch(() => null);
    if (asking !== page) return;
    showBadge(answer ? answer.badge : page.revision && UNREACHABLE);
    schedule(answer?.seconds ?? RETRY_SECONDS);
    if (!answer || !pageIsAtRest() || userIsBusy()) return;
    const hasNews = (answer.revision ?? null) !== page.revision || (page.sources && answer.sources !== page.sources);
    if (hasNews) tmdash.refresh();
  }

  function schedule(seconds) {
    clearTimeout(timer);
    if (page?.revision || page?.sources) timer = setTimeout(() => document.hidden || poll(), 1000 * seconds);
  }

  document.addEventListener("tmdash:page", ({ detail }) => {
    if (detail.query !== page?.query) editedBox = null;
    page = detail;
    root.dataset.updating = page.updating;
    if (!page.revision) showBadge(null);
    schedule(0);
  });

  document.addEventListener("visibilitychange", () => schedule(0));
  document.addEventListener("input", ({ target }) => {
    editedBox = target;
  });
  for (const type of ["pointerdown", "pointerup", "pointercancel", "pointermove"]) {
    window.addEventListener(type, ({ buttons }) => {
      pointerIsDown = buttons !== 0;
    });
  }
})();
