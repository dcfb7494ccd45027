import { h, render } from "../lib/dom.js";
import { latestOnly, poll } from "../lib/timing.js";
import { errorState, loadingState } from "./states.js";

/**
 * Keeps a region showing view(await load(signal)). When a refresh fails, the last
 * good data stays, marked as stale. Call refresh after a change, and reload when
 * load asks for something else, which the old data must not pass for. onGone is
 * told when the thing shown does not exist. With once, it loads only when asked to.
 */
export function live(signal, { load, view, onGone, once, region = h("div") }) {
  const nextRun = latestOnly(signal);
  let data;

  async function update(run) {
    try {
      const fresh = await load(run);
      if (run.aborted) return;
      data = fresh;
    } catch (error) {
      if (run.aborted) return;
      if (error.status === 404) onGone?.();
      if (error.status === 404 || error.status === 422) {
        render(region, errorState(error));
        return nextRun(); // asking again would get the same answer
      }
      return render(region, data ? [staleNote(error), view(data)] : errorState(error, refresh));
    }
    render(region, view(data));
  }

  function refresh() {
    const run = nextRun();
    if (once) update(run);
    else poll(run, () => update(run));
  }

  function reload() {
    data = undefined;
    refresh();
  }

  render(region, loadingState());
  refresh();
  return { region, refresh, reload };
}

const staleNote = (error) => h("p", { class: "stale", "data-key": "stale" }, `Not up to date: ${error.message}.`);
