// A chart without a time axis keeps its zoom out of the URL. This puts it back once new readings are drawn.
(() => {
  "use strict";
  const root = document.documentElement;
  // By chart: the ranges that the user dragged, and those that the server drew last.
  const zooms = new Map();
  const followed = new WeakSet();

  // The server sets uirevision on a connected set's charts, and changes it with all but the readings.
  const nameOf = (plot) => `${plot.layout.uirevision} ${plot.layout.meta.title}`;
  const rangesOf = ({ layout }) => ({ "xaxis.range": [...layout.xaxis.range], "yaxis.range": [...layout.yaxis.range] });

  function noteZoom(plot, change) {
    const wasDragged = "xaxis.range[0]" in change || "yaxis.range[0]" in change;
    if (!wasDragged || !plot.layout.uirevision || plot.layout.meta.time) return;
    zooms.set(nameOf(plot), { ...zooms.get(nameOf(plot)), dragged: rangesOf(plot), key: plot.layout.meta.key });
  }

  function endZoom(plot) {
    const whole = zooms.get(nameOf(plot))?.whole;
    zooms.delete(nameOf(plot));
    if (whole) Plotly.relayout(plot, whole);
  }

  function restoreZooms() {
    for (const plot of document.querySelectorAll(".chart .js-plotly-plot")) {
      const zoom = plot.layout?.meta && zooms.get(nameOf(plot));
      if (!zoom || zoom.key === plot.layout.meta.key) continue;
      Object.assign(zoom, { whole: rangesOf(plot), key: plot.layout.meta.key });
      Plotly.relayout(plot, structuredClone(zoom.dragged));
    }
  }

  document.addEventListener("pointerover", ({ target }) => {
    const plot = target.closest?.(".js-plotly-plot");
    if (!plot?.on || followed.has(plot)) return;
    followed.add(plot);
    plot.on("plotly_relayout", (change) => noteZoom(plot, change));
    plot.on("plotly_doubleclick", () => endZoom(plot));
  });

  new MutationObserver(() => root.dataset.ready === "true" && restoreZooms()).observe(root, {
    attributeFilter: ["data-ready"],
  });
})();
