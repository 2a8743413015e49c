"""Marginal prices: of a result, and from the duals of any model with its integers fixed."""

from typing import Any

import numpy as np
import pandas as pd

from ucmodels.case.frozen import Floats
from ucmodels.case.grid import bus_loads
from ucmodels.dispatch.prices import as_prices, bus_duals, looseness, result_prices
from ucmodels.errors import InputError
from ucmodels.formulations.model import Model
from ucmodels.formulations.network import network
from ucmodels.notes import log
from ucmodels.result import Prices, Result


def marginal_prices(result: Result, *, by_bus: bool = False) -> pd.DataFrame:
    """By hour, what one more MW of demand (`price`) or of reserve would cost in the model solved, integers fixed.

    With `by_bus`, the price at each bus of the network instead. A gap above 0.1% draws a warning.
    """
    prices = result_prices(result)
    if by_bus and not result.case.network:
        raise InputError("the case has no network, so it has no prices by bus")
    if doubt := looseness(result):
        log.warning("Warning: %s", doubt)
    return prices.buses if by_bus else prices.system[["price", "reserve_price"]]


def model_prices(model: Model, duals: Floats, reduced_costs: Floats) -> Prices | str:
    """The prices by step, or why the model's rows don't give them."""
    case, rows, variables = model._data.case, model.linopy.constraints, model.linopy.variables
    demand = np.asarray(case.demand)

    def by_hour(families: Any, name: str, values: Floats, width: int = 1) -> Floats:
        """0 where the model has no such row or column."""
        if name not in families:
            return np.zeros((case.hours, width))
        labels = families[name].labels.transpose("hour", ...).to_numpy().reshape(case.hours, -1)
        return np.r_[values, 0][np.where(labels >= 0, families.label_index.label_to_pos[labels], -1)]

    def asks_for(name: str, needed: Floats) -> bool:
        return name in rows and rows[name].rhs.shape == needed.shape and np.allclose(rows[name].rhs, needed)

    def shedding(name: str, load: Floats) -> Floats:
        """One more MW of load may itself be shed, so the dual of that upper bound counts."""
        if name not in variables:
            return 0 * load
        follows_load = np.isclose(variables[name].upper.transpose("hour", ...).to_numpy().reshape(load.shape), load)
        return by_hour(variables, name, reduced_costs).clip(max=0) * follows_load

    if not (case.self_scheduling or asks_for("balance", demand)):
        return 'the model has no constraint named "balance" with the hourly demand on its right-hand side'
    if case.reserve.any() and "spinning_reserve" not in rows:
        return 'the model has no constraint named "spinning_reserve"'
    if case.network and model.formulation.network is not network:
        return "the model's network part is a custom one, whose rows don't say what a MW is worth at each bus"
    balance, reserve = (by_hour(rows, name, duals)[:, 0] for name in ("balance", "spinning_reserve"))
    if demand.any() and asks_for("spinning_reserve", demand + case.reserve):  # some papers put both in one row
        balance = balance + reserve
    lines = len(case.network.lines) if case.network else 0
    flows = np.sum([by_hour(rows, f"line_{row}", duals, lines) for row in ("forward", "backward", "flow")], axis=0)
    by_bus = bus_duals(case, balance, np.hstack([flows, by_hour(rows, "island_balance", duals, 0)]))
    by_bus = by_bus + shedding("unserved", demand[:, None])
    by_bus = by_bus + shedding("unserved_by_bus", bus_loads(case)) if case.network else by_bus
    zones = {way: iter(by_hour(rows, f"zone_{way}", duals).T) for way in ("up", "down")}
    return as_prices(case, by_bus, np.column_stack([reserve, *(next(zones[own.direction]) for own in case.reserves)]))
