// All that Dash needs of the polyfill that web/shell.py leaves out: a way to step through one compiled
// generator, which has no `try`, no early return and no use for what it awaits.
window.regeneratorRuntime ??= {
  mark: (generator) => generator,
  wrap(step) {
    let done = false;
    const frame = { next: 0, stop: () => void (done = true) };
    return { next: () => ({ value: step(frame), done }) };
  },
};
