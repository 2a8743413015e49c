"""The cases that the chapters' parameters stand for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ucmodels import api
from ucmodels.case import Case, Unit
from ucmodels.datasets import iberia
from ucmodels.errors import InputError, unknown_name

MONTHS = dict(enumerate(("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"), 1))
DEMANDS = ("iberia", "iberia-seasonal")


def month_cases(months: int | Sequence[int], demands: str | Sequence[str] = "iberia") -> pd.DataFrame:
    """The `demand` and the `month` of each bundled case, by its name."""
    numbers, systems = (list(given) if isinstance(given, list | tuple) else [given] for given in (months, demands))
    if not numbers or any(type(number) is not int or number not in MONTHS for number in numbers):
        raise InputError(f"month must be a number from 1 to 12, or a list of them, not {months!r}")
    if not systems or any(system not in DEMANDS for system in systems):
        raise InputError(f"demands must be {' or '.join(DEMANDS)}, or a list of them, not {demands!r}")
    cases = {f"{system}-2020-{number:02}": (system, number) for system in systems for number in numbers}
    return pd.DataFrame.from_dict(cases, orient="index", columns=["demand", "month"])


def repeated_day(case: Case) -> Case:
    """Fig. 2's other demand: the day of Morales-España et al. (2013) over and over, with the month's own peak."""
    day = np.array(api.load("eight-unit").demand)
    return case.with_demand(np.resize(max(case.demand) * (day / day.max()), case.hours))


def unit_named(name: str) -> Unit:
    """One of the seven combined cycles, with its costs in MMBtu."""
    fleet = {unit.name: unit for unit in iberia.units()}
    if str(name) not in fleet:
        raise unknown_name("unit", str(name), fleet)
    return fleet[name]


def small_case(month: int, day: int, hours: int, units: int) -> Case:
    """The first `units` units from midnight on `day`, with demand scaled by their share of the capacity."""
    whole = api.load(month_cases([month]).index[0])
    for name, value, most in (("day", day, round(whole.hours / 24)), ("units", units, len(whole.units))):
        if value not in range(1, most + 1):
            raise InputError(f"{name} must be a whole number from 1 to {most}, not {value!r}")
    skipped = 24 * (day - 1)
    hours, left = api.load(whole.name, hours=hours).hours, int((iberia.series().month >= month).sum()) - skipped
    if hours > left:
        raise InputError(f"the demand ends on 31 December, so from that day hours can be at most {left}, not {hours}")
    demand = np.array(api.load(whole.name, hours=skipped + hours).demand[skipped:])
    share = whole.fleet.p_max.iloc[:units].sum() / whole.fleet.p_max.sum()
    return whole.replace(name=f"{whole.name}-{day:02}", units=whole.units[:units]).with_demand(share * demand)
