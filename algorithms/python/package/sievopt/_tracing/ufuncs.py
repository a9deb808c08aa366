"""NumPy's and SciPy's elementwise functions, and their reductions, on traced values."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from . import errors
from .arrays import Traced, TracedArray, TracedNumber, as_traced, elementwise, lift
from .linear import axes_last, matmul, total
from .tape import PRIMITIVES, Tape


def less(a: Any, b: Any) -> Any:
    return elementwise("if_less", a, b, 1.0, 0.0, is_condition=True)


def not_less(a: Any, b: Any) -> Any:
    return elementwise("if_less", a, b, 0.0, 1.0, is_condition=True)


def truth(value: Any) -> Any:
    return value if value.dtype == bool else value != 0


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    is_condition = then.dtype == otherwise.dtype == bool
    return elementwise("if_less", 0.5, truth(condition), then, otherwise, is_condition=is_condition)


def both(a: Any, b: Any) -> Any:
    return where(a, truth(b), np.False_)


def either(a: Any, b: Any) -> Any:
    return where(a, np.True_, truth(b))


def xlogy(x: Any, y: Any) -> Any:
    """A traced x keeps its derivative at zero, which a choice of zero there would lose."""
    return x * np.log(np.where((x == 0) & (y == 0), 1.0, y))


RULES: dict[np.ufunc, Callable[..., Any]] = {
    **{ufunc: partial(elementwise, name) for name, ufunc in PRIMITIVES.items()},
    np.positive: partial(elementwise, "copy"),
    np.conjugate: partial(elementwise, "copy"),
    np.fabs: np.absolute,
    np.float_power: np.power,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.exp2: lambda x: 2**x,
    np.log2: lambda x: np.log(x) / math.log(2),
    np.cbrt: lambda x: np.sign(x) * abs(x) ** (1 / 3),
    np.sign: lambda x: 1.0 * (x > 0) - (x < 0),
    np.heaviside: lambda x, at_zero: np.where(x == 0, at_zero, 1.0 * (x > 0)),
    **dict.fromkeys([np.deg2rad, np.radians], lambda x: x * (math.pi / 180)),
    **dict.fromkeys([np.rad2deg, np.degrees], lambda x: x * (180 / math.pi)),
    np.less: less,
    np.greater: lambda a, b: less(b, a),
    np.greater_equal: not_less,
    np.less_equal: lambda a, b: not_less(b, a),
    np.not_equal: lambda a, b: either(less(a, b), less(b, a)),
    np.equal: lambda a, b: both(not_less(a, b), not_less(b, a)),
    **dict.fromkeys([np.logical_and, np.bitwise_and], both),
    **dict.fromkeys([np.logical_or, np.bitwise_or], either),
    **dict.fromkeys([np.logical_not, np.invert], lambda x: less(truth(x), 0.5)),
    special.expit: lambda x: np.exp(special.log_expit(x)),
    special.log_expit: lambda x: -np.logaddexp(0.0, -x),
    special.logit: lambda x: np.log(x) - np.log1p(-x),
    special.xlogy: xlogy,
}
# What these mean when all their arguments are conditions.
LOGICAL = {np.add: either, np.maximum: either, np.multiply: both, np.minimum: both}
ASSOCIATIVE = (*LOGICAL, np.logaddexp, np.hypot, np.logical_and, np.logical_or)


def reduce(ufunc: Any, value: Traced, axis: Any = 0, keepdims: bool = False) -> Any:
    """All but a sum join their terms in pairs, which takes few instructions."""
    if ufunc is np.add:
        result: Any = total(value, axis)
    else:
        terms: Any = axes_last(value, axis)
        while (half := terms.shape[-1] // 2) > 0:
            pairs = ufunc(terms[..., :half], terms[..., half : 2 * half])
            terms = np.concatenate([pairs, terms[..., 2 * half :]], axis=-1)
        result = terms[..., 0] if terms.size else ufunc.reduce(np.zeros(terms.shape), -1)
    if keepdims:
        return result.reshape(np.zeros(value.shape, bool).any(axis, keepdims=True).shape)
    return result


def accumulate(ufunc: Any, value: Traced, axis: int = 0) -> Any:
    result: Any = value.astype(float)
    entries = np.moveaxis(result, axis, 0)
    for index in range(1, len(entries)):
        entries[index] = ufunc(entries[index - 1], entries[index])
    return result


def call(tape: Tape, ufunc: Any, method: str, inputs: Sequence[Any], options: Any) -> Any:
    if ufunc is np.matmul and method == "__call__" and not options:
        return matmul(tape, *inputs)
    values = [lift(tape, it) for it in inputs]
    if not any(isinstance(it, Traced) for it in values):
        return as_traced(tape, getattr(ufunc, method)(*values, **options))
    if ufunc in RULES and method == "__call__" and not options:
        is_logical = ufunc in LOGICAL and all(it.dtype == bool for it in values)
        return (LOGICAL[ufunc] if is_logical else RULES[ufunc])(*values)
    if ufunc in RULES and method == "outer" and not options:
        return ufunc(values[0].reshape(values[0].shape + (1,) * values[1].ndim), values[1])
    if ufunc in ASSOCIATIVE and method == "reduce" and options.keys() <= {"axis", "keepdims"}:
        return reduce(ufunc, values[0], **options)
    if ufunc in ASSOCIATIVE and method == "accumulate" and options.keys() <= {"axis"}:
        return accumulate(ufunc, values[0], **options)
    name = ufunc.__name__ + ("" if method == "__call__" else f".{method}")
    settings = "".join(f", {key}=..." for key in options)
    raise tape.refuse(f"there is no rule for {name}(...{settings}). {errors.OTHERWISE}")


def trace_ufunc(tape: Tape, ufunc: Any, method: str, inputs: Sequence[Any], options: Any) -> Any:
    (target, *_), dtype = options.pop("out", (None,)), options.pop("dtype", None)
    if dtype is not None and np.dtype(dtype) != float:
        options["dtype"] = dtype
    result = call(tape, ufunc, method, inputs, options)
    if target is None or isinstance(target, TracedNumber):
        return result
    if isinstance(target, TracedArray):
        target.overwrite(result)
    elif target.dtype == object:
        target[...] = result.objects()
    else:
        raise tape.refuse(errors.PLAIN_TARGET)
    return target


Traced.trace_ufunc = trace_ufunc
