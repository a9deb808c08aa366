"""Robust losses that keep a fit a sum of squares.

A residual r costs ½ δ² ρ(z), where z = (r / δ)². That is half the square of r √(ρ(z) / z), which the
solver gets in its place, as it does from the library's own `Loss`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._inputs import Array

# Below this z, a loss written as a difference has lost digits, and two terms of its series have not.
SERIES_RANGE = 1e-5


# Each gives ρ and its two derivatives, in terms that can be traced.
def soft_l1(z: Any) -> tuple[Any, Any, Any]:
    root = np.sqrt(1 + z)
    return 2 * z / (1 + root), 1 / root, -0.5 / root**3


def huber(z: Any) -> tuple[Any, Any, Any]:
    is_outlier = z > 1
    root = np.sqrt(np.where(is_outlier, z, 1.0))
    return np.where(is_outlier, 2 * root - 1, z), 1 / root, np.where(is_outlier, -0.5 / root**3, 0)


def cauchy(z: Any) -> tuple[Any, Any, Any]:
    return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2


def arctan(z: Any) -> tuple[Any, Any, Any]:
    return np.arctan(z), 1 / (1 + z * z), -2 * z / (1 + z * z) ** 2


LOSSES = {loss.__name__: loss for loss in (soft_l1, huber, cauchy, arctan)}


class Loss:
    """A loss ρ with its scale δ."""

    def __init__(self, loss: str | Callable[[Array], Any], scale: float) -> None:
        if not callable(loss) and loss not in LOSSES:
            known = ", ".join(map(repr, ["linear", *LOSSES]))
            raise ValueError(f"`loss` must be a function or one of {known}, but is {loss!r}")
        if not 0 < scale < np.inf:
            raise ValueError(f"`f_scale` must be positive and finite, but is {scale}")
        self._rho, self._scale = loss if callable(loss) else LOSSES[loss], scale

    def _terms(self, z: Any) -> Any:
        terms = self._rho(z)
        if len(terms) != 3 or any(np.shape(term) != z.shape for term in terms):
            raise ValueError(f"`loss` must return an array of shape {(3, *z.shape)}")
        return terms

    def _factor(self, residuals: Any) -> Any:
        """√(ρ(z) / z), with ρ(0) taken away."""
        z = (residuals / self._scale) ** 2
        (value, slope, curvature), is_small = self._terms(z), z < SERIES_RANGE
        if self._rho not in LOSSES.values():
            value = value - self._terms(np.zeros(z.shape))[0]
        quotient = value / np.where(is_small, 1.0, z)
        return np.sqrt(np.where(is_small, slope - 0.5 * z * curvature, quotient))

    def shrink(self, residuals: Any) -> Any:
        return residuals * self._factor(residuals)

    def shrinkage(self, residuals: Array) -> Array:
        """The derivative of `shrink`."""
        slope, factor = self._terms((residuals / self._scale) ** 2)[1], self._factor(residuals)
        return np.asarray(slope / np.where(factor > 0, factor, np.inf))

    def at(self, residuals: Array) -> tuple[float, Array, Array]:
        """The cost, its derivative by each residual, and the root of its second derivative."""
        z = (residuals / self._scale) ** 2
        value, slope, curvature = self._terms(z)
        root = np.sqrt(np.maximum(slope + 2 * z * curvature, np.finfo(float).eps))
        return 0.5 * self._scale**2 * float(np.sum(value)), slope * residuals, root
