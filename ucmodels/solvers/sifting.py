"""An LP of which the solver sees only the columns that have been needed, which is known as sifting.

A national grid can shed load at thousands of buses and overload thousands of lines. Nearly all of that stays at 0.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.solvers.problem import Problem, Rows, Settings, Solution
from ucmodels.solvers.warm import WarmLp

_WORTH_ADDING = -1e-7  # a reduced cost


def _of_columns(problem: Problem, kept: Ints) -> Problem:
    own = {name: getattr(problem, name)[kept] for name in ("cost", "lower", "upper", "integer")}
    return replace(problem, matrix=problem.matrix[:, kept], names=None, **own)


class SiftedLp(WarmLp):
    """It has the whole problem's optimum and duals.

    A column that is `seldom` used enters when its reduced cost is negative, and one in no row when a row names it.
    The former also enter if there is no solution without them, unless they are known to be `needless` for that.
    """

    def __init__(self, problem: Problem, settings: Settings, seldom: Bools, needless: bool) -> None:
        self._whole = replace(problem, lower=problem.lower.copy(), upper=problem.upper.copy())
        self._seldom, self._needless = np.flatnonzero(seldom & (problem.lower == 0)), needless
        self._of_seldom = problem.matrix[:, self._seldom]
        self.left_out: Bools = (problem.lower == 0) & (problem.cost >= 0)
        self.left_out[problem.matrix.indices] = False
        self.left_out[self._seldom] = True
        self._entered = np.flatnonzero(~self.left_out)
        super().__init__(_of_columns(problem, self._entered), settings)

    def _enter(self, columns: Ints) -> None:
        entries = np.isin(self._seldom, columns)
        others = np.setdiff1d(columns, self._seldom)
        empty = sparse.csc_array((self._of_seldom.shape[0], len(others)))
        matrix = sparse.hstack([self._of_seldom[:, entries], empty], format="csc")
        new, whole = np.r_[self._seldom[entries], others], self._whole
        pattern = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self.highs.addCols(
            len(new), whole.cost[new], whole.lower[new], whole.upper[new], matrix.nnz, *pattern, matrix.data
        )
        self._entered, self.left_out[new] = np.r_[self._entered, new], False

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._whole.lower[columns], self._whole.upper[columns] = lower, upper
        if len(forced := columns[self.left_out[columns] & (lower != 0)]):
            self._enter(forced)
        place = np.zeros(len(self.left_out), int)
        place[self._entered] = np.arange(len(self._entered))
        seen = ~self.left_out[columns]
        super().bound(place[columns[seen]], lower[seen], upper[seen])

    def add(self, rows: Rows) -> None:
        named = np.setdiff1d(np.unique(rows.matrix.indices), self._seldom, assume_unique=True)
        self._enter(named[self.left_out[named]])
        self._of_seldom = sparse.vstack([self._of_seldom, rows.matrix[:, self._seldom]], format="csr")
        super().add(rows._replace(matrix=rows.matrix[:, self._entered]))

    def _wanted(self, found: Solution) -> Ints:
        waiting = self.left_out[self._seldom]
        if found.duals is None:
            return self._seldom[waiting & (found.status == "infeasible" and not self._needless)]
        return self._seldom[waiting & (self._whole.cost[self._seldom] - found.duals @ self._of_seldom < _WORTH_ADDING)]

    def solution(self) -> Solution:
        while len(wanted := self._wanted(found := super().solution())):
            self._enter(wanted)
        if found.values is None:
            return found
        values = np.zeros(len(self.left_out))
        values[self._entered] = found.values
        return replace(found, values=values)
