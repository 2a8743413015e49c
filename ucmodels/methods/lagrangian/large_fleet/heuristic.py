"""Turns the subproblems' paths into checked schedules, by block coordinate descent and iterated local search."""

from concurrent.futures import Executor
from functools import cached_property

import numpy as np

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.clock import Clock
from ucmodels.dispatch.elastic import imbalance
from ucmodels.dispatch.hourly import offer
from ucmodels.dispatch.watched import Watched
from ucmodels.methods.core.data import Data
from ucmodels.methods.lagrangian import has_stalled
from ucmodels.methods.lagrangian.large_fleet.descent import PROHIBITIVE, Descent
from ucmodels.methods.lagrangian.large_fleet.dual import Dual
from ucmodels.methods.lagrangian.large_fleet.fleet import Requirements
from ucmodels.methods.lagrangian.large_fleet.local_search import IteratedLocalSearch
from ucmodels.methods.lagrangian.large_fleet.overloads import overloads
from ucmodels.progress import progress
from ucmodels.result import Incumbent

PENALTY_WEIGHTS = (1, 2, 4, 10, 100, PROHIBITIVE, PROHIBITIVE)  # of the descent's successive cycles
EXPENSIVE = 3  # a MW that costs this many times its marginal value counts as missing
BATCHES = 24  # of the local search, each ending in a dispatch
BATCH_ITERATIONS = 30
STALLED = 2  # batches
DRAWS = 4  # of them, where each is a new draw
PENALTY = 300  # times the mean marginal value, on a draft's violations


class PrimalHeuristic:
    """`repairs` limits the descents that follow one another, with more capacity required each time."""

    def __init__(self, best: Incumbent, dual: Dual, gap: float, clock: Clock, solver: str, repairs: int) -> None:
        self._best, self._dual, self._gap, self._clock, self._solver = best, dual, gap, clock, solver
        self._descent, self._repairs = Descent(dual), repairs
        self._draft_cost = np.inf
        self.watched = Watched()  # the line limits that its dispatches have needed
        self._start: tuple[Ints, Requirements] | None = None  # of the best schedule, or else of the best draft

    @property
    def done(self) -> bool:
        return self._best.gap <= self._gap or self._clock.expired

    @cached_property
    def _core_data(self) -> Data:
        return Data(self._best.case)

    def from_subproblems(self) -> None:
        self._repaired(self._dual.solutions.paths, self._descent.first_requirements(), PENALTY_WEIGHTS)

    def by_local_search(self, movable: Ints, workers: Executor) -> None:
        """Only the `movable` units take turns. Where lines and ramps spoil most paths, each batch is a new draw."""
        assert self._start
        (paths, required), gaps = self._start, [self._best.gap]
        search = IteratedLocalSearch(self._dual, movable, workers)
        erratic = self._best.schedule is None or (self._dual.congested and len(self._dual.surplus_hours) > 0)
        for _ in progress(range(BATCHES), "Iterated local search"):
            if erratic:  # margins that pile up would ask for more than any schedule has
                required = self._descent.first_requirements()
            paths = search.improved(paths, required, BATCH_ITERATIONS, self._clock)
            paths, required = self._repaired(paths, required, (PROHIBITIVE, PROHIBITIVE))
            gaps.append(self._best.gap)
            if self.done or (len(gaps) > DRAWS if erratic else has_stalled(gaps, self._gap, STALLED)):
                return

    def _repaired(self, paths: Ints, required: Requirements, weights: tuple[float, ...]) -> tuple[Ints, Requirements]:
        """The descent knows no ramps between free hours. The dispatch shows where that made a MW expensive or short."""
        for attempt in range(self._repairs):
            if self._clock.overdue:
                break
            earlier, paths = paths, self._descent.balanced(paths, required, weights)
            if attempt and (paths == earlier).all():
                break
            on, cap = self._dispatched(paths, required)
            if self.done or attempt == self._repairs - 1:
                break
            short, excess = imbalance(self._best.case, on, EXPENSIVE * self._dual.marginal_value, self._clock)
            if short.sum() + excess.sum() < 1e-6 and np.isinf(cap).all():
                break
            required = self._descent.with_margins(required, paths, short, excess)
            required = required._replace(cap=np.minimum(required.cap, cap[:, self._dual.order]))
        return paths, required

    def _dispatched(self, paths: Ints, required: Requirements) -> tuple[Bools, Floats]:
        """The commitment, and the caps that it needs to keep within the lines."""
        best, before, dual = self._best, self._best.objective, self._dual
        on = paths[np.argsort(dual.order)].T > 0
        schedule = offer(best, on, self._solver, self._clock, self.watched)
        cost, cap = 0.0, np.full(on.shape, np.inf)
        if schedule is None and (best.case.network or best.case.reserves or best.case.budgets):
            cost, cap = overloads(self._core_data, on, PENALTY * dual.marginal_value.mean(), self._clock, self.watched)
        if best.objective < before or (best.schedule is None and cost <= self._draft_cost):
            self._start, best.draft, self._draft_cost = (paths, required), on, cost
        return on, cap
