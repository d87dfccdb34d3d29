// The stream of updates from the observer, and whether it is still flowing.

const STALE_AFTER_S = 4;
const RECONNECT_AFTER_S = 10;

/** Calls `onSilence` at least twice a second with the seconds without news, or 0 while all is well. */
export function connect(onMessage, onSilence) {
  let stream, openedAtMs, observerTimeS;
  let heardAtMs = performance.now();

  function open() {
    stream?.close();
    // A browser allows six connections to a server, so a hidden tab gives its own back.
    if (document.hidden) return;
    openedAtMs = performance.now();
    stream = new EventSource("api/stream");
    stream.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      // An observer whose clock stands still is only repeating itself.
      const repeated = message.pulse && message.pulse.time_s === observerTimeS;
      if (!repeated) heardAtMs = performance.now();
      observerTimeS = message.pulse?.time_s;
      onMessage(message);
      check();
    };
  }

  function check() {
    const secondsSince = (timeMs) => (performance.now() - timeMs) / 1000;
    const silentS = secondsSince(heardAtMs);
    // A pulled cable closes nothing, so the browser would never try again by itself.
    if (Math.min(silentS, secondsSince(openedAtMs)) > RECONNECT_AFTER_S) open();
    onSilence(silentS > STALE_AFTER_S ? silentS : 0);
  }

  document.addEventListener("visibilitychange", open);
  open();
  setInterval(check, 500);
}
