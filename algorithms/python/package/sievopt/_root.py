"""`root`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ._constraints import box
from ._inputs import Array, derivative, is_traced, point
from ._methods import Method, choose
from ._model import Function, Model
from ._settings import Settings
from ._solve import Solution

# These two flatten the unknowns, and the others keep the shape of `x0`.
MINPACK = ("hybr", "lm")
SYNONYMS = (
    *(*MINPACK, "broyden1", "broyden2", "anderson", "linearmixing", "diagbroyden"),
    *("excitingmixing", "krylov", "df-sane"),
)


def root(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: Method = "hybr",
    jac: Callable[..., Any] | str | bool | None = None,
    tol: float | None = None,
    callback: Callable[[Array, Array], object] | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Solves the equations ``fun(x, *args) = 0``.

    The arguments are those of `scipy.optimize.root`, and `method`, `jac`, `tol` and `options` are
    as for `minimize`. The Jacobian may be an array, a sparse matrix or a `LinearOperator`, and the
    system need not be square. `callback` is called after each iteration with the point and the
    residuals, and may raise `StopIteration`.

    Returns
    -------
    OptimizeResult
        ``x``, ``fun``, ``success``, ``status``, ``message``, ``nit``, ``nfev`` and ``njev``, and
        the fields that `minimize` adds. Only a root is a success, except that ``method="lm"``
        minimises the sum of squares, as it does in SciPy.
    """
    name, convention = choose(method, SYNONYMS)
    given = {"tol": tol, **(options or {})}
    is_by_columns = given.pop("col_deriv", False)
    if given.get("maxfev") == 0:
        del given["maxfev"]
    if "fatol" in given:
        given["violation_tolerance"] = given.pop("fatol")
    settings = Settings(name, given)
    start, traced = point("x0", np.ravel(x0)), is_traced("jac", jac)
    shape = start.shape if convention in MINPACK or np.ndim(x0) == 0 else np.shape(x0)
    args = args if isinstance(args, tuple) else (args,)
    is_paired = derivative(jac) is True

    def by_rows(jacobian: Any) -> Any:
        return np.transpose(jacobian) if is_by_columns else jacobian

    def values(x: Any) -> Any:
        returned = fun(x.reshape(shape), *args)
        if not is_paired:
            return np.ravel(returned)
        is_pair = isinstance(returned, tuple | list) and len(returned) == 2
        return (np.ravel(returned[0]), by_rows(returned[1])) if is_pair else returned

    slopes = (lambda x: by_rows(jac(x.reshape(shape), *args))) if callable(jac) else is_paired
    equations = Function("fun", start.size, values, slopes, remembers=bool(callback) and not traced)
    if callback is not None:
        settings.callback = lambda state: callback(state.x.copy(), equations.values(state.x).copy())
    goal: Any = "least-squares" if convention == "lm" else "feasibility"
    model = Model(goal, start, *box(None, start.size), None, [equations], traced)

    solution = Solution(model, settings, "root")
    result = solution.result
    del result["objective"]
    result["nfev"], result["njev"], _ = solution.calls(equations)
    failure = 2 if result.outcome.endswith("limit") else 5
    result.update(x=result.x.reshape(shape), fun=solution.values(equations))
    result.update(status=1 if result.success else failure, method=method)
    return result
