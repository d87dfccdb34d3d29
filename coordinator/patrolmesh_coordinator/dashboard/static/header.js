// The site's name, and whether the rest of the page can be trusted.

import { byId, setText } from "./dom.js";
import { count, number, seconds } from "./format.js";

export function showHeader(state) {
  const { site, fleet, silentS } = state;
  document.title = site ? `${site.name} · patrolmesh` : "patrolmesh";
  setText(byId("site-name"), site?.name ?? "patrolmesh");
  setText(byId("site-facts"), site ? facts(site) : "");

  const [label, tone, alarm] = condition(state);
  setText(byId("link"), label);
  byId("link").className = `pill ${tone}`;
  setText(byId("alarm"), alarm ?? "");
  byId("alarm").hidden = !alarm;
  byId("waiting").hidden = site !== null || silentS > 0;
  document.querySelector("main").hidden = !fleet;
  document.querySelector("main").classList.toggle("stale", silentS > 0);
}

function facts(site) {
  const ground =
    site.kind === "area"
      ? `${site.columns} × ${site.rows} area, ${count(site.size, "cell")}`
      : `${site.closed ? "closed" : "open"} perimeter, length ${number(site.length)}`;
  if (!site.recording) return `patrolmesh · ${ground}`;
  return `${ground} · recorded ${new Date(site.recording.started_at).toLocaleString()}`;
}

function condition({ site, fleet, silentS }) {
  if (silentS) {
    const silence = `No news from ${site?.recording ? "the replay" : "the observer"}`;
    return ["Stale", "bad", `${silence} for ${seconds(silentS)}. This page is out of date.`];
  }
  if (!site) return [site === null ? "Waiting" : "Connecting", "warn"];
  if (site.recording) return [site.recording.cut_off ? "Replay, cut off" : "Replay", ""];
  if (fleet?.cameras.every((camera) => camera.state === "down")) {
    const causes = "They may be starting, stopped, or cut off from the observer.";
    return ["No cameras", "bad", `No camera is answering. ${causes}`];
  }
  return ["Live", "good"];
}
