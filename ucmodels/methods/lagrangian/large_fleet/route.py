"""The fast path for large fleets: Lagrangian relaxation for the bound, and ever costlier searches for a schedule.

With many units, none matters much to the system, so the duality gap is small. The subproblems' solutions don't quite
meet demand, and block coordinate descent repairs them. Local search, a dive and core problems then lower the cost.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ucmodels.clock import Clock
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.exact import BranchAndBound
from ucmodels.methods.core.neighbourhoods import Guide
from ucmodels.methods.lagrangian import EASY_MIP
from ucmodels.methods.lagrangian.jit import WARM_UP_CASE, announce_compiling, compiling_beside, thread_count
from ucmodels.methods.lagrangian.large_fleet import probing
from ucmodels.methods.lagrangian.large_fleet.descent import Descent
from ucmodels.methods.lagrangian.large_fleet.dual import Dual
from ucmodels.methods.lagrangian.large_fleet.heuristic import PrimalHeuristic
from ucmodels.methods.lagrangian.large_fleet.subproblems import solve_subproblems
from ucmodels.methods.lns import BRIEFLY, NeighbourhoodSearch
from ucmodels.progress import progress
from ucmodels.result import Incumbent


class Round(NamedTuple):
    """Subgradient steps."""

    steps: int
    first_size: float  # of a step, as a share of the multiplier
    last_size: float
    imbalance: float = 0.05  # the share of the mean demand that takes a step of that size


FIRST = Round(steps=150, first_size=0.1, last_size=0.004)
WIDE = Round(steps=400, first_size=0.2, last_size=0.002)  # where the first hasn't settled
SETTLING = Round(steps=120, first_size=0.004, last_size=0.001)  # where it has
FINE = Round(steps=500, first_size=0.15, last_size=0.0015, imbalance=0.25)
MANY_SLOW_UNITS = 200  # with so many ramps, which it can't see, the descent is of little use
MUCH_DOUBT = 0.1  # the share of unit-hours in doubt beyond which a dive is slow, and seldom ends in a schedule
MOVABLE = 0.1  # the firmness up to which a unit takes part in the local search
LOOSE_GAP = 0.005
LONGEST_EXACT = 200  # hours, for a core in which all may be free. The fixing's work grows with their square.
MOST_MATCHES = 500_000  # of a stop with a start, in such a core


def _fits_whole(data: Data) -> bool:
    hours = data.shape[0]
    return hours <= LONGEST_EXACT and hours * int(data.cooling_hours.sum()) / 2 <= MOST_MATCHES


class _NoPathError(Exception):
    """Some unit or storage can't keep its own rules, whatever the others do."""


