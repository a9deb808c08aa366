"""Times sievopt beside SciPy, to the same accuracy: ``python benchmark.py [WORD ...]``.

Both get the same functions. Each uses the loosest of `TOLERANCES` at which its objective is within
`ACCURACY` of the best that either finds, and its violation is too. The two then take turns, and the
median times are compared. Words select the cases whose names hold them.
"""

import statistics
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
from scipy.sparse import diags_array, hstack

import sievopt

ACCURACY = 1e-6
TOLERANCES = [10.0**-digits for digits in range(3, 14)]
SECONDS, LEAST_TURNS = 1.5, 3


@dataclass
class Case:
    """`solve` takes a module and a tolerance, and `judge` gives a point's objective and violation."""

    name: str
    solve: Callable[[Any, float], Any]
    judge: Callable[[Any], tuple[float, float]]


def constrained(name: str, x0: Any, fun: Any, jac: Any, rows: Any, bounds: Any) -> Iterator[Case]:
    """Each row is a type, a function and its Jacobian."""

    def solve(has_jac: bool, module: Any, tol: float) -> Any:
        constraints = [
            {"type": kind, "fun": c, "jac": j if has_jac else None} for kind, c, j in rows
        ]
        given = {"jac": jac if has_jac else None, "bounds": bounds, "constraints": constraints}
        return module.minimize(fun, x0, method="SLSQP", tol=tol, **given).x

    def judge(x: Any) -> tuple[float, float]:
        return fun(x), max(np.max(abs(c(x)) if kind == "eq" else -c(x)) for kind, c, _ in rows)

    yield Case(f"SLSQP, {name}, derivatives", partial(solve, True), judge)
    yield Case(f"SLSQP, {name}, differences", partial(solve, False), judge)


def small_programs() -> Iterator[Case]:
    yield from constrained(
        "HS71",
        [1.0, 5.0, 5.0, 1.0],
        lambda x: x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        lambda x: np.array(
            [x[3] * (2 * x[0] + x[1] + x[2]), x[0] * x[3], x[0] * x[3] + 1, x[0] * x[:3].sum()]
        ),
        [
            ("ineq", lambda x: x.prod() - 25, lambda x: x.prod() / x),
            ("eq", lambda x: x @ x - 40, lambda x: 2 * x),
        ],
        [(1, 5)] * 4,
    )
    yield from constrained(
        "Rosenbrock in a disc",
        [-1.2, 1.0],
        lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2,
        lambda x: 200 * (x[1] - x[0] ** 2) * np.array([-2 * x[0], 1]) + [2 * (x[0] - 1), 0],
        [("ineq", lambda x: 1 - x @ x, lambda x: -2 * x)],
        None,
    )
    random = np.random.default_rng(1)
    factors, returns = random.normal(size=(10, 10)), random.uniform(0.5, 1.5, 10)
    risk = factors @ factors.T
    yield from constrained(
        "a portfolio of 10",
        np.full(10, 0.1),
        lambda x: x @ risk @ x,
        lambda x: 2 * risk @ x,
        [
            ("eq", lambda x: x.sum() - 1, np.ones_like),
            ("ineq", lambda x: returns @ x - 1.1, lambda _: returns),
        ],
        [(0, 1)] * 10,
    )


def fitted(
    name: str, x0: Any, fun: Any, jac: Any, bounds: Any = (-np.inf, np.inf)
) -> Iterator[Case]:
    def solve(jac: Any, module: Any, tol: float) -> Any:
        return module.least_squares(fun, x0, jac, bounds, ftol=tol, xtol=tol, gtol=tol).x

    for label, given in (("derivatives", jac), ("differences", "2-point")):
        name_in_full = f"least_squares, {name}, {label}"
        yield Case(name_in_full, partial(solve, given), lambda x: (fun(x) @ fun(x), 0.0))


def small_fits() -> Iterator[Case]:
    yield from fitted(
        "Rosenbrock",
        [-1.2, 1.0],
        lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]),
        lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
    )
    t, noise = np.linspace(0, 4, 50), np.random.default_rng(2).normal(0, 0.05, 50)
    decay, growth = 2.5 * np.exp(-1.3 * t) + 0.5 + noise, 3 * t / (0.7 + t) + noise
    yield from fitted(
        "a decay",
        [1.0, 1.0, 1.0],
        lambda x: x[0] * np.exp(-x[1] * t) + x[2] - decay,
        lambda x: np.column_stack([np.exp(-x[1] * t), -x[0] * t * np.exp(-x[1] * t), t**0]),
    )
    yield from fitted(
        "a saturation with bounds",
        [1.0, 2.0],
        lambda x: x[0] * t / (x[1] + t) - growth,
        lambda x: np.column_stack([t / (x[1] + t), -x[0] * t / (x[1] + t) ** 2]),
        ([0, 0.1], [2.9, 10]),
    )


