// The button that shows times in the zone of the reader's own device.
document.addEventListener("click", (event) => {
  if (!event.target.closest("[data-own-zone]")) return;
  window.tmdash.set({ tz: Intl.DateTimeFormat().resolvedOptions().timeZone });
});
