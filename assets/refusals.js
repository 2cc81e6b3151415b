// Says beside a box why what was typed into it was not taken, until the user goes on.
(() => {
  "use strict";
  let query;

  function clear() {
    for (const message of document.querySelectorAll(".refusal")) message.remove();
  }

  document.addEventListener("tmdash:page", ({ detail }) => {
    if (detail.refused || detail.path + detail.query !== query) clear();
    query = detail.path + detail.query;
    for (const [parameter, textContent] of Object.entries(detail.refused ?? {})) {
      const message = Object.assign(document.createElement("span"), { className: "refusal", role: "alert", textContent });
      document.getElementById(JSON.stringify({ parameter }))?.closest(".control").after(message);
    }
  });

  document.addEventListener("input", clear);
})();
