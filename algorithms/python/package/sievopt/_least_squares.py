"""`least_squares`."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult

from ._black_box import Workers
from ._inputs import Array, count, interval, is_traced, point, spread, warn, warn_of_idle
from ._losses import Loss
from ._matrices import scale_rows
from ._methods import Method, choose
from ._model import Function, Model
from ._settings import Settings, watcher
from ._solve import Solution
from ._tracing.arrays import as_traced

SYNONYMS = ("trf", "dogbox", "lm")
# SciPy's default for each tolerance. It marks one that the user did not choose.
UNSTATED: Any = type("Unstated", (float,), {})(1e-8)
# The relative distance within which a variable is on its bound, as SciPy's default has it.
ON_BOUND = 1e-8


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | str = "2-point",
    bounds: Bounds | tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    method: Method = "trf",
    ftol: float | None = UNSTATED,
    xtol: float | None = UNSTATED,
    gtol: float | None = UNSTATED,
    x_scale: ArrayLike | str | None = None,
    loss: str | Callable[[Array], Any] = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Iterable[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., object] | None = None,
    workers: Workers = None,
    *,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Finds a local minimiser of half a sum of squares, or of a robust loss, within bounds.

    The arguments are those of `scipy.optimize.least_squares`. sievopt has no use for `diff_step`,
    `tr_solver` and `tr_options`, and warns if they are given.

    Parameters
    ----------
    fun
        The residuals, ``fun(x, *args, **kwargs)``.
    x0
        The starting point, which must lie within the bounds.
    jac
        The Jacobian as a function that returns an array, a sparse matrix or a `LinearOperator`; or
        ``"trace"`` to trace `fun` for exact derivatives. SciPy's three schemes all make it a black
        box, as for `minimize`. `jac_sparsity` makes finite differences cheaper.
    bounds
        A `Bounds`, or the lower and the upper bounds.
    method
        As for `minimize`. SciPy's names let sievopt choose.
    ftol, xtol, gtol
        The strictest of those that are given sets the tolerance on the relative KKT residual.
    x_scale
        The typical size of each variable. By default, and for ``"jac"``, it is estimated.
    loss, f_scale
        ``"linear"``, ``"soft_l1"``, ``"huber"``, ``"cauchy"``, ``"arctan"`` or a function, and the
        residual beyond which it departs from the square.
    max_nfev
        The most evaluations. Unlike SciPy's limit, it includes those of finite differences.
    verbose
        1 prints a summary, and 2 the iterations as well.
    callback, workers, options
        As for `minimize`.

    Returns
    -------
    OptimizeResult
        SciPy's fields, and those that `minimize` adds.
    """
    if not (ftol or xtol or gtol):
        raise ValueError("at least one of `ftol`, `xtol` and `gtol` must be positive")
    if verbose not in (0, 1, 2):
        raise ValueError(f"`verbose` must be 0, 1 or 2, but is {verbose!r}")
    if tr_solver not in (None, "exact", "lsmr"):
        raise ValueError(f"`tr_solver` must be None, 'exact' or 'lsmr', but is {tr_solver!r}")
    idle = {"diff_step": diff_step, "tr_solver": tr_solver, "tr_options": tr_options or None}
    warn_of_idle(name for name, it in idle.items() if it is not None)
    tolerances = {"ftol": ftol, "xtol": xtol, "gtol": gtol}
    given = {name: value for name, value in tolerances.items() if value is not UNSTATED}
    settings = Settings(
        choose(method, SYNONYMS)[0],
        {**given, "verbose": verbose, "workers": workers, **(options or {})},
    )
    if max_nfev is not None:
        settings.most_points = count("max_nfev", max_nfev, 1)

    start, traced = point("x0", x0), is_traced("jac", jac)
    lower, upper = box(bounds, start.size)
    if not (is_inside := (lower <= start) & (start <= upper)).all():
        raise ValueError(f"x0[{np.argmin(is_inside)}] lies outside its bounds")
    if not (callable(jac) or isinstance(jac, str)):
        raise TypeError(f"`jac` must be a function or a string, but is {jac!r}")
    if jac_sparsity is not None and (traced or callable(jac)):
        warn("`jac_sparsity` is not used, since there are no finite differences")
    given_jac = jac if callable(jac) else None
    if kwargs:
        fun, given_jac = partial(fun, **kwargs), given_jac and partial(given_jac, **kwargs)
    robust = None if loss == "linear" else Loss(loss, f_scale)
    rest: Any = {"sparsity": jac_sparsity, "remembers": bool(robust or callback) and not traced}
    residuals = Function("fun", start.size, fun, given_jac, args=tuple(args), **rest)
    block = shrunk(residuals, start.size, robust) if robust else residuals
    model = Model("least-squares", start, lower, upper, None, [block], traced)
    model.variable_factors = factors(x_scale, start.size)
    if watch := watcher(callback):
        settings.callback = lambda state: watch(with_residuals(state, residuals))

    solution = Solution(model, settings, "least_squares")
    result = solution.result
    result.update(fit(solution, residuals, block, robust))
    result.update(stationarity(result.x, result.grad, lower, upper))
    calls, derivatives, _ = solution.calls(block)
    result.update(nfev=calls if block.jac else solution.points, njev=derivatives)
    failure = (
        0 if result.outcome.endswith("limit") else -2 if result.outcome == "interrupted" else -1
    )
    result["status"] = 1 if result.success else failure
    return result


