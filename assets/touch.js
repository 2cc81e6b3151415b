// Plotly takes any touch for a drag or a click. Kept from it, a swipe scrolls and a tap comes as the mouse's click.
(() => {
  "use strict";
  const SHORTEST_ZOOM_PIXELS = 40;
  let start = null;

  document.addEventListener("touchstart", (event) => event.target.closest(".chart") && event.stopPropagation(), {
    capture: true,
    passive: true,
  });

  // Where the mouse can drag to zoom, so can a finger that moves sideways. One that scrolls is cancelled instead.
  document.addEventListener("pointerdown", (event) => {
    start = event.pointerType === "touch" && event.isPrimary && event.target.matches(".nsewdrag") ? event : null;
  });

  document.addEventListener("pointerup", (end) => {
    const plot = start?.target.closest(".js-plotly-plot");
    if (!plot?.layout.meta.time || !plot.layout.dragmode || Math.abs(end.clientX - start.clientX) < SHORTEST_ZOOM_PIXELS) return;
    const { left, width } = start.target.getBoundingClientRect();
    const [first, last] = plot.layout.xaxis.range.map((time) => Date.parse(`${time.replace(" ", "T")}Z`));
    const timeAt = ({ clientX }) => first + (last - first) * Math.min(Math.max((clientX - left) / width, 0), 1);
    const [from, to] = [start, end].map((event) => new Date(timeAt(event)).toISOString().slice(0, 19)).sort();
    Plotly.relayout(plot, { "xaxis.range[0]": from, "xaxis.range[1]": to });
  });
})();
