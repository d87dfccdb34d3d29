// A map's two canvases: the ground, drawn when it changes, and the aims, drawn every frame.

import { AreaShapes } from "./area_shapes.js";
import { blank } from "./dom.js";
import { patterns } from "./patterns.js";
import { PerimeterShapes } from "./perimeter_shapes.js";

const SPACE_FOR_THE_REST_PX = 330;

export class Stage {
  constructor(node) {
    this.node = node;
    this.pointer = null;
    node.onpointermove = node.onpointerdown = ({ offsetX, offsetY }) =>
      this.#point([offsetX, offsetY]);
    node.onpointerleave = () => this.#point(null);
  }

  #point(pointer) {
    this.pointer = pointer;
    this.showPointed();
  }

  /** The spot on the ground under the pointer, if any. */
  get pointed() {
    return this.pointer && this.shapes.spotAt(...this.pointer);
  }

  fit(site) {
    const Shapes = site.kind === "area" ? AreaShapes : PerimeterShapes;
    const detailed = site.kind === "area" && site.rows > 40;
    const roomPx = Math.max(360, innerHeight - SPACE_FOR_THE_REST_PX);
    this.width = this.node.clientWidth;
    this.shapes = new Shapes(site, this.width, Math.min(roomPx, detailed ? 760 : 480));
    this.node.style.height = `${this.shapes.height}px`;
    this.fills = patterns(this.blankGround(), site.palette);
  }

  blankGround() {
    return blank(this.node.children[0], this.width, this.shapes.height);
  }

  blankAims() {
    return blank(this.node.children[1], this.width, this.shapes.height);
  }
}
