// The URL is the page's only state. Every control changes it, and the server answers with the changed panels.
(() => {
  const tmdash = (window.tmdash ??= {});
  const callbacks = ((window.dash_clientside ??= {}).tmdash ??= {});
  const root = document.documentElement;

  // The parameters under each rule of tmdash/web/page/link_rules.py.
  const rules = JSON.parse(root.dataset.linkRules);
  const FOCUSABLE = "a, button, input, [tabindex]";

  let focus = null;
  let scrollWanted = [];
  let serial = 0;
  let shown = null;
  let controls = {};
  let typed = {};
  let requestedSize = "";

  tmdash.prefix = root.dataset.prefix;
  tmdash.shownQuery = () => shown?.query ?? "";
  tmdash.shownPath = () => shown.path;
  tmdash.screen = () => ({ theme: tmdash.theme(), width: document.body.clientWidth, height: window.innerHeight });

  const studied = (query) => rules.studied.map((name) => new URLSearchParams(query).get(name)).join();
  const size = () => `${root.clientWidth}x${root.clientWidth < 960 ? 0 : window.innerHeight}`;

  function request() {
    root.dataset.ready = "false";
    noteFocus();
    requestedSize = size();
    return {
      serial: ++serial,
      path: "/" + location.pathname.slice(tmdash.prefix.length),
      query: location.search,
      typed: Object.keys(typed),
      ...tmdash.screen(),
    };
  }

  tmdash.refresh = () => dash_clientside.set_props("request", { data: request() });

  // `to` is "./view?name=value". Either half may be absent, and an empty value drops the parameter.
  // A "#name" after it scrolls to what has that `data-chosen`.
  function resolve(to) {
    const [view, changed = ""] = to.split("#")[0].split("?");
    const changes = new URLSearchParams(changed);
    const query = new URLSearchParams(location.search);
    if (changes.has("week") && changes.get("week") !== query.get("week")) {
      rules.of_one_week.forEach((name) => query.delete(name));
      // Flow numbers differ between weeks, so the flow travels by name.
      if (shown?.flow && query.has("flow")) query.set("flow", shown.flow);
      const dataset = (parameters) => parameters.get("week")?.split("/")[0];
      if (dataset(changes) !== dataset(query)) rules.of_one_dataset.forEach((name) => query.delete(name));
    }
    if (rules.subject.some((name) => changes.get(name))) rules.subject.forEach((name) => query.delete(name));
    const leaving = view && view !== `.${shown?.path}`;
    if (leaving) rules.of_one_view.forEach((name) => query.delete(name));
    if (leaving || changes.has("upload")) {
      rules.of_one_upload.forEach((name) => query.delete(name));
    }
    if ([...rules.studied, ...rules.reshuffles].some((name) => changes.has(name))) {
      rules.place_in_list.forEach((name) => query.delete(name));
    }
    changes.forEach((value, name) => (value ? query.set(name, value) : query.delete(name)));
    return `${view ? tmdash.prefix + view.slice(2) : location.pathname}?${query}`;
  }

  tmdash.go = (to) => {
    const destination = new URL(resolve(to), location.href);
    if (destination.pathname !== location.pathname) window.scrollTo(0, 0);
    else scrollWanted = [...new URLSearchParams(to.split("?")[1])].filter(([, value]) => value).map(([name]) => name);
    if (to.includes("#")) scrollWanted = [to.split("#")[1]];
    if (destination.href !== location.href) history.pushState(null, "", destination);
    tmdash.refresh();
  };
  tmdash.set = (changes) => tmdash.go(`?${new URLSearchParams(changes)}`);

  function drawn(page) {
    if (dash_component_api.getLayout("page").props.data?.serial !== page.serial) return false;
    return Object.entries(page.keys).every(([slot, key]) =>
      [...document.querySelectorAll(`#${slot} .chart`)].every(
        (chart) => chart.querySelector(".js-plotly-plot")?.layout?.meta?.key === key,
      ),
    );
  }

  function revealOnceDrawn(page) {
    if (page.serial !== serial) return;
    if (!drawn(page)) return void requestAnimationFrame(() => revealOnceDrawn(page));
    root.dataset.panels = "shown";
    root.dataset.ready = "true";
    restoreFocus();
    const chosen = [...document.querySelectorAll("[data-chosen]")];
    chosen.findLast((element) => scrollWanted.includes(element.dataset.chosen))?.scrollIntoView({ block: "nearest" });
    if (!page.job) scrollWanted = [];
  }

  // A redrawn panel may be made anew, which would send a keyboard user back to the top of the page.
  const nameOf = (element) => element.getAttribute("aria-label") ?? element.textContent;
  function noteFocus() {
    const element = document.activeElement;
    const slot = element?.closest("#panels > *, #picker, #views, #zone, #settings");
    if (slot) focus = { slot, name: nameOf(element), place: [...slot.querySelectorAll(FOCUSABLE)].indexOf(element) };
  }

  function restoreFocus() {
    if (focus && document.activeElement === document.body) {
      const candidates = [...focus.slot.querySelectorAll(FOCUSABLE)];
      const named = focus.name && candidates.find((element) => nameOf(element) === focus.name);
      (named || candidates[focus.place])?.focus({ preventScroll: true });
    }
    focus = null;
  }

  function noteControls(page) {
    if (page && page.serial !== shown?.serial) controls = { ...controls, ...page.controls };
    shown = page;
  }

  callbacks.firstRequest = request;

  // Once the request is on its way, so that the page is repainted while the server works.
  tmdash.asked = () => {
    if (shown && studied(shown.query) !== studied(location.search)) root.dataset.panels = "stale";
  };

  // Dash tells of an answer before it draws it. A callback would come a frame or two later.
  tmdash.answered = (outputs) => {
    if (outputs?.page?.data.serial === serial) pageArrived(outputs.page.data);
    tmdash.noteEndedJobs(outputs);
  };

  function pageArrived(page) {
    noteControls(page);
    for (const parameter of Object.keys(page.refused ?? {})) {
      controls[parameter] = typed[parameter];
      dash_clientside.set_props({ parameter }, { value: typed[parameter] });
    }
    typed = {};
    for (const [slot, key] of Object.entries(page.keys)) {
      document.getElementById(slot).dataset.columns = key.split(":")[0];
    }
    history.replaceState(null, "", `${tmdash.prefix}${page.path.slice(1)}?${page.query}`);
    document.title = page.title;
    document.dispatchEvent(new CustomEvent("tmdash:page", { detail: page }));
    tmdash.need(page.job);
    if (page.blank) root.dataset.panels = "blank";
    else requestAnimationFrame(() => revealOnceDrawn(page));
  }

  function followControls(inputs) {
    const changes = {};
    for (const { id, value } of inputs) {
      if (String(value ?? "") !== String(controls[id.parameter] ?? "")) {
        if (document.getElementById(JSON.stringify(id))?.matches("input")) typed[id.parameter] ??= controls[id.parameter];
        controls[id.parameter] = value;
        changes[id.parameter] = value ?? "";
      }
    }
    if (Object.keys(changes).length) tmdash.set(changes);
  }

  // Dash also calls this when the server redraws a control, which is no reason to go anywhere.
  callbacks.controlChanged = (_, page) => {
    noteControls(page);
    followControls(dash_clientside.callback_context.inputs_list[0]);
  };

  // Dash reports a box some time after it is left, which is too late for the button that it was left for.
  tmdash.readBoxes = () => {
    const boxes = [...document.querySelectorAll('#panels input[id^="{"]')];
    followControls(boxes.map(({ id, value }) => ({ id: JSON.parse(id), value })));
  };

  document.addEventListener("click", (event) => {
    const row = event.target.closest("a") || String(getSelection()) ? null : event.target.closest(".table tbody tr");
    const anchor = event.target.closest("a[data-to]") ?? row?.querySelector("a[data-to]");
    if (anchor && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) {
      event.preventDefault();
      tmdash.go(anchor.dataset.to);
    }
    document.querySelectorAll("details.menu[open]").forEach((menu) => (menu.open = menu.contains(event.target)));
  });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") event.target.closest(".term")?.blur();
    const menu = event.key === "Escape" && document.querySelector("details.menu[open]");
    if (!menu) return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });

  // A link gets its whole address just before it can be copied or opened in a new tab.
  for (const type of ["pointerover", "pointerdown", "focusin"]) {
    document.addEventListener(type, (event) => {
      const anchor = event.target.closest?.("a[data-to]");
      if (anchor) anchor.href = resolve(anchor.dataset.to);
      const file = event.target.closest?.("a[data-file]");
      if (file) file.href = `${tmdash.prefix}${file.dataset.file}?${new URLSearchParams({ state: shown.query })}`;
    });
  }

  // A job's next step must not pull back someone who has scrolled on.
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    document.addEventListener(type, () => shown?.job && scrollWanted.splice(0), { passive: true });
  }

  window.addEventListener("popstate", tmdash.refresh);

  let resizing;
  window.addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(() => size() !== requestedSize && tmdash.refresh(), 150);
  });
})();
