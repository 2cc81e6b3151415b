// Buttons that copy their text, with a link, for a ticket.
(() => {
  const CONFIRMATION_MS = 1500;

  // The clipboard's own interface exists only on HTTPS and on localhost.
  function copyBySelection(text) {
    const area = Object.assign(document.createElement("textarea"), { value: text });
    document.body.append(area);
    area.select();
    const copied = document.execCommand("copy");
    area.remove();
    return copied;
  }

  async function copy(text) {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      return copyBySelection(text);
    }
  }

  document.addEventListener("click", async (event) => {
    const button = event.target.closest("[data-copy]");
    if (!button) return;
    const link = new URL(button.dataset.link, location.href);
    button.dataset.outcome = (await copy(`${button.dataset.copy}\nLink: ${link}`)) ? "copied" : "not copied";
    button.focus();
    setTimeout(() => delete button.dataset.outcome, CONFIRMATION_MS);
  });
})();
