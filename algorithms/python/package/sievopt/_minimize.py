"""`minimize`, and its form as a method for SciPy's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from scipy.sparse import eye_array
from scipy.sparse.linalg import LinearOperator

from ._black_box import Joined, Outputs, Workers
from ._constraints import (
    EQUALITY,
    INEQUALITY,
    AnyBounds,
    Constraints,
    blocks,
    box,
    listed,
    second_derivative,
)
from ._inputs import Array, derivative, is_traced, point, reals, warn
from ._methods import Method, choose
from ._model import Function, Model, joined, part_of
from ._settings import Settings, watcher
from ._solve import Solution

DERIVATIVE_FREE = ("nelder-mead", "powell", "cobyla", "cobyqa")
SYNONYMS = (
    *("slsqp", "trust-constr", "bfgs", "l-bfgs-b", "tnc", "cg", "newton-cg", "dogleg"),
    *("trust-ncg", "trust-krylov", "trust-exact", *DERIVATIVE_FREE),
)
# SciPy's default for its `gtol`.
TRUST_CONSTR_TOLERANCE = 1e-8
# For each convention, SciPy's `status` for a success, a limit, an infeasible problem, a stop by the
# callback, and any other failure.
STATUSES = {"slsqp": (0, 9, 4, 99, 8), "trust-constr": (1, 0, 4, 3, 4), None: (0, 1, 2, 99, 2)}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: Method | Callable[..., OptimizeResult] = None,
    jac: Callable[..., Any] | str | bool | None = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: AnyBounds = None,
    constraints: Constraints = (),
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    workers: Workers = None,
) -> OptimizeResult:
    """Finds a local minimiser of a smooth function, within bounds and constraints.

    The arguments are those of `scipy.optimize.minimize`. One that cannot be honoured raises an
    error or an `OptimizeWarning`.

    Parameters
    ----------
    fun
        The objective, ``fun(x, *args)``. It may return NaN where it is undefined, and raise
        `FatalError` to end the solve with the best point so far.
    x0
        The starting point, which is moved inside the bounds.
    args
        Further arguments for `fun`, `jac`, `hess` and `hessp`.
    method
        One of `algorithms`, or a recipe as a dict or a `pathlib.Path`. By default, and for any of
        SciPy's names, sievopt chooses. SciPy's name selects its conventions for the result.
    jac
        The gradient as a function; ``True`` if `fun` returns it after the value; or ``"trace"``
        to trace `fun` and the constraints for exact first and second derivatives. With no
        derivatives at all the problem is a black box. It is solved by interpolation models if it is
        noisy, or if ``maxfev`` or a method such as ``"COBYQA"`` says that it is costly,
        and otherwise by finite differences.
    hess, hessp
        The Hessian ``hess(x, *args)`` as an array, a sparse matrix or a `LinearOperator`, or its
        product ``hessp(x, p, *args)``. It is used if each nonlinear constraint has one too.
    bounds
        A `Bounds`, or a ``(min, max)`` for each variable, in which ``None`` is no bound.
    constraints
        One or several of `LinearConstraint`, `NonlinearConstraint` and SciPy's dicts. With
        `Outputs`, `fun` returns those constraints too, after the objective.
    tol
        The largest relative violation and KKT residual of a solution.
    callback
        Called after each iteration as ``callback(x)`` or ``callback(intermediate_result)``, or for
        ``"trust-constr"`` as ``callback(x, state)``. It may raise `StopIteration`.
    options
        SciPy's ``maxiter``, ``maxfev``, ``disp``, ``gtol``, ``xtol`` and ``ftol``; and sievopt's
        ``trace``, ``max_time``, ``violation_tolerance``, ``scaling``, ``warm_start``,
        ``safeguards``, ``linear_solver`` and ``noise``. That is the standard deviation of a black
        box's values, or a pair of an absolute and a relative one; by default it is estimated.
    workers
        What runs a black box's independent points at the same time: any function that works like
        `map`, or a number of processes, or -1 for one on each core.

    Returns
    -------
    OptimizeResult
        SciPy's fields, and also ``outcome`` (sievopt's status), ``violation``, ``kkt_residual``,
        ``constraint_multipliers`` (an array for each constraint), ``bound_multipliers``,
        ``algorithms`` and ``counts``. With the option ``trace``, it has ``trace`` and ``plot``.
        For a black box it has ``noise`` and ``constraint_noise``.
    """
    given = {"tol": tol, "workers": workers, **(options or {})}
    if method is SELF:
        return SELF(fun, x0, args, jac, hess, hessp, bounds, constraints, callback, **given)
    name, convention = choose(method, SYNONYMS)
    settings = Settings(name, given)
    settings.is_costly = convention in DERIVATIVE_FREE
    if convention == "trust-constr":
        settings.library.setdefault("tolerance", TRUST_CONSTR_TOLERANCE)
    settings.callback = watcher(callback, takes_state=convention == "trust-constr")
    start, traced = point("x0", x0), is_traced("jac", jac)
    args = args if isinstance(args, tuple) else (args,)
    curvature = hessian_of(hess, hessp, args, traced)
    constraints, simulator = listed(constraints), None
    if outputs := sum(isinstance(it, Outputs) for it in constraints):
        if outputs > 1 or traced or derivative(jac) or curvature:
            raise ValueError("`Outputs` can be given only once, and only for a black box")
        simulator = Function("fun", start.size, Joined(fun), args=args)
        objective = part_of(simulator, "fun", slice(1), start.size)
    else:
        objective = Function("fun", start.size, fun, derivative(jac), curvature, args=args)
    rows = blocks(constraints, start.size, simulator, traced=traced)
    lacking = [it.name for it in (objective, *rows) if not (it.hess or it.is_linear)]
    if lacking and any(it.hess for it in (objective, *rows)):
        warn(f"the Hessians that were given are not used, since {lacking[0]} has none")
    model = Model("minimise", start, *box(bounds, start.size), objective, rows, traced)

    solution = Solution(model, settings, "minimize")
    result = solution.result
    result.update(fun=result.pop("objective"), jac=solution.gradient(objective))
    result["constraint_multipliers"] = [solution.multipliers(block) for block in rows]
    result["nfev"], result["njev"], result["nhev"] = solution.calls(objective)
    if convention is None and rows:
        convention = "slsqp"
    result["status"] = status(result, convention)
    if convention == "trust-constr":
        result.update(as_trust_constr(model, solution, has_bounds=bounds is not None))
    elif convention == "slsqp":
        result["multipliers"] = as_slsqp(model, solution)
    if not (traced or all(it.jac for it in model.functions)):
        # Differences never leave the bounds, so they cannot tell the slope by a fixed variable.
        is_fixed = model.lower == model.upper
        result.bound_multipliers[is_fixed] = np.nan
        if not objective.jac:
            result["grad" if convention == "trust-constr" else "jac"][is_fixed] = np.nan
    return result


def method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: AnyBounds = None,
    constraints: Constraints = (),
    callback: Callable[..., object] | None = None,
    algorithm: Method = None,
    derivatives: str | None = None,
    **options: Any,
) -> OptimizeResult:
    """sievopt as a method for SciPy: ``scipy.optimize.minimize(..., method=sievopt.method)``.

    It takes the options of `minimize`, and two more. ``algorithm`` is that function's `method`.
    ``derivatives="trace"`` stands for ``jac="trace"``, which SciPy discards.
    """
    if derivatives is not None and (derivatives != "trace" or jac is not None):
        raise ValueError("the option `derivatives` can only be 'trace', and in place of `jac`")
    jac = derivatives or jac
    return minimize(
        fun, x0, args, algorithm, jac, hess, hessp, bounds, constraints, None, callback, options
    )


# `minimize` has a parameter of that name.
SELF: Callable[..., OptimizeResult] = method


def hessian_of(hess: Any, hessp: Any, args: tuple[Any, ...], traced: bool) -> Any:
    """The objective's Hessian as a function, if there is one to use."""
    hess, hessp = second_derivative("hess", hess, traced), second_derivative("hessp", hessp, traced)
    if hess and hessp:
        warn("`hessp` is not used, since `hess` is given")

    def hessian(x: Array, _: Array) -> Any:
        if hess:
            return hess(x, *args)

        def times(vector: Array) -> Array:
            product = reals("the value of hessp", hessp(x.copy(), vector.ravel(), *args))
            if product.size != x.size:
                raise ValueError(f"hessp returned {product.size} values, not {x.size}")
            return product

        return LinearOperator((x.size, x.size), matvec=times, dtype=float)

    return hessian if hess or hessp else None