def box(bounds: Any, size: int) -> tuple[Array, Array]:
    if isinstance(bounds, Bounds):
        return interval("x", bounds.lb, bounds.ub, size)
    if len(bounds) != 2:
        raise ValueError("`bounds` must be a `Bounds`, or the lower and the upper bounds")
    return interval("x", bounds[0], bounds[1], size)


def factors(x_scale: Any, size: int) -> list[float]:
    if x_scale is None or (isinstance(x_scale, str) and x_scale == "jac"):
        return []
    scales = spread("x_scale", x_scale, size)
    if not (np.isfinite(scales) & (scales > 0)).all():
        raise ValueError("`x_scale` must be 'jac', or hold positive and finite numbers")
    return list(1 / scales)


def shrunk(residuals: Function, size: int, loss: Loss) -> Function:
    """The residuals whose squares give the loss."""

    def jacobian(x: Array) -> Any:
        return scale_rows(loss.shrinkage(residuals.values(x)), residuals.jacobian(x))

    def values(x: Any) -> Any:
        if isinstance(x, np.ndarray):
            return loss.shrink(residuals.values(x))
        return loss.shrink(as_traced(x.tape, residuals.fun(x, *residuals.args)).ravel())

    jac = jacobian if residuals.jac else None
    function = Function("fun", size, values, jac, sparsity=residuals.sparsity)
    function.source = residuals, loss.shrink
    return function


def with_residuals(state: OptimizeResult, residuals: Function) -> OptimizeResult:
    state.update(cost=state.fun, fun=residuals.values(state.x).copy())
    return state


def fit(solution: Solution, raw: Function, block: Function, loss: Loss | None) -> dict[str, Any]:
    """The cost and its gradient, and the Jacobian J for which JᵀJ approximates its Hessian."""
    x, cost = solution.result.x, solution.result.pop("objective")
    if loss is None:
        residuals, jacobian = solution.values(raw), solution.jacobian(raw)
        return {"cost": cost, "fun": residuals, "jac": jacobian, "grad": jacobian.T @ residuals}
    residuals = raw.values(x)
    if raw.jac:
        jacobian = raw.jacobian(x)
    else:
        shrinkage = loss.shrinkage(residuals)
        jacobian = scale_rows(1 / np.where(shrinkage, shrinkage, np.inf), solution.jacobian(block))
    cost, slopes, roots = loss.at(residuals)
    gradient = jacobian.T @ slopes
    return {"cost": cost, "fun": residuals, "jac": scale_rows(roots, jacobian), "grad": gradient}


def stationarity(x: Array, gradient: Array, lower: Array, upper: Array) -> dict[str, Any]:
    """The active bounds, and the largest slope times the distance to the bound that it points at."""
    below, above, near = x - lower, upper - x, ON_BOUND * np.maximum(np.abs(x), 1.0)
    active = np.where(below <= np.minimum(near, above), -1, (above <= near).astype(int))
    distances = np.where(gradient > 0, below, above)
    distances[distances == np.inf] = 1.0
    return {"active_mask": active, "optimality": np.abs(gradient * distances).max()}
