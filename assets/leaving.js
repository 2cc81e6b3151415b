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

  // Noted early, because a poll that the leaving cuts off marks its job as failed.
  let leftWhileBusy = null;

  window.addEventListener("beforeunload", (event) => {
    leftWhileBusy = busy();
    if (leftWhileBusy.length) event.preventDefault();
  });

  window.addEventListener("pagehide", () => {
    const jobs = (leftWhileBusy ?? busy()).map((lane) => lane.job);
    swapStored(jobs.filter((job) => job?.kind === "fetch"));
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
