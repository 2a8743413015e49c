"""Lost opportunity cost: how much more each plant would earn at the same prices, if it chose its own schedule."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ucmodels.case import Case, Reserve
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.series import dense
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.clock import Clock, OutOfTimeError
from ucmodels.dispatch.data import Data
from ucmodels.dispatch.hourly import data_of
from ucmodels.dispatch.layout import CONSTANT, Grid, Layout
from ucmodels.dispatch.storage import Stores
from ucmodels.dispatch.units import earlier
from ucmodels.errors import InputError
from ucmodels.methods.settlement.accounts import Supply, Tariff
from ucmodels.methods.settlement.market import Market, Subproblem
from ucmodels.notes import log
from ucmodels.progress import progress
from ucmodels.result import Schedule
from ucmodels.solvers.problem import Problem

_ALONE = {
    **dict.fromkeys(("units", "renewables", "storage", "reserves", "budgets", "prices", "reserve_mw"), ()),
    "network": None,
    "unserved_cost": None,
    "reserve_fraction": 0,
}


class _Charges(NamedTuple):
    """By step and unit, what the budgets' duals put on a MW, on a step on and on a start."""

    output: Floats
    on: Floats
    start: Floats

    @classmethod
    def of(cls, data: Data, duals: Floats) -> "_Charges":
        charges = np.zeros((3, *data.shape))
        for allowed, dual in zip(data.allowances, duals, strict=True):
            charges[:, allowed.hours] += (
                dual * np.array([allowed.per_mwh, allowed.per_hour, allowed.per_start])[:, None]
            )
        return cls._make(charges)

    def paid(self, data: Data, schedule: Schedule) -> Floats:
        on = schedule.commitment.to_numpy() > 0
        starts = on & ~earlier(on, data.initially_on)
        return (self.output * schedule.power.to_numpy(float) + self.on * on + self.start * starts).sum(axis=0)


def _charge(cost: Floats, grid: Grid, price: Floats) -> None:
    varies = grid.column[:, 0] != CONSTANT
    cost[grid.column[varies, 0]] += price[varies]


class _Responses:
    """Each plant's most profitable schedule, in the case that is `per_step`."""

    def __init__(self, case: Case, tariff: Tariff, charges: _Charges, clock: Clock) -> None:
        self._case, self._charges, self._clock = case, charges, clock
        self._energy, self._up, self._down = tariff.energy, tariff.reserve(True), tariff.reserve(False)

    def _alone(self, n: int, **plant: object) -> Case:
        """Reserve is laid out only in the steps that require some, so a token amount stands wherever it is paid."""
        up, down = (tuple(1.0 * (price[:, n] > 0)) for price in (self._up, self._down))
        wanted = {"reserve_mw": up, "reserves": (Reserve(name="down", direction="down", amount=down),)}
        return self._case.model_copy(update=_ALONE | wanted | plant)

    def _best(self, problem: Problem, rows: Bools, cost: Floats) -> Floats:
        values = Subproblem(problem, np.ones(len(cost), dtype=bool), rows, self._clock).cheapest(cost).values
        assert values is not None
        return values

    def unit(self, g: int) -> tuple[Bools, Floats]:
        market, (per_mw, per_step, per_start) = Market(self._alone(g, units=self._case.units[g : g + 1])), self._charges
        problem = market.problem
        duals = np.zeros(len(problem.row_lower))
        duals[market.balance] = self._energy[:, g] - per_mw[:, g]
        duals[market.reserve_rows()] = np.column_stack([self._up[:, g], self._down[:, g]])
        cost = problem.cost - duals @ problem.matrix
        _charge(cost, market.on, per_step[:, g])
        _charge(cost, market.start, per_start[:, g])
        values = self._best(problem, ~market.joining, cost)
        on = market.on.at(values)[:, 0] > 0.5
        return on, on * (market.data.p_min + market.units.above(values))[:, 0]

    def storage(self, s: int) -> dict[str, Floats]:
        case, layout, n = self._case, Layout(), len(self._case.sources) + s
        data = Data(self._alone(n, storage=case.storage[s : s + 1]))
        store = Stores(layout, data, slice(0, case.steps), np.zeros((case.steps, 1)), exclusive=True)
        problem = layout.problem()
        cost, energy = problem.cost.copy(), self._energy[:, n]
        _charge(cost, store.charge, energy)
        _charge(cost, store.discharge, -energy)
        _charge(cost, store.reserve[True], -self._up[:, n])
        _charge(cost, store.reserve[False], -self._down[:, n])
        values = self._best(problem, np.ones(len(problem.row_lower), dtype=bool), cost)
        return {kind: getattr(store, kind).at(values)[:, 0] for kind in STORAGE_TABLES}

    def renewables(self) -> Floats:
        case, (least, most) = self._case, self._case.renewable_range
        cost = dense((source.cost for source in case.renewables), case.steps)
        return np.where(self._energy[:, len(case.units) : len(case.sources)] > cost, most, least)


def _preferred(case: Case, responses: _Responses, clock: Clock) -> tuple[Schedule, Bools]:
    """Also which plants' best schedules were found. The others are left idle."""
    on, power = np.zeros((case.steps, len(case.units)), dtype=bool), np.zeros((case.steps, len(case.units)))
    stored = {kind: np.zeros((case.steps, len(case.storage))) for kind in STORAGE_TABLES if case.storage}
    found, failures = np.ones(len(case.plants), dtype=bool), dict[str, list[str]]()
    for n in progress([*range(len(case.units)), *range(len(case.sources), len(case.plants))], "Lost opportunity"):
        try:
            if clock.expired:
                raise OutOfTimeError
            if n < len(case.units):
                on[:, n], power[:, n] = responses.unit(n)
            else:
                for kind, values in responses.storage(n - len(case.sources)).items():
                    stored[kind][:, n - len(case.sources)] = values
        except (InputError, OutOfTimeError) as why:
            found[n] = False
            failures.setdefault(str(why) or "the time ran out", []).append(case.plants[n].name)
    for why_not, names in failures.items():
        log.warning("Warning: %d plant(s) have no lost_opportunity, first %r: %s.", len(names), names[0], why_not)
    schedule = Schedule.dispatched(case, on, np.hstack([power, responses.renewables()]))
    stores = [store.name for store in case.storage]
    schedule.tables.update({kind: pd.DataFrame(values, case.times, stores) for kind, values in stored.items()})
    return schedule.in_hours(case), found


def lost_opportunity(
    case: Case, schedule: Schedule, supply: Supply, tariff: Tariff, budget_duals: Floats, clock: Clock
) -> Floats:
    """By plant, or NaN where it is unknown. The checker prices both schedules. A budget's dual counts as a cost."""
    data = data_of(case)
    charges = _Charges.of(data, budget_duals)
    preferred, found = _preferred(case, _Responses(data.case, tariff, charges, clock), clock)
    apart = case.model_copy(update={"network": None, "reserves": (), "budgets": ()})
    best = Supply.of(case, preferred, preferred.checked(apart))
    lost = best.for_energy(tariff) + best.for_all_its_reserve(tariff) - best.cost
    lost -= supply.for_energy(tariff) + supply.for_reserve(tariff) - supply.cost
    lost[: len(case.units)] -= charges.paid(data, preferred) - charges.paid(data, schedule)
    return np.where(found, lost.clip(min=0), np.nan)
