// A job ends with its page. This asks before a page that is adding data is left, and tells of a download that was.
(() => {
  const KEY = "tmdash-stopped-downloads";
  const busy = () => window.tmdash.dataLanes().filter((lane) => lane.phase === "running");

  // A browser may block storage, and then only the question remains.
  function swapStored(jobs) {
    try {
      const before = JSON.parse(sessionStorage.getItem(KEY)) ?? [];
      sessionStorage.setItem(KEY, JSON.stringify(jobs));
      return before;
    } catch {
      return [];
    }
  }

  window.addEventListener("beforeunload", (event) => {
    if (busy().length) event.preventDefault();
  });

  window.addEventListener("pagehide", () => {
    swapStored(busy().filter((lane) => lane.name !== "transfer").map((lane) => lane.job));
  });

  function tellOfStoppedDownloads() {
    for (const job of swapStored([])) {
      const lane = window.tmdash.laneFor(job);
      lane.job = job;
      lane.show("failed", `The download of ${job.dataset} stopped when the page was left. The weeks that had arrived are kept.`);
    }
  }

  document.addEventListener("tmdash:page", tellOfStoppedDownloads, { once: true });
})();