class _Route:
    def __init__(self, best: Incumbent, gap: float, clock: Clock, workers: Executor, threads: int, solver: str) -> None:
        self.best, self.gap, self.clock, self.workers = best, gap, clock, workers
        self.dual = Dual(best.case, workers, threads)
        self.slow = sum(min(unit.ramp_up, unit.ramp_down) < unit.span for unit in best.case.units) > MANY_SLOW_UNITS
        self.easy = self.dual.mean_on.size <= EASY_MIP
        # Storage and zones make a step several times as expensive, so that a loose gap is sooner met by the schedule.
        self.thrifty, self.settled = gap >= LOOSE_GAP and bool(best.case.storage or best.case.reserves), False
        self.secure = bool(best.case.network and best.case.network.contingencies)
        repairs = 2 if self.slow else 3 if best.case.network else 8
        self.heuristic = PrimalHeuristic(best, self.dual, gap, clock, solver, repairs)

    def ascend(self, plan: Round) -> float:
        """Returns the share by which the bound rose over the last third of the steps."""
        bounds, ascent = [], self.clock.share(0.4 if self.best.draft is None else 1)  # the first draft needs time too
        for size in progress(np.geomspace(plan.first_size, plan.last_size, plan.steps), "Subgradient steps"):
            if (bound := self.dual.step(size, plan.imbalance)) == math.inf:
                raise _NoPathError
            self.best.raise_bound(bound)
            bounds.append(self.best.bound)
            if self.heuristic.done or ascent.expired:
                break
        return (bounds[-1] - bounds[2 * len(bounds) // 3]) / (abs(bounds[-1]) + 1)

    def descend(self) -> None:
        best, heuristic = self.best, self.heuristic
        self.settled = settled = self.ascend(FIRST) < max(1e-4, self.gap / 3 * self.thrifty)
        enough = self.easy or (settled and self.thrifty)
        if best.gap > self.gap and (enough or self.clock.expired or not self.dual.congested):
            heuristic.from_subproblems()
        if heuristic.done or self.easy:
            return
        self.ascend(SETTLING if settled else WIDE)
        if best.gap > self.gap and (best.draft is None or not (settled or self.slow)):
            heuristic.from_subproblems()

    def search(self, data: Data, guide: Guide) -> NeighbourhoodSearch:
        best, heuristic = self.best, self.heuristic
        relaxes = self.secure and self.dual.congested and _fits_whole(data)
        doubtful = bool((guide.firmness == 0).mean() > MUCH_DOUBT)
        if not (self.slow or relaxes) and (doubtful or not self.dual.congested):
            movable = np.flatnonzero((guide.firmness.min(axis=0)[self.dual.order] <= MOVABLE) | doubtful)
            if doubtful:
                self.ascend(FINE)
            heuristic.by_local_search(movable, self.workers)
        search = NeighbourhoodSearch(best, data, guide, self.gap, self.clock)
        if self.secure:
            search.watched |= heuristic.watched
        if search.done or not search.start():
            return search
        search.cross_with_plan()
        if search.done:
            return search
        if relaxes:
            search.round_relaxation()
        elif not doubtful and (self.slow or self.dual.congested or best.schedule is None):
            search.dive()
        postponed = relaxes or (self.settled and self.thrifty)
        if self.thrifty and not postponed:
            search.until_stalled(self.workers, BRIEFLY)
        if not (search.done or doubtful or postponed):
            self.ascend(FINE)
        # Where the whole fits into a core, the search goes on beside branch and bound.
        search.until_stalled(self.workers, BRIEFLY if relaxes else 1 if _fits_whole(data) else 3)
        if postponed and not (search.done or doubtful):
            self.ascend(FINE)
        return search


def _warm_up_descent() -> None:
    dual = Dual(WARM_UP_CASE, ThreadPoolExecutor(1), 1)
    Descent(dual).balanced(dual.solutions.paths, dual.required, (1,))


def solve(
    best: Incumbent, gap: float, clock: Clock, threads: int | None, solver: str
) -> Callable[[], BranchAndBound] | None:
    """Improve `best` until the gap is met, the clock expires or the searches stall.

    Returns what can go on from there, if anything.
    """
    threads = min(thread_count(threads), len(best.case.units))
    with ThreadPoolExecutor(threads) as workers:
        with clock.paused(), compiling_beside(_warm_up_descent, "_cycle", threads):
            Dual(WARM_UP_CASE, workers, 1).step(0)
            announce_compiling(solve_subproblems)
        route = _Route(best, gap, clock, workers, threads, solver)
        try:
            route.descend()
        except _NoPathError:
            best.rule_out("a unit or a storage can't keep its own limits")
            return None
        if route.heuristic.done or route.easy:
            return None
        search = route.search(Data(best.case, gap / 100), probing.guide(route.dual, clock))
        if search.done or not _fits_whole(search.data):
            return None
        cutoff = best.objective - 0.999 * gap * abs(best.objective) if best.schedule else math.inf
        on, free = probing.undecided(route.dual, cutoff, clock)
    return lambda: BranchAndBound(search, on, free, cutoff)
