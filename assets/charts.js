// What charts do under the pointer. A figure asks for each behaviour in its layout's `meta`.
(() => {
  const tmdash = (window.tmdash ??= {});
  const DOUBLE_CLICK_MS = 280;
  const metaOf = (plot) => plot._fullLayout.meta;
  const connected = new WeakSet();
  const unzoomed = new Map();
  let pendingClick;

  const tooltip = Object.assign(document.createElement("div"), { id: "tooltip", hidden: true });
  document.body.append(tooltip);

  const isoTime = (time) => {
    const [day, clock = "00:00"] = String(time).split(/[ T]/);
    return `${day}T${clock.length === 2 ? `${clock}:00` : clock.slice(0, 8)}`;
  };

  function zoomed(plot, change) {
    const meta = metaOf(plot);
    const changes = {};
    const axis = Object.keys(change).find((key) => /^xaxis\d*\.range\[0]/.test(key));
    if (meta.time && axis) {
      changes.start = isoTime(change[axis]);
      changes.end = isoTime(change[axis.replace("[0]", "[1]")]);
    }
    if (meta.heatmap && "yaxis.range[0]" in change) {
      changes.top = Math.max(1, Math.floor(change["yaxis.range[1]"]) + 1);
      changes.bottom = Math.max(changes.top, Math.ceil(change["yaxis.range[0]"]));
    }
    if (Object.keys(changes).length) tmdash.set(changes);
  }

  function unzoom(plot) {
    clearTimeout(pendingClick);
    if (metaOf(plot).time) tmdash.set({ start: "", end: "", top: "", bottom: "" });
    else Plotly.relayout(plot, unzoomed.get(metaOf(plot).key) ?? {});
  }

  // On a zoomed chart a click may be the first half of the double click that zooms out.
  function follow(plot, to) {
    clearTimeout(pendingClick);
    pendingClick = setTimeout(() => tmdash.go(to), metaOf(plot).zoomed ? DOUBLE_CLICK_MS : 0);
  }

  function clickedPoint(plot, { points }) {
    const { link, links } = metaOf(plot);
    const to = links?.[points[0]?.curveNumber] ?? link;
    if (to) follow(plot, to.replace(/\{}|%7B%7D/, () => points[0].customdata));
  }

  async function cellUnder(plot, event) {
    const box = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const query = new URLSearchParams({
      ...metaOf(plot).heatmap,
      state: tmdash.shownQuery(),
      across: (event.clientX - box.left + 0.5) / box.width,
      down: (event.clientY - box.top + 0.5) / box.height,
    });
    const response = await fetch(`${tmdash.prefix}_cell?${query}`).catch(() => null);
    return response?.ok ? response.json() : null;
  }

  function heatmapAt(event) {
    const plot = event.target.closest?.(".nsewdrag")?.closest(".js-plotly-plot");
    return plot && metaOf(plot).heatmap && document.documentElement.dataset.ready === "true" ? plot : null;
  }

  // One question to the server at a time, always about the pointer's latest place.
  let latestMove = null;
  let asking = false;
  async function hover(event) {
    latestMove = event;
    const plot = event.buttons ? null : heatmapAt(event);
    if (!plot) return void (tooltip.hidden = true);
    if (asking) return;
    asking = true;
    const cell = await cellUnder(plot, event);
    asking = false;
    if (cell && heatmapAt(latestMove) === plot) showTooltip(cell, event);
    if (latestMove !== event) hover(latestMove);
  }

  function showTooltip({ flow, time, value }, { clientX, clientY }) {
    const line = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    tooltip.replaceChildren(line("b", flow), line("span", time), line("span", value));
    tooltip.hidden = false;
    const place = (at, size, room) => `${at + size + 20 > room ? at - size - 12 : at + 12}px`;
    tooltip.style.left = place(clientX, tooltip.offsetWidth, innerWidth);
    tooltip.style.top = place(clientY, tooltip.offsetHeight, innerHeight);
  }

  // An exported picture ignores the page's CSS and would blur the cells, so they are enlarged first.
  async function sharpened(image) {
    const cells = Object.assign(new Image(), { src: image.source });
    await cells.decode();
    const [width, height] = [cells.width, cells.height].map((side) => side * Math.ceil(2000 / side));
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const context = Object.assign(canvas.getContext("2d"), { imageSmoothingEnabled: false });
    context.drawImage(cells, 0, 0, width, height);
    return { ...image, source: canvas.toDataURL() };
  }

  async function savePng(plot) {
    const { title, week } = metaOf(plot);
    const { width, height, margin, images = [] } = plot.layout;
    const text = `${title} · ${week}`.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const layout = {
      ...plot.layout,
      height: height + 30,
      margin: { ...margin, t: margin.t + 30 },
      title: { text, font: { size: 13 }, x: 0.01, y: 1, yanchor: "top", pad: { t: 8 } },
      images: await Promise.all(images.map(sharpened)),
    };
    const filename = `${week} ${title}`.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 120);
    await Plotly.downloadImage({ data: plot.data, layout }, { width, height: layout.height, scale: 2, filename });
  }

  document.addEventListener("pointerover", (event) => {
    const plot = event.target.closest?.(".js-plotly-plot");
    if (!plot?.on) return;
    if (!unzoomed.has(metaOf(plot).key)) {
      const { xaxis, yaxis } = plot._fullLayout;
      unzoomed.set(metaOf(plot).key, { "xaxis.range": [...xaxis.range], "yaxis.range": [...yaxis.range] });
    }
    if (connected.has(plot)) return;
    connected.add(plot);
    plot.on("plotly_relayout", (change) => zoomed(plot, change));
    plot.on("plotly_click", (click) => clickedPoint(plot, click));
    plot.on("plotly_doubleclick", () => unzoom(plot));
  });

  document.addEventListener("mousemove", hover);

  let lastClick = -Infinity;
  document.addEventListener("click", async (event) => {
    const save = event.target.closest("[data-png]");
    if (save) return savePng(save.closest(".card").querySelector(".js-plotly-plot"));
    const plot = heatmapAt(event);
    if (!plot || event.timeStamp - lastClick < DOUBLE_CLICK_MS) return;
    lastClick = event.timeStamp;
    const cell = await cellUnder(plot, event);
    tooltip.hidden = true;
    if (cell?.link && heatmapAt(event)) follow(plot, cell.link);
  });
})();
