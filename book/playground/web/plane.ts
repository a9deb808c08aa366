// The picture of the measures: the (h, f) plane, with what the acceptance test takes and forbids.

import { drawTrials } from "./landscape";
import type { Frame, History, Pair } from "./library";
import { extent, Plot, spaced, type View } from "./plot";

/** An entry is brought into view only if the trial keeps this fraction of the picture. */
const LEAST_FRACTION = 1 / 12;
const COLUMNS = 240;

/** A view of the frame's step, with the funnel's width or as much of the filter as leaves it legible. */
function fit({ from, to, entries, barredBy, ceiling }: Frame, isFunnel: boolean): View {
  const own = [from.pair, to.pair, barredBy].filter((pair) => pair !== null);
  const [low, high] = own.length ? extent(own.map(([, f]) => f)) : [0, 0];
  const widest = Math.max(0, ...own.map(([h]) => h));
  const isNear = ([h, f]: Pair) =>
    !to.pair || LEAST_FRACTION * Math.max(h, Math.abs(f - low)) <= Math.max(widest, high - low);
  const wall: Pair[] = isFunnel && ceiling !== null ? [[ceiling, low]] : [];
  const points = [...own, ...wall, ...entries.filter(isNear)];

  const [bottom, top] = extent([low, ...points.map(([, f]) => f)]);
  const height = to.pair || top > bottom ? top - bottom : 1;
  const margin = Math.max(0.3 * height, 1e-9 * (1 + Math.abs(top)));
  // Near feasibility, the violation is magnified only so far beside the objective.
  const right = Math.max(0.02 * Math.min(margin, 1), ...points.map(([h]) => h));
  return [
    [0, 1.2 * right],
    [bottom - margin, top + margin],
  ];
}

/** The outline of what a filter's entries dominate. */
function staircase(entries: Pair[], [[, right], [bottom, top]]: View): Pair[] {
  const [farRight, farUp] = [2 * right, 2 * top - bottom];
  const points: Pair[] = [];
  let level = farUp;
  for (const [h, f] of entries.toSorted((a, b) => a[0] - b[0])) {
    if (h >= farRight || f >= level) continue;
    points.push([h, level], [h, (level = Math.max(f, 2 * bottom - top))]);
  }
  return points.length ? [...points, [farRight, level], [farRight, farUp]] : [];
}

/** Draws the last of the frames, which begin at the start of `history`. */
export function drawPlane(
  svg: SVGSVGElement,
  history: History,
  frames: Frame[],
  isFunnel: boolean,
) {
  const frame = frames.at(-1);
  if (!frame) return;
  const plot = new Plot(svg, fit(frame, isFunnel), ["violation h", "objective f"]);
  const [[, right], [bottom, top]] = plot.view;

  const violations = spaced(plot.view[0], COLUMNS);
  const highest = history.boundary(frames.length - 1, new Float64Array(violations), bottom, top);
  const boundary = Array.from(highest, (f, index): Pair => [violations[index] ?? NaN, f]);
  if (boundary.length) plot.line("acceptable", [[0, bottom], ...boundary, [right, bottom]]);

  plot.line("forbidden", staircase(frame.entries, plot.view));
  const upright = (h: number): Pair[] => [
    [h, 2 * bottom - top],
    [h, 2 * top - bottom],
  ];
  if (frame.ceiling !== null && frame.ceiling < right) {
    plot.line("forbidden", [...upright(frame.ceiling), ...upright(2 * right).reverse()]);
    plot.note(isFunnel ? "width w" : "upper bound", [frame.ceiling, top]);
  }
  for (const width of new Set(frames.map(({ ceiling }) => ceiling))) {
    if (isFunnel && width !== null && width !== frame.ceiling) plot.line("width", upright(width));
  }

  drawTrials(plot, frames, "pair");
  for (const entry of frame.entries) plot.mark("entry", entry, 3.5);
  plot.mark("barring", frame.barredBy, 8);
}
