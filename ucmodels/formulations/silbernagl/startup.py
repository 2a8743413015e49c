"""The four start-up models that Silbernagl, Huber and Brandenberg (2016) compare, with their equation numbers."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ucmodels.case import Case, ExponentialCurve, StartupCurve, StepCurve, Unit
from ucmodels.case.fitting import FIT_HOURS, fit_steps
from ucmodels.case.frozen import Floats, Ints
from ucmodels.formulations.algebra import pairs, window_sum
from ucmodels.formulations.exact import temperatures
from ucmodels.formulations.formulation import Footprint, StartupPart, check_tolerance
from ucmodels.formulations.start_types import falling, start_types
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model


@dataclass(frozen=True)
class Stepped(StartupPart):
    """Charges the fewest steps that stay within `tolerance` of the curve (14); at 0, the curve itself."""

    tolerance: float = 0

    def __post_init__(self) -> None:
        check_tolerance(self.tolerance)

    def charged(self, unit: Unit, hours: int = FIT_HOURS) -> StartupCurve:
        if not self.tolerance:
            return unit.startup
        return fit_steps(unit.startup, self.tolerance, int(np.clip(hours - 1 + unit.initial_hours_off, 1, 8784)))

    def obstacle(self, unit: Unit) -> str | None:
        return falling(unit.startup)

    def _costs(self, case: Case) -> Floats:
        """[unit, l]: the cost after l hours off within the horizon, and 0 for l = 0."""
        lags = np.arange(case.hours)
        return np.array([self.charged(unit, case.hours)(lags) * (lags > 0) for unit in case.units])


@dataclass(frozen=True)
class OneBin(Stepped):
    """A cost variable, held above each step that the unit's history reaches. It needs no start or stop variables."""

    uses_switches: ClassVar[bool] = False

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        costs = self._costs(d.case)
        cu = m.add_variables(lower=0, coords=d.grid, name="startup_cost")
        rises = np.diff(costs, prepend=0) > 0
        # A row's length is its lag, so rows of like lag go in together and little is padding.
        edges = np.unique(np.geomspace(1, d.case.hours, 2 + int(np.log2(d.case.hours))).round()).astype(int)
        for shortest, end in pairwise(edges):
            lags = np.arange(d.case.hours)
            unit, lag = pairs(d, rises & (lags >= shortest) & (lags < end), "unit_lag", first_label=0)
            if len(unit):
                step = costs[unit, lag][:, None]
                weights = np.hstack([step, -self._credit(step, costs[unit, : end - 1])])
                history = window_sum(x.on.isel(unit=unit), 0, lag, weights).drop_vars("unit")
                owed = cu.isel(unit=unit).to_linexpr().drop_vars("unit")
                m.add_constraints(owed >= history, name=f"startup_step:{shortest}", mask=d.hour > lag)  # (7), (13)
        if not d.initially_on.all():
            m.add_constraints(cu >= self._first_start(x, d, costs), name="first_start", mask=d.initially_on == 0)
        return 1 * cu

    def _credit(self, step: Floats, shorter: Floats) -> Floats:
        """What having been on n hours ago takes off the step's cost. `shorter` is the cost after n − 1 hours off."""
        return step + 0 * shorter  # (7)

    def _first_start(self, x: Variables, d: Data, costs: Floats) -> LinearExpression:
        """The same row for a unit that has been off since before the horizon, which the printed lags don't reach."""
        hours = np.arange(d.case.hours)
        step = np.array([self.charged(unit, len(hours))(hours + unit.initial_hours_off) for unit in d.case.units])[
            ..., None
        ]
        return window_sum(x.on, 0, len(hours) - 1, np.dstack([step, -self._credit(step, costs[:, None, :-1])]))

    def footprint(self, case: Case) -> Footprint:
        _, lags = np.nonzero(np.diff(self._costs(case), prepend=0) > 0)
        rows = case.hours - lags
        return Footprint(len(case.units) * case.hours, int(rows.sum()), int((rows * (lags + 2)).sum()))


