// What charts do under the pointer. A figure asks for each behaviour in its layout's `meta`.
(() => {
  const tmdash = (window.tmdash ??= {});
  const DOUBLE_CLICK_MS = 280;
  const metaOf = (plot) => plot.layout.meta;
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
      changes.start = isoTime(change[axis]) + meta.offset;
      changes.end = isoTime(change[axis.replace("[0]", "[1]")]) + meta.offset;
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
    const { link, links, time, offset } = metaOf(plot);
    const to = links?.[points[0]?.curveNumber] ?? link;
    const value = () => points[0].customdata ?? (time && encodeURIComponent(isoTime(points[0].x) + offset));
    if (to) follow(plot, to.replace(/\{}|%7B%7D/, value));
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
    if (!plot) return showNotes(event);
    if (asking) return;
    asking = true;
    const cell = await cellUnder(plot, event);
    asking = false;
    if (cell && heatmapAt(latestMove) === plot) showTooltip([[cell.flow, cell.time, cell.value]], event);
    if (latestMove !== event) hover(latestMove);
  }

  // Those of the mark under the pointer or the finger, if there is one.
  function showNotes(event) {
    const mark = event.target.closest?.(".annotation");
    const notes = mark && metaOf(mark.closest(".js-plotly-plot")).notes?.[mark.dataset.index];
    if (notes) showTooltip(notes, event);
    else tooltip.hidden = true;
  }

  // Each entry is a heading and its lines.
  function showTooltip(entries, { clientX, clientY }) {
    const line = (textContent, below) => Object.assign(document.createElement(below ? "span" : "b"), { textContent });
    tooltip.replaceChildren(...entries.flatMap((entry) => entry.map(line)));
    tooltip.hidden = false;
    const place = (at, size, room) => `${Math.max(at + size + 20 > room ? at - size - 12 : at + 12, 4)}px`;
    tooltip.style.left = place(clientX, tooltip.offsetWidth, innerWidth);
    tooltip.style.top = place(clientY, tooltip.offsetHeight, innerHeight);
  }

  document.addEventListener("pointerover", (event) => {
    const plot = event.target.closest?.(".js-plotly-plot");
    if (!plot?.on) return;
    if (!unzoomed.has(metaOf(plot).key)) {
      const { xaxis, yaxis } = plot.layout;
      unzoomed.set(metaOf(plot).key, { "xaxis.range": [...xaxis.range], "yaxis.range": [...yaxis.range] });
    }
    if (connected.has(plot)) return;
    connected.add(plot);
    // Plotly throttles its search for the point under the pointer, so a quick click would get the last one found.
    plot.addEventListener("mousedown", () => Plotly.Fx.unhover(plot), true);
    plot.on("plotly_relayout", (change) => zoomed(plot, change));
    plot.on("plotly_click", (click) => clickedPoint(plot, click));
    plot.on("plotly_doubleclick", () => unzoom(plot));
  });

  document.addEventListener("pointermove", (event) => event.pointerType === "touch" || hover(event));

  document.addEventListener("pointerdown", showNotes);
  document.addEventListener("scroll", () => (tooltip.hidden = true), { passive: true });

  let lastClick = -Infinity;
  document.addEventListener("click", async (event) => {
    const plot = heatmapAt(event);
    if (!plot || event.timeStamp - lastClick < DOUBLE_CLICK_MS) return;
    lastClick = event.timeStamp;
    const cell = await cellUnder(plot, event);
    tooltip.hidden = true;
    if (cell?.link && heatmapAt(event)) follow(plot, cell.link);
  });
})();
