"""Montero et al.'s seven combined cycles under the Iberian gas-fired demand of 2020. See data/README.md."""

from functools import cache

import numpy as np
import pandas as pd

from ucmodels.case import Case, ExponentialCurve, Unit
from ucmodels.resources import DATA

FOLDER = DATA / "iberia"
PEAK_SHARE = 0.95
RESERVE_FRACTION = 0.05


@cache
def _fleet() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "units.csv", index_col="unit")


def fuel_prices() -> pd.Series:
    """Table II's price for each month, in $/MMBtu."""
    return pd.read_csv(FOLDER / "fuel_prices.csv", index_col="month")["usd_per_mmbtu"]


def units(fuel_price: float = 1) -> tuple[Unit, ...]:
    """The fleet with its fuel priced as in (22)–(26). At the default price, costs are in MMBtu."""
    return tuple(
        Unit(
            name=name,
            **row[["p_min", "p_max", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit"]],
            **row[["min_up", "min_down", "initial_power"]],
            marginal_cost=row.fuel_per_mwh * fuel_price,
            no_load_cost=row.fuel_no_load * fuel_price,
            shutdown_cost=row.fuel_shutdown * fuel_price,
            startup=ExponentialCurve(
                hot=(row.curve_a - row.curve_b) * fuel_price, cold=row.curve_a * fuel_price, time_constant=row.curve_c
            ),
            step_tolerance=row.step_tolerance_percent / 100,
            initially_on=True,
            initial_hours=row.initial_hours_on,
        )
        for name, row in _fleet().iterrows()
    )


@cache
def series() -> pd.DataFrame:
    """Each hour of 2020: its month, Iberia's gas-fired output, the combined cycles' part, and the fleet's demand."""
    table = pd.read_csv(FOLDER / "gas_generation.csv", index_col="time")
    month = table.index.str[5:7].astype(int)
    gas = table.sum(axis="columns")
    combined_cycles = gas - gas.groupby(month).transform("min")  # the floor stands for cogeneration
    demand = (
        combined_cycles / combined_cycles.groupby(month).transform("max") * PEAK_SHARE * _fleet().p_max.sum()
    )  # (27)
    demand = demand.where(demand >= _fleet().p_min.min(), 0)
    return pd.DataFrame({"month": month, "gas": gas, "combined_cycles": combined_cycles, "demand": demand})


def case(month: int | None, name: str, hours: int | None) -> Case:
    """One month, or the year. A longer horizon runs on into the next months, and after December into January."""
    table = series()
    chosen = np.flatnonzero(table.month == month) if month else np.arange(len(table))
    price = fuel_prices()[month] if month else fuel_prices().mean()
    return Case(
        name=name,
        units=units(price),
        demand=np.resize(np.roll(table.demand, -chosen[0]), hours or len(chosen)).tolist(),
        reserve_fraction=RESERVE_FRACTION,
        balance="at_least",
    )
