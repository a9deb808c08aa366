"""The operations that were traced, each on whole arrays.

Every number that a trace computes is a symbol. Symbol 0 is the constant zero, the variables come
next, and each instruction then adds one symbol for each entry of its result.
"""

import inspect
import traceback
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from .._inputs import Array, Indices
from .errors import TraceError, located


class Whole(NamedTuple):
    """All the symbols of an instruction, in order."""

    instruction: int


# For all entries one constant or one symbol; or for each entry a constant or a symbol.
Operand: TypeAlias = float | int | Array | Indices | Whole


class Instruction(NamedTuple):
    operation: str
    size: int
    operands: Sequence[Operand]


# The elementwise functions that the extension module knows by these names.
PRIMITIVES: dict[str, np.ufunc] = {
    ufunc.__name__: ufunc
    for ufunc in (
        *(np.add, np.subtract, np.multiply, np.divide, np.negative, np.power, np.absolute),
        *(np.sqrt, np.exp, np.expm1, np.log, np.log10, np.log1p, np.logaddexp, np.hypot),
        *(np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.arctan2),
        *(np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh, np.minimum, np.maximum),
        *(special.erf, special.erfc, special.gammaln, special.ndtr, special.log_ndtr),
    )
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **PRIMITIVES,
    "if_less": lambda value, bound, then, otherwise: np.where(value < bound, then, otherwise),
    "copy": np.copy,
    "sum": np.sum,
    # A sparse matrix by rows, times the terms.
    "linear": lambda terms, factors, starts: (
        csr_array((factors, np.arange(terms.size), starts), (starts.size - 1, terms.size)) @ terms
    ),
}
ZERO, VARIABLES = Whole(0), Whole(1)


class Tape:
    def __init__(self, variables: int) -> None:
        self.instructions = [Instruction("copy", 1, [0.0]), Instruction("variables", variables, [])]
        self.is_open = True
        # The first one is kept, since NumPy or the user's code may catch it.
        self.refusal: TraceError | None = None
        # The first symbol of each instruction, and of the next.
        self.firsts = [0, 1, 1 + variables]

    def record(self, operation: str, size: int, operands: Sequence[Operand]) -> Whole:
        self.instructions.append(Instruction(operation, size, operands))
        self.firsts.append(self.firsts[-1] + size)
        return Whole(len(self.instructions) - 1)

    def refuse(self, reason: str) -> TraceError:
        """The error to raise, at the line of the user's code that is running."""
        error = located(reason, traceback.walk_stack(inspect.currentframe()))
        self.refusal = self.refusal or error
        return error

    def symbols(self, whole: Whole) -> range:
        return range(self.firsts[whole.instruction], self.firsts[whole.instruction + 1])

    def recognise(self, symbols: Indices) -> Whole | Indices:
        """The instruction that made just these symbols, if one did."""
        if symbols.size:
            whole = Whole(bisect_right(self.firsts, int(symbols[0])) - 1)
            own = self.symbols(whole)
            if len(own) == symbols.size and np.array_equal(symbols, np.arange(own.start, own.stop)):
                return whole
        return symbols

    def jostled(self, x: Array, outputs: Sequence[Whole], error: float, seed: int) -> Array:
        """The outputs, if each operation made a random relative error of this size."""
        values, random = np.zeros(self.firsts[-1]), np.random.default_rng(seed)

        def value(operand: Any) -> Any:
            if isinstance(operand, Whole):
                return values[self.symbols(operand).start : self.symbols(operand).stop]
            return operand if np.result_type(operand).kind == "f" else values[operand]

        for index, (operation, size, operands) in enumerate(self.instructions):
            exact = x if operation == "variables" else OPERATIONS[operation](*map(value, operands))
            value(Whole(index))[:] = exact * random.normal(1.0, error, size)
        return np.concatenate([value(output) for output in outputs])
