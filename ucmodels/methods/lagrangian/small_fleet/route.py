"""The fast path for small fleets: subgradient steps and then branching for the bound, and beam search for schedules."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ucmodels.case.arrays import Arrays
from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.clock import Clock
from ucmodels.dispatch.elastic import imbalance
from ucmodels.dispatch.hourly import data_of, offer
from ucmodels.methods.core import neighbourhoods
from ucmodels.methods.core.data import Data
from ucmodels.methods.lagrangian import EASY_MIP, has_stalled
from ucmodels.methods.lagrangian.crossover import accept_intervals
from ucmodels.methods.lagrangian.graph import OFF
from ucmodels.methods.lagrangian.jit import WARM_UP_CASE, announce_compiling, compiling_beside, thread_count
from ucmodels.methods.lagrangian.small_fleet.beam import Guide, beam_search
from ucmodels.methods.lagrangian.small_fleet.blocks import blocks, cuts
from ucmodels.methods.lagrangian.small_fleet.branching import BranchAndBound
from ucmodels.methods.lagrangian.small_fleet.dual import Dual
from ucmodels.methods.lagrangian.small_fleet.hour_subproblem import solve_hours
from ucmodels.methods.lagrangian.small_fleet.storage import StoragePrices
from ucmodels.methods.lagrangian.small_fleet.system import System, in_merit_order
from ucmodels.methods.lns import BRIEFLY, NeighbourhoodSearch
from ucmodels.progress import progress
from ucmodels.result import Incumbent


class Round(NamedTuple):
    steps: int
    first_size: float  # of a step, as a share of the unit's hourly cost at full load
    last_size: float
    beam_width: int
    block_days: int = 0  # with storage, the longest of the blocks of hours that follow


QUICK_ROUND = Round(steps=200, first_size=0.3, last_size=0.01, beam_width=20)  # often enough for a gap of 1%
ROUNDS = (
    Round(steps=600, first_size=0.2, last_size=0.002, beam_width=60, block_days=1),
    Round(steps=1200, first_size=0.03, last_size=0.001, beam_width=60, block_days=2),
)
STEPS_PER_EVALUATION = 10
STORAGE_STEPS = 2  # for each evaluation
STORAGE_FREEDOM = (0.1, 0.03, 0.0)  # in successive beam searches
REPAIRS = 12
LONGEST_IN_BLOCKS = 400  # hours, for the LP relaxation that prices the cuts between blocks
STALLED = 8  # sweeps of branching that together close less than a tenth of the way to the gap end the search


def solve(best: Incumbent, gap: float, clock: Clock, threads: int | None, solver: str) -> None:
    """Improve `best` until the gap is met, the clock expires or the search stalls."""
    threads = thread_count(threads)
    with clock.paused():
        _load_kernels(threads)
    case = best.case
    order, system, graph = in_merit_order(data_of(case).arrays)
    storage = StoragePrices(data_of(case), system) if case.storage else None
    rounds = (QUICK_ROUND, *ROUNDS) if gap >= 0.01 else ROUNDS
    with ThreadPoolExecutor(threads) as workers:
        dual = Dual(storage.system if storage else system, graph, workers, threads)
        bound = dual.evaluate() + (storage.value if storage else 0)
        for hour in np.flatnonzero(np.isinf(dual.hour_optima)):
            best.rule_out(
                f"hour {hour + 1}: no set of units that can run then meets {case.demand[hour]:g} MW and its reserve"
            )
            return
        if math.isinf(bound):
            best.rule_out("a unit or a storage can't keep its own limits")
            return
        best.raise_bound(bound)
        if storage:
            with clock.paused():  # it takes no time but to compile
                dual.reprice(storage.system)
        heuristic = _PrimalHeuristic(best, order, dual, storage, gap, clock, solver)
        for plan in rounds:
            sizes = np.geomspace(plan.first_size, plan.last_size, plan.steps)
            ascent = clock.share(0.4 if best.schedule is None else 1)  # the first schedule needs time too
            for steps in progress(sizes.reshape(-1, STEPS_PER_EVALUATION), "Subgradient steps"):
                if heuristic.done or ascent.expired:
                    break
                best.raise_bound(_ascend_with(storage, dual, steps) if storage else dual.ascend(steps))
            if best.gap > gap:
                heuristic.search((QUICK_ROUND if ascent.expired else plan).beam_width)
            if storage and best.schedule and not heuristic.done and plan != QUICK_ROUND:
                heuristic.search_neighbourhoods(workers, plan.block_days * (case.hours <= LONGEST_IN_BLOCKS))
            if heuristic.done or (plan == ROUNDS[0] and case.hours * len(order) <= EASY_MIP):
                return
        trees, gaps = [BranchAndBound(block) for block in blocks(dual, cuts(dual))], [best.gap]
        for _ in progress(count(), "Branch and bound on the dual"):
            list(workers.map(lambda tree: tree.branch(clock), trees))
            if math.isinf(bound := sum(tree.bound for tree in trees)):
                return  # the case is infeasible, and the model will say why
            best.raise_bound(bound + (storage.value if storage else 0))
            if not heuristic.done:
                dual.adopt([tree.most_promising for tree in trees])
                heuristic.search(ROUNDS[-1].beam_width)
            gaps.append(best.gap)
            if heuristic.done or has_stalled(gaps, gap, STALLED) or all(tree.finished for tree in trees):
                return


def _ascend_with(storage: StoragePrices, dual: Dual, sizes: Floats) -> float:
    bounds = []
    for some in np.split(sizes, STORAGE_STEPS):
        storage.step(dual, some[0])
        bounds.append(dual.ascend(some) + storage.value)
    return max(bounds)


class _PrimalHeuristic:
    """Each beam search's schedule is crossed with the best so far."""

    def __init__(
        self,
        best: Incumbent,
        order: Ints,
        dual: Dual,
        storage: StoragePrices | None,
        gap: float,
        clock: Clock,
        solver: str,
    ) -> None:
        self._best, self._order, self._dual, self._storage = best, order, dual, storage
        self._gap, self._clock, self._solver = gap, clock, solver
        self._cheapest: tuple[Ints, Floats] | None = None  # `modes[t, g]`, and each hour's cost

    @property
    def done(self) -> bool:
        return self._best.gap <= self._gap or self._clock.expired

    def _give_up(self) -> bool:
        """The first schedule is sought for a moment after the clock expires, so that a short limit returns one."""
        return self._clock.overdue if self._best.schedule is None else self._clock.expired

    def search(self, width: int) -> None:
        """Storage is held near the dual's plan for it, and then ever nearer to what the best schedule has it do."""
        if not (storage := self._storage):
            self._search(self._dual.system, width)
            return
        for turn, freedom in enumerate(STORAGE_FREEDOM):
            known = self._best.schedule
            output = (known.tables["discharge"] - known.tables["charge"]).to_numpy() if turn and known else storage.plan
            if not (turn and self.done):
                self._search(storage.held_to(output, freedom), width)

    @cached_property
    def _neighbourhoods(self) -> NeighbourhoodSearch:
        mean_on = self._dual.mean_on[np.argsort(self._order)].T
        guide = neighbourhoods.Guide(mean_on, abs(2 * mean_on - 1), 0 * mean_on, 0 * mean_on[:, 0])
        return NeighbourhoodSearch(self._best, Data(self._best.case, self._gap / 100), guide, self._gap, self._clock)

    def search_neighbourhoods(self, workers: Executor, block_days: int) -> None:
        """The beam can't move energy in time. A core problem changes the commitment and the storage's use together."""
        (search := self._neighbourhoods).start()
        if block_days:
            search.piece_together(workers, block_days)
        search.until_stalled(workers, BRIEFLY if block_days == 1 else 1)

    def _search(self, system: System, width: int) -> None:
        dual = self._dual
        for _ in range(REPAIRS):
            if (modes := beam_search(system, dual.graph, _guide(dual), width, self._give_up)) is None:
                return
            earlier = self._cheapest
            if (costs := self._dispatched(modes)) is not None:
                if earlier and not self.done:
                    self._cross(earlier, modes, costs)
                return
            missed = imbalance(self._best.case, self._commitment(modes), clock=self._clock.overtime())
            system = _with_margins(system, modes, *missed)

    def _commitment(self, modes: Ints) -> Bools:
        return modes[:, np.argsort(self._order)] != OFF

    def _dispatched(self, modes: Ints) -> Floats | None:
        """Offers the schedule, and returns each hour's cost without starts and stops."""
        best, on = self._best, self._commitment(modes)
        before = best.objective
        if (schedule := offer(best, on, self._solver, self._clock)) is None:
            return None
        arrays = data_of(best.case).arrays
        costs = (arrays.no_load_cost * on + arrays.marginal_cost * schedule.power.to_numpy()).sum(axis=1)
        if best.objective < before:
            self._cheapest = modes, costs
        return costs

    def _cross(self, earlier: tuple[Ints, Floats], modes: Ints, costs: Floats) -> None:
        with self._clock.paused():  # it takes no time but to compile
            accept_intervals(self._dual.graph, crossed := earlier[0].T.copy(), modes.T.copy(), costs - earlier[1])
        if (modes != crossed.T).any() and (earlier[0] != crossed.T).any():
            self._dispatched(crossed.T)


