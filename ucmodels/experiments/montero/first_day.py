"""One day of a smaller fleet, within the size that Gurobi's free licence allows."""

import numpy as np

from ucmodels import api
from ucmodels.case import Case
from ucmodels.errors import InputError
from ucmodels.experiments.montero.grid import case_names


def small_case(month: int, day: int, hours: int, units: int) -> Case:
    """The first `units` units from midnight on `day`, with demand scaled by their share of the capacity."""
    whole = api.load(case_names(month)[0])
    for name, value, most in (("day", day, round(whole.hours / 24)), ("units", units, len(whole.units))):
        if value not in range(1, most + 1):
            raise InputError(f"{name} must be a whole number from 1 to {most}, not {value!r}")
    skipped = 24 * (day - 1)
    demand = np.array(api.load(whole.name, hours=skipped + api.load(whole.name, hours=hours).hours).demand[skipped:])
    share = whole.fleet.p_max.iloc[:units].sum() / whole.fleet.p_max.sum()
    return whole.replace(name=f"{whole.name}-{day:02}", units=whole.units[:units]).with_demand(share * demand)
