// Step charts of the fleet's metrics over time. Times with a gap are shaded.

import { byId, element, setText, svg } from "./dom.js";
import { number, roundStep, seconds } from "./format.js";
import { timeAxis } from "./time_axis.js";

const CHARTS = [
  {
    title: "Time lag",
    note: "wait between looks",
    format: seconds,
    lines: { first: ["worst", "worst_time_lag"], second: ["mean", "mean_time_lag"] },
  },
  {
    title: "Load",
    note: "share over speed",
    format: seconds,
    lines: {
      first: ["max", "max_load"],
      second: ["min", "min_load"],
      optimum: ["optimum", "optimum"],
    },
  },
  { title: "Epsilon", note: "largest share less smallest", lines: { first: ["ε", "epsilon"] } },
  {
    title: "Psi",
    note: "worst shape; low is compact",
    only: "area",
    lines: { first: ["ψ", "psi"] },
  },
];

const MARGIN = { left: 34, right: 12, top: 8, bottom: 18 };

export class Charts {
  #charts = CHARTS.map((kind) => new Chart(kind));

  draw(state) {
    const shown = this.#charts.filter(
      ({ kind }) => (kind.only ?? state.site.kind) === state.site.kind,
    );
    if (byId("charts").children.length !== shown.length) {
      byId("charts").replaceChildren(...shown.map((chart) => chart.card));
    }
    // Every size is read before anything is drawn, so that the browser lays the page out once.
    const sizes = shown.map(({ plot }) => [plot.clientWidth, plot.clientHeight]);
    shown.forEach((chart, at) => chart.draw(state, ...sizes[at]));
  }
}

class Chart {
  constructor(kind) {
    this.kind = kind;
    this.lines = Object.entries(kind.lines).map(([style, [label, key]]) => {
      const value = element("b");
      return { style, key, value, item: element("li", style, label, value) };
    });
    this.plot = svg("svg", { role: "img", "aria-label": `${kind.title} over time` });
    this.plot.onpointermove = ({ clientX }) =>
      this.#point(clientX - this.plot.getBoundingClientRect().x);
    this.plot.onpointerleave = () => this.#point(null);
    const heading = element(
      "div",
      "heading",
      element("h2", "", kind.title),
      element("p", "note", kind.note),
    );
    const legend = element("ul", "legend", ...this.lines.map((line) => line.item));
    this.card = element("div", "card chart", heading, legend, this.plot);
  }

  #point(pointerX) {
    this.pointerX = pointerX;
    this.redraw();
  }

  draw(state, width, height) {
    this.redraw = () => state.fleet && this.draw(state, width, height);
    const { samples, pulse, site } = state;
    const [left, right, floor] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
    const { x, timeAt, ticks, endS } = timeAxis(state, left, right);
    const top = this.#top(samples);
    const y = (value) => floor - (value / top) * (floor - MARGIN.top);
    const steps = samples.map((sample, at) => [
      sample,
      x(sample.time_s),
      x(samples[at + 1]?.time_s ?? endS),
    ]);

    const gaps = steps.filter(([sample]) => sample.uncovered);
    const shade = gaps.map(
      ([, from, to]) => `M${from} ${MARGIN.top}H${Math.max(to, from + 2)}V${floor}H${from}z`,
    );
    const parts = [svg("path", { class: "gap", d: shade.join("") })];
    for (const value of [0, top / 2, top]) {
      parts.push(svg("path", { class: "rule", d: `M${left} ${y(value)}H${right}` }));
      parts.push(
        svg("text", { x: left - 6, y: y(value) + 3.5, "text-anchor": "end" }, short(value)),
      );
    }
    for (const [at, label] of ticks) {
      parts.push(svg("text", { x: at, y: height - 3, "text-anchor": "middle" }, label));
    }
    const inOrder = [...this.lines].sort(
      (one, other) => (other.style === "second") - (one.style === "second"),
    );
    for (const { style, key } of inOrder) {
      parts.push(svg("path", { class: `line ${style}`, d: stepPath(steps, key, y) }));
    }

    const pointing = this.pointerX != null;
    const shownS = pointing ? Math.min(endS, timeAt(this.pointerX)) : pulse.time_s;
    if (pointing || site.recording) {
      parts.push(svg("path", { class: "cursor", d: `M${x(shownS)} ${MARGIN.top}V${floor}` }));
    }
    const sample = samples.findLast((one) => one.time_s <= shownS);
    for (const { key, value } of this.lines)
      setText(value, (this.kind.format ?? number)(sample?.[key]));
    this.plot.replaceChildren(...parts);
  }

  /** A fleet's first moments can be many times its usual values, and may run off the top. */
  #top(samples) {
    const greatest = (some) =>
      some.reduce((most, one) => Math.max(most, ...this.lines.map(({ key }) => one[key] ?? 0)), 0);
    const usual = greatest(samples.filter((one, at) => one.settled || at === samples.length - 1));
    const wanted = Math.min(greatest(samples), usual > 1 ? 3 * usual : Infinity);
    const step = roundStep(Math.max(wanted, 1) / 10);
    return 2 * step * Math.ceil((Math.max(wanted, 0.9) * 1.08) / (2 * step));
  }
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const short = (value) => compact.format(value);

function stepPath(steps, key, y) {
  let [path, last] = ["", null];
  for (const [sample, from, to] of steps) {
    const level = sample[key] == null ? null : Math.max(-9, y(sample[key])).toFixed(1);
    if (level !== null) path += `${last === null ? `M${from} ` : "V"}${level}H${to.toFixed(1)}`;
    last = level;
  }
  return path;
}
