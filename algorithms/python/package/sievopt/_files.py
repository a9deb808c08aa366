"""Problems from .nl, SIF and MPS files."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import LinearOperator

from . import _sievopt
from ._inputs import Array, point, warn
from ._matrices import assemble
from ._methods import Method, choose
from ._minimize import status
from ._settings import Settings, watcher
from ._solve import Solver


def read(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    relax_integrality: bool = False,
) -> "Problem":
    """Opens a .nl, SIF, MPS or QPS file, which may be gzipped.

    Parameters
    ----------
    path
        The file, or ``"builtin:NAME"`` for a problem of sievopt's collection.
    parameters
        Values for a SIF file's ``$-PARAMETER``\\s, such as ``{"N": 5000}``.
    relax_integrality
        Whether integer variables are taken to be continuous. Otherwise they are an error.

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If it is malformed, or states more than a continuous nonlinear program.
    """
    values = [(name, float(value)) for name, value in (parameters or {}).items()]
    compiled, warnings = _sievopt.Problem.read(path, values, relax_integrality)
    for warning in warnings:
        warn(warning)
    return Problem(os.path.basename(path), compiled)


class Problem:
    """A problem to solve or to evaluate, with exact sparse derivatives. `read` makes one.

    Attributes
    ----------
    name
        The name of its file.
    goal
        ``"minimise"``, ``"maximise"``, ``"feasibility"`` or ``"least-squares"``.
    x0
        The starting point.
    bounds, constraint_bounds
        The `Bounds` on the variables and on the constraints. They are read-only.
    variable_names, constraint_names
        The names in the file.
    """

    def __init__(self, name: str, compiled: _sievopt.Problem) -> None:
        fields = compiled.fields()
        self.name, self._compiled = name, compiled
        self.goal: str = fields["goal"]
        self.x0: Array = fields["start"]
        self.variable_names: list[str] = fields["variable_names"]
        self.constraint_names: list[str] = fields["constraint_names"]
        self._shape = len(self.constraint_names), len(self.variable_names)
        self._fields, self._patterns = fields, (compiled.pattern(False), compiled.pattern(True))

    def __repr__(self) -> str:
        rows, columns = self._shape
        return f"<Problem {self.name}: {self.goal}, {columns} variables, {rows} constraints>"

    @property
    def bounds(self) -> Bounds:
        """The bounds on the variables."""
        return self._bounds("lower", "upper")

    @property
    def constraint_bounds(self) -> Bounds:
        """The bounds on the constraints."""
        return self._bounds("constraint_lower", "constraint_upper")

    def _bounds(self, lower: str, upper: str) -> Bounds:
        bounds = Bounds(self._fields[lower], self._fields[upper])
        for side in (bounds.lb, bounds.ub):
            side.setflags(write=False)
        return bounds

    def _point(self, x: ArrayLike) -> Array:
        return point("x", x, self._shape[1])

    def objective(self, x: ArrayLike) -> float:
        """The objective, as the file states it, even if it is to be maximised."""
        return float(self._compiled.values(self._point(x))[-1])

    def constraints(self, x: ArrayLike) -> Array:
        """The values of the constraints."""
        return self._compiled.values(self._point(x))[:-1]

    def gradient(self, x: ArrayLike) -> Array:
        """The gradient of the objective."""
        return self._compiled.gradients(self._point(x), False)[: self._shape[1]]

    def jacobian(self, x: ArrayLike) -> "csr_array[np.float64]":
        """The Jacobian of the constraints."""
        values = self._compiled.gradients(self._point(x), False)[self._shape[1] :]
        pattern = self._patterns[0]
        if pattern is None:
            return csr_array(values.reshape(self._shape))
        return assemble(pattern, values, self._shape)

    def hessian(
        self, x: ArrayLike, weights: ArrayLike | None = None, objective_weight: float = 1.0
    ) -> Any:
        """The Hessian of ``objective_weight * objective(x) + weights @ constraints(x)``.

        It is a sparse matrix, or a `LinearOperator` if that would be too large to form.
        """
        (rows, size), pattern = self._shape, self._patterns[1]
        y = np.zeros(rows) if weights is None else point("weights", weights, rows)
        at = self._point(x), objective_weight, y
        if pattern is None:

            def times(vector: Array) -> Array:
                return self._compiled.hessian(*at, self._point(vector.ravel()))

            return LinearOperator((size, size), matvec=times, rmatvec=times, dtype=float)
        triangle = assemble(pattern, self._compiled.hessian(*at, None), (size, size))
        return triangle + triangle.T - diags_array(triangle.diagonal())

    def solve(
        self,
        x0: ArrayLike | None = None,
        method: Method = None,
        tol: float | None = None,
        callback: Callable[..., object] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> OptimizeResult:
        """Solves it, by default from its own `x0`. The arguments are those of `minimize`.

        The result has that function's fields, with one array each for ``constraints`` and
        ``multipliers``. Several threads may solve one problem at once.
        """
        settings = Settings(choose(method, ())[0], {"tol": tol, **(options or {})})
        settings.callback = watcher(callback)
        start = point("x0", self.x0 if x0 is None else x0, self._shape[1])
        result = Solver(settings, self.name).solve_compiled(self._compiled.starting_at(start))
        counts = result.counts
        result.update(fun=result.pop("objective"), status=status(result, None))
        result.update(nfev=counts["evaluations"], njev=counts["gradients"], nhev=counts["hessians"])
        return result