def status(result: OptimizeResult, convention: str | None) -> int:
    success, limit, infeasible, stopped, other = STATUSES.get(convention, STATUSES[None])
    if result.success:
        return success
    if result.outcome.endswith("limit"):
        return limit
    return {"locally infeasible": infeasible, "interrupted": stopped}.get(result.outcome, other)


def as_slsqp(model: Model, solution: Solution) -> Array:
    """SLSQP's multipliers: the equalities', and then those of the inequalities as ``c(x) >= 0``."""
    equalities, inequalities = [], []
    for block in model.blocks:
        (lower, upper), y = model.bounds_of(block), solution.multipliers(block)
        if block.bounds is EQUALITY:
            equalities.append(y)
            continue
        if block.bounds is INEQUALITY:
            inequalities.append(np.maximum(y, 0.0))
            continue
        is_equality = lower == upper
        equalities.append(y[is_equality])
        for side, force in ((lower, y), (upper, -y)):
            inequalities.append(np.maximum(force[np.isfinite(side) & ~is_equality], 0.0))
    return joined(equalities + inequalities)


def as_trust_constr(model: Model, solution: Solution, *, has_bounds: bool) -> dict[str, Any]:
    """The fields of trust-constr, whose multipliers have the other sign and end with the bounds'."""
    result, rows = solution.result, model.blocks
    values, jacobians = [solution.values(it) for it in rows], [solution.jacobian(it) for it in rows]
    multipliers = [-solution.multipliers(it) for it in rows]
    calls = [solution.calls(it) for it in rows]
    if has_bounds:
        values.append(result.x.copy())
        jacobians.append(eye_array(result.x.size, format="csr"))
        multipliers.append(-result.bound_multipliers)
        calls.append((0, 0, 0))
    residual = sum((j.T @ v for j, v in zip(jacobians, multipliers, strict=True)), result.jac)
    counts = ("constr_nfev", "constr_njev", "constr_nhev")
    return {name: [it[order] for it in calls] for order, name in enumerate(counts)} | {
        "grad": result.jac,
        "jac": jacobians,
        "constr": values,
        "v": multipliers,
        "lagrangian_grad": residual,
        "optimality": np.abs(residual).max(),
        "constr_violation": result.violation,
        "niter": result.nit,
        "cg_niter": result.counts["inner_iterations"],
        "method": result.algorithms[-1] if result.algorithms else "",
    }
