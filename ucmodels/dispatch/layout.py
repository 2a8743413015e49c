"""Lays out a sparse problem from variables on an [hour, unit] grid, most of whose entries are constants."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.solvers.problem import Problem

CONSTANT = -1  # in place of a column
_ROUNDING = 1e-6


class Grid(NamedTuple):
    """Each entry is its column's value if it has one, and its constant if not. Beyond the horizon it is 0."""

    column: Ints
    constant: Floats

    @property
    def possible(self) -> Bools:
        """Where it can be other than 0."""
        return (self.column != CONSTANT) | (self.constant != 0)

    def at(self, values: Floats) -> Floats:
        return np.where(self.column == CONSTANT, self.constant, np.r_[values, 0][self.column])

    def where(self, kept: Bools) -> "Grid":
        return Grid(np.where(kept, self.column, CONSTANT), self.constant * kept)


class Sums:
    """A family of linear expressions, numbered from 0, which grows term by term."""

    def __init__(self, count: int) -> None:
        self.constant = np.zeros(count)
        self._terms: list[tuple[Ints, Ints, Floats]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]

    def add_columns(self, coefficient: ArrayLike, columns: Ints, rows: Ints) -> None:
        self._terms.append((rows, columns, np.broadcast_to(np.asarray(coefficient, dtype=float), rows.shape)))

    def add_each(self, coefficient: ArrayLike, grid: Grid, cells: Bools, first: int = 0) -> None:
        """The `cells` of each hour go to that hour's expression. Expression 0 is hour `first`."""
        hour, unit = np.nonzero(cells)
        self.add(np.broadcast_to(np.asarray(coefficient), cells.shape)[hour, unit], grid, hour, unit, hour - first)

    def add(self, coefficient: ArrayLike, grid: Grid, hour: Ints, unit: Ints, rows: Ints | None = None) -> None:
        """One term for each of `rows`, or for each expression in turn."""
        rows = np.arange(len(hour)) if rows is None else rows
        weight = np.broadcast_to(np.asarray(coefficient, dtype=float), hour.shape)
        counts = (weight != 0) & (hour >= 0) & (hour < len(grid.column))
        rows, weight, cell = rows[counts], weight[counts], (hour[counts], unit[counts])
        columns = grid.column[cell]
        varies = columns != CONSTANT
        self.add_columns(weight[varies], columns[varies], rows[varies])
        self.constant += np.bincount(rows, weight * grid.constant[cell], len(self.constant))

    def matrix(self, columns: int) -> sparse.csr_array:
        row, column, weight = map(np.concatenate, zip(*self._terms, strict=True))
        return sparse.csr_array((weight, (row, column)), shape=(len(self.constant), columns))


class Layout:
    def __init__(self) -> None:
        # The first column is fixed at the cost of the constants, so that the objective is the whole cost.
        self.width, self._columns = 1, [np.array([[1.0], [0], [0], [0]])]
        self._rows: list[tuple[Sums, Floats, Floats]] = []
        self.grids: list[Grid] = []
        self._priced: list[Sums] = []
        self._kept = np.zeros(0, dtype=bool)

    def columns(self, cost: ArrayLike, upper: ArrayLike, lower: ArrayLike = 0, integer: bool = False) -> Ints:
        self._columns.append(new := np.array(np.broadcast_arrays(cost, lower, upper, integer), dtype=float))
        self.width += new.shape[1]
        return np.arange(self.width - new.shape[1], self.width)

    def grid(
        self,
        varies: Bools,
        otherwise: ArrayLike,
        cost: ArrayLike,
        upper: ArrayLike,
        lower: ArrayLike = 0,
        integer: bool = False,
    ) -> Grid:
        column, constant = np.full(varies.shape, CONSTANT), np.where(varies, 0.0, otherwise)
        self._columns[0][1:3] += (constant * cost).sum()
        cost, upper, lower = (np.broadcast_to(np.asarray(own), varies.shape)[varies] for own in (cost, upper, lower))
        column[varies] = self.columns(cost, upper, lower, integer)
        self.grids.append(Grid(column, constant))
        return self.grids[-1]

    def require(self, sums: Sums, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, priced: bool = False) -> None:
        """The rows that are `priced` stay rows, however plain, so that they have duals."""
        self._rows.append((sums, np.asarray(lower) - sums.constant, np.asarray(upper) - sums.constant))
        self._priced += [sums] * priced

    def _among_rows(self, chosen: list[Sums]) -> Bools:
        return np.concatenate([np.full(len(sums.constant), sums in chosen) for sums, _, _ in self._rows])

    def rows_of(self, priced: Sums) -> Ints:
        """In the problem last laid out."""
        return np.flatnonzero(self._among_rows([priced])[self._kept])

    @property
    def priced(self) -> Bools:
        """By row of the problem last laid out."""
        return self._among_rows(self._priced)[self._kept]

    def problem(self) -> Problem:
        cost, lower, upper, integer = list[Floats](np.hstack(self._columns))
        matrix = sparse.vstack([sums.matrix(self.width) for sums, _, _ in self._rows], format="csr")
        least, most = (np.concatenate(side) for side in list(zip(*self._rows, strict=True))[1:])
        whole = Problem(cost, matrix, least, most, lower, upper, integer > 0)
        problem, self._kept = simplified(whole, self._among_rows(self._priced))
        return problem


def simplified(problem: Problem, priced: Bools) -> tuple[Problem, Bools]:
    """Rows that hold whatever the columns' values are left out, and those of one column become its bounds.

    The `priced` rows stay. Also returns which rows are kept.
    """
    matrix, least, most = problem.matrix, problem.row_lower, problem.row_upper
    lower, upper = problem.lower.copy(), problem.upper.copy()
    matrix.eliminate_zeros()
    single = (np.diff(matrix.indptr) == 1) & ~priced
    column, weight = (own[matrix.indptr[:-1][single]] for own in (matrix.indices, matrix.data))
    sides = np.sort([least[single] / weight, most[single] / weight], axis=0)
    np.maximum.at(lower, column, sides[0])
    np.minimum.at(upper, column, sides[1])
    lower = np.where((upper < lower) & (lower < upper + _ROUNDING), upper, lower)
    kept = (replace(problem, lower=lower, upper=upper).can_bind(_ROUNDING) & ~single) | priced
    return Problem(problem.cost, matrix[kept], least[kept], most[kept], lower, upper, problem.integer), kept
