"""Simulators: one call for all the values, fatal errors, and points that run at the same time."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import Array, count, reals

Map: TypeAlias = Callable[[Callable[[Array], Any], Iterable[Array]], Iterable[Any]]
Workers: TypeAlias = int | Map | None


class FatalError(Exception):
    """A function raises it to end the solve, which then returns its best point.

    A simulation that has merely failed returns NaN. Any other exception passes through the solve.
    """


@dataclass(frozen=True)
class Outputs:
    """A constraint ``lb <= c <= ub`` on values that the objective returns, as the pair ``(f, c)``."""

    lb: ArrayLike = -np.inf
    ub: ArrayLike = np.inf


@dataclass(frozen=True)
class Joined:
    """A function that returns the pair ``(f, c)``, as one that returns a vector."""

    fun: Callable[..., Any]

    def __call__(self, x: Array, *args: Any) -> Array:
        returned = self.fun(x, *args)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError("with `Outputs`, fun must return the objective and the constraints")
        objective, constraints = (reals("the value of fun", it).ravel() for it in returned)
        if objective.size != 1:
            raise ValueError(f"fun returned {objective.size} values for the objective, not 1")
        return np.concatenate([objective, constraints])


@dataclass(frozen=True)
class Job:
    """What a worker runs at a point. It can be pickled if the user's functions can."""

    calls: list[tuple[Callable[..., Any], tuple[Any, ...]]]

    def __call__(self, x: Array) -> list[Any]:
        # A function may return the same array every time.
        return [np.array(fun(x.copy(), *args)) for fun, args in self.calls]


@contextmanager
def mapping(workers: Workers) -> Iterator[Map | None]:
    """The map for SciPy's `workers`: a map itself, or a number of processes, or -1 for all cores."""
    if workers is None or callable(workers):
        yield workers
        return
    processes = os.cpu_count() if workers == -1 else count("workers", workers, 1)
    if processes == 1:
        yield None
        return
    with ProcessPoolExecutor(processes) as pool:
        yield pool.map
