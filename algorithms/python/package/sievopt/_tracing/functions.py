"""NumPy's functions of whole arrays, on traced values.

A function with no rule here runs NumPy's own code on an array of traced numbers. That is as exact,
but it is traced one entry at a time.
"""

import inspect
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from . import errors
from .arrays import Traced, as_traced, lift, traced
from .tape import Tape
from .ufuncs import where

# These only move the entries of their first argument, or fill with zeros, which is symbol 0.
ARRANGEMENTS = {
    *(np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims),
    *(np.broadcast_to, np.copy, np.flip, np.fliplr, np.flipud, np.roll, np.tile, np.repeat),
    *(np.take, np.delete, np.diag, np.diagonal, np.triu, np.tril, np.real),
    *(np.split, np.array_split, np.hsplit, np.vsplit),
}
JOINS = {np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack}
# For a new array, the function that gives its entries.
FILLS: dict[Any, Callable[..., Any]] = {
    np.zeros: np.zeros,
    np.empty: np.zeros,
    np.ones: np.ones,
    np.full: np.full,
    np.eye: np.eye,
    np.zeros_like: np.zeros_like,
    np.empty_like: np.zeros_like,
    np.ones_like: np.ones_like,
}


def reduction(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda a, axis=None, *, keepdims=False: ufunc.reduce(a, axis=axis, keepdims=keepdims)


def accumulation(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda a, axis=None: ufunc.accumulate(a.ravel() if axis is None else a, axis=axis or 0)


def mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    sums = np.sum(a, axis, keepdims=keepdims)
    return sums / (a.size // sums.size)


def var(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    sums = np.sum((a - mean(a, axis, keepdims=True)) ** 2, axis, keepdims=keepdims)
    return sums / (a.size // sums.size - ddof)


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    is_of_vectors = isinstance(axis, int) or x.ndim == 1
    if ord in (None, "fro") or (is_of_vectors and ord == 2):
        return np.sqrt(np.sum(x**2, axis, keepdims=keepdims))
    if is_of_vectors and ord == np.inf:
        return np.max(abs(x), axis, keepdims=keepdims)
    if is_of_vectors and ord >= 1:
        return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)
    return NotImplemented


def diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    for _ in range(n):
        a = np.delete(a, 0, axis) - np.delete(a, -1, axis)
    return a


def dot(a: Any, b: Any) -> Any:
    if np.ndim(a) == 0 or np.ndim(b) == 0:
        return np.multiply(a, b)
    return np.matmul(a, b) if np.ndim(b) <= 2 else NotImplemented


def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = a if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


# Each takes the arguments that its signature shows, or returns `NotImplemented`.
RULES: dict[Any, Callable[..., Any]] = {
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a, axis=None: a.size if axis is None else a.shape[axis],
    np.atleast_1d: lambda a: a if a.ndim else a.reshape(1),
    np.atleast_2d: lambda a: a.arranged(np.atleast_2d(a.symbols)),
    np.append: lambda a, b: np.concatenate([np.ravel(a), np.ravel(b)]),
    np.full_like: lambda a, fill_value: np.zeros_like(a) + fill_value,
    np.sum: reduction(np.add),
    np.prod: reduction(np.multiply),
    np.any: reduction(np.logical_or),
    np.all: reduction(np.logical_and),
    **dict.fromkeys([np.max, np.amax], reduction(np.maximum)),
    **dict.fromkeys([np.min, np.amin], reduction(np.minimum)),
    np.cumsum: accumulation(np.add),
    np.cumprod: accumulation(np.multiply),
    np.mean: mean,
    np.var: var,
    np.std: lambda a, axis=None, *, ddof=0: np.sqrt(var(a, axis, ddof=ddof)),
    np.linalg.norm: norm,
    np.diff: diff,
    np.dot: dot,
    np.clip: clip,
    np.outer: lambda a, b: np.multiply.outer(np.ravel(a), np.ravel(b)),
    np.polyval: lambda p, x: reduce(lambda y, factor: np.multiply(y, x) + factor, p, 0.0),
    np.sinc: lambda x: np.where(x == 0, 1 - (np.pi * x) ** 2 / 6, np.sin(np.pi * x) / (np.pi * x)),
}
signature = cache(inspect.signature)


def by_rule(tape: Tape, function: Any, arguments: Any, options: Any) -> Any:
    if "out" in options:
        return NotImplemented
    if function in RULES:
        try:
            signature(RULES[function]).bind(*arguments, **options)
        except TypeError:
            return NotImplemented
        return RULES[function](*arguments, **options)
    if function is np.where and len(arguments) == 3:
        return where(*(lift(tape, it) for it in arguments))
    if function in FILLS:
        templates = [
            np.empty(it.shape, it.dtype) if isinstance(it, Traced) else it for it in arguments
        ]
        entries = FILLS[function](*templates, **options)
        # Only an array of floats can hold what is later written to it.
        if entries.dtype != float:
            return entries
        if entries.any():
            return as_traced(tape, entries)
        return traced(tape, entries.astype(np.intp), entries.shape)
    if function in (np.array, np.asarray) and np.dtype(options.get("dtype", float)) == float:
        return as_traced(tape, arguments[0]).astype(float, copy=function is np.array)
    if function in JOINS and arguments and "dtype" not in options:
        parts = [as_traced(tape, it) for it in arguments[0]]
        symbols = function([it.symbols for it in parts], *arguments[1:], **options)
        return traced(tape, symbols, symbols.shape, all(it.is_condition for it in parts))
    if function in ARRANGEMENTS and arguments and isinstance(value := arguments[0], Traced):
        if function is np.ravel and value.ndim == 1:
            return value
        moved = function(value.symbols, *arguments[1:], **options)
        return (
            list(map(value.arranged, moved)) if isinstance(moved, list) else value.arranged(moved)
        )
    return NotImplemented


def converted(convert: Callable[[Any], Any], value: Any) -> Any:
    """Converts what lies within lists and tuples."""
    if type(value) in (list, tuple):
        return type(value)(converted(convert, it) for it in value)
    return convert(value)


def trace_function(tape: Tape, function: Any, arguments: Any, options: Any) -> Any:
    result = by_rule(tape, function, arguments, options)
    if result is not NotImplemented:
        return result
    plain = partial(converted, lambda it: it.objects() if isinstance(it, Traced) else it)
    refusal = f"there is no rule for {function.__module__}.{function.__name__} with these arguments. {errors.OTHERWISE}"
    try:
        result = function(*plain(arguments), **{key: plain(it) for key, it in options.items()})
    except Exception as error:
        tape.refusal = None
        raise tape.refuse(refusal) from error
    # It has then written to a copy of its argument.
    if result is None or options.get("out") is not None:
        raise tape.refuse(refusal)
    return converted(lambda it: lift(tape, it) if isinstance(it, np.ndarray) else it, result)


Traced.trace_function = trace_function