def control(steps: int = 5000) -> Case:
    """Makes y follow a wave, where y' = u - y³ and |u| <= 2, by the implicit Euler rule."""
    h, price = 10 / steps, 0.1
    wave = 1.5 * np.sin(h * np.arange(1, steps + 1))
    target, weights = np.append(wave, np.zeros(steps)), np.repeat([h, h * price], steps)

    def fun(x: Any) -> float:
        return float(weights @ (x - target) ** 2)

    def dynamics(x: Any) -> Any:
        y, u = np.split(x, 2)
        return np.diff(y, prepend=0.0) / h + y**3 - u

    def jacobian(x: Any) -> Any:
        by_state = diags_array(
            [1 / h + 3 * x[:steps] ** 2, np.full(steps - 1, -1 / h)], offsets=[0, -1]
        )
        return hstack([by_state, diags_array(np.full(steps, -1.0))], format="csr")

    def hessian(x: Any, multipliers: Any) -> Any:
        return diags_array(np.append(6 * x[:steps] * multipliers, np.zeros(steps)), format="csr")

    def solve(module: Any, tol: float) -> Any:
        limit = np.repeat([np.inf, 2.0], steps)
        return module.minimize(
            fun,
            np.zeros(2 * steps),
            method="trust-constr",
            jac=lambda x: 2 * weights * (x - target),
            hess=lambda _: diags_array(2 * weights, format="csr"),
            bounds=sievopt.Bounds(-limit, limit),
            constraints=module.NonlinearConstraint(dynamics, 0, 0, jacobian, hessian),
            tol=tol,
        ).x

    name = f"trust-constr, control with {2 * steps} variables"
    return Case(name, solve, lambda x: (fun(x), abs(dynamics(x)).max()))


def curve(name: str, model: Any, truth: Any, p0: Any, points: int = 100_000) -> Case:
    """SciPy takes differences, and sievopt traces the model anew in each solve."""
    t = np.linspace(0, 10, points)
    y = model(t, *truth) + np.random.default_rng(3).normal(0, 0.1, points)

    def solve(module: Any, tol: float) -> Any:
        jac = "trace" if module is sievopt else None
        return module.curve_fit(model, t, y, p0, jac=jac, ftol=tol, xtol=tol)[0]

    name = f"curve_fit, {name}, {points} points"
    return Case(name, solve, lambda p: (np.sum((model(t, *p) - y) ** 2), 0.0))


def peak(t: Any, height: Any, centre: Any, width: Any, level: Any, rate: Any) -> Any:
    return height * np.exp(-0.5 * ((t - centre) / width) ** 2) + level * np.exp(-rate * t)


def ringing(t: Any, height: Any, rate: Any, frequency: Any, phase: Any, level: Any) -> Any:
    return height * np.exp(-rate * t) * np.sin(frequency * t + phase) + level


def cases() -> Iterator[Case]:
    yield from small_programs()
    yield from small_fits()
    yield control()
    yield curve("a peak", peak, [2, 5, 0.7, 3, 0.3], [1, 4.5, 1, 1, 1])
    yield curve("a damped wave", ringing, [2, 0.3, 3, 0.5, 1], [1, 0.5, 2.8, 0, 0])


def loosest(case: Case, module: Any, best: float) -> float | None:
    for tol in TOLERANCES:
        objective, violation = case.judge(case.solve(module, tol))
        if max(abs(objective - best) / max(abs(best), 1.0), violation) <= ACCURACY:
            return tol
    return None


def compare(case: Case) -> str:
    """A row of the table."""
    modules = scipy.optimize, sievopt
    ends = [case.judge(case.solve(module, 1e-12)) for module in modules]
    best = min(objective for objective, violation in ends if violation <= ACCURACY)
    theirs, ours = (loosest(case, module, best) for module in modules)
    if theirs is None or ours is None:
        return f"| {case.name} | {'SciPy' if ours else 'sievopt'} is not accurate | | |"
    times: tuple[list[float], list[float]] = [], []
    while len(times[0]) < LEAST_TURNS or sum(map(sum, times)) < SECONDS:
        for module, tol, record in zip(modules, (theirs, ours), times, strict=True):
            began = time.perf_counter()
            case.solve(module, tol)
            record.append(time.perf_counter() - began)
    theirs, ours = (1000 * statistics.median(record) for record in times)
    return f"| {case.name} | {theirs:.2f} | {ours:.2f} | {ours / theirs:.3f} |"


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the tolerance .* is out of reach")
    print("| Case | SciPy, ms | sievopt, ms | Ratio |\n|---|---|---|---|")
    for case in cases():
        if all(word in case.name for word in sys.argv[1:]):
            print(compare(case), flush=True)