def _guide(dual: Dual) -> Guide:
    return Guide(dual.multipliers, dual.to_go, dual.hour_optima)


def _with_margins(system: System, modes: Ints, short: Floats, excess: Floats) -> System:
    """Where ramps left an hour short or over, ask for that much more capacity, or less minimum output."""
    capacity, minimum = (
        np.take_along_axis(own, modes[..., None], 2).sum(axis=(1, 2)) for own in (system.capacity, system.minimum)
    )
    most, flexible = (system.capacity * system.allowed).max(axis=2).sum(axis=1), system.flexible.sum(axis=1)
    reserve = np.minimum(capacity + short, most) - np.maximum(
        system.demand - flexible, minimum - (system.flexible * system.holds_reserve).sum(axis=1)
    )
    ceiling = np.maximum(0, minimum - excess)
    return system._replace(
        reserve=np.where(short > 1e-6, np.maximum(system.reserve, reserve), system.reserve),
        ceiling=np.where((excess > 1e-6) & (ceiling > 0), ceiling, system.ceiling),
    )


def _warm_up_dual() -> Dual:
    _, system, graph = in_merit_order(Arrays(WARM_UP_CASE))
    return Dual(system, graph, ThreadPoolExecutor(1), 1)


def _warm_up_beam() -> None:
    dual = _warm_up_dual()
    beam_search(dual.system, dual.graph, _guide(dual), 1, lambda: False)


def _load_kernels(threads: int) -> None:
    """Compile the kernels, or read them from the cache."""
    if not solve_hours.signatures:  # type: ignore[attr-defined]
        with compiling_beside(_warm_up_beam, "_advance", threads):
            (dual := _warm_up_dual()).evaluate()
            announce_compiling(solve_hours)
            dual.ascend(np.ones(1))
