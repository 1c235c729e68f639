"""Collects a MILP as sparse blocks, one family of variables or rows at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from swiftcore.arrays import Floats, Ints
from swiftcore.solvers import Model

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # Rows of the family, columns and coefficients, broadcast.


class _Variables(NamedTuple):
    name: str
    indices: tuple[Ints, ...]
    cost: Floats
    lower: ArrayLike
    upper: ArrayLike
    binary: bool


class Builder:
    """Only solutions that cost at most ``cutoff`` are sought. No cost is negative."""

    def __init__(self, cutoff: float = math.inf) -> None:
        self.cutoff = cutoff
        self.width = self.height = 0
        self._variables: list[_Variables] = []
        self._rows: list[tuple[csr_array, Floats, bool]] = []

    @property
    def largest_cost(self) -> float:
        return max(float(block.cost.max(initial=0.0)) for block in self._variables)

    def variables(
        self, name: str, *indices: Ints, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike | None = None
    ) -> Ints:
        """One variable for each entry of ``indices``. They are binary unless they have an ``upper`` bound.

        A binary one that costs more than the cutoff is fixed at 0, and the solver does not see its cost.
        """
        count = len(indices[0])
        costs = np.full(count, cost, dtype=float)
        if upper is None:
            is_free = costs <= self.cutoff
            block = _Variables(name, indices, np.where(is_free, costs, 0.0), lower, is_free.astype(float), binary=True)
        else:
            block = _Variables(name, indices, costs, lower, upper, binary=False)
        self._variables.append(block)
        self.width += count
        return np.arange(self.width - count, self.width)

    def matrix(self, count: int, *terms: Term) -> csr_array:
        rows, columns, values = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*map(np.ravel, t)) for t in terms))
        )
        matrix = csr_array((values.astype(float), (rows, columns)), shape=(count, self.width))
        matrix.eliminate_zeros()
        return matrix

    def rows(self, count: int, sense: str, rhs: ArrayLike, *terms: Term) -> None:
        """``count`` rows: the sum of the terms is ``<=``, ``>=`` or ``==`` the right-hand side."""
        if count:
            sign = {">=": 1.0, "==": 1.0, "<=": -1.0}[sense]
            self._rows.append((sign * self.matrix(count, *terms), sign * np.full(count, rhs), sense == "=="))
            self.height += count

    def each(self, sense: str, rhs: ArrayLike, *terms: tuple[Ints, ArrayLike]) -> None:
        """One row for each position in the terms' columns."""
        count = len(terms[0][0])
        self.rows(count, sense, rhs, *((np.arange(count), columns, values) for columns, values in terms))

    def fill(self, model: Model, unit: float = 1.0) -> None:
        """Costs go in as multiples of ``unit``."""
        for block in self._variables:
            model.add_columns(block.cost / unit, block.lower, block.upper, integer=block.binary)
        for matrix, rhs, equal in self._rows:
            model.add_rows(matrix, rhs, equal)

    def names(self) -> Iterator[str]:
        for block in self._variables:
            for index in zip(*(each.tolist() for each in block.indices)):
                yield "_".join([block.name, *map(str, index)])
