"""The state that one window of a rolling horizon leaves to the next, and each window as a case."""

from collections.abc import Mapping
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np

from ucmodels.case import Budget, Case, Storage, Unit
from ucmodels.case.arrays import Arrays
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.spans import cut
from ucmodels.case.steps import per_step
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.result import Schedule, Window

Range = tuple[float, float]  # the least and the most, either of which may be infinite


class Terms(NamedTuple):
    """What a window is told of the hours beyond it."""

    least: Floats  # by storage, MWh at the window's end
    most: Floats
    value: Floats  # of a MWh that is left then
    shares: Mapping[str, Range]  # of each budget that goes on after the window


class _Carried(Storage):
    def _initial_room(self) -> float:
        """A window's capacity may well be below the level that it is handed."""
        return np.inf


def _series(values: Floats) -> float | tuple[float, ...]:
    return tuple(values.tolist()) if (values != values[0]).any() else float(values[0])


def _finite(limit: float) -> float | None:
    return limit if np.isfinite(limit) else None


class Handover:
    """The state before step `first`, counted from 0. `arrays` are those of the whole span, in steps.

    `level` has the MWh that each storage enters that step with, and `closing` those that a cyclic one must end the span
    with. Both are NaN for a cyclic one until its level has been chosen.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.first, self.arrays = case, 0, Arrays(per_step(case))
        self.on = np.array([unit.initially_on for unit in case.units], bool)
        self.lasted = np.array([unit.initial_hours for unit in case.units], float)
        self._power: list[float | None] = [unit.initial_power for unit in case.units]
        self._stays_on = np.zeros(len(case.units), dtype=bool)
        self.plan: Bools | None = None
        self.cyclic = np.array([store.cyclic for store in case.storage], bool)
        self.retained = np.array([(1 - store.standing_loss) ** case.step_hours for store in case.storage])  # each step
        self.level = np.where(self.cyclic, np.nan, [store.initial_level for store in case.storage])
        self.closing, self._opening = np.full(len(case.storage), np.nan), self.level
        self._spent = dict.fromkeys((budget.name for budget in case.budgets), 0.0)

    @property
    def undecided(self) -> bool:
        return bool(np.isnan(self.level).any())

    def cycling_at(self, levels: Floats) -> Self:
        """The first state, with each cyclic storage's level at both ends of the span."""
        state = copy(self)
        state.closing = np.where(self.cyclic, levels, np.nan)
        state.level = state._opening = np.where(self.cyclic, self.retained * levels, self.level)
        return state

    def begun_as(self, schedule: Schedule) -> Self:
        """With any level that is still to be chosen read from the first window's schedule."""
        if not self.undecided:
            return self
        first = {name: schedule.tables[name].to_numpy()[0] for name in ("charge", "discharge", "spill", "level")}
        into, out_of, inflow = (
            self.arrays.of(self.case.storage, field)[0]
            for field in ("charge_efficiency", "discharge_efficiency", "inflow")
        )
        gained = into * first["charge"] - first["discharge"] / out_of + inflow - first["spill"]
        return self.cycling_at((first["level"] - self.case.step_hours * gained).clip(min=0) / self.retained)

    def after(self, done: Window) -> Self:
        case, state = self.case, copy(self.begun_as(done.schedule))
        on = done.schedule.commitment.to_numpy() > 0
        since = np.logical_and.accumulate(on[::-1] == on[-1]).sum(axis=0)
        state.lasted = since * case.step_hours + self.lasted * ((since == len(on)) & (on[-1] == self.on))
        state.on, state.first, state.plan = on[-1], self.first + len(on), done.plan
        outputs = zip(case.units, on[-1], done.schedule.power.iloc[-1].tolist(), strict=True)
        state._power = [min(max(mw, unit.p_min), unit.p_max) if is_on else None for unit, is_on, mw in outputs]
        if case.storage:
            state.level = self.retained * done.schedule.tables["level"].to_numpy()[-1].clip(min=0)
        state._spent = {name: spent + done.spent.get(name, 0) for name, spent in self._spent.items()}
        capped = np.array([unit.shutdown_limit < unit.p_max for unit in case.units], bool)
        needed = case.reserve[state.first - 1] > 0 or any(zone.direction == "up" for zone in case.reserves)
        state._stays_on = on[-1] & np.array(done.goes_on, bool) & capped & needed
        return state

    def steps_of(self, budget: Budget) -> range:
        """Those that are still to come."""
        h = self.case.step_hours
        return range(max(round(budget.from_hour / h), self.first), round((budget.to_hour or self.case.hours) / h))

    def left_of(self, budget: Budget) -> Range:
        """What must and may still be used. A limit that was met but for the solver's tolerance counts as met."""
        spent = self._spent[budget.name]
        least = -np.inf if budget.minimum is None else budget.minimum - spent
        most = np.inf if budget.maximum is None else budget.maximum - spent
        return 0 if 0 < least < TOLERANCE_MW / 2 else least, 0 if -TOLERANCE_MW / 2 < most < 0 else most

    def spending(self, schedule: Schedule) -> dict[str, float]:
        """What the next steps use of each budget, whether or not their window was given a share of it."""
        on, power, spent = schedule.commitment.to_numpy() > 0, schedule.power.to_numpy(), {}
        starts = on & ~np.vstack([self.on, on[:-1]])
        for budget in self.case.budgets:
            if (steps := self.steps_of(budget)) and steps.start < self.first + len(on):
                per_mwh, per_hour, per_start = self.arrays.rates(budget)
                by_step = self.case.step_hours * (power @ per_mwh + on @ per_hour) + starts @ per_start
                spent[budget.name] = float(by_step[steps.start - self.first : steps.stop - self.first].sum())
        return spent

    def crossing(self, end: int) -> list[Budget]:
        """The budgets that a window up to `end` shares with the hours after it."""
        return [budget for budget in self.case.budgets if (steps := self.steps_of(budget)).start < end < steps.stop]

    def no_terms(self, end: int) -> Terms:
        """Only the user's own rules, as far as they bind within the window."""
        none, shares = np.zeros(len(self.case.storage)), {}
        for budget in self.crossing(end):
            earns_back = (self.arrays.rates(budget)[0] < 0).any()
            shares[budget.name] = -np.inf, np.inf if earns_back else self.left_of(budget)[1]
        return Terms(none, none + np.inf, none, shares)

    def window(self, end: int, terms: Terms) -> Case:
        case, fields = self.case, cut(self.case, self.first, end)
        stores = enumerate(fields.get("storage", case.storage))
        return self._part(
            fields,
            units=[self._unit(g, unit, end) for g, unit in enumerate(fields.get("units", case.units))],
            storage=[self._storage(n, store, end, terms) for n, store in stores],
            budgets=[own for budget in case.budgets if (own := self._budget(budget, end, terms))],
        )

    def _part(self, fields: dict[str, Any], **changes: Any) -> Case:
        part = self.case.replace(**fields | changes)
        if part.storage and part.self_scheduling and not self.case.self_scheduling:
            # These hours have no demand, but that doesn't let the storage buy from the market.
            return part.replace(reserve_mw=[1e-9] * part.steps)
        return part

    def _unit(self, g: int, unit: Unit, end: int) -> Unit:
        state = {"initially_on": bool(self.on[g]), "initial_hours": self.lasted[g], "initial_power": self._power[g]}
        stays_on = bool(self._stays_on[g])
        if derated := self._derated(g, unit, end):
            mw, tolerance = self._power[g] or 0, TOLERANCE_MW / 2
            highest = unit.p_min + self.arrays.last_above[0, g]
            stays_on |= not unit.shutdown_minimum - tolerance <= mw <= highest + tolerance
        return unit.replace(**state | derated | self._forced(g, unit, end, stays_on))

    def _derated(self, g: int, unit: Unit, end: int) -> dict[str, Any]:
        """A unit may fall as fast as its capacity does, and a window can't see the capacity that it had before.

        So where that falls at the seam, the ramps into the first step become that step's own limits.
        """
        arrays, t, mw = self.arrays, self.first, self._power[g]
        if not t or mw is None or arrays.forced_off[t, g] or arrays.fall[t, g] <= arrays.ramp_down[t, g]:
            return {}
        least, most = list(unit.minimum or [unit.p_min] * (end - t)), list(unit.available)
        least[0], most[0] = max(least[0], mw - arrays.fall[t, g]), min(most[0], mw + arrays.ramp_up[t, g])
        if least[0] > most[0] + TOLERANCE_MW / 2 or not most[0]:  # which would read as an outage
            return {}
        return {"initial_power": None, "minimum": [min(least[0], most[0]), *least[1:]], "available": most}

    def _forced(self, g: int, unit: Unit, end: int, stays_on: bool = False) -> dict[str, Any]:
        """A trip before the window may still excuse a unit from running."""
        forced = self.arrays.forced_on[self.first : end, g].copy()
        if unit.must_run and forced.all():
            return {}
        forced[0] |= stays_on
        given = unit.status or [None] * len(forced)
        status = [False if own is False else bool(must) or None for own, must in zip(given, forced, strict=True)]
        return {"must_run": False, "status": status if any(own is not None for own in status) else ()}

    def _storage(self, n: int, store: Storage, end: int, terms: Terms) -> Storage:
        """A value on the last level is charged on each MWh that leaves, and credited on each that enters.

        The two differ by a constant, which for a large reservoir would swamp the cost that a gap is measured against.
        """
        steps, least, most = end - self.first, terms.least[n], terms.most[n]
        if end == self.case.steps:
            least = max(least, self.closing[n] if store.cyclic else store.final_level)
        capacity = np.full(steps, store.capacity)
        capacity[-1] = min(capacity[-1], max(most, np.atleast_1d(store.min_level)[-1]))
        value = terms.value[n] * self.retained[n] ** np.arange(steps)[::-1]
        changes = {
            "cyclic": False,
            "initial_level": float(self.level[n]),
            "final_level": float(min(least, capacity[-1])),
            "capacity": _series(capacity),
            "charge_cost": _series(store.charge_cost - value * store.charge_efficiency),
            "discharge_cost": _series(store.discharge_cost + value / store.discharge_efficiency),
            "spill_cost": _series(store.spill_cost + value),
        }
        return _Carried(**dict(store) | changes)

    def charged(self, schedule: Schedule, terms: Terms) -> float:
        """What the window's objective holds for the stored energy that it used."""
        if not self.case.storage:
            return 0
        level = schedule.tables["level"].to_numpy()
        inflow = self.arrays.of(self.case.storage, "inflow")[self.first : self.first + len(level)]
        decay = self.retained ** np.arange(len(level))[::-1, None]
        untouched = decay[0] * self.level + self.case.step_hours * (decay * inflow).sum(axis=0)
        return float(terms.value @ (untouched - level[-1]))

    def _budget(self, budget: Budget, end: int, terms: Terms) -> Budget | None:
        steps, h = self.steps_of(budget), self.case.step_hours
        least, most = terms.shares.get(budget.name) or self.left_of(budget)
        if not steps or steps.start >= end or (least, most) == (-np.inf, np.inf):
            return None
        return budget.replace(
            minimum=_finite(min(least, most)),
            maximum=_finite(most),
            from_hour=(steps.start - self.first) * h,
            to_hour=(min(steps.stop, end) - self.first) * h,
        )

    def from_any_state(self, end: int) -> Case:
        """A relaxation of the window that no earlier hour can bind. If it has no schedule, the case has none."""
        case, fields = self.case, cut(self.case, self.first, end)
        free = {"initially_on": True, "initial_power": None, "min_down": case.step_hours}
        units = [
            unit.replace(**free, initial_hours=unit.min_up, **self._forced(g, unit, end))
            for g, unit in enumerate(fields.get("units", case.units))
        ]
        storage = []
        for whole, store in zip(case.storage, fields.get("storage", case.storage), strict=True):
            inflow = np.full(end - self.first, store.inflow)
            inflow[0] += np.max(whole.capacity) / case.step_hours  # of which it spills what it likes
            ends = {"cyclic": False, "initial_level": 0, "final_level": store.final_level * (end == case.steps)}
            storage.append(_Carried(**dict(store) | ends | {"inflow": _series(inflow)}))
        return self._part(fields, units=units, storage=storage, budgets=[])

    def so_far(self) -> Case:
        """The steps that are done, without the rules that only the whole span can keep."""
        case, fields = self.case, cut(self.case, 0, self.first)
        storage = [
            _Carried(**dict(store) | {"cyclic": False, "initial_level": level, "final_level": 0})
            for store, level in zip(fields.get("storage", case.storage), self._opening.tolist(), strict=True)
        ]
        closed = [budget for budget in case.budgets if not self.steps_of(budget)]
        return self._part(fields, storage=storage, budgets=closed)
