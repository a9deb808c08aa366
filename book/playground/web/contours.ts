// Level curves and regions of a sampled function, by linear interpolation in the cells of a grid.

import type { Pair } from "./library";

export interface Sample {
  point: Pair;
  value: number;
}

/** The four corners of a cell, in order around it. */
export type Cell = Sample[];

/** The cells of a grid whose values are given row by row. */
export function cells(columns: number[], rows: number[], values: Float64Array): Cell[] {
  const sample = (column: number, row: number): Sample => ({
    point: [columns[column] ?? NaN, rows[row] ?? NaN],
    value: values[row * columns.length + column] ?? NaN,
  });
  const cell = (i: number, j: number) => [
    sample(i, j),
    sample(i + 1, j),
    sample(i + 1, j + 1),
    sample(i, j + 1),
  ];
  return rows.slice(1).flatMap((_, row) => columns.slice(1).map((_, column) => cell(column, row)));
}

export function isDefined(cell: Cell): boolean {
  return cell.every((corner) => Number.isFinite(corner.value));
}

/** Goes round a cell, and lists where it crosses a level, and the corners that `keeps` accepts. */
function walk(cell: Cell, level: number, keeps: (value: number) => boolean): Pair[] {
  const points: Pair[] = [];
  cell.forEach(({ point: [x, y], value }, index) => {
    const next = cell[(index + 1) % cell.length];
    if (keeps(value)) points.push([x, y]);
    if (next && value < level !== next.value < level) {
      const fraction = (level - value) / (next.value - value);
      points.push([x + fraction * (next.point[0] - x), y + fraction * (next.point[1] - y)]);
    }
  });
  return points;
}

/** The segments of the curve on which the function equals `level`. */
export function curve(grid: Cell[], level: number): Pair[][] {
  const isBelow = (corner: Sample) => corner.value < level;
  return grid
    .filter((cell) => cell.some(isBelow) && !cell.every(isBelow))
    .map((cell) => walk(cell, level, () => false))
    .flatMap((points) => [points.slice(0, 2), points.slice(2)])
    .filter((segment) => segment.length === 2);
}

/** Polygons that cover where the function is positive, or where it is negative. */
export function side(grid: Cell[], sign: "positive" | "negative"): Pair[][] {
  const keeps = (value: number) => value < 0 === (sign === "negative");
  return grid.map((cell) => walk(cell, 0, keeps)).filter((polygon) => polygon.length > 2);
}

/** Levels that are evenly spread over the picture, and closer around the lowest values. */
export function levels(values: Float64Array, count: number): number[] {
  const sorted = values.filter(Number.isFinite).sort();
  const at = (index: number) =>
    sorted[Math.floor(((index + 1) / (count + 1)) ** 2 * sorted.length)];
  return Array.from({ length: count }, (_, index) => at(index) ?? NaN);
}
