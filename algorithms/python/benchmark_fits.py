"""Noisy fits beside DFO-LS, by simulations: ``python benchmark_fits.py FILE ...``.

Each file is a system of equations, whose residuals are fitted as a black box within 100 (n + 1)
simulations. Each residual r has Gaussian noise of a level times max(1, |r|), which is the same whenever
a point is repeated. A solver has solved a problem if the point that it returns has closed all but a
fraction of the gap between the start's true cost and the least that any run found. Its cost is the
number of simulations until its first such point. DFO-LS runs as it is, and told that there is noise.
"""

import sys
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

import sievopt

# For each level of noise, that fraction.
ACCURACIES = {0.0: 1e-5, 1e-6: 1e-5, 1e-3: 1e-3}
MOST_VARIABLES, MOST_RESIDUALS = 12, 200


class Simulator:
    """The noisy residuals of a problem, and the true cost of each point that it was asked for."""

    def __init__(self, problem: sievopt.Problem, noise: float) -> None:
        self.problem, self.noise, self.budget = problem, noise, 100 * (problem.x0.size + 1)
        self.start = np.clip(problem.x0, problem.bounds.lb, problem.bounds.ub)
        self.costs: dict[bytes, float] = {}

    def residuals(self, x: Any) -> Any:
        return self.problem.constraints(x) - self.problem.constraint_bounds.lb

    def cost(self, x: Any) -> float:
        return float(np.nan_to_num(np.sum(self.residuals(x) ** 2), nan=np.inf, posinf=np.inf))

    def __call__(self, x: Any) -> Any:
        residuals, key = self.residuals(x), x.tobytes()
        self.costs[key] = self.cost(x)
        jitter = np.random.default_rng(zlib.crc32(key)).standard_normal(residuals.size)
        return residuals + self.noise * np.maximum(1, np.abs(residuals)) * jitter


def by_sievopt(box: Simulator) -> Any:
    return sievopt.least_squares(box, box.start, bounds=box.problem.bounds, max_nfev=box.budget).x


def by_dfols(box: Simulator, *, is_told: bool) -> Any:
    lower, upper = np.clip([box.problem.bounds.lb, box.problem.bounds.ub], -1e20, 1e20)
    # Its own first radius, unless the bounds are too close for that.
    radius = min(0.1 * max(np.abs(box.start).max(), 1), 0.5 * (upper - lower).min())
    options = {"maxfun": box.budget, "rhobeg": radius, "objfun_has_noise": is_told}
    np.random.seed(1)
    return import_module("dfols").solve(box, box.start, bounds=(lower, upper), **options).x


SOLVERS: dict[str, Callable[[Simulator], Any]] = {
    "sievopt": by_sievopt,
    "DFO-LS": partial(by_dfols, is_told=False),
    "DFO-LS, told": partial(by_dfols, is_told=True),
}


def is_fit(problem: sievopt.Problem) -> bool:
    rows, bounds = problem.constraint_bounds, problem.bounds
    sizes_fit = (
        problem.x0.size <= min(MOST_VARIABLES, rows.lb.size) <= rows.lb.size <= MOST_RESIDUALS
    )
    return bool(sizes_fit and np.all(rows.lb == rows.ub) and np.all(bounds.lb < bounds.ub))


def simulations(problem: sievopt.Problem) -> dict[tuple[float, str], float]:
    """For each level and solver, its cost; NaN if it has not solved the problem."""
    runs = {}
    for noise in ACCURACIES:
        for name, solve in SOLVERS.items():
            box, final = Simulator(problem, noise), np.inf
            with suppress(ValueError, ArithmeticError, np.linalg.LinAlgError):
                final = box.cost(solve(box))
            runs[noise, name] = np.array([*box.costs.values(), final])
    first, least = box.cost(box.start), min(costs.min() for costs in runs.values())
    found = {}
    for (noise, name), costs in runs.items():
        is_near = costs <= least + ACCURACIES[noise] * (first - least)
        found[noise, name] = is_near.argmax() + 1.0 if is_near[-1] else np.nan
    return found


def main(paths: list[str]) -> None:
    warnings.simplefilter("ignore")
    table = [simulations(problem) for problem in map(sievopt.read, paths) if is_fit(problem)]
    print(f"| Noise | Solver | Solved, of {len(table)} | sievopt's simulations over its |")
    print("|---|---|---:|---:|")
    for noise in ACCURACIES:
        own = np.array([row[noise, "sievopt"] for row in table])
        for name in SOLVERS:
            costs = np.array([row[noise, name] for row in table])
            ratio = np.exp(np.nanmean(np.log(own / costs)))
            print(f"| {noise:g} | {name} | {np.isfinite(costs).sum()} | {ratio:.2f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
