// Draws each chart as a still picture that scales with its place.
for (const place of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(place.dataset.figure);
  Plotly.newPlot(place, data, layout, { staticPlot: true });
  place.style.aspectRatio = `${layout.width} / ${layout.height}`;
  for (const layer of place.querySelectorAll(".main-svg")) {
    layer.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
  }
}
document.body.className = "drawn";
