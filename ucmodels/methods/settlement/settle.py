"""A result's accounts."""

from typing import ClassVar

import numpy as np
import pandas as pd

from ucmodels.case.frozen import Floats
from ucmodels.clock import Clock
from ucmodels.dispatch.prices import Duals, looseness, reserve_columns, result_duals
from ucmodels.errors import InputError, unknown_name
from ucmodels.methods.origin import own_rules, require_schedule
from ucmodels.methods.request import Request
from ucmodels.methods.settlement.accounts import Supply, Tariff, books
from ucmodels.methods.settlement.convex_hull import convex_hull
from ucmodels.methods.settlement.opportunity import lost_opportunity
from ucmodels.notes import log
from ucmodels.result import Prices, Result, Schedule
from ucmodels.solvers.problem import exceeds

_PRICES = ("marginal", "convex_hull")
_SEARCH_SHARE = 0.8  # of the time limit. The rest is for the lost opportunity costs.


class Accounts(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame with further tables beside it. Whatever is made from it is a plain one."""

    _metadata: ClassVar[list[str]] = ["books", "prices", "bus_prices", "zone_prices"]


def settle(result: Result, *, prices: str = "marginal", time_limit: float | None = None) -> pd.DataFrame:
    """Who earns what: a row for each unit, renewable and storage, indexed by name, in the case's currency.

    `revenue` is for net output at the price of the plant's bus, and for reserve, which `reserve_revenue` shows alone.
    `profit` is that less the `cost`, and `uplift` is the payment that would make good a loss. `lost_opportunity` is how
    much more the plant would earn at the same prices with a schedule of its own choice.

    `prices` are "marginal", with the commitment fixed, or "convex_hull", which leave the least lost opportunity.
    The table has them as its attributes `prices`, `bus_prices` and `zone_prices`. In its `books`, `demand_pays` plus
    `surplus_sold` equals `revenue` plus `congestion_rent`. At `time_limit` seconds, or on Ctrl-C, a warning says what
    is unfinished.
    """
    Request("auto", "auto", 0, time_limit, None, False)
    if (kind := str(prices).replace("-", "_")) not in _PRICES:
        raise unknown_name("kind of prices", str(prices)[:50], _PRICES)
    require_schedule(result, "a settlement")
    assert result.commitment is not None and result.power is not None and result.check
    case, schedule, clock = result.case, Schedule(result.commitment, result.power, result.tables), Clock(time_limit)
    with clock.hearing_interrupts():
        found = _marginal(result) if kind == "marginal" else _convex_hull(result, clock)
        tables = found.as_prices(case) if isinstance(found, Duals) else found
        tariff, supply = Tariff.of(case, tables), Supply.of(case, schedule, result.check)
        lost = np.full(len(case.plants), np.nan)
        if (budgets := _budget_duals(result, found)) is not None:
            lost = lost_opportunity(case, schedule, supply, tariff, budgets, clock)
    reserve = supply.for_reserve(tariff)
    revenue = supply.for_energy(tariff) + reserve
    columns = {"revenue": revenue, "cost": supply.cost, "profit": revenue - supply.cost}
    columns |= {"uplift": (supply.cost - revenue).clip(min=0), "lost_opportunity": lost, "reserve_revenue": reserve}
    names = pd.Index([plant.name for plant in case.plants], name="unit")
    accounts = Accounts({name: own.round(6) + 0.0 for name, own in columns.items()}, names)
    accounts.books = books(case, schedule, result.check, tariff, supply).round(6) + 0.0
    accounts.prices, accounts.bus_prices = tables.system[["price", "reserve_price"]], tables.buses
    zones = pd.Index([zone.name for zone in case.reserves], name="reserve")
    accounts.zone_prices = tables.system[reserve_columns(case)[1:]].set_axis(zones, axis="columns")
    return accounts


def _marginal(result: Result) -> Duals | Prices:
    found = result_duals(result)
    if isinstance(found, Prices) and not {*reserve_columns(result.case)} <= {*found.system}:
        raise InputError("the result was saved without the prices of its reserve zones. Solve it afresh")
    if doubt := looseness(result):
        log.warning("Warning: %s", doubt)
    return found


def _convex_hull(result: Result, clock: Clock) -> Duals | Prices:
    assert result.commitment is not None and result.check
    if reason := own_rules(result):
        raise InputError(f"there are no convex-hull prices: {reason}")
    if not result.case.units:  # no commitment is fixed, so the two kinds of price are one
        return _marginal(result)
    hull = convex_hull(result.case, result.commitment.to_numpy() > 0, result.check.cost, clock.share(_SEARCH_SHARE))
    if exceeds(hull.bound + hull.shortfall, hull.bound):
        log.warning(
            "Warning: the search for convex-hull prices was stopped. The exact ones may leave up to %s %s less lost "
            "opportunity in all.",
            f"{hull.shortfall:,.0f}",
            result.case.currency,
        )
    return hull.duals


def _budget_duals(result: Result, found: Duals | Prices) -> Floats | None:
    """None, with a warning, where a plant's own choice can't be told."""
    if reason := own_rules(result):
        log.warning("Warning: lost_opportunity is left empty, and cost is the case's own: %s.", reason)
        return None
    if isinstance(found, Prices) and result.case.budgets:
        log.warning("Warning: lost_opportunity is left empty: a rolling horizon keeps no price for its budgets.")
        return None
    return found.budgets if isinstance(found, Duals) else np.zeros(0)
