"""Article I's rival [13], by Arroyo and Conejo (2004), rebuilt.

Article I describes that model and counts it, and we have not seen its equations in print. Its binary says that the unit
is online, trajectories included, and its one output variable is the total. So each row must switch between a trajectory
and the free range. The binaries of synchronising and of going offline are our starts and stops some hours apart, which
keeps the problem the same at both ends of the horizon. The minimum times are Article I's, the tightest there are.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ucmodels.case import Case
from ucmodels.case.features import POWER_BASIS, PRICES
from ucmodels.formulations.algebra import following, previous, window_sum
from ucmodels.formulations.morales.power import TRAJECTORIES, hull
from ucmodels.formulations.morales.power.output import after_stops, before_starts
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model

    from ucmodels.formulations.formulation import StartupPart


def _starting(x: Variables, d: Data) -> LinearExpression:
    """1 at each hour's end from synchronising to reaching the minimum output."""
    return before_starts(x, d, lambda unit, hours: np.ones(hours + 1))


def _falling(x: Variables, d: Data) -> LinearExpression:
    """1 at each hour's end at which a shut-down has left the minimum output, and not yet reached zero."""
    return after_stops(x, d, lambda unit: np.ones(unit.paths.shutdown_hours - 1))


def _stopping(x: Variables, d: Data) -> LinearExpression:
    return following(x.stop) + _falling(x, d)


def variables(m: Model, d: Data, startup: StartupPart) -> hull.PowerVariables:
    online, stop = (m.add_variables(coords=d.grid, binary=True, name=name) for name in ("online", "stop"))
    start = startup.starts(m, d)
    power, energy = (m.add_variables(lower=0, coords=d.grid, name=name) for name in ("power", "energy"))
    x = Variables(online, start, stop, above=None, reserve=None, power=1 * power)
    up: Any = online - _starting(x, d) - _falling(x, d)
    # The leap at synchronising yields no energy in the hour before it.
    leap = before_starts(x, d, lambda unit, hours: np.r_[unit.paths.synchronised_at, np.zeros(hours)])
    m.add_constraints(2 * energy == power + previous(power, d.p_min + d.initial_low) - leap, name="total_energy")
    hull.initial_limit(m, x, d)
    return hull.PowerVariables(up, start, stop, above=None, reserve=None, power=x.power, energy=energy)


def limits(m: Model, x: Variables, d: Data) -> None:
    """Along a trajectory both limits meet at its power. Off them, they are the unit's minimum and maximum."""
    online, starting, stopping = m.variables["online"], _starting(x, d), _stopping(x, d)
    rise = before_starts(x, d, lambda unit, hours: unit.paths.rise(hours, unit.p_min))
    fall = d.p_min * following(x.stop) + after_stops(x, d, lambda unit: unit.paths.fall(unit.p_min)[1:-1])
    for name, within, path in (("start", starting, rise), ("stop", stopping, fall)):
        m.add_constraints(x.power >= path + d.p_min * (online - starting - stopping), name=f"floor_at_{name}")
        m.add_constraints(x.power <= path + d.p_max * (online - within), name=f"capacity_at_{name}")
        m.add_constraints(within <= online, name=f"online_at_{name}")
        m.add_constraints(x.power >= d.p_min * (starting + stopping - 1), name=f"turning_at_{name}")
    apart = d.each(lambda unit: unit.paths.startup_hours[0] + unit.paths.shutdown_hours)
    m.add_constraints(x.start + window_sum(x.stop, 1, apart - 1) <= 1, name="no_overlap")


def ramps(m: Model, x: Variables, d: Data) -> None:
    """Along a trajectory, the maximum output takes the ramp limit's place."""
    online, starting = m.variables["online"], _starting(x, d)
    rise = x.power - previous(x.power, d.p_min + d.initial_low)
    m.add_constraints(rise <= d.p_max * starting + d.ramp_up * (online - starting), name="ramp_up")
    was_stopping = after_stops(x, d, lambda unit: np.ones(unit.paths.shutdown_hours))
    was_free = previous(online, d.initially_on) - was_stopping
    m.add_constraints(-rise <= d.p_max * was_stopping + d.ramp_down * was_free, name="ramp_down")


def _beyond_it(case: Case) -> str | None:
    for unit in case.units:
        paths = unit.paths
        if len(paths.startup_hours) > 1 or unit.startup(unit.min_down) != unit.startup(case.hours + unit.min_down):
            return "more than one start type"
        if not unit.initially_on:
            return "a unit that is initially down"
        if unit.min_down < paths.startup_hours[0] + paths.shutdown_hours:
            return "a start-up that overlaps the shut-down before it"
    assert TRAJECTORIES.lacks
    return TRAJECTORIES.lacks(case)


ARROYO_CONEJO = TRAJECTORIES.replace(
    name="arroyo-conejo",
    supports=PRICES | POWER_BASIS,
    lacks=_beyond_it,
    variables=variables,
    limits=limits,
    ramps=ramps,
    extra=(),
)
