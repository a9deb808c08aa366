"""A model's functions, in the form in which the extension module calls them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from . import _sievopt
from ._black_box import Job, Map
from ._inputs import Array, Indices
from ._matrices import Layout, Matrix, dense, is_operator, product
from ._model import Function, Goal, Gradients, Model, Structure, joined, slices

# An operator with no more columns than this is turned into a matrix, which every algorithm takes.
FEW_COLUMNS = 200
ONE = np.ones(1)

# A function, the number of values that it writes, and what makes an array of them.
Piece: TypeAlias = tuple[_sievopt.Memo, int, Callable[[Any], Array]]


class Callbacks:
    """The blocks that have derivatives come first. The library differences the others."""

    def __init__(self, model: Model, workers: Map | None, *, is_costly: bool) -> None:
        self._model, self._workers, start = model, workers, model.start
        self._gradients: Gradients = "given"
        if model.is_black_box:
            self._gradients = "none" if is_costly else "differenced"
        self._given = [block for block in model.blocks if block.jac]
        self._differenced = [block for block in model.blocks if not block.jac]
        self.rows = slices(self._given + self._differenced)
        objective = [model.objective] if model.objective else []
        self.objective = pieces([it for it in objective if it.jac])
        self.gradient: list[Piece] = [
            (it.jacobian, start.size, dense) for it in objective if it.jac
        ]
        self.differenced_objective = pieces([it for it in objective if not it.jac])
        self.constraints = pieces(self._given)
        self.differenced_constraints = pieces(self._differenced)
        # It counts the points apart from those of differences. Of a black box, the library counts all.
        self.points = (
            None if model.is_black_box else _sievopt.Memo(lambda _: 0.0, (), lambda _: ONE)
        )
        if self.points:
            self.points(start)

        jacobians = [block.jacobian(start) for block in self._given]
        self._has_products = (
            start.size > FEW_COLUMNS and not self._differenced and any(map(is_operator, jacobians))
        )
        self._jacobians = {
            block: Layout(jacobian, is_constant=block.is_linear)
            for block, jacobian in zip(self._given, jacobians, strict=True)
            if not self._has_products
        }
        self._curved = [it for it in model.functions if not it.is_linear]
        self._hessians: dict[Function, Layout] = {}
        self._hessian_form: Structure = "none"
        if all(it.hess for it in self._curved):
            hessians = {it: it.hessian(start, np.ones(it.size)) for it in self._curved}
            if any(map(is_operator, hessians.values())):
                self._hessian_form = "products"
            else:
                self._hessians = {f: Layout(it, is_symmetric=True) for f, it in hessians.items()}

    def problem(self) -> _sievopt.Problem:
        """The problem, with the patterns that have been seen so far."""
        model, differenced = self._model, None
        statement = model.statement(model.goal, list(self.rows))
        statement.hessian, statement.gradients = self._hessian_form, self._gradients
        statement.is_parallel = self._workers is not None
        if self._hessians:
            statement.hessian = stacked([(0, it.entries()) for it in self._hessians.values()])
        is_sparse = any(not layout.is_full for layout in self._jacobians.values()) or any(
            block.sparsity is not None for block in self._differenced
        )
        if self._has_products:
            statement.jacobian = "products"
        elif is_sparse:
            statement.jacobian = self._entries(list(self.rows))
        self.jacobian: list[Piece] = [
            (block.jacobian, layout.size, layout.values)
            for block, layout in self._jacobians.items()
        ]
        if self.differenced_objective or self._differenced:
            goal: Goal = "feasibility" if self.objective else model.goal
            differenced = model.statement(goal, self._differenced)
            if is_sparse:
                differenced.jacobian = self._entries(self._differenced)
        return _sievopt.Problem.from_callbacks(self, statement, differenced)

    def simulate(self, points: list[Array]) -> Iterator[tuple[float, Array]]:
        """The objective and the constraints at each point, by the workers."""
        objective, functions = self._model.objective, self._model.functions
        called = (it.source[0] if it.source else it for it in functions if not it.is_linear)
        sources = list(dict.fromkeys(called))
        results = (self._workers or map)(Job([(it.fun, it.args) for it in sources]), points)
        for x, result in zip(points, results, strict=True):
            values = {it: it.take(x, own) for it, own in zip(sources, result, strict=True)}
            for it in functions:
                if it.source:
                    values[it] = it.take(x, it.source[1](values[it.source[0]]))
                elif it.is_linear:
                    values[it] = it.values(x)
            rows = joined([values[it] for it in self.rows])
            yield values[objective].item() if objective else 0.0, rows

    def _entries(self, blocks: Sequence[Function]) -> tuple[Indices, Indices]:
        size = self._model.start.size
        return stacked(
            [
                (rows.start, self._jacobians[it].entries() if it.jac else declared(it, size))
                for it, rows in slices(blocks).items()
            ]
        )

    def _curvature(self, function: Function, x: Array, weights: Array) -> Matrix:
        is_objective = function is self._model.objective
        return function.hessian(x, ONE if is_objective else weights[self.rows[function]])

    def _factor(self, function: Function, objective_weight: Array) -> float:
        return objective_weight.item() if function is self._model.objective else 1.0

    def hessian(self, x: Array, objective_weight: Array, weights: Array) -> Array:
        """Each function's entries in turn; the library sums those that repeat."""
        parts = [
            self._factor(it, objective_weight) * layout.values(self._curvature(it, x, weights))
            for it, layout in self._hessians.items()
        ]
        return joined(parts)

    def hessian_product(
        self, x: Array, objective_weight: Array, weights: Array, vector: Array
    ) -> Array:
        total = np.zeros(x.size)
        for function in self._curved:
            if factor := self._factor(function, objective_weight):
                total += factor * product(self._curvature(function, x, weights), vector)
        return total

    def jacobian_product(self, x: Array, vector: Array) -> Array:
        return joined([product(block.jacobian(x), vector) for block in self._given])

    def transposed_jacobian_product(self, x: Array, vector: Array) -> Array:
        parts = (product(block.jacobian(x).T, vector[rows]) for block, rows in self.rows.items())
        return sum(parts, np.zeros(x.size))


def pieces(functions: Sequence[Function]) -> list[Piece]:
    return [(it.values, it.size, dense) for it in functions]


def declared(block: Function, size: int) -> tuple[Indices, Indices]:
    """The entries that differences are to find."""
    shape, sparsity = (block.size, size), block.sparsity
    if sparsity is None:
        return np.divmod(np.arange(block.size * size), size)
    pattern: Matrix = csr_array(np.atleast_2d(sparsity) if np.ndim(sparsity) < 2 else sparsity)
    if pattern.shape != shape:
        raise ValueError(f"the sparsity of {block.name} has shape {pattern.shape}, not {shape}")
    rows, columns = pattern.nonzero()
    return rows, columns


def stacked(parts: Sequence[tuple[int, tuple[Indices, Indices]]]) -> tuple[Indices, Indices]:
    """The entries of several matrices, each of which begins at its own row."""
    none = np.empty(0, np.intp)
    rows = np.concatenate([none, *(first + rows for first, (rows, _) in parts)])
    columns = np.concatenate([none, *(columns for _, (_, columns) in parts)])
    return rows.astype(np.uintp), columns.astype(np.uintp)
