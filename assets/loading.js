// Dash loads plotly.js and its own controls late, and would leave the page blank if one of them failed.
(() => {
  // Dash gives up on plotly.js after this long.
  const PATIENCE_MS = 30000;

  function reportFailure() {
    document.documentElement.dataset.scripts = "failed";
  }

  // A script's error does not bubble, so it is caught on its way down.
  window.addEventListener(
    "error",
    (event) => {
      if (event.target.tagName === "SCRIPT" && event.target.src.startsWith(location.origin)) reportFailure();
    },
    { capture: true },
  );

  setTimeout(() => {
    if (!window.Plotly) reportFailure();
  }, PATIENCE_MS);
})();
