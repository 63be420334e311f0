/**
 * Calls `leave` when the page goes, after the page's own `pagehide` and `visibilitychange`
 * listeners. Returns a function that puts our listener behind those that were added since.
 */
export function onPageExit(leave: () => void, signal: AbortSignal): () => void {
  let leaving = false;
  const listen = (event: string, listener: () => void) => {
    globalThis.removeEventListener?.(event, listener);
    globalThis.addEventListener?.(event, listener, { signal });
  };
  const finish = () => {
    if (leaving) leave();
    leaving = false;
  };
  const onHide = () => {
    leaving = true;
    // A page that is still visible gets a `visibilitychange` next, which reaches the window last.
    if (globalThis.document?.visibilityState === "visible") {
      listen("visibilitychange", finish);
      // A script may have made the event up, and then nothing follows it.
      setTimeout(finish);
    } else {
      finish();
    }
  };
  const goLast = () => listen("pagehide", onHide);
  goLast();
  listen("visibilitychange", goLast);
  listen("pageshow", finish);
  return goLast;
}
