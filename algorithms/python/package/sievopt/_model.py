"""A problem as its author states it: functions, their derivatives, and bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from ._inputs import Array, Indices, interval, reals
from ._matrices import Matrix, matrix
from ._sievopt import Memo

Goal: TypeAlias = Literal["minimise", "maximise", "feasibility", "least-squares"]
Structure: TypeAlias = Literal["none", "dense", "products"] | tuple[Indices, Indices]
Gradients: TypeAlias = Literal["given", "differenced", "none"]

# A function that remembers its values forgets the oldest beyond this many numbers.
MOST_REMEMBERED = 2**23


class Checks:
    """They refuse or copy what a function returns. Its first value tells their number."""

    def __init__(self, name: str, variables: int, may_be_matrix: bool) -> None:
        self.size, self.derivative = -1, None
        self._name, self._variables, self._may_be_matrix = name, variables, may_be_matrix

    def values(self, returned: object) -> Array:
        values = reals(f"the value of {self._name}", returned)
        if values.ndim > 1 and values.size != max(values.shape) and not self._may_be_matrix:
            raise ValueError(f"{self._name} must return a vector, not shape {values.shape}")
        if self.size not in (-1, values.size):
            raise ValueError(f"{self._name} returned {values.size} values, not {self.size}")
        self.size = values.size
        return values.ravel()

    def jacobian(self, returned: object) -> Matrix:
        return matrix(f"the derivative of {self._name}", returned, (self.size, self._variables))

    def pair(self, returned: object) -> Array:
        """It keeps the derivative."""
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(f"with jac=True, {self._name} must return a value and a derivative")
        values = self.values(returned[0])
        self.derivative = self.jacobian(returned[1])
        return values


class Memory:
    """A function that keeps what it has returned."""

    def __init__(self, fun: Callable[..., Any], checks: Checks) -> None:
        self._fun, self._checks = fun, checks
        self._known: dict[bytes, Array] = {}

    def __call__(self, x: Array, *args: Any) -> Array:
        known = self._known.get(x.tobytes())
        return self.keep(x, self._fun(x.copy(), *args)) if known is None else known

    def keep(self, x: Array, returned: object) -> Array:
        values = self._checks.values(returned)
        if len(self._known) * values.size > MOST_REMEMBERED:
            del self._known[next(iter(self._known))]
        self._known[x.tobytes()] = values
        return values


class Function:
    """One of the user's functions, with whatever derivatives it has.

    The user's code gets its own copy of each point, and is not called twice in a row at one.
    """

    def __init__(
        self,
        name: str,
        variables: int,
        fun: Callable[..., Any],
        jac: Callable[..., Any] | bool | None = None,
        hess: Callable[[Array, Array], Any] | None = None,
        *,
        args: tuple[Any, ...] = (),
        bounds: tuple[object, object] = (0.0, 0.0),
        sparsity: Matrix = None,
        is_linear: bool = False,
        may_be_matrix: bool = False,
        remembers: bool = False,
    ) -> None:
        """`jac=True` says that `fun` returns a pair. `hess` takes a weight for each value.

        If it `remembers`, it is not called again even at an earlier point.
        """
        self.name, self.fun, self.jac, self.hess, self.args = name, fun, jac, hess, args
        self.bounds, self.sparsity, self.is_linear = bounds, sparsity, is_linear
        # Python cannot collect a cycle through a `Memo`, so none of them refers to this object.
        self.checks = checks = Checks(name, variables, may_be_matrix)
        self.memory = Memory(fun, checks) if remembers and not jac else None
        check = checks.pair if jac is True else checks.values
        self.values = values = Memo(self.memory or fun, args, check)
        # The function whose values make its own, and how.
        self.source: tuple[Function, Callable[[Array], Any]] | None = None
        if callable(jac) and not is_linear:
            self.jacobian = Memo(jac, args, checks.jacobian)
        else:
            known = jac if callable(jac) else lambda x: (values(x), checks.derivative)[1]
            self.jacobian = Memo(known, (), lambda checked: checked)
        self.hessian_calls = 0
        self._hessian: tuple[bytes, Matrix] = b"", None

    @property
    def size(self) -> int:
        return self.checks.size

    def take(self, x: Array, returned: object) -> Array:
        """Its values, from what it returned to a worker."""
        return self.memory.keep(x, returned) if self.memory else self.checks.values(returned)

    def hessian(self, x: Array, weights: Array) -> Matrix:
        key = x.tobytes() + weights.tobytes()
        if key != self._hessian[0] and self.hess is not None:
            self.hessian_calls += 1
            returned = self.hess(x.copy(), weights.copy())
            self._hessian = key, matrix(f"the Hessian of {self.name}", returned, (x.size, x.size))
        return self._hessian[1]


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
    gradients: Gradients = "given"
    is_parallel: bool = False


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
            self.objective.checks.size = 1
        for function in self.functions:
            function.values(self.start)
        self._bounds = {it: interval(it.name, *it.bounds, it.size) for it in self.blocks}

    @property
    def functions(self) -> list[Function]:
        return self.blocks if self.objective is None else [self.objective, *self.blocks]

    @property
    def is_black_box(self) -> bool:
        """Whether it gives no derivatives, other than those of linear constraints."""
        return not self.is_traced and all(it.is_linear or not it.jac for it in self.functions)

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


def part_of(source: Function, name: str, part: slice, size: int, **rest: Any) -> Function:
    """Some of the values of a function of this many variables."""
    values = source.values
    function = Function(name, size, lambda x: values(x)[part], **rest)
    function.source = source, lambda whole: whole[part]
    return function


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
