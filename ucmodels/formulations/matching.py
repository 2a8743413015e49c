"""Start-up costs by matching stops with starts: Knueven, Ostrowski and Watson's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucmodels.case import Case, StartupCurve
from ucmodels.case.frozen import Floats, Ints
from ucmodels.formulations.formulation import Footprint
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model

Curves = Sequence[StartupCurve | None]  # by unit; None for one whose starts are charged in another way
_FOREVER = 10**9  # hours off, after which any curve is cold
_ROUNDING = 1e-9  # of the cold cost, which an exponential curve never quite reaches


def matched_starts(m: Model, x: Variables, d: Data, curves: Curves, binary: bool = True) -> LinearExpression:
    """A start pays the cold cost, less a saving if it is matched with an earlier stop. No stop is matched twice.

    The best matching of whole starts and stops is whole, so the matches need not be `binary`.
    """
    from xarray import DataArray

    cold, savings, first_savings = _savings(d.case, curves)
    hours_off = DataArray(pd.RangeIndex(1, savings.shape[1] + 1, name="hours_off"))
    saving = DataArray(savings, [d.grid[0], hours_off.to_index()])
    first_saving = DataArray(first_savings, d.grid)
    possible, first_possible = (saving > 0) & (hours_off < d.hour), first_saving > 0
    cost = d.p_max.copy(data=cold) * x.start
    if not (possible.any() or first_possible.any()):
        return cost

    # Each stands at the hour of its start. The first is with the stop before the horizon.
    coords = [*saving.indexes.values(), d.grid[1]]
    match = m.add_variables(0, 1, coords, binary=binary, name="match", mask=possible).fillna(0)
    first = m.add_variables(0, 1, d.grid, binary=binary, name="first_match", mask=first_possible).fillna(0)
    matched = match.sum("hours_off") + first
    m.add_constraints(matched <= x.start, name="start_matched", mask=possible.any("hours_off") | first_possible)
    m.add_constraints(first.sum("hour") <= 1, name="first_stop_matched", mask=first_possible.any("hour"))

    restart = (hours_off + d.hour).rename(hour="stop_hour")
    within = (restart <= d.case.hours).rename(stop_hour="hour")
    by_stop = match.isel(hour=restart.clip(max=d.case.hours) - 1).drop_vars("hour").rename(stop_hour="hour")
    restarts = (within * by_stop).sum("hours_off")
    m.add_constraints(restarts <= x.stop, name="stop_matched", mask=((saving > 0) & within).any("hours_off"))
    return cost - (saving * match).sum("hours_off") - first_saving * first


def _savings(case: Case, curves: Curves) -> tuple[Floats, Floats, Floats]:
    """By unit: the cold cost, the saving after 1, 2, … hours off, and that of a first start in each hour."""
    hours = np.arange(1, case.hours + 1)
    cold, savings = np.zeros(len(case.units)), np.zeros((2, len(case.units), case.hours))
    for n, (unit, curve) in enumerate(zip(case.units, curves, strict=True)):
        if curve is not None:
            cold[n], off = curve(_FOREVER), np.array([hours, hours - 1 + unit.initial_hours_off])
            happens = (off >= unit.min_down) & [hours < case.hours, np.full(case.hours, not unit.initially_on)]
            savings[:, n] = (cold[n] - curve(off)) * happens
    savings[savings <= _ROUNDING * cold[:, None]] = 0
    return cold, savings[0, :, : 1 + np.flatnonzero(savings[0].any(axis=0)).max(initial=0)], savings[1]


def match_counts(case: Case, curves: Curves) -> Ints:
    """Each unit's variables: one for each stop and each later hour in which it is still warm."""
    _, savings, first_savings = _savings(case, curves)
    counts: Ints = (savings > 0) @ (case.hours - 1 - np.arange(savings.shape[1])) + (first_savings > 0).sum(axis=1)
    return counts


def matching_footprint(case: Case, curves: Curves) -> Footprint:
    matches = int(match_counts(case, curves).sum())
    return Footprint(matches, 2 * case.hours * sum(curve is not None for curve in curves), 2 * matches)
