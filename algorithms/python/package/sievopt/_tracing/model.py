"""A model's functions as one compiled problem, which is checked against real calls."""

import traceback

import numpy as np

from .. import _sievopt
from .._inputs import Array
from .._model import Function, Model, slices
from . import errors
from .arrays import as_traced, traced
from .errors import TraceError, located
from .tape import VARIABLES, ZERO, Tape, Whole

# The start is often a special point, such as zero, at which different functions agree. So the first
# check is made this far from it, relative to each variable's magnitude.
DISPLACEMENT = 1e-3
# A difference this small, relative to a function's largest value, is rounding.
ROUNDING = 1e-12
# A larger one is rounding too if relative errors of this size in each operation would explain it.
JOSTLE, JOSTLES = 1e-12, 4


class TracedModel:
    def __init__(self, model: Model) -> None:
        self._model, self._tape = model, Tape(model.start.size)
        self._functions = model.blocks + ([model.objective] if model.objective else [])
        self._outputs = [self._trace(function) for function in self._functions]
        self._tape.is_open = False
        outputs = [it.instruction for it in self._outputs + ([] if model.objective else [ZERO])]
        statement = model.statement(model.goal, model.blocks)
        self.problem = _sievopt.Problem.from_tape(statement, self._tape.instructions, outputs)
        start, random = model.start, np.random.default_rng(0)
        step = DISPLACEMENT * random.uniform(0.5, 1, start.size) * np.where(start, abs(start), 1.0)
        nearby = np.where(start + step <= model.upper, start + step, start - step)
        self.check(np.maximum(nearby, model.lower))

    def _trace(self, function: Function) -> Whole:
        tape, failure = self._tape, None
        x = traced(tape, VARIABLES, self._model.start.shape)
        try:
            output = as_traced(tape, function.fun(x, *function.args))
        except Exception as error:  # noqa: BLE001 (it is raised below)
            failure = error
        if tape.refusal:
            raise tape.refusal
        # The same call has succeeded with plain numbers, so the tracing is the cause.
        if failure:
            reason = f"with traced values it raises {failure!r}. {errors.OBJECTS}"
            frames = reversed(list(traceback.walk_tb(failure.__traceback__)))
            raise located(reason, frames) from failure
        if output.size != function.size:
            raise disagreement(function, f"it has {output.size} values, not {function.size}")
        source = output.operand(output.shape)
        return source if isinstance(source, Whole) else tape.record("copy", output.size, [source])

    def check(self, x: Array) -> None:
        """Raises a `TraceError` unless the trace gives what the functions do at this point."""
        values = self.problem.values(x)
        for function, rows in slices(self._functions).items():
            real, own = function.values(x), values[rows]
            with np.errstate(all="ignore"):
                gaps, largest = abs(real - own), abs(real).max(initial=0.0)
                if gaps.max(initial=0.0) <= ROUNDING * largest < np.inf:
                    continue
                is_wrong = np.isfinite(real) != np.isfinite(own)
                is_wrong |= np.isfinite(gaps) & (gaps > self._rounding(x)[rows])
            if is_wrong.any():
                row = is_wrong.argmax()
                fact = (
                    f"at x = {x}, value {row} is {own[row]} in the trace, but {real[row]} in a call"
                )
                raise disagreement(function, fact)

    def _rounding(self, x: Array) -> Array:
        """How far rounding can move each value, by stochastic arithmetic."""
        exact = self._tape.jostled(x, self._outputs, 0.0, 0)
        moved = [self._tape.jostled(x, self._outputs, JOSTLE, seed) for seed in range(JOSTLES)]
        return np.asarray(
            np.fmax.reduce(abs(np.array(moved) - exact), initial=np.finfo(float).tiny)
        )


def disagreement(function: Function, fact: str) -> TraceError:
    return TraceError(
        f"the trace of {function.name} disagrees with a real call: {fact}. Write a function whose "
        "result depends only on the values of its arguments: with no random numbers, no state "
        "between calls and no test of an argument's type."
    )
