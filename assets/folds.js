// Opens a toolbar's folded controls, and keeps them open through redraws until the view is left.
(() => {
  "use strict";
  const opened = new Set();
  let path;

  function showFolds() {
    for (const button of document.querySelectorAll("[data-fold]")) button.ariaExpanded = opened.has(button.dataset.fold);
  }

  document.addEventListener("click", ({ target }) => {
    const name = target.closest("[data-fold]")?.dataset.fold;
    if (!name) return;
    if (!opened.delete(name)) opened.add(name);
    showFolds();
  });

  document.addEventListener("tmdash:page", ({ detail }) => {
    if (detail.path === path) return;
    opened.clear();
    showFolds();
    path = detail.path;
  });

  new MutationObserver(() => opened.size && showFolds()).observe(document.documentElement, { attributeFilter: ["data-ready"] });
})();
