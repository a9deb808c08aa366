"""SciPy's options and sievopt's, as the settings of a solve."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ._black_box import Workers
from ._inputs import count, warn, warn_of_idle

# The library's own, which it checks.
PASSED_ON = ("violation_tolerance", "scaling", "warm_start", "safeguards", "linear_solver")
# Each of SciPy's tolerances, and its power that is comparable with a KKT residual. Near a minimiser
# the objective changes as the square of the gradient.
TOLERANCES = {"tol": 1.0, "gtol": 1.0, "xtol": 1.0, "barrier_tol": 1.0, "ftol": 0.5}
DEFAULT_TOLERANCE = 1e-6


class Settings:
    """All that a solve is told besides its problem."""

    def __init__(self, method: str, options: Mapping[str, Any] | None) -> None:
        given = {name: value for name, value in (options or {}).items() if value is not None}
        self.method = method
        self.library = {name: given.pop(name) for name in PASSED_ON if name in given}
        self.callback: Callable[[OptimizeResult], object] | None = None
        self.most_calls = self.most_points = math.inf
        self.workers: Workers = given.pop("workers", None)
        # Whether the user has said that evaluations are dear, and derivatives out of the question.
        self.is_costly = False
        if "noise" in given:
            noise = given.pop("noise")
            pair = noise if isinstance(noise, tuple | list) and len(noise) == 2 else (noise, 0.0)
            self.library["noise"] = tuple(not_negative("noise", it) for it in pair)
        self.has_trace = bool(given.pop("trace", False))
        if "maxiter" in given:
            self.library["max_iterations"] = count("maxiter", given.pop("maxiter"), 0)
        for name in ("maxfev", "maxfun"):
            if name in given:
                self.most_calls = count(name, given.pop(name), 1)
        if "max_time" in given:
            self.library["max_time"] = not_negative("max_time", given.pop("max_time"))
        # One prints a summary, and two the iterations as well.
        self.verbosity = max(int(given.pop("disp", 0)), int(given.pop("verbose", 0)))
        if int(given.pop("iprint", 0)) >= 2 and self.verbosity:
            self.verbosity = 2
        self._take_tolerances({name: given.pop(name) for name in TOLERANCES if name in given})
        warn_of_idle(given)

    def _take_tolerances(self, given: dict[str, float]) -> None:
        """The library has one test of success, so it is held to the strictest of them."""
        tolerances, self.has_own_tolerance = [], bool(given)
        for name, value in given.items():
            if not_negative(name, value) >= 1:
                raise ValueError(f"`{name}` must be below 1, but is {value}")
            # To SciPy, zero switches a test off.
            if value > 0:
                root = value ** TOLERANCES[name]
                tolerances.append(min(root, max(value, DEFAULT_TOLERANCE)))
        if tolerances:
            self.library["tolerance"] = min(tolerances)
        elif given:
            warn("sievopt's test of success cannot be switched off; its default tolerance is used")


def not_negative(name: str, value: Any) -> float:
    if not (isinstance(value, int | float | np.number | np.ndarray) and value >= 0):
        raise ValueError(f"`{name}` must be a number, 0 or more, but is {value!r}")
    return float(value)


def watcher(
    callback: Callable[..., object] | None, *, takes_state: bool = False
) -> Callable[[OptimizeResult], object] | None:
    """The user's callback as a function of the state, by SciPy's rules for its signature."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"`callback` must be callable, but is {callback!r}")
    try:
        parameters = set(inspect.signature(callback).parameters)
    except ValueError:
        parameters = set()

    def watch(state: OptimizeResult) -> None:
        if parameters == {"intermediate_result"}:
            answer = callback(intermediate_result=state)
        else:
            answer = callback(state.x.copy(), state) if takes_state else callback(state.x)
        if takes_state and answer:
            raise StopIteration

    return watch
