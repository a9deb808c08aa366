from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Self, final

from ._callbacks import Callbacks
from ._inputs import Array
from ._model import Statement
from ._tracing.tape import Instruction

__all__ = ["VERSION", "EvaluationsSpent", "Memo", "Problem", "algorithms", "recipe"]

VERSION: str

def algorithms() -> list[tuple[str, str]]: ...
def recipe(name: str) -> str: ...

class EvaluationsSpent(Exception): ...

@final
class Memo:
    most_calls: float
    def __new__(
        cls, function: Callable[..., Any], arguments: tuple[Any, ...], check: Callable[[Any], Any]
    ) -> Self: ...
    @property
    def calls(self) -> int: ...
    def __call__(self, x: Array) -> Any: ...

@final
class Problem:
    @staticmethod
    def from_callbacks(
        functions: Callbacks, statement: Statement, differenced: Statement | None
    ) -> Problem: ...
    @staticmethod
    def from_tape(
        statement: Statement, instructions: Sequence[Instruction], outputs: Sequence[int]
    ) -> Problem: ...
    @staticmethod
    def read(
        path: str | PathLike[str], parameters: list[tuple[str, float]], relax_integrality: bool
    ) -> tuple[Problem, list[str]]: ...
    def starting_at(self, start: Array) -> Problem: ...
    def fields(self) -> dict[str, Any]: ...
    def pattern(self, of_hessian: bool) -> Array | None: ...
    def values(self, x: Array) -> Array: ...
    def gradients(self, x: Array, in_full: bool) -> Array: ...
    def hessian(
        self, x: Array, objective_weight: float, weights: Array, vector: Array | None
    ) -> Array: ...
    def solve(
        self,
        method: str,
        options: dict[str, Any],
        watch: Callable[[dict[str, Any], str | None], None] | None,
    ) -> dict[str, Any]: ...
