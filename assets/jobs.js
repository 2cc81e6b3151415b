// Starts, follows and cancels the background callbacks, one job at a time in each lane.
(() => {
  const tmdash = (window.tmdash ??= {});
  const callbacks = ((window.dash_clientside ??= {}).tmdash ??= {});
  const tab = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const QUEUED_MS = 2000;
  let tickets = 0;

  class Lane {
    job = null;
    ticket = null;
    phase = "idle";
    steps = 0;

    constructor(name) {
      this.name = name;
    }

    show(phase, message = "", fraction = 0) {
      this.phase = phase;
      const status = document.getElementById(`${this.name}-status`);
      status.dataset.phase = phase;
      status.querySelector(".message").textContent = message;
      status.querySelector("progress").value = fraction;
      return status;
    }

    start(job) {
      this.leave();
      this.job = job;
      this.ticket = `${tab}/${this.name}/${++tickets}`;
      this.steps = 0;
      const { ticket } = this;
      const message = this.show("running", "Starting…").querySelector(".message");
      setTimeout(() => {
        if (ticket === this.ticket && message.textContent === "Starting…") message.textContent = "Waiting to start…";
      }, QUEUED_MS);
      dash_clientside.set_props(`${this.name}-job`, { data: { ...job, ticket: this.ticket } });
    }

    // Dash can only cancel a job whose start it has heard of, and not from a page that is closing.
    leave() {
      if (this.ticket) navigator.sendBeacon(`${tmdash.prefix}_leave?${new URLSearchParams({ ticket: this.ticket })}`);
    }

    // A failure that no job caused, so that there is nothing to retry.
    refuse(message) {
      return this.show("refused", message);
    }

    cancel(phase) {
      if (this.phase === "running" && !this.ticket) {
        this.abort?.();
        return void this.show("idle");
      }
      if (this.phase === "running") dash_clientside.set_props(`${this.name}-cancel`, { data: this.ticket });
      this.leave();
      this.ticket = null;
      this.show(phase, phase === "cancelled" ? "Cancelled." : "");
    }

    progressed({ ticket, message, fraction, steps = 0 }) {
      if (ticket !== this.ticket) return;
      this.show("running", message, fraction);
      // Asking again before the last answer is drawn would discard it.
      if (steps > this.steps && document.documentElement.dataset.ready === "true") {
        this.steps = steps;
        tmdash.refresh();
      }
    }

    ended({ ticket, error, message, open, file, then }) {
      if (!this.ticket || ticket !== this.ticket) return;
      this.ticket = null;
      const status = error ? this.show("failed", error) : this.show(message ? "done" : "finished", message, 1);
      if (open) {
        const link = Object.assign(document.createElement("a"), { href: "#", textContent: `Open ${open}` });
        link.dataset.to = `./?${new URLSearchParams({ week: open })}`;
        status.querySelector(".message").append(" ", link);
      }
      if (file) {
        const link = Object.assign(document.createElement("a"), { href: tmdash.prefix + file, download: "" });
        link.textContent = "Save it again";
        status.querySelector(".message").append(" ", link);
        link.click();
      }
      if (then) tmdash.go(then);
      else tmdash.refresh();
    }
  }

  const lanes = { compute: new Lane("compute"), transfer: new Lane("transfer") };
  tmdash.transfers = lanes.transfer;
  const laneOf = (id) => lanes[id.split("-")[0]];
  tmdash.laneFor = ({ kind, dataset }) => (kind === "fetch" ? (lanes[dataset] ??= new Lane(dataset)) : lanes.transfer);
  tmdash.dataLanes = () => Object.values(lanes).filter((lane) => lane !== lanes.compute);
  const triggered = () => laneOf(dash_clientside.callback_context.triggered_id);

  // The page says what it still lacks after every render.
  tmdash.need = (job) => {
    const lane = lanes.compute;
    if (!job) {
      lane.cancel("idle");
      lane.job = null;
    } else if (JSON.stringify(job) !== JSON.stringify(lane.job)) {
      lane.start(job);
    } else if (lane.phase === "finished") {
      lane.show("failed", "The result was computed, but the cache no longer holds it.");
    }
  };

  window.addEventListener("pagehide", () => Object.values(lanes).forEach((lane) => lane.leave()));

  // A running upload keeps its status line, so the message then goes to the other.
  tmdash.reportProblem = (message) => {
    const lane = lanes.transfer.phase === "running" ? lanes.compute : lanes.transfer;
    lane.refuse(message).scrollIntoView({ block: "nearest" });
  };

  // Dash would only log a failed request, and leave the page waiting. It ends no job but its own.
  tmdash.requestFailed = (callback, error) => {
    if (callback.clientside_function) return;
    const cause = error.status
      ? `The server answered with the error ${error.status}. Its log may say why.`
      : "The server does not answer. Check that tmdash is still running.";
    const asker = callback.inputs[0].id;
    if (asker === "request") {
      // A job that still runs asks for the page again at its end.
      if (!lanes.compute.ticket) lanes.compute.show("failed", cause);
    } else if (asker.endsWith("-job") && laneOf(asker).ticket) {
      const lane = laneOf(asker);
      lane.leave();
      lane.ticket = null;
      lane.show("failed", cause);
    }
  };

  callbacks.jobProgressed = (progress) => void (progress && triggered().progressed(progress));
  tmdash.noteEndedJobs = (outputs) => {
    for (const lane of Object.values(lanes)) {
      const result = outputs?.[`${lane.name}-result`]?.data;
      if (result) lane.ended(result);
    }
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-job], [data-act]");
    if (!button) return;
    const { job, act } = button.dataset;
    if (job) {
      tmdash.readBoxes();
      const lane = tmdash.laneFor(JSON.parse(job));
      if (lane.phase !== "running") lane.start({ ...JSON.parse(job), state: location.search });
      document.getElementById(`${lane.name}-status`).scrollIntoView({ block: "center" });
      return;
    }
    const lane = laneOf(button.closest(".status").id);
    if (act === "retry" && lane === lanes.compute) {
      // The page says anew what it lacks.
      lane.job = null;
      lane.show("idle");
      tmdash.refresh();
    } else if (act === "retry") lane.start(lane.job);
    else lane.cancel(act === "cancel" ? "cancelled" : "idle");
  });
})();
