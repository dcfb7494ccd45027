/** Resolves after a delay, or at once when the signal aborts. */
export function sleep(ms, signal) {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve();
    const timer = setTimeout(wake, ms);
    signal.addEventListener("abort", wake);
    function wake() {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    }
  });
}

/** Returns a function that gives each run of a task its own signal, and aborts the run before. */
export function latestOnly(parent) {
  let run = new AbortController();
  return () => {
    run.abort();
    run = new AbortController();
    return AbortSignal.any([parent, run.signal]);
  };
}

// The first waits are short, so that what an action set going shows at once.
const firstPollMs = 400;
const longestPollMs = 3000;

/** Runs a task now and then again and again, except while the tab is hidden. */
export async function poll(signal, task) {
  await task();
  for (let wait = firstPollMs; ; wait = Math.min(2 * wait, longestPollMs)) {
    await sleep(wait, signal);
    if (signal.aborted) return;
    if (!document.hidden) await task();
  }
}
