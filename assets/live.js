// Follows a connected data set: shows how fresh its readings are, and asks for the page again when there are new ones.
(() => {
  "use strict";
  window.tmdash ??= {};
  const { tmdash } = window;
  const root = document.documentElement;
  const RETRY_SECONDS = 5;
  const LONGEST_PAUSE_MS = 5000;
  const PAUSED = { state: "paused", text: "Paused", title: "New readings are drawn once you have finished." };
  const UNREACHABLE = { state: "failing", text: "Not updating", title: "The tmdash server does not answer." };

  let page = null;
  let timer;
  let pointerIsDown = false;
  let lastEdit = -Infinity;
  let unsent = null;

  function showBadge(badge) {
    const element = document.getElementById("freshness");
    element.hidden = !badge;
    element.dataset.state = badge?.state ?? "";
    element.textContent = badge?.text.replace(" · ", "\n") ?? "";
    element.title = badge?.title ?? "";
  }

  // A redraw would end a drag, close a picker, or get in the way of typing and selecting.
  function userIsBusy() {
    const hasOpenPicker = document.querySelector('.dash-dropdown[aria-expanded="true"]') !== null;
    return pointerIsDown || hasOpenPicker || performance.now() - lastEdit < LONGEST_PAUSE_MS;
  }

  // A redrawn box has lost what was typed into it and not entered. React hears only of the prototype's setter.
  function restoreUnsent() {
    const box = unsent && document.getElementById(unsent.id);
    if (!box || box.value === unsent.value) return;
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(box, unsent.value);
    box.dispatchEvent(new Event("input", { bubbles: true }));
  }

  const pageIsAtRest = () => root.dataset.ready === "true" && document.getElementById("compute-status").dataset.phase !== "running";

  async function poll() {
    const asking = page;
    const week = new URLSearchParams(asking.query).get("week");
    const answer = await fetch(`${tmdash.prefix}_live?${new URLSearchParams({ week })}`)
      .then((response) => response.json())
      .catch(() => null);
    if (asking !== page) return;
    schedule(answer?.seconds ?? RETRY_SECONDS);
    if (!answer) return showBadge(page.revision && UNREACHABLE);
    const hasNews = (answer.revision ?? null) !== page.revision || (page.sources && answer.sources !== page.sources);
    const isPaused = hasNews && userIsBusy();
    showBadge(isPaused && answer.badge?.state === "fresh" ? PAUSED : answer.badge);
    if (hasNews && !isPaused && pageIsAtRest()) tmdash.refresh();
  }

  function schedule(seconds) {
    clearTimeout(timer);
    if (page?.revision || page?.sources) timer = setTimeout(() => document.hidden || poll(), 1000 * seconds);
  }

  document.addEventListener("tmdash:page", ({ detail }) => {
    if (detail.query !== page?.query || detail.refused || !detail.revision) unsent = null;
    page = detail;
    root.dataset.updating = page.updating;
    if (!page.revision) showBadge(null);
    schedule(0);
  });

  document.addEventListener("visibilitychange", () => schedule(0));
  document.addEventListener("input", ({ target: { id, value }, isTrusted }) => {
    if (!isTrusted) return;
    lastEdit = performance.now();
    unsent = id ? { id, value } : null;
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") [unsent, lastEdit] = [null, -Infinity];
  });
  document.addEventListener("selectionchange", () => {
    if (String(getSelection())) lastEdit = performance.now();
  });
  new MutationObserver(() => root.dataset.ready === "true" && restoreUnsent()).observe(root, { attributeFilter: ["data-ready"] });
  for (const type of ["pointerdown", "pointerup", "pointercancel", "pointermove"]) {
    window.addEventListener(type, ({ buttons }) => {
      pointerIsDown = buttons !== 0;
    });
  }
})();
