// The examples. Each has the name of the heading in `playground.md` that describes it.

import type { Choice, Statement } from "./library";

export interface Example {
  statement: Statement;
  methods: [Choice, Choice];
  /** Whether the second method is shown from the beginning. */
  compares: boolean;
}

/** A variant of trust-region SQP. */
function variant(acceptance: string, changes: Partial<Choice> = {}): Choice {
  const rest = { step: "qp", radius: "classic", firstRadius: 1, firstPenalty: 1, corrects: false };
  return { acceptance, ...rest, ...changes };
}

/** The problem of the chapters on penalties and on the Maratos effect, from a point on its circle. */
function circle(angle: number): Statement {
  return {
    objective: "2*(x0^2 + x1^2 - 1) - x0",
    constraints: "x0^2 + x1^2 = 1",
    start: [Number(Math.cos(angle).toFixed(6)), Number(Math.sin(angle).toFixed(6))],
  };
}

export const EXAMPLES = new Map<string, Example>();

EXAMPLES.set("filter", {
  statement: { objective: "x0 + x1", constraints: "x0^2 + 4*x1^2 = 4", start: [-0.5, 2] },
  methods: [variant("filter", { firstRadius: 2 }), variant("merit-function", { firstRadius: 2 })],
  compares: false,
});

EXAMPLES.set("funnel", {
  statement: {
    objective: "ln(1 + x0^2) - x1",
    constraints: "(1 + x0^2)^2 + x1^2 = 4",
    start: [2, 2],
  },
  methods: [variant("funnel", { firstRadius: 2 }), variant("filter", { firstRadius: 2 })],
  compares: false,
});

EXAMPLES.set("penalty", {
  statement: circle(2),
  methods: [variant("merit-function", { firstPenalty: 100 }), variant("filter")],
  compares: true,
});

// The barrier step estimates its first multipliers, so its very first step is Newton's.
const newton = { step: "barrier", radius: "backtracking", firstPenalty: 10 };
EXAMPLES.set("maratos", {
  statement: circle(0.5),
  methods: [
    variant("merit-function", newton),
    variant("merit-function", { ...newton, corrects: true }),
  ],
  compares: true,
});

EXAMPLES.set("inequalities", {
  statement: {
    objective: "(x0 - 2)^2 + (x1 - 1)^2",
    constraints: "x1 >= x0^2\nx0 + x1 <= 2",
    start: [-1, 2],
  },
  methods: [variant("filter"), variant("filter", { step: "barrier", radius: "backtracking" })],
  compares: true,
});
