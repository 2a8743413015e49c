"""Our default formulation. It has exact start-up costs, and as it is no paper's, it may be tightened."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ucmodels.case import Case, ExponentialCurve, StepCurve, Unit
from ucmodels.formulations.algebra import previous, window_sum
from ucmodels.formulations.availability import with_switches
from ucmodels.formulations.formulation import Footprint, StartupPart
from ucmodels.formulations.matching import match_counts, matched_starts, matching_footprint
from ucmodels.formulations.start_types import as_steps, falling, start_types
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model
    from xarray import DataArray

_LONGEST_RAMP = 12  # hours followed after a start and before a stop
_MOST_MATCHES = 6  # for each unit and hour on average, which doubles the base model's variables


def temperatures(m: Model, x: Variables, d: Data, curves: list[ExponentialCurve | None]) -> LinearExpression:
    """A start pays for the heat lost: Silbernagl, Huber and Brandenberg (2016), whose equation numbers these are."""
    terms = [(c.hot, c.cold - c.hot, np.exp(-1 / c.time_constant)) if c else () for c in curves]
    table = d.ragged("term", terms)
    cools = table.notnull().any("term")
    fixed, variable, kept = (table.sel(term=term, drop=True).fillna(0) for term in (1, 2, 3))

    temperature = m.add_variables(lower=0, coords=d.grid, name="temperature", mask=cools).fillna(0)  # (20)
    heating = m.add_variables(lower=0, coords=d.grid, name="heating", mask=cools).fillna(0)  # (21), an hour later
    before = previous(temperature, kept ** (d.initial_hours_off - 1).clip(min=0))
    unheated = kept * before + (1 - kept) * previous(x.on, d.initially_on)
    m.add_constraints(x.on <= temperature, name="hot_when_on", mask=cools)  # (22)
    m.add_constraints(temperature == unheated + heating, name="cooling", mask=cools)  # (23), (24)
    return variable * heating + fixed * x.start  # (25)


def tight_ramps(m: Model, x: Variables, d: Data) -> None:
    """The same ramps as the base model's, scaled by the commitment so that the LP bound is higher."""
    x = with_switches(m, x, d)
    was_on, first = previous(x.on, d.initially_on), d.first_above
    rise, fall = d.ramp_up.clip(max=d.span), d.ramp_down.clip(max=d.span)
    rising = x.above_and_reserve - previous(x.above, d.initial_high) <= rise * x.on - (rise - first) * x.start
    m.add_constraints(rising, name="ramp_up", mask=rise < d.span)
    dropping = previous(x.above, d.initial_low) - x.above <= fall * was_on - (fall - d.last_above) * x.stop
    m.add_constraints(dropping, name="ramp_down", mask=fall < d.span)

    # Within its minimum up time a unit has started at most once, and is still on that start's ramp. Likewise for stops.
    lags = np.arange(min(int(d.min_up.max()), d.case.hours, _LONGEST_RAMP))
    reach = d.min_up.clip(max=len(lags)) - 1

    def lost(edge: DataArray, ramp: DataArray) -> np.ndarray:
        return np.maximum(0, (d.span - edge).to_numpy()[:, None] - ramp.to_numpy()[:, None] * lags)

    after_start = window_sum(x.start, 0, reach, lost(first, rise))
    m.add_constraints(
        x.above_and_reserve <= d.span * x.on - after_start,
        name="rise_from_start",
        mask=(first + rise < d.span) & (reach > 0),
    )
    ahead = lost(d.last_above, fall) * (lags <= reach.to_numpy()[:, None])
    before_stop = window_sum(x.stop, -len(lags), -1, ahead[:, ::-1])
    m.add_constraints(
        x.above <= d.span * x.on - before_stop, name="fall_to_stop", mask=(d.last_above + fall < d.span) & (reach > 0)
    )


def _split_steps(case: Case) -> tuple[list[StepCurve | None], list[StepCurve | None]]:
    """The curves of steps that are charged by matching, and those left to start types.

    Matching is the tighter, and grows with the hours that a unit stays warm. So the quickest to cool get it first.
    """
    steps = [None if isinstance(unit.startup, ExponentialCurve) else as_steps(unit.startup) for unit in case.units]
    counts = match_counts(case, steps)
    rising = np.sort(counts)
    too_many = min(rising[rising.cumsum() > _MOST_MATCHES * len(steps) * case.hours], default=np.inf)
    return (
        [curve if count < too_many else None for curve, count in zip(steps, counts, strict=True)],
        [None if count < too_many else curve for curve, count in zip(steps, counts, strict=True)],
    )


@dataclass(frozen=True)
class Exact(StartupPart):
    """Charges each unit's own curve."""

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        cooling = [unit.startup if isinstance(unit.startup, ExponentialCurve) else None for unit in d.case.units]
        matched, typed = _split_steps(d.case)
        costs = [temperatures(m, x, d, cooling)] if any(cooling) else []
        costs += [matched_starts(m, x, d, matched, binary=False)] if any(matched) else []
        costs += [start_types(m, x, d, typed)] if any(typed) else []
        return sum(costs[1:], costs[0])

    def footprint(self, case: Case) -> Footprint:
        return matching_footprint(case, _split_steps(case)[0])

    def obstacle(self, unit: Unit) -> str | None:
        return falling(unit.startup)
