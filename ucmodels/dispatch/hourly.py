"""The cheapest output for a fixed commitment, with every constraint of the case."""

import weakref
from dataclasses import replace

import numpy as np
import pandas as pd

from ucmodels import solvers
from ucmodels.case import Case
from ucmodels.case.features import EVERYTHING, require_supported
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.steps import per_step
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.clock import Clock
from ucmodels.dispatch.data import Data
from ucmodels.dispatch.layout import CONSTANT, Layout
from ucmodels.dispatch.lines import LazyLines
from ucmodels.dispatch.operation import Operation, Window
from ucmodels.dispatch.units import Commitment, earlier
from ucmodels.dispatch.watched import Watched
from ucmodels.result import Incumbent, Schedule
from ucmodels.solvers.problem import Settings, Solution, exceeds, unheard

_NOTICED = 1e-6  # MW
_MOST_NODES = 200  # in the search for when to charge
_recent: list[tuple[Case, Data]] = []  # a search dispatches many commitments of one case


def data_of(case: Case) -> Data:
    if not (known := [entry for entry in _recent if entry[0] is case]):
        require_supported(case, EVERYTHING, "the dispatch")
        _recent[:] = known = [(case, Data(per_step(case)))]
    return known[0][1]


class Dispatch(Operation):
    """The problem for the commitment `on[step, unit]`, by step. Its objective leaves out the commitment's own costs."""

    def __init__(self, case: Case, on: Bools, penalty: float | Floats | None = None, exclusive: bool = False) -> None:
        data, layout, fixed = data_of(case), Layout(), np.zeros(on.shape, dtype=bool)
        was_on = earlier(on, data.initially_on)
        commitment = Commitment._make(layout.grid(fixed, own, 0, 1) for own in (on, on & ~was_on, was_on & ~on))
        super().__init__(layout, data, commitment, Window.whole(data), penalty, exclusive)
        self._case, self._commitment = case, on
        if (curvature := data.arrays.quadratic_cost).any():
            columns = self.units.segments[0].column
            t, g = np.nonzero(columns != CONSTANT)
            squares, slopes = np.zeros((2, layout.width))
            squares[columns[t, g]], slopes[columns[t, g]] = curvature[t, g], 2 * curvature[t, g] * data.p_min[g]
            self.problem = replace(self.problem, cost=self.problem.cost + slopes, squares=squares)

    def solve(self, solver: str = "highs", clock: Clock | None = None, watched: Watched | None = None) -> Solution:
        """`watched` has the line limits to begin with, and gains those that were needed."""
        # A cycle would keep the LP alive until the next collection, which counts objects and not their size.
        self.lines = LazyLines(weakref.proxy(self), watched, Settings(clock=clock or Clock(), report=unheard))
        self._solver, self._upper = solvers.choose(solver, self.problem), self.problem.upper.copy()
        relaxed = self._solved()
        found = self._one_way(relaxed)
        if relaxed.values is not None and exceeds(found.objective, relaxed.objective) and self.problem.linear:
            exact = Dispatch(self._case, self._commitment, exclusive=True)
            best = LazyLines(exact, self.lines.watched, self.lines.settings).afresh("highs", node_limit=_MOST_NODES)
            if exact.stores and best.values is not None and best.objective < found.objective:
                self._upper = self.problem.upper.copy()
                found = self._one_way(self._solved(), exact.stores.charging.at(best.values) > 0.5)
        if watched is not None:
            watched |= self.lines.watched
        return found

    def _solved(self) -> Solution:
        if self._solver != "highs" or not self.problem.linear:
            return self.lines.afresh(self._solver, lambda problem: replace(problem, upper=self._upper))
        if self.stores:
            self.lines.lp.bound(np.arange(len(self._upper)), self.problem.lower, self._upper)
        return self.lines.relaxation()

    def _one_way(self, found: Solution, charging: Bools | None = None) -> Solution:
        """Wherever a storage does both, it may only be `charging` or only not. By default, the larger flow decides."""
        while self.stores and found.values is not None:
            charge, discharge = self.stores.charge, self.stores.discharge
            both = np.minimum(charge.at(found.values), discharge.at(found.values)) > _NOTICED
            if not (both := both & (self.data.stored("simultaneous") == 0)).any():
                break
            charges = self.stores.output(found.values) < 0 if charging is None else charging
            self._upper[np.where(charges, discharge.column, charge.column)[both]] = 0
            found = self._solved()
        return found

    def schedule(self, values: Floats) -> Schedule:
        """The renewables of a group are curtailed alike."""
        d, case, on = self.data, self.data.case, self._commitment
        values = values[: len(self.problem.cost)]
        grouped, shed, carried = np.split(self.others.at(values), d.other_kinds, axis=1)
        floor, ceiling = (limit[:, : grouped.shape[1]] for limit in (d.other_least, d.other_most))
        share = np.divide(grouped - floor, ceiling - floor, out=np.zeros_like(floor), where=ceiling > floor)
        least, most = case.renewable_range
        output = np.hstack([on * d.p_min + self.units.above(values), least + share[:, d.group] * (most - least)])
        schedule = Schedule.dispatched(case, on, output)

        def add(name: str, table: Floats, label: str, names: list[str]) -> None:
            schedule.tables[name] = pd.DataFrame(table + 0.0, case.times, pd.Index(names, name=label))

        for name in STORAGE_TABLES if self.stores else ():
            add(name, getattr(self.stores, name).at(values), "storage", [store.name for store in case.storage])
        if case.network and case.network.links:
            add("links", carried, "link", [link.name for link in case.network.links])
        if case.network and shed.any() and (case.network.contingencies or np.isfinite(d.limits.overload_cost).any()):
            by_bus = np.zeros((len(shed), len(case.network.buses)))
            by_bus[:, d.shedding] = shed
            add("unserved_by_bus", by_bus, "bus", case.network.buses)
        return schedule.in_hours(self._case)


def dispatch(
    case: Case, on: Bools, solver: str = "highs", clock: Clock | None = None, watched: Watched | None = None
) -> Schedule | None:
    """The cheapest schedule with the commitment `on`, or None if it can't serve the case or the clock expires first."""
    laid_out = Dispatch(case, on)
    values = laid_out.solve(solver, clock, watched).values
    return None if values is None else laid_out.schedule(values)


def offer(
    best: Incumbent, on: Bools, solver: str = "highs", clock: Clock | None = None, watched: Watched | None = None
) -> Schedule | None:
    """Dispatch a commitment for the incumbent to consider. That may run a little past the clock's limit."""
    clock = clock or Clock()
    with clock.closing_work():
        if (schedule := dispatch(best.case, on, solver, clock.overtime(), watched)) is not None:
            best.consider(schedule)
    return schedule
