// ‹ and › step from the address, not from what is drawn, so that every one of several quick clicks counts.
document.addEventListener(
  "click",
  (event) => {
    const link = event.target.closest("a[data-step]");
    if (!link) return;
    const { name, among, by } = JSON.parse(link.dataset.step);
    const values = Array.isArray(among) ? among : Array.from({ length: among }, (_, place) => String(place + 1));
    const place = values.indexOf(new URLSearchParams(location.search).get(name));
    if (place >= 0) link.dataset.to = `?${new URLSearchParams({ [name]: values[place + by] ?? values[place] })}`;
  },
  { capture: true },
);
