// The map of how long each spot has waited since it was last seen.

import { byId, setText, themed } from "./dom.js";
import { seconds } from "./format.js";
import { Stage } from "./stage.js";

const TOP_LEVEL = 255; // Level 0 is no ground, and level 1 is just seen.

export class HeatMap extends Stage {
  constructor(state) {
    super(byId("heat-map"));
    this.state = state;
  }

  fit(site) {
    super.fit(site);
    this.ramp = ramp(site.palette.heat);
    byId("heat-scale").style.background = `linear-gradient(to right, ${site.palette.heat})`;
  }

  draw() {
    const { site, heat, fleet } = this.state;
    const [context, shapes, card] = [this.blankGround(), this.shapes, themed("card")];
    const letters = atob(heat.levels);
    this.levels = new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at));
    shapes.fill(context, fleet.blind_spots, this.fills.blindSpot);
    shapes.heat(context, heat, this.levels, this.ramp);
    shapes.rule(context, card);
    for (const camera of fleet.cameras) shapes.border(context, camera.region, card);
    shapes.fill(context, site.walls, themed("wall"));
    setText(byId("heat-top"), `${seconds(heat.top_s)} or more`);
    this.showPointed();
  }

  showPointed() {
    const [spot, { heat }] = [this.pointed, this.state];
    let text = "How long since each spot was seen";
    if (spot) {
      const level = this.levels[this.shapes.heatIndex(heat, spot)];
      const wait = seconds((Math.max(0, level - 1) / (TOP_LEVEL - 1)) * heat.top_s);
      const finding = level
        ? `unseen for ${level === TOP_LEVEL ? "over " : ""}${wait}`
        : "blind spot";
      text = `${this.shapes.describe(spot)}: ${finding}`;
    }
    setText(byId("heat-readout"), text);
  }
}

/** The colour of each level, as a canvas style and as a pixel. */
function ramp(colours) {
  const context = new OffscreenCanvas(TOP_LEVEL + 1, 1).getContext("2d");
  context.fillStyle = context.createLinearGradient(1, 0, TOP_LEVEL + 1, 0);
  colours.forEach((colour, at) =>
    context.fillStyle.addColorStop(at / (colours.length - 1), colour),
  );
  context.fillRect(1, 0, TOP_LEVEL, 1);
  const bytes = context.getImageData(0, 0, TOP_LEVEL + 1, 1).data;
  const pixels = new Uint32Array(bytes.buffer);
  const styles = Array.from(pixels, (_, at) => `rgb(${bytes.subarray(4 * at, 4 * at + 3)})`);
  return { pixels, styles };
}
