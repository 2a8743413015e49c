"""What the thesis reads off a commitment, which is a table of hours × units."""

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.bases import as_energy
from ucmodels.dispatch.five_minute import switching
from ucmodels.dispatch.five_minute.switching import STEPS


def fixed_cost(case: Case, on: pd.DataFrame) -> float:
    """The trajectories' energy as well as the no-load, start-up and shut-down costs."""
    cost = 0.0
    for unit in as_energy(case.replace(reserve_down_mw=())).units:
        was_on, hours_off = unit.initially_on, unit.initial_hours_off
        for is_on in on[unit.name]:
            cost += unit.no_load_cost if is_on else unit.shutdown_cost * was_on
            cost += float(unit.startup(hours_off)) if is_on and not was_on else 0
            was_on, hours_off = is_on, 0 if is_on else hours_off + 1
    return cost


def starts(case: Case, on: pd.DataFrame) -> int:
    """The number of starts in a commitment."""
    states = np.vstack([[unit.initially_on for unit in case.units], on[case.unit_names]])
    return int((np.diff(states, axis=0) > 0).sum())


def capability(case: Case, on: pd.DataFrame) -> pd.DataFrame:
    """By hour: the `capacity` in MW at its end, and the ramp `needed` and `available` in the demand's direction.

    The ramp available is that of the running units, plus the slope of the trajectories.
    """
    *limits, _, _ = switching.limits(case, on[case.unit_names].to_numpy() == 1, freedom=0)
    floor, room, rise, fall = (limit.fixed.reshape(len(case.units), -1).sum(axis=0) for limit in limits)
    needed = np.diff([case.initial_demand, *case.demand])
    own = np.where(needed >= 0, rise[1:].reshape(-1, STEPS).sum(axis=1), -fall[1:].reshape(-1, STEPS).sum(axis=1))
    ramp = (own + np.diff(floor[::STEPS])).round(4)
    return pd.DataFrame({"capacity": (floor + room)[STEPS::STEPS], "needed": needed, "available": ramp}, on.index)
