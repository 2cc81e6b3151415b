// Pickers find names by the rules of tmdash/matching.py. Dash's own search knows no arrows, and ranks nothing.
(() => {
  "use strict";
  const ARROW_SPELLINGS = [/→|-*>/, /\sto\s/];
  const SCROLLING_PARTS = ".dash-dropdown-content, .dash-dropdown-options, .dash-options-list-virtualized";
  const closing = new MutationObserver(followSearch);
  let searched = null;

  function sidesOf(text) {
    const lower = text.toLowerCase();
    const arrow = ARROW_SPELLINGS.find((spelling) => spelling.test(lower));
    return (arrow ? lower.split(arrow) : [lower]).map((side) => side.match(/\S+/g) ?? []);
  }

  function matches(text, names) {
    const [typed, candidates] = [sidesOf(text), names.map(sidesOf)];
    const wholeWords = new Set(candidates.flat(2));
    const holds = (words, wanted) => wanted.every((word) => (wholeWords.has(word) ? words : words.join(" ")).includes(word));
    const fits = (sides) =>
      typed.length === 1
        ? holds(sides.flat(), typed[0])
        : sides.length === typed.length && sides.every((words, side) => holds(words, typed[side]));
    const isInexact = (place) => candidates[place].flat().join(" ") !== typed.flat().join(" ");
    return [...names.keys()].filter((place) => fits(candidates[place])).sort((a, b) => isInexact(a) - isInexact(b));
  }
  window.tmdash ??= {};
  window.tmdash.matches = matches;

  // Dash lists an option whose `search` is the typed text. The rest stay, or it would forget the chosen one.
  function matchesFirst(options, text) {
    const found = new Set(matches(text, options.map(({ title, label }) => title ?? label)));
    const first = [...found].map((place) => ({ ...options[place], search: text }));
    return [...first, ...options.filter((_, place) => !found.has(place))];
  }

  // The list opens at the chosen option. Until it hears of a scroll, each redraw takes it back there.
  function scrollToTop() {
    for (const list of document.querySelectorAll(SCROLLING_PARTS)) {
      list.scrollTop = 0;
      list.dispatchEvent(new Event("scroll"));
    }
  }

  function followSearch() {
    const box = document.querySelector(".dash-dropdown-search");
    const text = box?.value ?? "";
    if (text === (searched?.text ?? "")) return;
    if (!searched) {
      const id = JSON.parse(box.closest(".dash-dropdown-wrapper").querySelector(".dash-dropdown").id);
      searched = { id, options: window.dash_component_api.getLayout(id).props.options };
    }
    const { id, options } = searched;
    searched = text ? { id, options, text } : null;
    // The box is emptied without an event when its picker closes.
    if (text) closing.observe(document.body, { childList: true, subtree: true });
    else closing.disconnect();
    dash_clientside.set_props(id, { options: text ? matchesFirst(options, text) : options });
    if (text) requestAnimationFrame(scrollToTop);
  }

  document.addEventListener("input", followSearch);
})();
