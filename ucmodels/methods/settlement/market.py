"""The whole problem with every commitment free, and each unit's own part of it."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ucmodels.case import Case, Unit
from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.clock import Clock, OutOfTimeError
from ucmodels.dispatch.layout import CONSTANT
from ucmodels.errors import InputError, TooLargeError
from ucmodels.formulations.start_types import falling
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.problem import Core
from ucmodels.solvers import highs
from ucmodels.solvers.problem import Problem, Settings, Solution, unheard
from ucmodels.solvers.warm import WarmLp

CHORDS = 20  # that stand for a quadratic cost
_COOLED = 1e-7  # a start within this share of the cold cost counts as cold
_MOST_COLUMNS = 4_000_000
_WHOLE = 1e-6


def _in_chords(unit: Unit) -> Unit:
    if not (curvature := unit.quadratic_cost):
        return unit
    corners = np.linspace(unit.p_min, unit.p_max, CHORDS + 1)
    slopes = curvature * (corners[:-1] + corners[1:])

    def plus(cost: float | tuple[float, ...], more: float) -> float | tuple[float, ...]:
        return tuple(own + more for own in cost) if isinstance(cost, tuple) else cost + more

    changes = {
        "quadratic_cost": 0,
        "marginal_cost": plus(unit.marginal_cost, slopes[0]),
        "no_load_cost": plus(unit.no_load_cost, -curvature * corners[0] * corners[1]),
        "cost_steps": tuple(zip(corners[1:-1], unit.first_slope + slopes[1:], strict=True)),
    }
    return unit.model_copy(update=changes)


class Market(Core):
    """Of a case that is `per_step`. Only the priced rows, and the lines, join one plant to another."""

    prices_all = True

    def __init__(self, case: Case) -> None:
        for unit in case.units:
            if reason := falling(unit.startup):
                raise InputError(f"unit {unit.name!r}: {reason}")
        data = Data(case.model_copy(update={"units": tuple(map(_in_chords, case.units))}), _COOLED)
        if (columns := case.steps * int((data.cooling_hours + 5 + len(data.slope)).sum())) > _MOST_COLUMNS:
            raise TooLargeError(f"the problem would have {columns:,} variables. Take a shorter horizon")
        super().__init__(data, np.zeros(data.shape, dtype=bool), np.ones(data.shape, dtype=bool))
        self.joining = self._layout.priced

    def _strengthen(self) -> None:
        """Those rows would join the units, and have no price."""

    def owners(self) -> tuple[Ints, Ints]:
        """The number of the unit that each column, and each row, belongs to, or else -1."""
        from scipy.sparse.csgraph import connected_components

        own_rows = sparse.diags_array(1.0 * ~self.joining) @ self.problem.matrix
        count, part = connected_components(sparse.block_array([[None, own_rows.T], [own_rows, None]]), directed=False)
        owner = np.full(count, -1)
        for grid in (self.on, self.start, self.stop, *self.units.segments, self.units.reserve, self.units.reserve_down):
            t, g = np.nonzero(grid.column != CONSTANT)
            owner[part[grid.column[t, g]]] = g
        return owner[part[: own_rows.shape[1]]], owner[part[own_rows.shape[1] :]]


class Subproblem:
    """Some columns and rows of a problem, to be solved at one cost after another."""

    def __init__(self, whole: Problem, columns: Bools, rows: Bools, clock: Clock) -> None:
        self.columns, self.problem = np.flatnonzero(columns), whole.part(columns, rows)
        self._settings = Settings(clock=clock, threads=1, report=unheard)
        self.lp = WarmLp(self.problem, self._settings)

    def cheapest(self, cost: Floats) -> Solution:
        """The LP is tight enough that branch and bound is seldom needed."""
        self.lp.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        found = self.lp.solution()
        if (
            found.values is not None
            and (abs(found.values - found.values.round()) * self.problem.integer > _WHOLE).any()
        ):
            found = highs.solve(replace(self.problem, cost=cost), self._settings)
        if found.status == "time_limit":
            raise OutOfTimeError
        assert math.isfinite(found.objective), "the plant's own schedule is a solution"
        return found
