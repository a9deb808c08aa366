// The picture of the variables: contours, constraints, the trust region and the trials.

import { cells, curve, isDefined, levels, side } from "./contours";
import type { Frame, Pair, Problem, Relation } from "./library";
import { extent, Plot, spaced, type View } from "./plot";

const GRID = 72;
const CONTOURS = 14;
/** Refusals are marked for this many frames. */
const RECENT = 40;

/** The smallest square view that holds the points with a margin, and reaches `least` each way. */
function square(points: Pair[], least: number): View {
  const ranges = [extent(points.map(([x]) => x)), extent(points.map(([, y]) => y))] as const;
  const half = Math.max(least, ...ranges.map(([low, high]) => 0.62 * (high - low)));
  const around = ([low, high]: Pair): Pair => [(low + high) / 2 - half, (low + high) / 2 + half];
  return [around(ranges[0]), around(ranges[1])];
}

/** A view of the start, and of the trials that are not far away from it. */
export function overview(start: Pair, frames: Frame[]): View {
  const reach = 4 * (1 + Math.hypot(...start));
  const isNear = ([x, y]: Pair) => Math.hypot(x - start[0], y - start[1]) <= reach;
  const trials = frames.flatMap(({ to }) => (to.x && isNear(to.x) ? [to.x] : []));
  return square([start, ...trials], 1.4);
}

/** A view of one frame's step, if it has one. */
export function closeUp({ from, to }: Frame): View | undefined {
  if (!from.x || !to.x) return undefined;
  const length = Math.hypot(to.x[0] - from.x[0], to.x[1] - from.x[1]);
  return square([from.x, to.x], Math.max(1.6 * length, 1e-7 * (1 + Math.hypot(...from.x))));
}

/** The styles and outlines of what does not depend on the solve. */
function terrain(plot: Plot, problem: Problem): [string, string][] {
  const [columns, rows] = [spaced(plot.view[0], GRID), spaced(plot.view[1], GRID)];
  const values = problem.sample(new Float64Array(columns), new Float64Array(rows));
  const valuesOf = (index: number) => values.subarray(index * GRID ** 2, (index + 1) * GRID ** 2);
  const layers: [string, Pair[][]][] = [];
  const defined = (index: number) => {
    const grid = cells(columns, rows, valuesOf(index));
    const holes = grid.filter((cell) => !isDefined(cell));
    layers.push(["undefined", holes.map((cell) => cell.map((corner) => corner.point))]);
    return grid.filter(isDefined);
  };

  const objective = defined(0);
  const heights = levels(valuesOf(0), CONTOURS);
  layers.push(["contour", heights.flatMap((level) => curve(objective, level))]);
  (JSON.parse(problem.relations()) as Relation[]).forEach((relation, index) => {
    const grid = defined(index + 1);
    if (relation !== "equal") {
      layers.push(["infeasible", side(grid, relation === "at-most" ? "positive" : "negative")]);
    }
    layers.push(["constraint", curve(grid, 0)]);
  });
  return layers.map(([style, lines]) => [style, plot.outline(lines)]);
}

export interface Scene {
  problem: Problem;
  /** It changes whenever the problem's functions do. */
  functions: string;
  start: Pair;
  view: View;
}

export class Landscape {
  /** The latest drawing. */
  plot?: Plot;
  /** The terrain takes the longest to draw, and seldom changes. */
  private terrain?: { key: string; layers: [string, string][] };

  constructor(readonly svg: SVGSVGElement) {}

  /** Draws the last of the frames, between the path that led to it and the path ahead. */
  draw(scene: Scene, frames: Frame[], ahead: Frame[], shape: "box" | "ball"): void {
    const { problem, functions, start, view } = scene;
    const plot = (this.plot = new Plot(this.svg, view, ["x₀", "x₁"]));
    const key = JSON.stringify([functions, view]);
    if (this.terrain?.key !== key) this.terrain = { key, layers: terrain(plot, problem) };
    for (const [style, outline] of this.terrain.layers) plot.path(style, outline);

    const frame = frames.at(-1);
    if (frame?.from.x && frame.radius !== null) plot.region(shape, frame.from.x, frame.radius);
    plot.line(
      "ahead",
      ahead.flatMap(({ from }) => (from.x ? [from.x] : [])),
    );
    plot.mark("start", start, 9);
    drawTrials(plot, frames, "x");
    if (frame?.from.x && frame.kind === "end") plot.note("end", frame.from.x);
  }
}

/** Draws the iterates so far and the last frame's trial, in either picture. */
export function drawTrials(plot: Plot, frames: Frame[], picture: "x" | "pair"): void {
  const moves = frames.filter((_, index) => frames[index - 1]?.kind !== "refused");
  const path = moves.flatMap(({ from }) => (from[picture] ? [from[picture]] : []));
  plot.line("path", path);
  for (const point of path) plot.mark("iterate", point, 2);
  const frame = frames.at(-1);
  if (!frame) return;
  const isShown = (other: Frame) =>
    other.kind === "refused" && (picture === "x" || other.iteration === frame.iteration);
  for (const { to } of frames.slice(-RECENT, -1).filter(isShown))
    plot.mark("refused old", to[picture], 3);

  const [from, to] = [frame.from[picture], frame.to[picture]];
  if (from && to) plot.line(`step ${frame.kind}`, [from, to]);
  plot.mark("current", from, 4.5);
  plot.mark(`trial ${frame.kind}`, to, 5.5);
}
