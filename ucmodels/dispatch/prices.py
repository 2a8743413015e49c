"""What one more MW would cost in each hour, with the commitment fixed: the duals of the dispatch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.grid import bus_loads, limits_of
from ucmodels.dispatch.hourly import Dispatch, data_of
from ucmodels.dispatch.lines import LazyLines
from ucmodels.errors import InputError
from ucmodels.result import Prices, Result
from ucmodels.solvers.problem import exceeds

_FIRM_GAP = 0.001


def bus_duals(case: Case, balance: Floats, flows: Floats) -> Floats:
    """The worth of a MW by hour and bus, from the duals of each line's flow and each further island's balance.

    A case with no network has one bus.
    """
    return balance[:, None] + flows @ limits_of(case.network).ptdf


class Duals(NamedTuple):
    """Of the system's rows, in a case that is `per_step`."""

    by_bus: Floats  # [step, bus], on top of any given price
    reserves: Floats  # [step, requirement]: the case's own, and then each zone's
    budgets: Floats  # by `Data.allowances`

    @classmethod
    def read(cls, lines: LazyLines, duals: Floats) -> "Duals":
        laid_out = lines.operation
        by_bus = bus_duals(laid_out.data.case, duals[laid_out.balance], lines.flow_duals(duals))
        needed = np.column_stack([required.amount for required in laid_out.data.requirements]) > 0
        return cls(by_bus, duals[laid_out.reserve_rows()] * needed, laid_out.budget_duals(duals))

    def as_prices(self, case: Case) -> Prices:
        return as_prices(data_of(case).case, self.by_bus, self.reserves).in_hours(case)


def reserve_columns(case: Case) -> list[str]:
    """Their headings in `Prices.system`."""
    return ["reserve_price", *(f"reserve_price ({zone.name})" for zone in case.reserves)]


def as_prices(case: Case, by_bus: Floats, reserves: Floats) -> Prices:
    """The system's price is the buses' mean, weighted by their load."""
    by_bus = by_bus + np.asarray(case.prices or [0])[:, None]  # output earns any given price, and the dual comes on top
    buses = case.network.buses if case.network else []
    loads, hours = bus_loads(case), case.times
    weights = np.where(loads.any(axis=1, keepdims=True), loads, loads.mean(axis=0) if loads.any() else 1)
    columns = np.column_stack([np.average(by_bus, axis=1, weights=weights), reserves])
    system = pd.DataFrame(columns, hours, ["price", *reserve_columns(case)])
    return Prices(system + 0.0, pd.DataFrame(by_bus[:, : len(buses)], hours, pd.Index(buses, name="bus")) + 0.0)


class _PricedDispatch(Dispatch):
    prices_all = True


def duals_of(case: Case, on: Bools, cost: float | None = None) -> Duals:
    """`cost` is that of the schedule being priced. A dispatch that costs less is of some other problem."""
    laid_out = _PricedDispatch(case, on)
    solution = laid_out.solve()
    if solution.values is None:
        raise InputError("the commitment can't serve the case, so it has no marginal prices")
    if cost is not None:
        least = laid_out.schedule(solution.values).checked(case).cost
        if exceeds(cost, least):
            raise InputError("the result holds no prices, and its dispatch isn't the case's cheapest. Solve it again")
    if solution.duals is None:
        raise InputError("the solver gave no duals for the dispatch, so there are no marginal prices")
    duals, shedding = Duals.read(laid_out.lines, solution.duals), laid_out.data.case.unserved_cost
    # One more MW of load may itself be shed.
    return duals if shedding is None else duals._replace(by_bus=duals.by_bus.clip(max=shedding))


def result_duals(result: Result) -> Duals | Prices:
    """Those of the model that was solved. A named formulation with its integers fixed is the case's own dispatch."""
    if result.commitment is None or result.check is None:
        raise InputError("marginal prices need a schedule, and the result has none")
    if result.case.basis != "energy":
        raise InputError("marginal prices are computed only for cases on the energy basis")
    if isinstance(result.model_prices, str):
        raise InputError(f"the result has no marginal prices: {result.model_prices}")
    return result.model_prices or duals_of(result.case, result.commitment.to_numpy() > 0, result.check.cost)


def result_prices(result: Result) -> Prices:
    found = result_duals(result)
    return found.as_prices(result.case) if isinstance(found, Duals) else found


def looseness(result: Result) -> str | None:
    """Why its marginal prices may be far from those of the best schedule, if they may."""
    gaps = [result.gap] if result.windows is None else result.windows.gap.tolist()
    gap = max(np.inf if own is None or np.isnan(own) else own for own in gaps)
    if gap <= _FIRM_GAP * (1 + 1e-3) or (result.case.self_scheduling and not result.case.reserves):
        return None
    known = "no proven gap" if np.isinf(gap) else f"a gap of {'up to ' * (len(gaps) > 1)}{gap:.2%}"
    return (
        f"these prices come from a schedule with {known}. Which units are on sets the prices, so a schedule that "
        "costs a little less can have very different prices and profits. Solve to a gap of 0.1% or less, and see "
        "whether they hold."
    )
