// The form of tmdash/web/page/note_form.py. A button opens it with the values in its `data-note`.
(() => {
  "use strict";
  window.tmdash ??= {};
  const { tmdash } = window;
  const dialog = document.getElementById("note-dialog");
  if (!dialog) return;
  const form = dialog.querySelector("form");
  const boxes = [...form.querySelectorAll("[name]")];
  const problem = form.querySelector(".problem");
  const propertyOf = (box) => (box.type === "checkbox" ? "checked" : "value");
  let opener = null;
  let isSending = false;

  // What was typed outlasts Escape, and is there again if the same button is pressed next.
  function open({ note, then }) {
    if (note !== opener?.note) {
      const values = JSON.parse(note);
      for (const box of boxes) box[propertyOf(box)] = values[box.name];
      form.querySelector("h2").textContent = `${values.id ? "Change the" : "Add a"} note on ${values.dataset}`;
      form.querySelector(".zone").textContent = values.zone;
      form.querySelector("[value=remove]").hidden = !values.id;
      problem.textContent = "";
    }
    opener = { note, destination: then };
    dialog.showModal();
  }

  function close() {
    opener = null;
    dialog.close();
  }

  async function refusalOf(action) {
    const body = JSON.stringify(Object.fromEntries(boxes.map((box) => [box.name, box[propertyOf(box)]])));
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`${tmdash.prefix}_notes/${action}`, { method: "POST", headers, body }).catch(() => null);
    if (!response) return "The server does not answer. Check that tmdash is still running.";
    if (response.status === 204) return "";
    const isExplained = response.headers.get("Content-Type")?.startsWith("text/plain");
    return (isExplained && (await response.text())) || `The server did not take the note: it answered ${response.status}.`;
  }

  async function send(action) {
    if (isSending) return;
    const { destination } = opener;
    isSending = true;
    problem.textContent = await refusalOf(action);
    isSending = false;
    if (problem.textContent) return dialog.open || dialog.showModal();
    close();
    if (destination) tmdash.go(destination);
    else tmdash.refresh();
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-note]");
    if (button) open(button.dataset);
  });

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send("save");
  });

  form.elements.text.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    send("save");
  });

  form.querySelector("[value=cancel]").addEventListener("click", close);
  form.querySelector("[value=remove]").addEventListener("click", () => {
    if (confirm("Remove this note? This cannot be undone.")) send("remove");
  });
})();