@dataclass(frozen=True)
class OneBinStar(OneBin):
    """`OneBin`, with each coefficient no larger than it need be."""

    def _credit(self, step: Floats, shorter: Floats) -> Floats:
        return step - shorter  # (13)


@dataclass(frozen=True)
class ThreeBin(Stepped):
    """A binary for each step that a start in that hour can reach, which is what Table I counts.

    Unlike the printed (11), it counts the hours off before the horizon, and so charges a first start in full.
    """

    _reachable_only: ClassVar[bool] = True  # else every step has its binary in every hour

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        curves: list[StepCurve | None] = [self._steps(unit, d.case.hours) for unit in d.case.units]
        return start_types(m, x, d, curves, reachable_only=self._reachable_only)  # (10)–(12)

    def _times_off(self, unit: Unit, hours: int) -> Ints:
        possible = np.union1d(np.arange(1, max(2, hours)), np.arange(hours) + unit.initial_hours_off)
        return possible[possible > 0]

    def _steps(self, unit: Unit, hours: int) -> StepCurve:
        possible = self._times_off(unit, hours)
        costs = self.charged(unit, hours)(possible)
        changes = np.diff(costs, prepend=np.nan) != 0
        return StepCurve(hours=tuple(possible[changes].tolist()), costs=tuple(costs[changes].tolist()))

    def footprint(self, case: Case) -> Footprint:
        types = 0
        for unit in case.units:
            begins = np.array(self._steps(unit, case.hours).hours)
            reachable = np.clip(case.hours + unit.initial_hours_off - begins, 0, case.hours)
            types += int(reachable.sum()) if self._reachable_only else case.hours * len(begins)
        return Footprint(types, types, 3 * types)


@dataclass(frozen=True)
class PrintedThreeBin(ThreeBin):
    """(10)–(12) to the letter. They ignore the hours off before the horizon, and so can undercharge a first start."""

    _reachable_only: ClassVar[bool] = False

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        # With one hour of history, a type has its row exactly where t > max L.
        no_history = d.case.replace(units=[unit.replace(initial_hours=1) for unit in d.case.units])
        return start_types(m, x, Data(no_history), [self._steps(unit, d.case.hours) for unit in d.case.units])

    def _times_off(self, unit: Unit, hours: int) -> Ints:
        return np.arange(1, max(2, hours))


@dataclass(frozen=True)
class Temperature(StartupPart):
    """Charges an exponential curve exactly, by the heat that a start must put back."""

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        return temperatures(m, x, d, [self._curve(unit) for unit in d.case.units])

    def _curve(self, unit: Unit) -> ExponentialCurve | None:
        curve = unit.startup
        if isinstance(curve, StepCurve) and len(set(curve.costs)) == 1:
            return ExponentialCurve(hot=curve.costs[0], cold=curve.costs[0], time_constant=1)
        return curve if isinstance(curve, ExponentialCurve) else None

    def obstacle(self, unit: Unit) -> str | None:
        if self._curve(unit):
            return None
        return (
            "its start-up curve is neither exponential nor constant. To fit a smooth one, move its rows from the table "
            "startup to startup_points (unit, hours_off, cost; three or more), or in Python give it the startup "
            "uc.fit_exponential(range(1, 169), unit.startup(range(1, 169))). The fit changes the costs a little"
        )


@dataclass(frozen=True)
class TightTemperature(Temperature):
    """`Temperature` with two valid inequalities that are ours, not the paper's. They leave each schedule its cost."""

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        cost = super().__call__(m, x, d)
        kept = d.each(lambda unit: np.exp(-1 / curve.time_constant) if (curve := self._curve(unit)) else 0)
        temperature, heating = m.variables["temperature"], m.variables["heating"]
        # A start follows at least the minimum down time.
        m.add_constraints(heating >= (1 - kept**d.min_down) * x.start, name="least_heating")
        # A unit that is off is no colder than if it had never run in the horizon.
        coldest = kept ** (d.initial_hours_off + d.hour - 1)
        m.add_constraints(temperature >= x.on + coldest * (1 - x.on), name="residual_heat")
        return cost
