// What Dash's dropdown lacks for keyboards and screen readers.
(() => {
  // They take no accessible name, so they get their control's label once drawn.
  function labelControls() {
    for (const control of document.getElementsByClassName("control")) {
      const label = control.querySelector(":scope > .label")?.textContent;
      if (!label) continue;
      const button = control.querySelector("button.dash-dropdown");
      if (!button) continue;
      button.setAttribute("aria-description", label);
      // Dash sends the Tab key through a field that screen readers cannot see.
      button.tabIndex = 0;
      control.querySelector(".dash-dropdown-focus-target")?.setAttribute("tabindex", "-1");
    }
  }

  // Their code is loaded late, so the first may appear after the rest of the page. The week's is always there.
  new MutationObserver((_, observer) => {
    labelControls();
    if (document.querySelector("button.dash-dropdown")) observer.disconnect();
  }).observe(document.body, { childList: true, subtree: true });
  new MutationObserver(labelControls).observe(document.documentElement, { attributeFilter: ["data-ready"] });

  // A dropdown opens with the focus on the chosen option, where typing would do nothing.
  document.addEventListener("keydown", (event) => {
    if (!/^\S$/u.test(event.key) || event.ctrlKey || event.metaKey) return;
    event.target.closest?.(".dash-dropdown-content")?.querySelector(".dash-dropdown-search")?.focus();
  });
})();
