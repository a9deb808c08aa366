// A rectangle of a plane, drawn in SVG with axes.

import type { Pair } from "./library";

/** The range of each axis. */
export type View = [Pair, Pair];

/** The side of the square that holds the data, and the margins around it, in SVG units. */
const SIDE = 320;
const [LEFT, TOP, RIGHT, BOTTOM] = [64, 6, 8, 38];
/** Browsers misdraw shapes that reach much further than this. */
const FARTHEST = 1e5;

function add(
  parent: Element,
  tag: string,
  attributes: Record<string, string | number>,
): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return parent.appendChild(element);
}

/** Evenly spaced values, from one end of a range to the other. */
export function spaced([low, high]: Pair, count: number): number[] {
  return Array.from({ length: count }, (_, index) => low + ((high - low) * index) / (count - 1));
}

/** The least and the greatest of some values. */
export function extent(values: number[]): Pair {
  return [Math.min(...values), Math.max(...values)];
}

/** A few round values within a range, with their labels. */
function ticks([low, high]: Pair): [number, string][] {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const gap = power * ([1, 2, 5].find((factor) => (high - low) / (power * factor) <= 5) ?? 10);
  const values = [0, 1, 2, 3, 4, 5].map((index) => (Math.ceil(low / gap) + index) * gap);
  const label = (value: number) => {
    const rounded = Number(value.toPrecision(12));
    const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5);
    return (isPlain ? String(rounded) : rounded.toExponential()).replaceAll("-", "−");
  };
  return values.filter((value) => value <= high).map((value) => [value, label(value)]);
}

export class Plot {
  /** It clips what is drawn in it. */
  private readonly area: SVGElement;

  /** Replaces whatever `svg` shows. */
  constructor(
    private readonly svg: SVGSVGElement,
    readonly view: View,
    names: [string, string],
  ) {
    svg.replaceChildren();
    svg.setAttribute("viewBox", [-LEFT, -TOP, LEFT + SIDE + RIGHT, TOP + SIDE + BOTTOM].join(" "));
    this.area = add(svg, "svg", { width: SIDE, height: SIDE });
    add(svg, "rect", { class: "border", width: SIDE, height: SIDE });
    const label = (text: string, x: number, y: number, anchor = "middle") => {
      const element = add(svg, "text", { x, y, "text-anchor": anchor });
      element.textContent = text;
      return element;
    };
    for (const [value, text] of ticks(view[0])) {
      const [x] = this.place([value, view[1][0]]);
      add(svg, "line", { class: "border", x1: x, x2: x, y1: SIDE, y2: SIDE + 4 });
      label(text, x, SIDE + 17);
    }
    for (const [value, text] of ticks(view[1])) {
      const [, y] = this.place([view[0][0], value]);
      add(svg, "line", { class: "border", x1: -4, x2: 0, y1: y, y2: y });
      // A long label stands upright, where there is room for it.
      if (text.length <= 6) label(text, -6, y + 4, "end");
      else label(text, -y, -8).setAttribute("transform", "rotate(-90)");
    }
    label(names[0], SIDE / 2, SIDE + 34);
    label(names[1], -SIDE / 2, 12 - LEFT).setAttribute("transform", "rotate(-90)");
  }

  /** A point's SVG coordinates. One that is very far is drawn nearer, in the same direction. */
  place([x, y]: Pair): Pair {
    const [[left, right], [bottom, top]] = this.view;
    const [u, v] = [(x - left) / (right - left), (top - y) / (top - bottom)];
    const scale = Math.min(SIDE, FARTHEST / Math.hypot(u, v));
    return Number.isFinite(u + v) ? [u * scale, v * scale] : [FARTHEST, FARTHEST];
  }

  /** The point under the pointer, or the nearest one in view. */
  pointAt(event: PointerEvent): Pair {
    const toSvg = this.svg.getScreenCTM()?.inverse();
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toSvg);
    const along = ([low, high]: Pair, fraction: number) =>
      low + (high - low) * Math.min(1, Math.max(0, fraction));
    return [along(this.view[0], x / SIDE), along(this.view[1], 1 - y / SIDE)];
  }

  /** The path data of several lines. */
  outline(lines: Pair[][]): string {
    const coordinates = (point: Pair) => this.place(point).map((value) => value.toFixed(1));
    return lines.map((line) => "M" + line.flatMap(coordinates).join(" ")).join("");
  }

  path(style: string, outline: string): void {
    if (outline) add(this.area, "path", { class: style, d: outline });
  }

  /** A line through points, or a polygon if its style fills it. */
  line(style: string, points: Pair[]): void {
    if (points.length > 1) this.path(style, this.outline([points]));
  }

  /** A square or a disc, where both axes have the same scale. */
  region(shape: "box" | "ball", centre: Pair, radius: number): void {
    const [x, y] = this.place(centre);
    const r = Math.min(FARTHEST, (radius * SIDE) / (this.view[0][1] - this.view[0][0]));
    const size = { x: x - r, y: y - r, width: 2 * r, height: 2 * r, rx: shape === "ball" ? r : 0 };
    add(this.area, "rect", { class: "region", ...size });
  }

  /** A dot, or a cross for a refusal, so that colour is never the only sign. It is never cut off. */
  mark(style: string, point: Pair | null, radius: number): void {
    if (!point) return;
    const [x, y] = this.place(point);
    if (Math.max(Math.abs(x - SIDE / 2), Math.abs(y - SIDE / 2)) > SIDE / 2 + 1) return;
    if (style.includes("refused")) {
      const arms = [x - radius, y - radius, "l", 2 * radius, 2 * radius, "m", -2 * radius, 0];
      const d = ["M", ...arms, "l", 2 * radius, -2 * radius].join(" ");
      add(this.svg, "path", { class: `mark ${style}`, d });
    } else {
      add(this.svg, "circle", { class: `mark ${style}`, cx: x, cy: y, r: radius });
    }
  }

  /** Words beside a point, on the side that has more room. */
  note(text: string, point: Pair): void {
    const [x, y] = this.place(point);
    const [shift, anchor] = x < SIDE / 2 ? [9, "start"] : [-9, "end"];
    const attributes = {
      class: "note",
      x: x + shift,
      y: Math.max(14, y - 8),
      "text-anchor": anchor,
    };
    add(this.area, "text", attributes).textContent = text;
  }
}
