"""Solves an operation with its line limits as lazy constraints."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ucmodels import solvers
from ucmodels.case.frozen import Floats, Ints
from ucmodels.dispatch.operation import Operation
from ucmodels.dispatch.watched import Watched
from ucmodels.solvers.problem import Problem, Settings, Solution
from ucmodels.solvers.row_generation import generate_rows
from ucmodels.solvers.sifting import SiftedLp
from ucmodels.solvers.warm import WarmLp

_NEARLY_FULL = 0.1  # a line with less than this share of its limit to spare is watched
_MANY_TO_SHED = 2000  # buses times hours


class LazyLines:
    """`watched` has the limits that are stated. It is a copy, which grows."""

    def __init__(self, operation: Operation, watched: Watched | None, settings: Settings) -> None:
        self.operation, self.settings = operation, settings
        self.watched = Watched() if watched is None else watched.within(operation.hours)
        self._warm: WarmLp | None = None
        self._stated: list[tuple[Ints, Ints, Ints]] = []  # the places of the rows, in the solver's order

    def _problem(self) -> Problem:
        self._stated = [self.watched.places]
        problem = self.operation.problem
        return problem.with_more(self.operation.line_rows(self.watched)) if self.watched else problem

    @property
    def lp(self) -> WarmLp:
        if self._warm is None:
            problem, shed = self._problem(), self.operation.shedding
            if shed.sum() < _MANY_TO_SHED:
                self._warm = WarmLp(problem, self.settings)
            else:
                self._warm = SiftedLp(problem, self.settings, shed, needless=self.operation.is_elastic)
        return self._warm

    def _watch_overloads(self, values: Floats) -> bool:
        """Of the contingencies that overload a line, only the worst enters."""
        operation, limits = self.operation, self.operation.data.limits
        if not len(limits.row):
            return False
        values, hours = values[: len(operation.problem.cost)], np.arange(operation.hours.start, operation.hours.stop)
        loading = operation.flows(values), hours, operation.overloads(values)
        new = Watched.of(*limits.worst(*loading, but=self.watched.places)[:3])
        if not (new or Watched.of(*limits.beyond(*loading)[:3]) - self.watched):
            return False
        new |= Watched.of(*limits.beyond(*loading, _NEARLY_FULL)[:3]) - self.watched
        self.watched |= new
        if self._warm:
            self._warm.add(self.operation.line_rows(new))
            self._stated.append(new.places)
        return True

    def relaxation(self) -> Solution:
        return generate_rows(self.lp.solution, self._watch_overloads)

    def shedding_as_in_lp(self, problem: Problem) -> Problem:
        """For a heuristic: it may shed load only where the LP has had a use for that."""
        if not isinstance(self._warm, SiftedLp):
            return problem
        unused = self._warm.left_out & self.operation.shedding
        matrix = problem.matrix.multiply(~unused).tocsr()
        matrix.eliminate_zeros()
        return replace(problem, matrix=matrix, upper=np.where(unused, 0, problem.upper))

    def afresh(
        self,
        solver: str,
        changed: Callable[[Problem], Problem] = lambda same: same,
        give_up: Callable[[Floats], bool] = lambda _: False,
        **settings: object,
    ) -> Solution:
        """For a problem that isn't an LP on HiGHS, or that is first `changed`. `give_up` is as in `generate_rows`."""
        own = replace(self.settings, **settings)  # type: ignore[arg-type]
        return generate_rows(
            lambda: solvers.solve(solver, changed(self._problem()), own),
            self._watch_overloads,
            lambda values: own.clock.expired or give_up(values),
        )

    def flow_duals(self, duals: Floats) -> Floats:
        """By hour and row of the PTDF, what a MW more on it would change the cost by."""
        limits, hours = self.operation.data.limits, self.operation.hours
        hour, limit, backward = np.concatenate(self._stated, axis=1)
        t, signed = hour - hours.start, duals[len(self.operation.problem.row_lower) :] * (1 - 2 * backward)
        total = np.zeros((hours.stop - hours.start, len(limits.ptdf)))
        np.add.at(total, (t, limits.row[limit]), signed)
        np.add.at(total, (t, limits.lost[limit]), signed * limits.factor[limit])
        return total
