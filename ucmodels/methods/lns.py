"""Large-neighbourhood search: core problems, one after another, repair a commitment and lower its cost.

Each works on a window of hours with the rest fixed, so that its size doesn't grow with the horizon. They are solved two
at a time however many threads there are, and under a node limit, so that a search always takes the same course.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from itertools import count, cycle, islice
from typing import Any, NamedTuple

import numpy as np

from ucmodels.case.frozen import Bools, Floats
from ucmodels.clock import Clock
from ucmodels.dispatch.hourly import offer
from ucmodels.dispatch.operation import Window
from ucmodels.dispatch.watched import Watched
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.neighbourhoods import (
    LONG_SHAPES,
    SHAPES,
    Chooser,
    Guide,
    Neighbourhood,
    Shape,
    differing,
    far_from_margin,
    least_firm,
    widened,
)
from ucmodels.methods.core.problem import Core
from ucmodels.methods.core.solving import FRACTIONAL, CoreSolver
from ucmodels.methods.core.time_blocks import solve_in_blocks
from ucmodels.methods.lagrangian import has_stalled
from ucmodels.progress import progress
from ucmodels.result import Incumbent
from ucmodels.solvers.problem import Settings, Solution, unheard

_PENALTY = 300  # times the mean cost of a MWh, at first; relieving a line by 1 MW can take hundreds from distant units
_DIVE_HOURS = 96
_DIVE_SIZE = 8  # unit-hours for each hour
_RELAXING = 0.7  # the most of the remaining time that the whole LP may take
_GROWTH, _MOST_GROWTH = 0.1, 1.5  # of a neighbourhood, with each failure to mend a violation
_NEAR_WITH_STORAGE = 1.5  # times the gap: the dispatch saves more, as no window pins the levels there
_DAY = 24
_SEAM = 2  # hours on either side of a cut between blocks
_STALLED = 8  # steps, for each two days
BRIEFLY = 0.25  # of that patience, where something else is still to be tried
_BEFORE_LONG_ON_LINES = 0.625  # of it: each overload repeats a long search. With storage, waiting doesn't pay.


class _Move(NamedTuple):
    """A core problem's solution, and what it saves."""

    solver: CoreSolver
    values: Floats
    gain: float


