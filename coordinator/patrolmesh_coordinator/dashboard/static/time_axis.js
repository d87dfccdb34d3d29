// The span of time that the charts show: the last minutes when live, all of a replay.

import { stopwatch } from "./format.js";

const SHORTEST_S = 15;
const STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

export function timeAxis({ site, pulse, samples }, left, right) {
  const endS = site.recording?.duration_s ?? pulse.time_s;
  const heardS = endS - (samples[0]?.time_s ?? endS);
  const spanS = site.recording ? endS || 1 : Math.min(site.history_s, Math.max(SHORTEST_S, heardS));
  const x = (timeS) => Math.max(left, right - ((endS - timeS) / spanS) * (right - left));

  const stepS = STEPS_S.find((step) => (step / spanS) * (right - left) >= 52) ?? spanS;
  const ticks = Array.from({ length: Math.floor(spanS / stepS) + 1 }, (_, at) => {
    const offsetS = at * stepS;
    if (site.recording) return [x(offsetS), stopwatch(offsetS)];
    return [x(endS - offsetS), at ? `−${stopwatch(offsetS)}` : "now"];
  });
  const timeAt = (pixel) => endS - ((right - pixel) / (right - left)) * spanS;
  return { x, timeAt, ticks, endS };
}
