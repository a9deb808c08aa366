// Moving the start in a picture, with a pointer or with the arrow keys.

import type { Landscape } from "./landscape";
import type { Pair } from "./library";
import type { Plot } from "./plot";

const ARROWS: Record<string, Pair> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
/** An arrow key crosses the picture in this many presses. */
const PRESSES = 40;
/** A finger must land within this fraction of the picture from the start. Elsewhere it scrolls. */
const REACH = 0.1;

export interface Start {
  get(): Pair;
  move(to: Pair): void;
}

function width({ view: [[left, right]] }: Plot): number {
  return right - left;
}

/** Drops the digits that are finer than a pixel. */
function rounded([x, y]: Pair, plot: Plot): Pair {
  const digits = Math.max(0, Math.ceil(2.5 - Math.log10(width(plot))));
  return [Number(x.toFixed(digits)), Number(y.toFixed(digits))];
}

export function allowDragging(landscape: Landscape, start: Start): void {
  const { svg } = landscape;
  // A drag keeps the scale with which it began, even if the picture is redrawn with another.
  let held: Plot | undefined;
  const follow = (event: PointerEvent) => {
    if (held) start.move(rounded(held.pointAt(event), held));
  };
  svg.addEventListener("pointerdown", (event) => {
    const { plot } = landscape;
    if (!plot || event.button !== 0) return;
    const [[x, y], [x0, y0]] = [plot.pointAt(event), start.get()];
    if (event.pointerType === "touch" && Math.hypot(x - x0, y - y0) > REACH * width(plot)) return;
    held = plot;
    svg.setPointerCapture(event.pointerId);
    follow(event);
  });
  svg.addEventListener("pointermove", follow);
  svg.addEventListener("lostpointercapture", () => (held = undefined));
  const stopScrolling = (event: TouchEvent) => {
    if (held) event.preventDefault();
  };
  svg.addEventListener("touchstart", stopScrolling, { passive: false });

  svg.addEventListener("keydown", (event) => {
    const [arrow, plot] = [ARROWS[event.key], landscape.plot];
    if (!arrow || !plot || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [[x, y], distance] = [start.get(), width(plot) / PRESSES];
    start.move(rounded([x + arrow[0] * distance, y + arrow[1] * distance], plot));
  });
}
