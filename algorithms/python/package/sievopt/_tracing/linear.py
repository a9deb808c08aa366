"""Sums and matrix products of traced arrays."""

import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from scipy.sparse import csr_array, issparse

from .._inputs import Indices
from .arrays import Shape, Traced, lift, traced
from .tape import Tape, Whole

# A dense matrix with this many rows for each column is a table of data. Its product is recorded a
# column at a time, so that it stays one formula over the rows. The figure is ours.
TALL = 16


def combine(tape: Tape, terms: Indices, factors: Any, starts: Any, shape: Shape) -> Traced:
    """Entry i is the sum of ``factors * terms`` from ``starts[i]`` to ``starts[i + 1]``."""
    operands = [terms.flatten(), np.array(factors, float), np.array(starts, float)]
    return traced(tape, tape.record("linear", math.prod(shape), operands), shape)


def axes_last(value: Traced, axis: Any) -> Traced:
    """The value with these axes, or with all, joined into its last."""
    axes = normalize_axis_tuple(range(value.ndim) if axis is None else axis, value.ndim)
    moved = np.moveaxis(value.symbols, axes, range(-len(axes), 0))
    kept = value.ndim - len(axes)
    return value.arranged(moved.reshape(*moved.shape[:kept], math.prod(moved.shape[kept:])))


def total(value: Traced, axis: Any = None) -> Traced:
    if axis is None or (value.ndim == 1 and axis in (0, -1)):
        whole = value.operand(value.shape)
        if isinstance(whole, Whole):
            return traced(value.tape, value.tape.record("sum", 1, [whole]), ())
    terms = axes_last(value, axis).symbols
    starts = np.arange(math.prod(terms.shape[:-1]) + 1) * terms.shape[-1]
    return combine(value.tape, terms, np.ones(terms.size), starts, terms.shape[:-1])


def matmul(tape: Tape, left: Any, right: Any) -> Any:
    left, right = (it if issparse(it) else lift(tape, it) for it in (left, right))
    if not (left.ndim and right.ndim) or left.shape[-1] != right.shape[-min(right.ndim, 2)]:
        raise ValueError(f"shapes {left.shape} and {right.shape} have no matrix product")
    if not isinstance(left, Traced) and left.ndim == 2 and right.ndim <= 2:
        return constant_product(left, right)
    if not isinstance(right, Traced) and right.ndim == 2 and left.ndim <= 2:
        return constant_product(right.T, left.T).T
    if right.ndim == 1:
        return total(left * right, -1)
    if left.ndim == 1:
        return total(left[:, None] * right, -2)
    return total(left[..., None] * right[..., None, :, :], -2)


def constant_product(matrix: Any, value: Any) -> Any:
    """The zeros of the matrix are left out, so that the derivatives are as sparse as it is."""
    rows, columns = matrix.shape
    if not issparse(matrix):
        matrix = np.asarray(matrix, float)
        is_table = rows >= TALL * columns and 2 * np.count_nonzero(matrix) > matrix.size
        if is_table and value.ndim == 1:
            return sum(
                (matrix[:, j] * value[j] for j in range(1, columns)), matrix[:, 0] * value[0]
            )
    if np.dtype(matrix.dtype).kind == "c":
        raise value.tape.refuse("it computes with complex numbers. Use real ones")
    matrix, symbols = csr_array(matrix), value.symbols.T
    # The product with each column of the value follows that with the one before.
    copies = math.prod(symbols.shape[:-1])
    starts = np.append(0, matrix.indptr[1:] + matrix.nnz * np.arange(copies)[:, None])
    terms, factors = symbols[..., matrix.indices], np.tile(matrix.data, copies)
    product = combine(value.tape, terms, factors, starts, (*symbols.shape[:-1], rows))
    return product if value.ndim == 1 else product.T
