"""The arrays and the numbers that the user's code gets in place of NumPy's.

A traced array is an array of symbols. Indexing, views and assignment act on that array, so they
behave as NumPy's do. Arithmetic adds an instruction to the tape.
"""

import math
import numbers
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy.sparse import issparse

from .._inputs import Indices
from . import errors
from .tape import PRIMITIVES, Operand, Tape, Whole

Shape = tuple[int, ...]

# The methods of an array that are also functions of NumPy's, with the array as first argument.
METHODS = (
    *("sum", "mean", "prod", "max", "min", "cumsum", "cumprod", "var", "std", "dot", "clip"),
    *("any", "all", "ravel", "squeeze", "swapaxes", "repeat", "take", "diagonal", "trace", "copy"),
    *("conj", "conjugate"),
)


class Traced(NDArrayOperatorsMixin):
    """An array or a number that depends on the variables. A condition's entries are 0 or 1."""

    # How NumPy's calls are traced. The modules `ufuncs` and `functions` set them.
    trace_ufunc: Callable[..., Any]
    trace_function: Callable[..., Any]
    __array_priority__ = __pandas_priority__ = 10_000

    def __init__(self, tape: Tape, source: Whole | Indices, shape: Shape, is_condition: bool):
        self.tape, self.shape, self.is_condition = tape, shape, is_condition
        self.ndim, self.size = len(shape), math.prod(shape)
        # The array of symbols is made only if it is needed.
        self._source = source

    @property
    def symbols(self) -> Indices:
        if isinstance(self._source, Whole):
            own = self.tape.symbols(self._source)
            self._source = np.arange(own.start, own.stop).reshape(self.shape)
        return self._source

    def operand(self, shape: Shape) -> Operand:
        """What it is now, broadcast to this shape."""
        source = self._source
        if self.size == 1:
            return (
                self.tape.firsts[source.instruction] if isinstance(source, Whole) else source.item()
            )
        if isinstance(source, Whole) and self.size == math.prod(shape):
            return source
        return self.tape.recognise(np.broadcast_to(self.symbols, shape).flatten())

    def arranged(self, symbols: Any) -> "Traced":
        """The value with these symbols, which are some of its own."""
        symbols = np.asarray(symbols)
        return traced(self.tape, symbols, symbols.shape, self.is_condition)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(bool if self.is_condition else float)

    @property
    def T(self) -> "Traced":
        return self.transpose()

    @property
    def real(self) -> "Traced":
        return self

    def transpose(self, *axes: Any) -> "Traced":
        return self.arranged(self.symbols.transpose(*axes))

    def reshape(self, *shape: Any, **options: Any) -> "Traced":
        if shape == (self.shape,):
            return self
        return self.arranged(self.symbols.reshape(*shape, **options))

    def flatten(self, order: Any = "C") -> "Traced":
        return self.arranged(self.symbols.flatten(order))

    def astype(self, dtype: Any, copy: bool = True) -> "Traced":
        if np.dtype(dtype) != float:
            raise self.tape.refuse(f"it rounds to {np.dtype(dtype)}. Keep the values as float")
        return elementwise("copy", self) if copy or self.is_condition else self

    def item(self, *index: Any) -> "Traced":
        return self.arranged(self.symbols.item(*index))

    def tolist(self) -> Any:
        return self.objects().tolist()

    def objects(self) -> Any:
        """A plain array of traced numbers, on which NumPy works one entry at a time."""
        entries = np.fromiter(map(self.arranged, self.symbols.flat), object, self.size)
        return entries.reshape(self.shape)

    def __getattr__(self, name: str) -> Any:
        # On a plain array of objects, `np.exp` calls each entry's method `exp`.
        if name in METHODS or (name in PRIMITIVES and hasattr(np, name)):
            return partial(getattr(np, name), self)
        raise AttributeError(f"a traced value has no `{name}`")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return Traced.trace_ufunc(self.tape, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return Traced.trace_function(self.tape, function, arguments, options)

    def __bool__(self) -> NoReturn:
        raise self.tape.refuse(errors.BRANCH)

    def __float__(self) -> NoReturn:
        raise self.tape.refuse(errors.CONVERSION)

    __int__ = __complex__ = __round__ = __float__

    def __repr__(self) -> str:
        return f"<traced, shape {self.shape}>"


def shortcut(ufunc: np.ufunc, *, is_reflected: bool = False) -> Callable[[Any, Any], Any]:
    """An operator of numbers that goes round NumPy's dispatch, on which loops spend their time."""
    name = ufunc.__name__

    def operator(self: Traced, other: Any) -> Any:
        tape = self.tape
        second: Operand | None = None
        if isinstance(other, (float, int)):
            second = float(other)
        elif type(other) is TracedNumber and other.tape is tape:
            second = other.operand(())
        if second is None or self.is_condition or not tape.is_open:
            return ufunc(other, self) if is_reflected else ufunc(self, other)
        operands = (second, self.operand(())) if is_reflected else (self.operand(()), second)
        return TracedNumber(tape, tape.record(name, 1, operands), (), False)

    return operator


@numbers.Real.register
class TracedNumber(Traced):
    """Like NumPy's own numbers, it is no sequence and never changes."""

    __add__ = __radd__ = __iadd__ = shortcut(np.add)
    __mul__ = __rmul__ = __imul__ = shortcut(np.multiply)
    __sub__ = __isub__ = shortcut(np.subtract)
    __rsub__ = shortcut(np.subtract, is_reflected=True)
    __truediv__, __pow__ = shortcut(np.divide), shortcut(np.power)


class TracedArray(Traced):
    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Traced]:
        return map(self.arranged, self.symbols)

    def __getitem__(self, index: Any) -> Traced:
        return self.arranged(self.symbols[self._plain(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.symbols[self._plain(index)] = as_traced(self.tape, value).symbols

    def _plain(self, index: Any) -> Any:
        if any(isinstance(it, Traced) for it in (index if isinstance(index, tuple) else (index,))):
            raise self.tape.refuse(errors.INDEX)
        return index

    def overwrite(self, value: Traced) -> None:
        """With no array of symbols it has no views, and so needs none to change."""
        if isinstance(self._source, Whole) and value.shape == self.shape:
            self._source = value._source
        else:
            self[...] = value

    def fill(self, value: Any) -> None:
        self[...] = value

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        # A sparse matrix leaves its product to us only if we do not look like an array.
        if sys._getframe(1).f_code.co_name == "_matmul_dispatch":
            return np.array(None)
        if dtype is not None and np.dtype(dtype) != object:
            raise self.tape.refuse(errors.CONVERSION)
        return self.objects()


def traced(tape: Tape, source: Whole | Indices, shape: Shape, is_condition: bool = False) -> Traced:
    return (TracedArray if shape else TracedNumber)(tape, source, shape, is_condition)


def lift(tape: Tape, value: Any) -> Any:
    """A traced value if there is one anywhere within this, or else a plain real array."""
    if isinstance(value, Traced):
        if value.tape is not tape or not tape.is_open:
            raise tape.refuse(errors.STALE)
        return value
    if issparse(value) or isinstance(value, np.ma.MaskedArray):
        raise tape.refuse(f"it computes with a {type(value).__name__}. Use a plain array")
    array = np.asarray(value)
    if array.dtype.kind in "biuf":
        return array
    if array.dtype != object or not all(isinstance(it, numbers.Real) for it in array.flat):
        raise tape.refuse(f"it computes with values of type {array.dtype}. Use real numbers")
    entries = [as_traced(tape, it if isinstance(it, Traced) else float(it)) for it in array.flat]
    symbols = np.array([entry.operand(()) for entry in entries], np.intp).reshape(array.shape)
    return traced(tape, symbols, array.shape, all(entry.is_condition for entry in entries))


def as_traced(tape: Tape, value: Any) -> Traced:
    """A value with symbols, even if it is constant."""
    value = lift(tape, value)
    if isinstance(value, Traced):
        return value
    source = tape.record("copy", value.size, [operand(value, value.shape)])
    return traced(tape, source, value.shape, value.dtype == bool)


def operand(value: Any, shape: Shape) -> Operand:
    """Constants are copied, since the user's code may change them later."""
    if isinstance(value, Traced):
        return value.operand(shape)
    if value.size == 1:
        return float(value.item())
    return np.broadcast_to(value, shape).astype(float, order="C").ravel()


def elementwise(operation: str, *arguments: Any, is_condition: bool = False) -> Any:
    """Records an operation on arguments that broadcast together, of which one is traced."""
    tape = next(it.tape for it in arguments if isinstance(it, Traced))
    values = [lift(tape, it) for it in arguments]
    shapes = {it.shape for it in values} - {()}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    source = tape.record(operation, math.prod(shape), [operand(it, shape) for it in values])
    return traced(tape, source, shape, is_condition)
