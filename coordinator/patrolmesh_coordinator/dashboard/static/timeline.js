// Joins, faults and recoveries, newest first.

import { byId, element } from "./dom.js";
import { moment } from "./format.js";

const MOST_SHOWN = 200;
const SIGN_OF_KIND = {
  joined: ["+", ""],
  returned: ["+", "good"],
  resumed: ["+", "good"],
  spare: ["○", ""],
  busy: ["‖", "warn"],
  down: ["×", "bad"],
  gap: ["!", "bad"],
  covered: ["✓", "good"],
  settled: ["=", "good"],
};

let newestShown = null;

export function showTimeline(state) {
  const past = state.events.filter((event) => event.time_s <= state.pulse.time_s);
  if (past.at(-1) === newestShown) return;
  newestShown = past.at(-1);

  const items = past.slice(-MOST_SHOWN).reverse().map((event) => {
    const [sign, tone] = SIGN_OF_KIND[event.kind] ?? ["·", ""];
    const time = element("time", "", moment(state, event.time_s));
    return element("li", "", time, element("span", `sign ${tone}`, sign), element("span", "text", event.text));
  });
  byId("timeline").replaceChildren(...(items.length ? items : [element("li", "note", "Nothing yet")]));
}
