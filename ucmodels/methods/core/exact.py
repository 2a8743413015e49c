"""Branch and bound on all that reduced-cost fixing leaves free, while the neighbourhood search goes on beside it."""

import math
import os
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from ucmodels import solvers
from ucmodels.case.frozen import Bools, Floats
from ucmodels.clock import Clock
from ucmodels.dispatch.hourly import offer
from ucmodels.methods.core.problem import Core
from ucmodels.methods.core.solving import CoreSolver
from ucmodels.methods.lns import NeighbourhoodSearch
from ucmodels.solvers.problem import Settings, Solution, unheard

_STEPS_BETWEEN_OFFERS = 5


class BranchAndBound:
    """Every schedule that costs less than `cutoff` must have the commitment `on`, but where it is `free`."""

    def __init__(self, search: NeighbourhoodSearch, on: Bools, free: Bools, cutoff: float) -> None:
        self._search, self._best, self._cutoff = search, search.best, cutoff
        known = self._best.schedule
        self._start = None if known is None else known.commitment.to_numpy() > 0
        self.core = Core(search.data, on, free if self._start is None else free | (on != self._start))
        self._bound, self._found = -math.inf, list[Floats]()  # written by the solver's thread

    def _solve(self, solver: str, settings: Settings) -> Solution:
        own = CoreSolver(self.core, self._search.watched, replace(settings, threads=1, report=unheard))
        if len(self.core.data.ptdf):  # the LP finds most of the lines that matter, at a fraction of the price
            self._bound = own.relaxation().bound
        start = None if self._start is None else own.dispatch(self._start).values
        return own.branch_and_bound(
            start, solver, threads=settings.threads, report=self._hear, found=self._found.append
        )

    def _hear(self, _: float, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def _collect(self) -> None:
        best = self._best
        best.raise_bound(min(self._bound, self._cutoff))
        while self._found:
            values, self._found[:] = self._found[-1], []
            if self.core.problem.cost @ values < best.objective - 1e-9 * abs(best.bound):
                offer(
                    best, self.core.on.at(values) > 0.5, clock=self._search.clock, watched=self._search.watched.copy()
                )
                if best.objective < self._search.cost:
                    self._search.start()

    def run(self, asked: str, threads: int | None) -> tuple[str, Solution]:
        """The solver that was chosen, and how it ended."""
        search, solver = self._search, solvers.choose(asked, self.core.problem)
        clock, steps, beside = Clock(within=search.clock), 0, (threads or os.cpu_count() or 1) > 1
        with ThreadPoolExecutor(1) as background:
            running = background.submit(self._solve, solver, Settings(0.999 * search.gap, clock, threads))
            search.heed(clock)  # so that a long step isn't waited for once branch and bound has ended
            running.add_done_callback(lambda _: setattr(clock, "interrupted", True))
            try:
                while not (search.done or wait([running], timeout=0.1 if not (beside and steps) else 0).done):
                    self._collect()
                    steps += 1
                    if beside and math.isfinite(search.cost):
                        search.step(1)
                        if not steps % _STEPS_BETWEEN_OFFERS:
                            search.offer()
            finally:
                clock.interrupted = not running.done()
        found = running.result()
        self._hear(found.objective, found.bound)
        self._found += [] if found.values is None else [found.values]
        self._collect()
        search.offer()
        return solver, found
