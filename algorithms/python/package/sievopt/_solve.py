"""A solve, and the part of its result that every front end shares."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from . import _sievopt
from ._black_box import FatalError, mapping
from ._callbacks import Callbacks
from ._inputs import Array, warn
from ._matrices import Matrix, PatternGrew, assemble, dense
from ._model import Function, Model, slices
from ._record import Plot, records
from ._settings import DEFAULT_TOLERANCE, Settings
from ._sievopt import EvaluationsSpent
from ._tracing import TracedModel

DEFAULT_ITERATIONS = 3000
AT_REST = ("acceptable", "stalled")
# Noise below this is rounding, which hides a strict tolerance but not the default one.
SLIGHT_NOISE = 1e-10
# A result holds a wider Jacobian as a sparse matrix, if its pattern is known.
MOST_DENSE_COLUMNS = 200


class Stopped(Exception):
    """The callback raised `StopIteration`. From any other function, that is an error."""


def is_at_rest(fields: dict[str, Any]) -> bool:
    """Whether a solve got as far as it could, and a looser tolerance might have been met."""
    if fields["outcome"] != "within noise":
        return fields["outcome"] in AT_REST and fields["exception"] is None
    return bool(fields["constraint_noise"].max(initial=fields["noise"]) < SLIGHT_NOISE)


class Solver:
    """Runs the library on a problem.

    It runs it again from the best point if a sparse pattern grows, and with the default tolerance
    if a stricter one is out of reach: to SciPy's users, a tiny tolerance means "as well as you can".
    """

    def __init__(self, settings: Settings, title: str) -> None:
        self._settings, self._began = settings, time.monotonic()
        self._options = {**settings.library, "table": settings.verbosity >= 2}
        if settings.has_trace:
            self._options["title"] = title
        self._counts: Counter[str] = Counter()
        self._trace: list[dict[str, Any]] = []
        self._plots: list[tuple[int, str]] = []
        self._shown, self._missed = 0, None
        self._budget = np.inf

    def keep_budget(self) -> None:
        """Has the library keep the limit on evaluations, as it can if it sees them all."""
        self._budget = min(self._settings.most_calls, self._settings.most_points)
        if self._budget < np.inf:
            self._options["max_evaluations"] = self._budget

    def solve_compiled(self, problem: _sievopt.Problem) -> OptimizeResult:
        self.keep_budget()
        return self.solve(problem, problem.starting_at)

    def solve(
        self, problem: _sievopt.Problem, restart: Callable[[Array], _sievopt.Problem]
    ) -> OptimizeResult:
        settings = self._settings
        is_watched = settings.callback or settings.verbosity
        while True:
            fields = problem.solve(
                settings.method, self._options, self._watch if is_watched else None
            )
            for record in records(fields["trace"]) if settings.has_trace else ():
                record["iteration"] += self._counts["iterations"]
                record["evaluations"] += self._counts["evaluations"]
                self._trace.append(record)
            if settings.has_trace:
                self._plots.append((fields["counts"]["iterations"], fields["plot"]))
            self._counts.update(fields["counts"])
            is_strict = self._options.get("tolerance", 1.0) < DEFAULT_TOLERANCE
            has_budget = self._counts["evaluations"] < self._budget
            if is_strict and has_budget and is_at_rest(fields):
                self._missed = self._options.pop("tolerance")
                self._options["warm_start"] = True
            elif not isinstance(fields["exception"], PatternGrew):
                return self._result(fields)
            problem = restart(fields["x"])
            self._reduce_limits()

    def _reduce_limits(self) -> None:
        limits = self._settings.library
        iterations = limits.get("max_iterations", DEFAULT_ITERATIONS) - self._counts["iterations"]
        seconds = limits.get("max_time", np.inf) - (time.monotonic() - self._began)
        self._options |= {"max_iterations": max(iterations, 0), "max_time": max(seconds, 0.0)}
        if self._budget < np.inf:
            self._options["max_evaluations"] = self._budget - self._counts["evaluations"]

    def _watch(self, state: dict[str, Any], lines: str | None) -> None:
        if lines is not None:
            print(lines)
        state["nit"] = state["niter"] = state["nit"] + self._counts["iterations"]
        state["nfev"] += self._counts["evaluations"]
        if self._settings.callback and state["nit"] > self._shown:
            self._shown = state["nit"]
            try:
                self._settings.callback(OptimizeResult(**state))
            except StopIteration:
                raise Stopped from None

    def _result(self, fields: dict[str, Any]) -> OptimizeResult:
        exception, detail = fields.pop("exception"), fields.pop("detail")
        if isinstance(exception, Stopped):
            fields.update(outcome="interrupted", success=False)
        elif isinstance(exception, EvaluationsSpent):
            detail = None
            fields.update(outcome="evaluation limit", success=False)
        elif isinstance(exception, FatalError):
            detail = str(exception)
            fields.update(outcome="evaluation error", success=False)
        elif exception is not None:
            raise exception
        for warning in fields.pop("warnings"):
            warn(warning)
        summary = fields.pop("summary", "")
        fields["message"] = fields["outcome"] + (f": {detail}" if detail else "")
        if isinstance(exception, Stopped):
            fields["message"] = "`callback` raised `StopIteration`"
        if self._missed and fields["success"]:
            note = (
                f"the tolerance {self._missed:.0e} is out of reach, so {DEFAULT_TOLERANCE} is used"
            )
            fields["message"] += f"; {note}"
            if self._settings.has_own_tolerance:
                warn(note)
        if self._settings.verbosity:
            print(f"\nstatus        {fields['message']}\n" + summary.partition("\n")[2])
        fields.update(counts=dict(self._counts), nit=self._counts["iterations"])
        if self._settings.has_trace:
            fields.update(trace=self._trace, plot=Plot(max(self._plots)[1]))
        return OptimizeResult(**fields)


class Solution:
    """The solve of a model, and its functions and derivatives at the point that was found."""

    def __init__(self, model: Model, settings: Settings, title: str) -> None:
        self._model, solver = model, Solver(settings, title)
        self._derivatives: Array | None = None
        self._is_dense = model.start.size <= MOST_DENSE_COLUMNS and all(
            block.sparsity is None for block in model.blocks
        )
        if settings.workers is not None and not model.is_black_box:
            warn("`workers` is not used, since there are derivatives")
        if model.is_traced:
            traced = TracedModel(model)
            self._problem, self._rows = traced.problem, slices(model.blocks)
            self.result = solver.solve_compiled(self._problem)
            traced.check(self.result.x)
            self.points = self.result.counts["evaluations"]
        else:
            self._solve_callbacks(solver, settings)
        if self.result.outcome == "evaluation error" and not np.isfinite(self.result.objective):
            self._refuse_start()
        self._estimates: Array | None = self.result.pop("derivatives", None)
        self._constraints: Array = self.result.pop("constraints")
        self._multipliers: Array = self.result.pop("multipliers")

    def _solve_callbacks(self, solver: Solver, settings: Settings) -> None:
        model, first = self._model, self._model.functions[0]
        with mapping(settings.workers if model.is_black_box else None) as workers:
            self._callbacks = callbacks = Callbacks(model, workers, is_costly=settings.is_costly)
            if callbacks.points:
                first.values.most_calls = settings.most_calls
                callbacks.points.most_calls = settings.most_points
            else:
                solver.keep_budget()
            self._problem, self._rows = callbacks.problem(), callbacks.rows
            self.result = solver.solve(self._problem, self._restart)
        evaluations = self.result.counts["evaluations"]
        self.points = callbacks.points.calls if callbacks.points else evaluations
        # With jac=True, the result's derivative may take one more call.
        if first.jac is True:
            first.values.most_calls = np.inf

    def _restart(self, x: Array) -> _sievopt.Problem:
        self._model.start = x
        self._problem = self._callbacks.problem()
        return self._problem

    def _refuse_start(self) -> None:
        for function in self._model.functions:
            if not np.isfinite(function.values(self._model.start)).all():
                raise ValueError(f"{function.name} is not finite at the starting point")

    def calls(self, function: Function) -> tuple[int, int, int]:
        """The evaluations of a function, of its derivative and of its Hessian."""
        counts = self.result.counts
        if self._model.is_traced:
            return counts["evaluations"], counts["gradients"], counts["hessians"]
        derivatives = function.jacobian.calls if function.jac else max(counts["gradients"], 1)
        calls = function.values.calls if self._estimates is None else counts["evaluations"]
        return calls, derivatives, function.hessian_calls

    def values(self, block: Function) -> Array:
        return self._constraints[self._rows[block]]

    def multipliers(self, block: Function) -> Array:
        return self._multipliers[self._rows[block]]

    def gradient(self, objective: Function) -> Array:
        if self._is_given(objective):
            return dense(objective.jacobian(self.result.x)).ravel()
        return self._computed_derivatives()[: self._model.start.size]

    def jacobian(self, block: Function) -> Matrix:
        """It has the form that the user's has, or is sparse if its structure was declared."""
        if self._is_given(block):
            return block.jacobian(self.result.x)
        shape = self._constraints.size, self._model.start.size
        values, pattern = self._computed_derivatives()[shape[1] :], self._pattern()
        jacobian = values.reshape(shape) if pattern is None else assemble(pattern, values, shape)
        return jacobian[self._rows[block]]

    def _pattern(self) -> Array | None:
        return None if self._is_dense else self._problem.pattern(False)

    def _is_given(self, function: Function) -> bool:
        return bool(function.jac) and not self._model.is_traced

    def _computed_derivatives(self) -> Array:
        """Those of the trace, of a black box or of differences; NaN if the limit on evaluations forbids them."""
        if self._estimates is not None:
            size, pattern = self._model.start.size, self._problem.pattern(False)
            if pattern is None or not self._is_dense:
                return self._estimates
            jacobian = assemble(pattern, self._estimates[size:], (self._constraints.size, size))
            return np.concatenate([self._estimates[:size], dense(jacobian).ravel()])
        while self._derivatives is None:
            try:
                self._derivatives = self._problem.gradients(self.result.x, self._is_dense)
            except PatternGrew:
                self._restart(self.result.x)
            except EvaluationsSpent:
                pattern, size = self._pattern(), self._model.start.size
                entries = self._constraints.size * size if pattern is None else pattern.size // 2
                self._derivatives = np.full(size + entries, np.nan)
        return self._derivatives
