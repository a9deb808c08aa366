"""Dense and sparse matrices and operators, as the lists of entries that the library takes."""

from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.linalg import LinearOperator

from ._inputs import Array, Indices, reals

# An array, a `csr_array` or a `LinearOperator`.
Matrix: TypeAlias = Any


class PatternGrew(Exception):
    """A sparse matrix has a nonzero outside the pattern that the solve began with."""


def matrix(name: str, value: Any, shape: tuple[int, int]) -> Matrix:
    """A copy of a matrix of this shape. A single row or column may be a vector."""
    if isinstance(value, np.ndarray) or not (issparse(value) or is_operator(value)):
        result: Matrix = reals(name, value)
        is_vector = 1 in shape and result.ndim <= 2 and result.size == max(result.shape, default=1)
        if is_vector and result.size == shape[0] * shape[1]:
            return result.reshape(shape)
    elif np.dtype(value.dtype).kind == "c":
        raise ValueError(f"{name} must hold real numbers, not {value.dtype}")
    elif is_operator(value):
        result = value
    else:
        rows = value if value.ndim == 2 else value.reshape(1, -1)
        result = csr_array(rows, dtype=float, copy=True)
        result.sum_duplicates()
    if result.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has shape {result.shape}")
    return result


def is_operator(value: object) -> bool:
    return isinstance(value, LinearOperator)


def dense(value: Matrix) -> Array:
    if isinstance(value, np.ndarray):
        return value
    if is_operator(value):
        return np.column_stack([product(value, unit) for unit in np.eye(value.shape[1])])
    return np.asarray(value.toarray())


def product(value: Matrix, vector: Array) -> Array:
    """An operator runs the user's code, so it gets a copy of the vector."""
    return reals("the product of an operator", value @ vector.copy())


def scale_rows(factors: Array, value: Matrix) -> Matrix:
    if isinstance(value, np.ndarray):
        return factors[:, None] * value
    if is_operator(value):
        return LinearOperator(
            value.shape,
            matvec=lambda vector: factors * (value @ vector.ravel()),
            rmatvec=lambda vector: value.T @ (factors * vector.ravel()),
            dtype=float,
        )
    return csr_array(value.multiply(factors[:, None]))


def assemble(pattern: Array, values: Array, shape: tuple[int, int]) -> "csr_array[np.float64]":
    """The matrix with these values, at the library's pairs of a row and a column."""
    rows, columns = pattern.astype(np.intp).reshape(-1, 2).T
    return csr_array((values, (rows, columns)), shape=shape)


class Layout:
    """The entries of a Jacobian, or of a Hessian's lower triangle, in a fixed order.

    SciPy drops the zeros of a sparse matrix, so its pattern can change from one point to the next.
    A layout holds all the entries that it has seen, and raises `PatternGrew` when it adds to them.
    """

    # A matrix with no more entries than this is taken to be full, so that it cannot grow.
    SMALL = 400

    def __init__(self, first: Matrix, *, is_symmetric: bool = False, is_constant: bool = False):
        self._shape, self._is_symmetric = first.shape, is_symmetric
        size = first.shape[0] * first.shape[1]
        is_sparse = not isinstance(first, (np.ndarray, LinearOperator))
        self.is_full = not is_sparse or (size <= self.SMALL and not is_constant)
        # An entry's key is its place in the flattened matrix.
        self._keys: Indices = np.empty(0, np.intp)
        self._latest: tuple[Indices, Indices, Indices, Indices] | None = None
        if not self.is_full:
            self._keys = self._keys_of(first)[0]
        elif is_symmetric:
            self._keys = np.flatnonzero(np.tri(first.shape[0], dtype=bool))

    @property
    def size(self) -> int:
        is_whole = self.is_full and not self._is_symmetric
        return int(self._shape[0] * self._shape[1] if is_whole else self._keys.size)

    def entries(self) -> tuple[Indices, Indices]:
        """Their rows and columns."""
        keys = self._keys if self._keys.size == self.size else np.arange(self.size)
        return np.divmod(keys, self._shape[1])

    def values(self, value: Matrix) -> Array:
        if self.is_full:
            return dense(value).take(self._keys) if self._is_symmetric else dense(value)
        if not issparse(value):
            value = csr_array(dense(value))
        latest = self._latest
        if not (
            latest
            and np.array_equal(latest[0], value.indptr)
            and np.array_equal(latest[1], value.indices)
        ):
            keys, kept = self._keys_of(value)
            if not np.isin(keys, self._keys, assume_unique=True).all():
                self._keys, self._latest = np.union1d(self._keys, keys), None
                raise PatternGrew
            latest = self._latest = value.indptr, value.indices, kept, self._keys.searchsorted(keys)
        values = np.zeros(self._keys.size)
        values[latest[3]] = value.data[latest[2]]
        return values

    def _keys_of(self, value: Matrix) -> tuple[Indices, Indices]:
        """The keys of a sparse matrix, in order, and the places of their values."""
        rows = np.repeat(np.arange(self._shape[0]), np.diff(value.indptr))
        kept = np.flatnonzero(rows >= value.indices) if self._is_symmetric else np.arange(rows.size)
        return (rows * self._shape[1] + value.indices)[kept], kept