class NeighbourhoodSearch:
    """It moves a commitment `on`, whose dispatch may still leave a `violation` of so many MW in each hour."""

    def __init__(self, best: Incumbent, data: Data, guide: Guide, gap: float, clock: Clock) -> None:
        self.best, self.data, self.gap, self.clock = best, data, gap, clock
        self._scale = max(abs(best.bound), 1)
        self._penalty = _PENALTY * self._scale / max(data.demand.sum(), 1)
        self._settings = Settings(clock=clock, threads=1, report=unheard)
        self._shapes, self._first_hours = cycle(SHAPES), cycle(range(0, data.shape[0], 2 * _DAY))
        self.watched = Watched()
        self.on, self._by_hour = np.zeros(data.shape, dtype=bool), np.zeros(data.shape[0])
        self._overruns: dict[int, float] = {}
        self._state = Window.whole(data)
        self._follow(guide)
        self._failures = 0  # steps in a row that left a violation much as it was
        self.cost = np.inf  # with penalties
        self._distances: list[float] = []  # before each step since the last long one
        self._long_shapes, self._cost_at_long_step = cycle(LONG_SHAPES), np.inf

    def _follow(self, guide: Guide) -> None:
        self._guide, self._chooser = guide, Chooser(self.data, guide)
        self._state = self._state._replace(held=far_from_margin(self.data, guide))

    def heed(self, clock: Clock) -> None:
        """From now on, a core problem also ends when this clock expires."""
        self._settings = replace(self._settings, clock=clock)

    @property
    def done(self) -> bool:
        return self.best.gap <= self.gap or self.clock.expired

    @property
    def violation(self) -> Floats:
        """A budget's overrun is spread over its hours."""
        total = self._by_hour.copy()
        for budget, overrun in self._overruns.items():
            hours = self.data.allowances[budget].hours
            total[hours] += overrun / (hours.stop - hours.start)
        return total

    def _solver(self, on: Bools, free: Bools, window: Window | None = None, elastic: bool = True) -> CoreSolver:
        core = Core(self.data, on, free, window, self._penalty if elastic else None)
        return CoreSolver(core, self.watched, self._settings)

    def _window(self, hours: slice) -> Window:
        return self._state._replace(first=hours.start, end=hours.stop)

    def _take(self, solver: CoreSolver, values: Floats, cost: float) -> None:
        core = solver.core
        self.on, self.cost = core.on.at(values) > 0.5, cost
        self._state = self._state._replace(above=core.units.above(values), level=core.levels(values))
        self._by_hour[core.hours] = core.violation(values)
        self._overruns |= core.overruns(values)
        self.watched |= solver.watched

    def _raise_penalty(self, factor: float) -> None:
        """A violation can be cheaper than a start."""
        rise = (factor - 1) * min(self._penalty, self._scale)
        self.cost, self._penalty = self.cost + rise * self.violation.sum(), self._penalty + rise

    def start(self) -> bool:
        """From the best schedule, or else the draft. False if not even its dispatch could be finished."""
        best = self.best
        if best.schedule is not None:
            self.on, self.cost = best.schedule.commitment.to_numpy() > 0, best.objective
            above = (best.schedule.power.to_numpy() - self.data.p_min).clip(min=0) * self.on
            level = np.asarray(best.schedule.tables["level"] if best.case.storage else self._state.level)
            self._state, self._by_hour[:], self._overruns = self._state._replace(above=above, level=level), 0, {}
            return True
        assert best.draft is not None
        solver = self._solver(best.draft, np.zeros_like(best.draft))
        if (found := solver.relaxation()).values is not None:
            self._take(solver, found.values, found.objective)
        return found.values is not None

    def offer(self) -> None:
        """The checker sees only what the hourly dispatch confirms, which also frees the outputs that were held."""
        if self.violation.any() or self.cost >= self.best.objective - 1e-9 * self._scale:
            return
        if offer(self.best, self.on, clock=self.clock, watched=self.watched.copy()) is not None:
            self.start()

    def cross_with_plan(self) -> None:
        """Free what an earlier solve planned otherwise. A rolling horizon so avoids searching the same hours twice."""
        if self.best.plan is None:
            return
        plan = self.best.plan[: len(self.on)]
        for first in range(0, len(plan), 2 * _DAY):
            if move := self._searched(differing(self.on, plan, slice(first, min(first + 2 * _DAY, len(plan))))):
                self._take(move.solver, move.values, self.cost - move.gain)
                self.offer()
            if self.done:
                break

    def dive(self) -> None:
        """Through the horizon, in the core that the multipliers leave in doubt."""
        guide, hours = self._guide, self.data.shape[0]
        self._raise_penalty(10)
        for first in range(0, max(hours - _DAY // 2, 1), _DIVE_HOURS - _DAY // 2):
            within = slice(first, min(first + _DIVE_HOURS, hours))
            free = widened(guide.firmness == 0) | (self.on != (guide.mean_on > 0.5))
            free[within] |= least_firm(guide.firmness[within], _DIVE_SIZE * (within.stop - first))
            solver = self._solver(self.on, free, self._window(within))
            core = solver.core
            before = self.cost if within == slice(0, hours) else solver.dispatch(self.on).objective
            solver = CoreSolver(core, self.watched, self._settings)
            found = solver.dive(solver.relaxation(), self.gap / 10 * self._scale * (within.stop - first) / hours)
            if found.values is not None and found.objective < before:
                self._take(solver, found.values, self.cost - before + found.objective)
            if self.clock.expired:
                break
        self.offer()

    @cached_property
    def _relaxed(self) -> tuple[Core, Solution] | None:
        """The LP relaxation of the whole problem. It gives a bound, and guides the search from then on."""
        everywhere = np.ones(self.data.shape, dtype=bool)
        settings = replace(self._settings, clock=self.clock.share(_RELAXING))
        whole = CoreSolver(Core(self.data, everywhere, everywhere), self.watched, settings)
        if not self.best.case.network:  # presolve then finds little, and takes as long as the simplex method
            whole.lp.highs.setOptionValue("presolve", "off")
        if (found := whole.relaxation()).status != "optimal" or found.values is None:
            return None
        self.best.raise_bound(found.objective)
        self.watched |= whole.watched
        level = whole.core.on.at(found.values)
        firmness = np.where(abs(level - level.round()) > FRACTIONAL, 0, self._guide.firmness)
        self._follow(self._guide._replace(mean_on=level, firmness=firmness))
        return whole.core, found

    def _across_horizon(self, on: Bools, free: Bools) -> CoreSolver:
        return CoreSolver(Core(self.data, on, free, penalty=self._penalty), self.watched, self._settings)

    def _branch(self, solver: CoreSolver, start: Floats | None) -> None:
        target = self.best.bound + self.gap * self._scale
        found = solver.improve(start, gap=self.gap / 10, target=target)
        self._take_if_cheaper(solver, found)

    def round_relaxation(self) -> None:
        """Free the unit-hours that the relaxation leaves fractional.

        It takes longer than all the subgradient steps. But its flow covers tell it what no multiplier can: that a
        unit which a line holds back must pay its whole no-load cost.
        """
        if self._relaxed:
            level = self._guide.mean_on
            solver = self._across_horizon(level > 0.5, widened(abs(level - level.round()) > FRACTIONAL))
            self._take_if_cheaper(solver, found := solver.dive(solver.relaxation(), self.gap / 10 * self._scale))
            if not self.done:
                self._branch(solver, found.values)

    def piece_together(self, workers: Executor, days: int) -> None:
        """Solve blocks of up to so many days. Then free what they would change, and the hours around their cuts."""
        if not (relaxed := self._relaxed) or self.done:
            return
        pieced = solve_in_blocks(*relaxed, days * _DAY, self.gap / 4 * self._scale, self._settings, workers.map)
        self.best.raise_bound(pieced.bound)
        if not self.done:
            at_cuts = np.zeros_like(self.on)
            at_cuts[pieced.cuts] = True
            solver = self._across_horizon(self.on, widened(pieced.on != self.on) | widened(at_cuts, _SEAM))
            self._branch(solver, solver.dispatch(self.on).values)

    def _take_if_cheaper(self, solver: CoreSolver, found: Solution) -> None:
        """Of a core that spans the horizon."""
        if found.values is not None and found.objective < self.cost:
            self._take(solver, found.values, found.objective)
            self.offer()

    def _searched(self, near: Neighbourhood) -> _Move | None:
        solver = self._solver(self.on, near.free, self._window(near.hours), bool(self.violation[near.hours].any()))
        now = solver.dispatch(self.on)
        found = Solution("time_limit")
        if now.values is not None:
            share = (near.hours.stop - near.hours.start) / self.data.shape[0]
            gap, needed = share * self.gap / 10, self.cost - self.best.bound - self.gap * self._scale
            target = now.objective - needed if needed > 0 else None
            found = solver.improve(now.values, gap=gap, target=target)
        if found.values is None or (solver.core.on.at(found.values).round() == self.on).all():
            return None
        gain = now.objective - found.objective
        return _Move(solver, found.values, gain) if gain > 1e-9 * self._scale else None

    def _drawn(self, shape: Shape) -> Neighbourhood:
        among = slice(0, None) if self.violation.any() else slice(first := next(self._first_hours), first + 2 * _DAY)
        grown = shape._replace(size=int(shape.size * min(1 + self._failures * _GROWTH, _MOST_GROWTH)))
        return self._chooser.around(self.on, self.violation, among, grown)

    def _steps_of(self, patience: float) -> int:
        """For which the search may close little of the gap."""
        return math.ceil(patience * _STALLED * math.ceil(self.data.shape[0] / (2 * _DAY)))

    def _next_shapes(self, count: int) -> list[Shape]:
        """Short ones of one shape, which take about equally long. Long ones only where those have stopped gaining."""
        self._distances.append(self._distance)
        patience = _BEFORE_LONG_ON_LINES if self.watched and not self.best.case.storage else BRIEFLY
        idle = has_stalled(self._distances, self.gap, self._steps_of(patience))
        if idle and self.cost < self._cost_at_long_step and not self.violation.any():
            self._distances, self._cost_at_long_step = [], self.cost
            return list(islice(self._long_shapes, count))
        return [next(self._shapes)] * count

    def step(self, count: int, in_parallel: Callable[..., Iterable[Any]] = map) -> None:
        """Search so many neighbourhoods at once. All but the best are tried again from where that one leads."""
        violated, shapes = self.violation.sum(), self._next_shapes(count)
        before, found = self.on, in_parallel(self._searched, list(map(self._drawn, shapes)))
        moves = sorted((move for move in found if move), key=lambda move: -move.gain)
        for number, first_try in enumerate(moves):
            core = first_try.solver.core
            changed = (core.on.at(first_try.values) > 0.5) != before
            if move := self._searched(Neighbourhood(core.hours, changed)) if number else first_try:
                self._take(move.solver, move.values, self.cost - move.gain)
        self._failures = self._failures + 1 if self.violation.sum() >= max(0.9 * violated, 1e-9) else 0
        if not moves and self.violation.any():
            self._raise_penalty(1.25)
        near = self.gap * (_NEAR_WITH_STORAGE if self.best.case.storage else 1) * abs(self.cost)
        if self.best.schedule is None or self.cost - self.best.bound <= near:
            self.offer()

    def until_stalled(self, workers: Executor, patience: float = 1) -> None:
        distances, steps = [self._distance], self._steps_of(patience)
        for _ in progress(count(), "Neighbourhood search"):
            if self.done or has_stalled(distances, self.gap, steps * (3 if self.violation.any() else 1)):
                break
            self.step(2, workers.map)
            distances.append(self._distance)
        self.offer()

    @property
    def _distance(self) -> float:
        """The gap that the present commitment has, penalties included."""
        return (self.cost - self.best.bound) / self._scale
