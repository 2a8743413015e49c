"""The master problem of convex-hull pricing, in which each unit runs a mixture of commitments."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.clock import Clock
from ucmodels.dispatch.layout import CONSTANT, simplified
from ucmodels.methods.settlement.market import Market, Subproblem
from ucmodels.solvers.problem import Problem, Rows, Settings, Solution
from ucmodels.solvers.warm import WarmLp

_PRIMAL = 4


class Master(WarmLp):
    """It keeps the columns and rows of `whole` that no unit owns, and speaks of solutions in `whole`'s terms."""

    def __init__(self, whole: Problem, owners: tuple[Ints, Ints], settings: Settings) -> None:
        columns, self._units = owners[0] < 0, np.unique(owners[0][owners[0] >= 0])
        self.whole, self._shared = whole, np.r_[owners[1] < 0, np.ones(len(whole.row_lower) - len(owners[1]), bool)]
        self._to_whole = [sparse.eye_array(len(columns), format="csc")[:, columns]]
        shared, ones = whole.part(columns, self._shared), np.ones(len(self._units))
        weights_add_up = Rows(sparse.csr_array((len(ones), len(shared.cost))), ones, ones)
        super().__init__(shared.with_more(weights_add_up), settings)
        self._places = np.arange(len(shared.row_lower))  # of the shared rows
        self._first_sum = len(self._places)

    def add(self, rows: Rows) -> None:
        self.whole, self._shared = self.whole.with_more(rows), np.r_[self._shared, np.ones(len(rows.lower), bool)]
        self._places = np.r_[self._places, self.highs.getNumRow() + np.arange(len(rows.lower))]
        super().add(rows._replace(matrix=sparse.csr_array(rows.matrix @ sparse.hstack(self._to_whole))))

    def take(self, unit: int, to_whole: sparse.csc_array, at_most_zero: sparse.csr_array) -> None:
        """A commitment, with its own rows. Its columns are its weight, and its dispatch multiplied by that weight."""
        entries, (count, width) = sparse.coo_array(self.whole.matrix[self._shared] @ to_whole), at_most_zero.shape
        rows = np.r_[self._places[entries.row], self._first_sum + np.searchsorted(self._units, unit)]
        new = sparse.csc_array((np.r_[entries.data, 1], (rows, np.r_[entries.col, 0])), (self.highs.getNumRow(), width))
        before, lower = sparse.csr_array((count, self.highs.getNumCol())), np.zeros(width)
        starts, places = new.indptr.astype(np.int32), new.indices.astype(np.int32)
        self.highs.addCols(width, self.whole.cost @ to_whole, lower, lower + np.inf, new.nnz, starts, places, new.data)
        super().add(Rows(sparse.hstack([before, at_most_zero], format="csr"), np.full(count, -np.inf), np.zeros(count)))
        self._to_whole.append(to_whole)

    def solution(self) -> Solution:
        found = super().solution()
        self.highs.setOptionValue("simplex_strategy", _PRIMAL)  # new columns leave this basis feasible
        if found.values is None or found.duals is None:
            return found
        duals = np.zeros(len(self._shared))
        duals[self._shared] = found.duals[self._places]
        return replace(found, values=sparse.hstack(self._to_whole) @ found.values, duals=duals)


class Committer(Subproblem):
    """A unit, which gives the master each new commitment that it comes by."""

    def __init__(self, market: Market, g: int, owners: tuple[Ints, Ints], master: Master, clock: Clock) -> None:
        super().__init__(market.problem, owners[0] == g, owners[1] == g, clock)
        self._market, self._master, self.number, self._known = market, master, g, set[bytes]()
        self._step = np.full(len(self.columns), -1)  # of each column of the dispatch
        for grid in (*market.units.segments, market.units.reserve, market.units.reserve_down):
            steps = np.flatnonzero(grid.column[:, g] != CONSTANT)
            self._step[np.searchsorted(self.columns, grid.column[steps, g])] = steps
        self._free = market.free[:, g]
        self._on = np.searchsorted(self.columns, market.on.column[self._free, g])

    def learn(self, values: Floats) -> bool:
        """Whether the solution's commitment is new."""
        on = self._market.on.constant[:, self.number] > 0
        on[self._free] = values[self._on] > 0.5
        if on.tobytes() in self._known:
            return False
        own, moves = self.problem, np.flatnonzero((self._step >= 0) & on[self._step])
        fixed = np.where(own.integer, values.round(), values) * (self._step < 0)
        used, matrix = own.matrix @ fixed, own.matrix[:, moves]
        limits = own.row_lower - used, own.row_upper - used, own.lower[moves], own.upper[moves]
        lp, _ = simplified(Problem(own.cost[moves], matrix, *limits, own.integer[moves]), np.zeros(len(used), bool))
        unit = sparse.eye_array(len(moves))
        rows = sparse.vstack([lp.matrix, -lp.matrix, unit, -unit], format="csr")
        most = np.r_[lp.row_upper, -lp.row_lower, lp.upper, np.where(lp.lower > 0, -lp.lower, np.inf)]
        stated = np.isfinite(most) & (np.diff(rows.indptr) > 0)
        held = np.flatnonzero(fixed)
        cells = self.columns[np.r_[held, moves]], np.r_[0 * held, 1 + np.arange(len(moves))]
        shape = len(self._market.problem.cost), 1 + len(moves)
        self._known.add(on.tobytes())
        self._master.take(
            self.number,
            sparse.csc_array((np.r_[fixed[held], np.ones(len(moves))], cells), shape),
            sparse.hstack([sparse.csr_array(-most[stated, None]), rows[stated]], format="csr"),
        )
        return True

    def try_out(self, on: Bools) -> None:
        """Learn the commitment, if the unit can keep it."""
        self.lp.bound(self._on, fixed := 1.0 * on[self._free], fixed)
        if (values := self.lp.solve()) is not None:
            self.learn(values)
        self.lp.bound(self._on, self.problem.lower[self._on], self.problem.upper[self._on])
