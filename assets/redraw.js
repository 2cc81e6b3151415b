// Plotly compares arrays, `template` and `meta` by identity, and so would redraw all of every new figure.
// Told that the traces stayed the same, it draws only what changed: a heatmap's cells, an axis, a mark.
(() => {
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
  const ticksOf = (axis) => [axis?.tickvals, axis?.ticktext];
  let react;

  function canSpare(old, layout) {
    // An automatic range would still make room for the old marks.
    if (old?.datarevision !== layout.datarevision || !layout.xaxis?.range || !layout.yaxis?.range) return false;
    // Plotly overlooks new ticks, unless a new range makes it draw the axes anyway.
    const moved = !same(old.xaxis.range, layout.xaxis.range);
    return moved || Object.keys(layout).every((axis) => same(ticksOf(old[axis]), ticksOf(layout[axis])));
  }

  function reactSparingly(plot, figure) {
    const { template, meta = {} } = figure.layout;
    const layout = { ...figure.layout, datarevision: JSON.stringify([figure.data, template, Object.keys(meta)]) };
    const spare = canSpare(plot.layout, layout);
    if (spare) Object.assign(layout, { template: plot.layout.template, meta: Object.assign(plot.layout.meta, meta) });
    // All charts have one config, and applying it again would force a layout of the page.
    const config = plot._fullLayout ? undefined : figure.config;
    return react(plot, { data: spare ? plot.data : figure.data, layout, config });
  }

  const takeOver = () => ([react, Plotly.react] = [Plotly.react, reactSparingly]);
  // The page is already loading plotly.js. Dash waits for a promise in its place, and loads no second copy.
  if (window.Plotly) takeOver();
  else window.Plotly = new Promise((onload) => (document.getElementById("plotly").onload = onload)).then(takeOver);
})();
