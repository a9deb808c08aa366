"""The bounds and the constraints of `minimize`, in each of SciPy's spellings."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import (
    BFGS,
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
)

from ._black_box import Outputs
from ._inputs import DIFFERENCES, Array, interval, is_traced, warn, warn_of_idle
from ._matrices import matrix
from ._model import Function, part_of

Constraint: TypeAlias = Mapping[str, Any] | LinearConstraint | NonlinearConstraint | Outputs
Constraints: TypeAlias = Constraint | Iterable[Constraint] | None
AnyBounds: TypeAlias = Bounds | Iterable[Any] | None

KEYS = ("type", "fun", "jac", "args")
# The bounds of each type of dict.
EQUALITY, INEQUALITY = (0.0, 0.0), (0.0, np.inf)


def box(bounds: AnyBounds, size: int) -> tuple[Array, Array]:
    """The bounds on the variables. They always hold, so `keep_feasible` is honoured."""
    if bounds is None:
        return np.full(size, -np.inf), np.full(size, np.inf)
    if isinstance(bounds, Bounds):
        return interval("x", bounds.lb, bounds.ub, size)
    try:
        pairs = [(end(lower, -np.inf), end(upper, np.inf)) for lower, upper in bounds]
    except (TypeError, ValueError) as error:
        raise ValueError(
            "`bounds` must be a `Bounds`, or a (min, max) for each variable"
        ) from error
    if not pairs:
        return box(None, size)
    return interval("x", [pair[0] for pair in pairs], [pair[1] for pair in pairs], size)


def end(bound: Any, absent: float) -> float:
    if bound is None:
        return absent
    return float(bound.item() if isinstance(bound, np.ndarray) else bound)


def listed(constraints: Constraints) -> list[Constraint]:
    if isinstance(constraints, Mapping | LinearConstraint | NonlinearConstraint | Outputs):
        return [constraints]
    return [] if constraints is None else list(constraints)


def blocks(
    constraints: list[Constraint], size: int, simulator: Function | None, *, traced: bool
) -> list[Function]:
    """A function for each constraint. The `simulator` gives the objective and then the `Outputs`."""
    named = ((f"constraints[{index}]", it) for index, it in enumerate(constraints))
    return [
        part_of(simulator, name, slice(1, None), size, bounds=(it.lb, it.ub))
        if simulator and isinstance(it, Outputs)
        else block(name, it, size, traced)
        for name, it in named
    ]


def block(name: str, constraint: Any, size: int, traced: bool) -> Function:
    if isinstance(constraint, Mapping):
        return from_dict(name, constraint, size, traced)
    if not isinstance(constraint, LinearConstraint | NonlinearConstraint):
        raise TypeError(
            f"{name} must be a dict, a LinearConstraint or a NonlinearConstraint, "
            f"but is {constraint!r}"
        )
    if np.any(constraint.keep_feasible):
        warn(f"sievopt keeps only the bounds feasible at every point, and not {name}")
    bounds = constraint.lb, constraint.ub
    if isinstance(constraint, LinearConstraint):
        given: Any = constraint.A
        rows = given.shape[0] if given.ndim == 2 else 1
        a = matrix(f"the matrix of {name}", given, (rows, size))
        if not np.isfinite(a if isinstance(a, np.ndarray) else a.data).all():
            raise ValueError(f"the matrix of {name} must be finite")
        return Function(name, size, lambda x: a @ x, lambda _: a, bounds=bounds, is_linear=True)
    if constraint.finite_diff_rel_step is not None:
        warn_of_idle([f"{name}.finite_diff_rel_step"])
    return Function(
        name,
        size,
        constraint.fun,
        first_derivative(name, constraint.jac, traced),
        second_derivative(f"{name}.hess", constraint.hess, traced),
        bounds=bounds,
        sparsity=constraint.finite_diff_jac_sparsity,
    )


def from_dict(name: str, constraint: Mapping[str, Any], size: int, traced: bool) -> Function:
    kind, fun, args = constraint.get("type"), constraint.get("fun"), constraint.get("args", ())
    if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
        raise ValueError(f"the type of {name} must be 'eq' or 'ineq', but is {kind!r}")
    if not callable(fun):
        raise TypeError(f"{name} must have a function under 'fun', but has {fun!r}")
    warn_of_idle(f"{name}[{key!r}]" for key in constraint if key not in KEYS)
    jac = first_derivative(name, constraint.get("jac"), traced)
    bounds = EQUALITY if kind.lower() == "eq" else INEQUALITY
    return Function(name, size, fun, jac, args=tuple(args), bounds=bounds, may_be_matrix=True)


def first_derivative(name: str, jac: Any, traced: bool) -> Any:
    """The function, if there is one to use."""
    if is_traced(f"{name}.jac", jac) and not traced:
        raise ValueError(
            f"to trace {name}, pass jac='trace' to `minimize`, which traces everything"
        )
    if jac is True:
        raise ValueError(f"the `jac` of {name} must be a function of its own, and not True")
    if callable(jac) and traced:
        warn(f"the `jac` of {name} is not used, since its derivatives come from the trace")
    return jac if callable(jac) and not traced else None


def second_derivative(name: str, hess: Any, traced: bool) -> Any:
    """The function, if there is one to use. A `BFGS` asks for what sievopt does without one."""
    if hess is None or isinstance(hess, BFGS):
        return None
    is_estimate = hasattr(hess, "get_matrix") or (isinstance(hess, str) and hess in DIFFERENCES)
    if not (is_estimate or callable(hess)):
        raise ValueError(f"`{name}` must be a function or a way to estimate one, but is {hess!r}")
    if traced:
        warn(f"`{name}` is not used, since second derivatives come from the trace")
    elif is_estimate:
        warn(f"sievopt estimates second derivatives by BFGS, and not as `{name}` asks")
    return None if traced or is_estimate else hess
