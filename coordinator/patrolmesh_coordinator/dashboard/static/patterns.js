// Fills for ground in trouble. Each has its own pattern, so none relies on colour.

import { blank, stroke } from "./dom.js";

const TILE_PX = 8;
const RISING = "M-1 1L1 -1M-1 9L9 -1M7 9L9 7";
const FALLING = "M-1 7L1 9M-1 -1L9 9M7 -1L9 1";

export function patterns(context, palette) {
  const tile = (background, colour, lines, width) => {
    const canvas = document.createElement("canvas");
    const pen = blank(canvas, TILE_PX, TILE_PX);
    const scale = canvas.width / TILE_PX;
    pen.setTransform(scale, 0, 0, scale, 0, 0);
    Object.assign(pen, { fillStyle: background, lineCap: "round" });
    pen.fillRect(0, 0, TILE_PX, TILE_PX);
    stroke(pen, new Path2D(lines), colour, width);
    const pattern = context.createPattern(canvas, "repeat");
    pattern.setTransform(new DOMMatrix().scale(1 / scale));
    return pattern;
  };
  return {
    gap: tile(palette.gap, palette.paper, RISING + FALLING, 0.9),
    overlap: tile(`${palette.paper}99`, palette.overlap, RISING, 1.7),
    blindSpot: tile(palette.blind_spot, palette.ink, "M2 2h.01M6 6h.01", 1.9),
  };
}
