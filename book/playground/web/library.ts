// The door to sievopt, and the shapes of the JSON that passes through it.

import { initSync } from "./generated/sievopt_playground.js";
import base64 from "./generated/sievopt_playground_bg.wasm";

export { History, Problem, recipe, rust } from "./generated/sievopt_playground.js";

export type Pair = [number, number];
export type Relation = "equal" | "at-most" | "at-least";

/** `Statement` in `src/problem.rs`. */
export interface Statement {
  objective: string;
  constraints: string;
  start: Pair;
}

/** `Choice` in `src/choice.rs`. */
export interface Choice {
  acceptance: string;
  step: string;
  radius: string;
  firstRadius: number;
  firstPenalty: number;
  corrects: boolean;
}

/** `Place` in `src/history.rs`. */
export interface Place {
  x: Pair | null;
  pair: Pair | null;
}

/** `Frame` in `src/history.rs`. */
export interface Frame {
  kind: "taken" | "refused" | "restoration" | "multipliers" | "end";
  iteration: number;
  action: string;
  reason: string;
  from: Place;
  to: Place;
  radius: number | null;
  entries: Pair[];
  barredBy: Pair | null;
  ceiling: number | null;
}

export async function load(): Promise<void> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  initSync({ module: await WebAssembly.compile(bytes) });
}

/** The words for something thrown. The library throws a string for bad input. */
export function explain(error: unknown): string {
  if (typeof error === "string") return error;
  return `The playground has failed, so please reload the page. The cause was: ${String(error)}`;
}
