// Plotly compares arrays, `template` and `meta` by identity, and so would redraw all of every new figure.
// Told what stayed the same, it draws a heatmap's new cells in a third of the time.
(() => {
  const tmdash = (window.tmdash ??= {});
  let react;

  function reactSparingly(plot, figure, ...rest) {
    if (!figure.layout?.images) return react(plot, figure, ...rest);
    const { images, meta, ...frame } = figure.layout;
    const layout = { ...figure.layout, datarevision: JSON.stringify([figure.data, frame]) };
    const old = plot.layout;
    if (old?.datarevision === layout.datarevision) {
      // The same frame means the same kind of figure, and so the same names in `meta`.
      Object.assign(layout, { template: old.template, meta: Object.assign(old.meta, meta) });
    }
    return react(plot, { ...figure, layout }, ...rest);
  }

  // Dash loads plotly.js late.
  tmdash.spareRedraws = () => {
    if (!react && window.Plotly) [react, Plotly.react] = [Plotly.react, reactSparingly];
  };
})();
