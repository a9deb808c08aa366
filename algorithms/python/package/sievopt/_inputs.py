"""Checks of what the user passes, and warnings that point at the user's line."""

import inspect
import os
import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeWarning

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]

PACKAGE = os.path.dirname(__file__) + os.sep
DIFFERENCES = ("2-point", "3-point", "cs")


def warn(message: str) -> None:
    """Warns at the innermost line that is outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OptimizeWarning, stacklevel=level)


def warn_of_idle(names: Iterable[str]) -> None:
    """Warns of the arguments or options that were given and cannot be honoured."""
    if listed := ", ".join(f"`{name}`" for name in names):
        warn(f"sievopt has no use for {listed}")


def reals(name: str, value: object) -> Array:
    """A new array of floats, with the shape of `value`."""
    try:
        array = np.array(value, order="C")
        if array.dtype.kind in "biuf":
            return array.astype(float, copy=False)
        if array.dtype.kind == "O":
            return np.array([float(entry) for entry in array.flat]).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from error
    raise ValueError(f"{name} must hold real numbers, not {array.dtype}")


def point(name: str, value: object, size: int | None = None) -> Array:
    """A new vector of finite numbers."""
    x = np.atleast_1d(reals(name, value))
    if x.ndim != 1 or (x.size == 0 if size is None else x.size != size):
        wanted = "at least one entry" if size is None else f"{size} entries"
        raise ValueError(f"{name} must be a vector with {wanted}, but has shape {x.shape}")
    if not np.isfinite(x).all():
        index = np.argmin(np.isfinite(x))
        raise ValueError(f"{name} must be finite, but {name}[{index}] is {x[index]}")
    return x


def spread(name: str, value: object, size: int) -> Array:
    """A vector of this size, from one of that size or from a single number."""
    array = reals(name, value)
    if array.size == size:
        return array.reshape(size)
    if array.size != 1:
        raise ValueError(f"{name} has {array.size} entries, but {size} are needed")
    return np.full(size, array.item())


def interval(name: str, lower: object, upper: object, size: int) -> tuple[Array, Array]:
    """Lower and upper bounds, between each pair of which some number lies."""
    if isinstance(lower, float) and isinstance(upper, float) and float(upper) - float(lower) >= 0:
        return np.full(size, lower), np.full(size, upper)
    low = spread(f"the lower bound of {name}", lower, size)
    high = spread(f"the upper bound of {name}", upper, size)
    is_proper = (low <= high) & (low < np.inf) & (high > -np.inf)
    if not is_proper.all():
        index = np.argmin(is_proper)
        raise ValueError(
            f"no value lies within the bounds [{low[index]}, {high[index]}] of {name}[{index}]"
        )
    return low, high


def count(name: str, value: Any, least: int) -> int:
    """A whole number, which may be written as a float. An infinite one is merely very large."""
    number = min(value, 2**62) if isinstance(value, int | float | np.number) else np.nan
    if not (number >= least and number == int(number)):
        raise ValueError(f"`{name}` must be a whole number, {least} or more, but is {value!r}")
    return int(number)


def is_traced(name: str, jac: object) -> bool:
    """Whether `jac` asks for tracing. It refuses anything that is not a way to get derivatives."""
    if isinstance(jac, str) and jac in (*DIFFERENCES, "trace"):
        return jac == "trace"
    if jac is None or callable(jac) or isinstance(jac, (bool, np.bool_)):
        return False
    raise ValueError(
        f"`{name}` must be a function, 'trace', '2-point', '3-point' or 'cs', but is {jac!r}"
    )


def derivative(jac: Any) -> Any:
    """The function; true if it is paired with the value; or else false."""
    return jac if callable(jac) else not isinstance(jac, str) and bool(jac)
