// One row for each camera. Rows are updated in place, so focus and hover survive.

import { byId, element, setText } from "./dom.js";
import { NO_VALUE, number, seconds } from "./format.js";

const TONE_OF_STATE = { down: "bad", busy: "warn" };

export class CameraTable {
  #rows = new Map();

  constructor(state, change) {
    Object.assign(this, { state, change });
  }

  draw() {
    const { fleet, hovered, pinned } = this.state;
    const rows = new Map(
      fleet.cameras.map(({ name }) => [name, this.#rows.get(name) ?? this.#row(name)]),
    );
    const [body, inOrder] = [byId("cameras"), [...rows.values()]];
    if (
      body.children.length !== rows.size ||
      inOrder.some((row, at) => row !== body.children[at])
    ) {
      body.replaceChildren(...inOrder);
    }
    this.#rows = rows;

    const full = 1.15 * Math.max(fleet.metrics.max_load, fleet.optimum ?? 0) || 1;
    for (const camera of fleet.cameras) {
      const row = rows.get(camera.name);
      const [name, state, speed, share, load, bar] = row.children;
      const patrolling = camera.state === "patrolling";
      setText(state, camera.connected ? camera.state : "in pieces");
      state.className = camera.connected ? (TONE_OF_STATE[camera.state] ?? "") : "warn";
      setText(speed, number(camera.speed));
      setText(share, patrolling ? number(camera.size) : NO_VALUE);
      setText(load, patrolling ? seconds(camera.load) : NO_VALUE);
      name.firstChild.ariaPressed = camera.name === pinned;
      bar.firstChild.classList.toggle("no-optimum", !patrolling || !fleet.optimum);
      row.classList.toggle("chosen", camera.name === (hovered ?? pinned));
      row.style.setProperty("--camera", camera.colour);
      row.style.setProperty("--load", `${(100 * camera.load) / full}%`);
      row.style.setProperty("--best", `${(100 * fleet.optimum) / full}%`);
    }
  }

  #row(name) {
    const button = Object.assign(element("button", "", name), { type: "button", title: name });
    const cells = ["", "number wide", "number", "number"].map((style) => element("td", style));
    const bar = element("td", "wide", element("div", "bar"));
    const row = element("tr", "", element("td", "", button), ...cells, bar);
    row.onpointerenter = () => this.change({ hovered: name });
    row.onpointerleave = () => this.change({ hovered: null });
    row.onclick = () => {
      const pinned = this.state.pinned === name ? null : name;
      this.change({ pinned });
      if (pinned) byId("region-map").scrollIntoView({ block: "nearest" });
    };
    return row;
  }
}
