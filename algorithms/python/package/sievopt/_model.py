"""A problem as its author states it: functions, their derivatives, and bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from ._inputs import Array, Indices, interval, reals
from ._matrices import Matrix, matrix

Goal: TypeAlias = Literal["minimise", "maximise", "feasibility", "least-squares"]
Structure: TypeAlias = Literal["none", "dense", "products"] | tuple[Indices, Indices]


class Function:
    """One of the user's functions, with whatever derivatives it has.

    It checks and copies what the user's code returns, gives that code its own copy of the point,
    and remembers the latest point so that nothing is evaluated twice in a row.
    """

    def __init__(
        self,
        name: str,
        fun: Callable[[Any], Any],
        jac: Callable[[Array], Any] | bool | None = None,
        hess: Callable[[Array, Array], Any] | None = None,
        *,
        bounds: tuple[object, object] = (0.0, 0.0),
        sparsity: Matrix = None,
        is_linear: bool = False,
    ) -> None:
        """`jac=True` says that `fun` returns a pair. `hess` takes a weight for each value."""
        self.name, self.fun, self.jac, self.hess = name, fun, jac, hess
        self.bounds, self.sparsity, self.is_linear = bounds, sparsity, is_linear
        self.size = -1
        self.calls = self.jacobian_calls = self.hessian_calls = 0
        self._values: tuple[bytes, Array] = (b"", np.empty(0))
        self._jacobian: tuple[bytes, Matrix] = (b"", self._values[1])
        self._hessian: tuple[bytes, Matrix] = self._jacobian

    def knows(self, x: Array) -> bool:
        """Whether its values there need no call."""
        return x.tobytes() == self._values[0]

    def values(self, x: Array) -> Array:
        key = x.tobytes()
        if key == self._values[0]:
            return self._values[1]
        self.calls += 1
        returned = self.fun(x.copy())
        if self.jac is True:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError(f"with jac=True, {self.name} must return a value and a derivative")
            returned, derivative = returned
        values = self._vector(returned)
        if self.jac is True:
            self._keep_jacobian(x, derivative)
        self._values = key, values
        return values

    def jacobian(self, x: Array) -> Matrix:
        if x.tobytes() != self._jacobian[0] and not (self.is_linear and self._jacobian[0]):
            if callable(self.jac):
                self._keep_jacobian(x, self.jac(x.copy()))
            else:
                self.values(x)
        return self._jacobian[1]

    def hessian(self, x: Array, weights: Array) -> Matrix:
        key = x.tobytes() + weights.tobytes()
        if key != self._hessian[0] and self.hess is not None:
            self.hessian_calls += 1
            returned = self.hess(x.copy(), weights.copy())
            self._hessian = key, matrix(f"the Hessian of {self.name}", returned, (x.size, x.size))
        return self._hessian[1]

    def _vector(self, returned: object) -> Array:
        if isinstance(returned, float):
            values = np.array([returned])
        else:
            values = reals(f"the value of {self.name}", returned)
        if values.ndim != 1:
            if values.ndim > 1 and values.size != max(values.shape):
                raise ValueError(f"{self.name} must return a vector, not shape {values.shape}")
            values = values.reshape(-1)
        if values.size != self.size:
            if self.size >= 0:
                raise ValueError(f"{self.name} returned {values.size} values, not {self.size}")
            self.size = values.size
        return values

    def _keep_jacobian(self, x: Array, returned: object) -> None:
        self.jacobian_calls += 1
        name = f"the derivative of {self.name}"
        self._jacobian = x.tobytes(), matrix(name, returned, (self.size, x.size))


@dataclass
class Statement:
    """The library's `Description`. A structure's pair holds the rows and the columns."""

    goal: Goal
    start: Array
    lower: Array
    upper: Array
    constraint_lower: Array
    constraint_upper: Array
    constraint_names: list[str]
    variable_factors: list[float]
    jacobian: Structure = "dense"
    hessian: Structure = "none"


@dataclass
class Model:
    """An objective, if the goal has one, and blocks of constraints or residuals."""

    goal: Goal
    start: Array
    lower: Array
    upper: Array
    objective: Function | None
    blocks: list[Function]
    is_traced: bool
    variable_factors: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Evaluates the start, which tells the sizes. No point outside the bounds is evaluated."""
        self.start = np.minimum(np.maximum(self.start, self.lower), self.upper)
        if self.objective is not None:
            self.objective.size = 1
        for function in self.functions:
            function.values(self.start)
        self._bounds = {it: interval(it.name, *it.bounds, it.size) for it in self.blocks}

    @property
    def functions(self) -> list[Function]:
        return self.blocks if self.objective is None else [self.objective, *self.blocks]

    def bounds_of(self, block: Function) -> tuple[Array, Array]:
        return self._bounds[block]

    def statement(self, goal: Goal, blocks: Sequence[Function]) -> Statement:
        """The statement of these blocks, in this order."""
        lower, upper = (joined([self._bounds[it][side] for it in blocks]) for side in (0, 1))
        names = []
        if len(blocks) > 1:
            names = [f"{block.name}[{row}]" for block in blocks for row in range(block.size)]
        return Statement(
            goal, self.start, self.lower, self.upper, lower, upper, names, self.variable_factors
        )


def joined(vectors: Sequence[Array]) -> Array:
    """The vectors end to end."""
    return vectors[0] if len(vectors) == 1 else np.concatenate([np.empty(0), *vectors])


def slices(blocks: Sequence[Function]) -> dict[Function, slice]:
    """The rows of each block, when they are stacked in this order."""
    rows, first = {}, 0
    for block in blocks:
        rows[block] = slice(first, first + block.size)
        first += block.size
    return rows
