"""The articles' printed schedules, and ours beside them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ucmodels.case import Case
from ucmodels.errors import InputError
from ucmodels.evaluate.checker import Check, check
from ucmodels.resources import DATA
from ucmodels.result import Result


def printed_schedule(name: str) -> pd.DataFrame:
    """Article I's "Traditional" or "Improved" (MW, then MWh), or Article II's "D1", "D2" (MW) or "blocks" (MWh)."""
    if name in ("Traditional", "Improved"):
        return pd.read_csv(DATA / "price-taker" / "printed_schedules.csv").filter(like=name.lower())
    return pd.read_csv(DATA / "ten-unit" / "printed_schedules.csv", index_col=["schedule", "hour"]).loc[name]


def printed_peer() -> pd.DataFrame:
    """Article I, Table III: the column of its reference [11], by days."""
    return pd.read_csv(DATA / "price-taker" / "printed_peer.csv", index_col="days")


def agreement(ours: ArrayLike, printed: ArrayLike) -> float:
    """The percentage of cells that are equal to the two decimals printed."""
    return 100 * float(np.isclose(ours, printed, rtol=0, atol=0.0051).mean())


def priced(case: Case, printed: pd.DataFrame) -> Check:
    """A schedule of Article II, its thirds of a MW restored, through the checker."""
    power = (3 * printed).round(1) / 3
    up = power >= case.fleet.p_min - 1e-6
    if case.basis == "power":  # on only if at its minimum or above at both ends of the hour
        up &= np.vstack([case.fleet.initially_on, up[:-1]]).astype(bool)
    return check(case, up, power)


def instants(result: Result) -> pd.DataFrame:
    """A power schedule's MW by unit, from hour 0 on."""
    if result.power is None:
        raise InputError(f"{result.case.name} has no schedule: {result.message or result.status}")
    initial = result.case.fleet.initial_power.fillna(0).astype(float)
    return pd.concat([initial.to_frame(0).T, result.power])
