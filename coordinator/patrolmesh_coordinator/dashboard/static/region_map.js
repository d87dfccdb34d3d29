// The map of who holds what, and of the ground that is held twice or not at all.

import { drawAim } from "./aims.js";
import { blank, byId, element, font, setText, stroke, themed } from "./dom.js";
import { Stage } from "./stage.js";

const NAME_PX = 13;
const SMALLEST_NAME_PX = 9;
const LONGEST_NAME_SHOWN = 14;

export class RegionMap extends Stage {
  showsMounts = true;

  constructor(state, change) {
    super(byId("region-map"));
    Object.assign(this, { state, change });
    this.node.onclick = () => {
      const name = this.#holders()[0]?.name ?? null;
      change({ pinned: name === state.pinned ? null : name });
    };
  }

  fit(site) {
    super.fit(site);
    this.#showLegend(site);
  }

  draw() {
    const { site, fleet, hovered, pinned, showReach } = this.state;
    const [context, shapes, card] = [this.blankGround(), this.shapes, themed("card")];
    const holding = fleet.cameras.filter((camera) => camera.region.length);
    const chosen = fleet.cameras.find((camera) => camera.name === (hovered ?? pinned));

    for (const camera of holding) shapes.fill(context, camera.region, camera.colour);
    shapes.rule(context, card);
    shapes.fill(context, fleet.gaps, this.fills.gap);
    shapes.fill(context, fleet.overlap, this.fills.overlap);
    shapes.fill(context, fleet.blind_spots, this.fills.blindSpot);
    for (const camera of holding) shapes.border(context, camera.region, card);
    shapes.fill(context, site.walls, themed("wall"));
    for (const zone of site.zones) shapes.border(context, zone, site.palette.ink, 1.6, [1.6, 2.6]);
    for (const camera of holding) this.#drawName(context, camera);

    if (chosen) this.#fadeAllBut(context, chosen.reach ?? site.ground);
    const reaching = fleet.cameras.filter((camera) => camera.state === "patrolling");
    const limited = reaching.some((camera) => camera.reach);
    byId("show-reach").checked = showReach ?? Boolean(limited && shapes.hasRoomForReach);
    const everyReach = byId("show-reach").checked ? reaching : [];
    shapes.reach(context, chosen ? [chosen] : everyReach, site.palette.ink);
    this.#drawMounts(context);
    this.showPointed();
  }

  showPointed() {
    const spot = this.pointed;
    const names = this.#holders().map((camera) => camera.name);
    const blind = spot && this.shapes.holds(this.state.fleet.blind_spots, spot);
    const holder = names.join(" and ") || (blind ? "blind spot" : "gap");
    setText(
      byId("region-readout"),
      spot ? `${this.shapes.describe(spot)}: ${holder}` : "Who holds what",
    );
  }

  #holders() {
    const spot = this.pointed;
    return spot
      ? this.state.fleet.cameras.filter((one) => this.shapes.holds(one.region, spot))
      : [];
  }

  #fadeAllBut(context, region) {
    const veil = document.createElement("canvas");
    const pen = blank(veil, this.width, this.shapes.height);
    this.shapes.fill(pen, this.state.site.ground, themed("card"));
    pen.globalCompositeOperation = "destination-out";
    this.shapes.fill(pen, region, "black");
    context.globalAlpha = 0.68;
    context.drawImage(veil, 0, 0, this.width, this.shapes.height);
    context.globalAlpha = 1;
  }

  #drawMounts(context) {
    const { site, fleet } = this.state;
    const mounts = new Map(site.mounts);
    for (const camera of fleet.cameras.filter((one) => mounts.has(one.name))) {
      const fill = camera.state === "down" ? site.palette.gap : camera.colour;
      drawMount(context, this.shapes.place(mounts.get(camera.name)), fill, site.palette);
    }
  }

  #drawName(context, camera) {
    const letters = [...camera.name];
    const shortened = `${letters.slice(0, LONGEST_NAME_SHOWN - 1).join("")}…`;
    const name = letters.length > LONGEST_NAME_SHOWN ? shortened : camera.name;
    const { at, roomPx, outward = [0, 0], onRegion } = this.shapes.namePlace(camera);
    context.font = font(NAME_PX, 600);
    const fullWidth = context.measureText(name).width;
    // Beside a band that runs up the page, a name takes up its height and not its width.
    const needPx = Math.abs(outward[0]) > 0.8 ? NAME_PX : fullWidth + 4;
    const sizePx = Math.max(
      onRegion ? SMALLEST_NAME_PX : 0,
      NAME_PX * Math.min(1, roomPx / needPx),
    );
    const width = (fullWidth * sizePx) / NAME_PX;
    if (sizePx < SMALLEST_NAME_PX || (onRegion && width > 2.5 * roomPx)) return;

    const centre = at[0] + (Math.max(-1, Math.min(1, 2 * outward[0])) * width) / 2;
    const x = Math.max(width / 2, Math.min(this.width - width / 2, centre));
    const y = at[1] + (outward[1] * sizePx) / 2;
    Object.assign(context, {
      font: font(sizePx, 600),
      textAlign: "center",
      textBaseline: "middle",
    });
    // A rim in the colour behind keeps the name readable over walls and patterns.
    Object.assign(context, { lineWidth: 4, lineJoin: "round" });
    context.setLineDash([]);
    context.strokeStyle = onRegion ? camera.colour : themed("card");
    context.strokeText(name, x, y);
    context.fillStyle = onRegion ? this.state.site.palette.ink : themed("text");
    context.fillText(name, x, y);
  }

  #showLegend({ kind, palette, zones, mounts }) {
    const square = (style) => (pen) =>
      Object.assign(pen, { fillStyle: style }).fillRect(0, 0, 16, 16);
    const line =
      (style, ...how) =>
      (pen) =>
        stroke(pen, new Path2D("M0 8H16"), style, ...how);
    const reach = kind === "area" ? line(themed("text"), 1.5, [5, 3]) : line(themed("faint"), 4);
    const keys = [
      ["aim", (pen) => drawAim(pen, [8, 8], 4.5, palette)],
      mounts.length && ["camera", (pen) => drawMount(pen, [8, 8], palette.blind_spot, palette)],
      ["reach", reach],
      zones.length && ["weighted zone", line(themed("text"), 1.6, [1.6, 2.6])],
      ["gap", square(this.fills.gap)],
      [
        "overlap",
        (pen) => [palette.paper, this.fills.overlap].forEach((fill) => square(fill)(pen)),
      ],
      ["blind spot", square(this.fills.blindSpot)],
    ];
    const items = keys.filter(Boolean).map(([label, paint]) => {
      const canvas = document.createElement("canvas");
      paint(blank(canvas, 16, 16));
      return element("li", "", canvas, label);
    });
    byId("region-legend").replaceChildren(...items);
  }
}

function drawMount(context, [x, y], fill, palette) {
  const diamond = new Path2D(`M${x} ${y - 5}l5 5l-5 5l-5 -5z`);
  context.lineJoin = "round";
  stroke(context, diamond, palette.paper, 4.5);
  context.fillStyle = fill;
  context.fill(diamond);
  stroke(context, diamond, palette.ink, 1.6);
}
