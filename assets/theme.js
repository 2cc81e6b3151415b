// Light or dark: the system's choice until the user makes one.
(() => {
  const tmdash = (window.tmdash ??= {});
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => (document.documentElement.dataset.theme = tmdash.theme());

  // Where storage is blocked, the choice lasts as long as the page.
  let chosen;
  try {
    chosen = localStorage.getItem("tmdash-theme");
  } catch {
    chosen = null;
  }

  tmdash.theme = () => {
    return ["light", "dark"].includes(chosen) ? chosen : system.matches ? "dark" : "light";
  };
  apply();

  function redraw() {
    apply();
    tmdash.refresh();
  }

  system.addEventListener("change", redraw);
  document.addEventListener("click", (event) => {
    if (!event.target.closest("#theme")) return;
    chosen = tmdash.theme() === "dark" ? "light" : "dark";
    redraw();
    try {
      localStorage.setItem("tmdash-theme", chosen);
    } catch {
      // As above.
    }
  });
})();
