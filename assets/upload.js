// Sends the user's files to the server as they are. dcc.Upload would inflate them, and fails without a word.
(() => {
  const tmdash = (window.tmdash ??= {});
  const chooser = () => document.querySelector(".drop button");

  function send(files, { mostBytes, mostFiles, addTo }) {
    const lane = tmdash.transfers;
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    if (!files.length) return;
    window.scrollTo(0, 0);
    if (lane.phase === "running") return tmdash.reportProblem("Wait for the work in progress, then add the files again.");
    if (bytes > mostBytes || files.length > mostFiles) {
      const limit = `${mostBytes / 1e6} MB or ${mostFiles} files`;
      return lane.refuse(`The page takes up to ${limit} at once. Compress the data, or use \`tmdash import\`.`);
    }
    const form = new FormData();
    files.forEach((file) => form.append("files", file));
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }) => lane.show("running", "Uploading…", loaded / total);
    request.onerror = () => lane.refuse("The upload broke off. Check that tmdash is still running.");
    request.onload = () => {
      if (request.status !== 200) return lane.refuse(request.responseText);
      lane.show("idle");
      tmdash.go(`./data?${new URLSearchParams({ upload: request.responseText, add_to: addTo })}`);
    };
    lane.abort = () => request.abort();
    lane.show("running", "Uploading…");
    request.open("POST", `${tmdash.prefix}_upload`);
    request.send(form);
  }

  async function filesIn(entry) {
    if (entry.name.startsWith(".")) return [];
    if (entry.isFile) return [await new Promise((done, fail) => entry.file(done, fail))];
    const [reader, files] = [entry.createReader(), []];
    for (let batch; (batch = await new Promise((done, fail) => reader.readEntries(done, fail))).length; ) {
      files.push(...(await Promise.all(batch.map(filesIn))).flat());
    }
    return files;
  }

  document.addEventListener("click", (event) => {
    if (!event.target.matches("button[data-add-to]")) return;
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    input.onchange = () => send([...input.files], event.target.dataset);
    input.click();
  });

  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, async (event) => {
      if (!chooser() || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      chooser().parentNode.classList.toggle("over", type === "dragover");
      if (type !== "drop") return;
      const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry());
      const folders = entries.some((entry) => entry?.isDirectory);
      send(folders ? (await Promise.all(entries.map(filesIn))).flat() : [...event.dataTransfer.files], chooser().dataset);
    });
  }
})();
