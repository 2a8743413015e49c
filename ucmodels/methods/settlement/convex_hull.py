"""Convex-hull prices: the multipliers of the system's rows that maximise the Lagrangian dual.

They are found by column generation. The master problem lets each unit run a mixture of commitments, each with a
dispatch of its own, so its value lies above the dual's optimum. At any multipliers, the units' best schedules give a
value below it, and new commitments for the master. The search ends when the two meet.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.steps import per_step
from ucmodels.clock import Clock, OutOfTimeError
from ucmodels.dispatch.lines import LazyLines
from ucmodels.dispatch.prices import Duals
from ucmodels.errors import InputError
from ucmodels.methods.settlement.market import Market, Subproblem
from ucmodels.methods.settlement.master import Committer, Master
from ucmodels.progress import progress
from ucmodels.solvers.problem import Problem, Settings, Solution, unheard

_CLOSED = 1e-7  # of the cost
_SMOOTHING = (0.8, 0.4, 0.0)  # the weight of the best multipliers so far against the master's, which swing widely
_MOST_ROUNDINGS = 12


class Hull(NamedTuple):
    """`bound` is the dual function at these multipliers, and its maximum is at most `shortfall` higher."""

    duals: Duals
    bound: float
    shortfall: float


class _Multipliers(NamedTuple):
    """The Lagrangian is `cost @ x + constant`."""

    cost: Floats
    constant: float
    duals: Duals

    def towards(self, other: "_Multipliers", weight: float) -> "_Multipliers":
        duals = Duals._make(own + weight * (theirs - own) for own, theirs in zip(self.duals, other.duals, strict=True))
        return _Multipliers(
            self.cost + weight * (other.cost - self.cost),
            self.constant + weight * (other.constant - self.constant),
            duals,
        )


def _roundings(market: Market, values: Floats, g: int) -> list[Bools]:
    """Commitments of which the relaxation's is a mixture.

    For some threshold, the unit starts, or stops, whenever its running sum of starts, or stops, passes that threshold
    plus a whole number. Each such commitment keeps the minimum times.
    """
    started = market.data.initially_on[g] + market.start.at(values)[:, g].cumsum()
    stopped = market.stop.at(values)[:, g].cumsum()
    edges = np.unique(np.r_[0, started % 1, stopped % 1, 1].round(5))
    widest = np.argsort(-np.diff(edges), kind="stable")[:_MOST_ROUNDINGS]
    return [np.floor(started - level) > np.floor(stopped - level) for level in (edges[widest] + edges[widest + 1]) / 2]


class _Search(LazyLines):
    """It begins with the LP relaxation, whose duals are close to the answer and often are the answer."""

    def __init__(self, market: Market, clock: Clock) -> None:
        super().__init__(market, None, Settings(clock=clock, threads=1, report=unheard))
        self._market, owners = market, market.owners()
        relaxed = self._finished(self.afresh("highs", Problem.relaxed))
        assert relaxed.values is not None
        self._relaxed = relaxed.values
        self._warm = self._master = Master(self._problem(), owners, self.settings)
        self._units = [Committer(market, g, owners, self._master, clock) for g in np.unique(owners[0]) if g >= 0]
        self._rest = Subproblem(market.problem, owners[0] < 0, (owners[1] < 0) & ~market.joining, clock)
        self.best, self.lower, self.upper = self._multipliers(relaxed), relaxed.objective, math.inf

    def run(self, on: Bools) -> None:
        """`on` is any commitment that serves the system."""
        for unit in self._units:
            for commitment in (on[:, unit.number], *_roundings(self._market, self._relaxed, unit.number)):
                unit.try_out(commitment)
        self._price(self.best)
        with progress(None, "Convex-hull prices") as bar:
            while not self._closed():
                master = self._finished(self.relaxation())
                self.upper, proposed = master.objective, self._multipliers(master)
                if not any(self._closed() or self._price(proposed.towards(self.best, own)) for own in _SMOOTHING):
                    self.upper = self.lower  # the master has each unit's best commitment at its own duals
                bar.update()

    def _closed(self) -> bool:
        return self.upper - self.lower <= _CLOSED * (abs(self.lower) + 100)

    @staticmethod
    def _finished(found: Solution) -> Solution:
        if found.status == "time_limit":
            raise OutOfTimeError
        if found.duals is None:
            raise InputError("the solver found no duals")
        return found

    def _multipliers(self, found: Solution) -> _Multipliers:
        assert found.duals is not None
        whole, joining = self._master.whole, self._market.joining
        side = np.where(found.duals > 0, whole.row_lower, whole.row_upper)
        duals = found.duals * (np.r_[joining, np.ones(len(side) - len(joining), bool)] & np.isfinite(side))
        return _Multipliers(
            whole.cost - duals @ whole.matrix, duals @ np.where(duals, side, 0), Duals.read(self, duals)
        )

    def _price(self, multipliers: _Multipliers) -> bool:
        """Evaluates the dual function. Returns whether that led to a new commitment."""
        value, is_new = multipliers.constant + self._rest.cheapest(multipliers.cost[self._rest.columns]).bound, False
        for unit in self._units:
            found = unit.cheapest(multipliers.cost[unit.columns])
            assert found.values is not None
            value, is_new = value + found.bound, unit.learn(found.values) or is_new
        if value > self.lower:
            self.best, self.lower = multipliers, value
        return is_new


def convex_hull(case: Case, on: Bools, cost: float, clock: Clock) -> Hull:
    """From a schedule's commitment and cost. When the clock expires, the best multipliers so far are returned."""
    try:
        search = _Search(Market(per_step(case)), clock)
    except InputError as why:
        raise type(why)(f"there are no convex-hull prices: {why}") from None
    except OutOfTimeError:
        raise InputError("the time ran out before any convex-hull prices were found") from None
    with suppress(OutOfTimeError):
        search.run(on)
    return Hull(search.best.duals, search.lower, max(0, min(search.upper, cost) - search.lower))
