// The dialog that saves a chart as a file. The server builds the figure anew, and the browser draws it.
(() => {
  "use strict";
  window.tmdash ??= {};
  const tmdash = window.tmdash;
  const FAILURE = "The picture could not be made. Reload the page, and try again.";
  const PIXELS_IN = { px: 1, mm: 96 / 25.4, in: 96 };
  const PRESETS = {
    "One column": [88, 60, "mm"],
    "Two columns": [180, 70, "mm"],
    Slide: [960, 540, "px"],
  };
  const SMALLEST_SHOWN = { width: 280, height: 160 };
  const LARGEST_SHOWN = 2400;
  const HEADING_HEIGHT = 48;

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const button = (text, onclick, className = "button") => element("button", { type: "button", className, onclick }, text);
  const field = (label, control) => element("label", { className: "control" }, element("span", { className: "label" }, label), control);

  const [width, height] = [0, 1].map(() => element("input", { type: "number", min: 0, step: "any", onchange: preview }));
  const unit = element("select", { onchange: convert }, ...Object.keys(PIXELS_IN).map((name) => new Option(name)));
  const heading = element("h2", { id: "save-heading" });
  const picture = element("img", { alt: "The picture as it will be saved" });
  const status = element("p", { className: "small", role: "status" });
  const presets = Object.entries(PRESETS).map(([name, size]) => button(name, () => resize(...size)));
  const dialog = element(
    "dialog",
    { id: "save-dialog" },
    heading,
    element("div", { className: "buttons" }, button("As shown", resizeAsShown), ...presets),
    element("div", { className: "buttons sizes" }, field("Width", width), field("Height", height), field("Unit", unit)),
    element("div", { className: "preview" }, picture),
    status,
    element(
      "div",
      { className: "buttons" },
      button("Save as SVG", () => save("svg"), "button primary"),
      button("Save as PNG", () => save("png"), "button primary"),
      button("Close", () => dialog.close()),
    ),
  );
  dialog.setAttribute("aria-labelledby", heading.id);
  document.body.append(dialog);

  let chart;
  let shownUnit = unit.value;
  let sizeAsShown = "";
  let latestPreview = 0;
  const chosenSize = () => `${width.value}x${height.value}${unit.value}`;

  function resize(across, down, name) {
    [width.value, height.value, unit.value, shownUnit] = [across, down, name, name];
    preview();
  }

  function resizeAsShown() {
    const within = (side, more) => Math.min(Math.max(Math.round(chart.layout[side]) + more, SMALLEST_SHOWN[side]), LARGEST_SHOWN);
    resize(within("width", 0), within("height", HEADING_HEIGHT), "px");
    sizeAsShown = chosenSize();
  }

  function convert() {
    const digits = { px: 0, mm: 1, in: 2 }[unit.value];
    const converted = (box) => Number(((box.value * PIXELS_IN[shownUnit]) / PIXELS_IN[unit.value]).toFixed(digits));
    resize(converted(width), converted(height), unit.value);
  }

  // The figure with plotly's options for it, or else the problem in words.
  async function printed(format) {
    const { layout, data, address } = chart;
    const query = new URLSearchParams({ ...address, size: chosenSize() });
    const response = await fetch(`${tmdash.prefix}_print?${query}`).catch(() => null);
    if (!response?.ok) {
      const explained = response?.headers.get("Content-Type")?.startsWith("text/plain");
      return { problem: (explained && (await response.text())) || FAILURE };
    }
    const { figure, filename, ratio } = await response.json();
    // The server knows neither of a zoom that is not in the URL, nor of lines hidden through the legend.
    for (const axis of layout.meta.time ? [] : ["xaxis", "yaxis"]) {
      if (layout[axis]?.autorange === false) figure.layout[axis] = { ...figure.layout[axis], range: layout[axis].range };
    }
    for (const [index, trace] of figure.data.entries()) trace.visible = data[index]?.visible !== "legendonly";
    const size = { width: figure.layout.width, height: figure.layout.height };
    return { figure, ratio, options: { ...size, format, filename, scale: format === "png" ? ratio : 1 } };
  }

  function say(text, isProblem) {
    status.textContent = text;
    status.classList.toggle("warning", isProblem);
  }

  async function preview() {
    const turn = ++latestPreview;
    const { problem, figure, ratio, options } = await printed("svg");
    const source = problem ? "" : await Plotly.toImage(figure, options);
    if (turn !== latestPreview) return;
    picture.hidden = Boolean(problem);
    if (problem) return say(problem, true);
    picture.src = source;
    const dots = `${ratio * options.width} × ${ratio * options.height}`;
    say(`The SVG is ${options.width} × ${options.height} px. The PNG has ${ratio} dots to the pixel: ${dots}.`, false);
  }

  async function save(format) {
    const { problem, figure, options } = await printed(format);
    if (problem) return say(problem, true);
    await Plotly.downloadImage(figure, options);
    dialog.close();
  }

  document.addEventListener("click", (event) => {
    const plot = event.target.closest("[data-save]")?.closest(".card").querySelector(".js-plotly-plot");
    if (!plot?.layout) return;
    const { layout, data } = plot;
    const slot = plot.closest("#panels > *").id;
    chart = { layout, data, address: { path: tmdash.shownPath(), state: tmdash.shownQuery(), slot, title: layout.meta.title } };
    heading.textContent = `Save ${layout.meta.title}`;
    picture.hidden = true;
    say("Drawing…", false);
    dialog.showModal();
    // A size that the user chose stays for the next chart.
    if (!width.value || chosenSize() === sizeAsShown) resizeAsShown();
    else preview();
  });
})();
