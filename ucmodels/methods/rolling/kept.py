"""What is kept of each window, and the result that those parts make together."""

from typing import Any

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.spans import date_of
from ucmodels.dispatch.prices import result_prices
from ucmodels.errors import InputError
from ucmodels.evaluate import storage_rules
from ucmodels.evaluate.checker import Check
from ucmodels.evaluate.unit_rules import TOLERANCE_MW, Conditions, walk
from ucmodels.methods.rolling.handover import Handover
from ucmodels.result import Prices, Result, Schedule, Window, own_tables

_OF_THE_SOLVE = ("status", "objective", "bound", "gap", "seconds", "method", "solver")


def figures(result: Result, steps: int, state: Handover) -> dict[str, Any]:
    h = state.case.step_hours
    return {
        "begins": date_of(state.case, state.first),
        "from_hour": state.first * h,
        "hours": result.case.hours,
        "hours_kept": steps * h,
        **{name: getattr(result, name) for name in _OF_THE_SOLVE},
    }


def kept(result: Result, steps: int, state: Handover) -> Window:
    """The tables are copies, so that the hours thrown away are freed."""
    assert result.commitment is not None and result.power is not None and result.check
    tables = dict(result.tables)
    if result.check.unserved_by_bus is not None:
        tables["unserved_by_bus"] = result.check.unserved_by_bus
    on, power = (own.iloc[:steps].copy() for own in (result.commitment, result.power))
    schedule = Schedule(on, power, {name: own.iloc[:steps].copy() for name, own in tables.items()})
    try:
        prices = Prices._make(table.iloc[:steps].copy() for table in result_prices(result))
    except InputError:
        prices = None
    plan = result.commitment.to_numpy()[steps:] > 0 if steps < result.case.steps else None
    told, goes_on = figures(result, steps, state), _goes_on(result, steps)
    return Window(schedule, prices, told, goes_on, state.spending(schedule), plan)


def _goes_on(result: Result, steps: int) -> list[bool]:
    """The units that may not stop next. A stop caps the reserve of the step before it, which is already counted on.

    The stops that the window planned are allowed, and as many others as the spare reserve covers, dearest unit first.
    """
    assert result.commitment is not None and result.power is not None
    case, last, planned = result.case, steps - 1, result.commitment.to_numpy() > 0
    goes_on = planned[last] & planned[min(steps, case.steps - 1)]
    capped = goes_on & np.array([unit.shutdown_limit < unit.p_max for unit in case.units], bool)
    if not (capped.any() and case.needs_upward_reserve):
        return list(goes_on.tolist())

    def spare(g: int, stops: bool) -> float:
        unit, output = case.units[g], np.r_[result.power.to_numpy()[:steps, g], 0]  # type: ignore[union-attr]
        allowed = Conditions._make(
            [*own[:steps], own[last] if steps == len(own) else own[steps]] for own in Conditions.of(case, unit)
        )
        own = walk(case, unit, [*planned[:steps, g].tolist(), not stops], output, allowed)
        too_high = any(step == steps and rule == "shutdown_limit" for step, rule, _ in own.faults)
        return -np.inf if too_high else float(own.spare[last])

    held = [spare(g, not goes_on[g]) if planned[last, g] else 0 for g in range(len(case.units))]
    for n, store in enumerate(case.storage):
        did = storage_rules.Cycle(*(result.tables[name].to_numpy()[:, n] for name in storage_rules.Cycle._fields))
        held.append(storage_rules.spare(store, did, case.step_hours)[0][last])
    zones = [zone for zone in case.reserves if zone.direction == "up"]
    serves = np.array([[True, *(zone.admits(own.name, own.bus) for zone in zones)] for own in case.reserve_holders])
    needed = [case.reserve[last], *(np.broadcast_to(zone.amount, case.steps)[last] for zone in zones)]
    slack = (np.array(held) @ serves - needed).clip(min=0)
    for g in sorted(np.flatnonzero(capped).tolist(), key=lambda g: -case.units[g].first_slope):
        if (lost := held[g] - spare(g, stops=True)) <= slack[serves[g]].min() + 1e-9:
            goes_on[g], slack = False, slack - lost * serves[g]
    return list(goes_on.tolist())


def _checked(window: Window, state: Handover) -> Check:
    begun, end = state.begun_as(window.schedule), state.first + len(window.schedule.power)
    return window.schedule.checked(begun.window(end, begun.no_terms(end)))


def shed_in(window: Window, state: Handover) -> float:
    """MWh"""
    shed = _checked(window, state).unserved
    return 0 if shed is None else float(shed.sum()) * state.case.step_hours


def misfit(window: Window, state: Handover) -> str | None:
    """Why a saved window can't follow on from this state, if it can't."""
    case, (on, power, tables) = state.case, window.schedule
    end = state.first + len(on)
    widths = {len(window.goes_on), *(() if window.plan is None else window.plan.shape[1:])}
    if not state.first < end <= case.steps or widths != {len(case.units)}:
        return "it is not of this case's size"
    told = window.figures
    if told.get("from_hour") != state.first * case.step_hours or {"begins", *_OF_THE_SOLVE} - told.keys():
        return "its figures are not this window's"
    if told["status"] not in ("optimal", "time_limit"):
        return "its status is not that of a schedule"
    every = (power, *tables.values(), *(window.prices or ()))
    if any(len(table) != len(on) or not np.isfinite(table.to_numpy(float)).all() for table in every):
        return "its tables have gaps"
    needed = {*own_tables(case), *["renewables"] * bool(case.renewables)}
    needed |= {"unserved_by_bus"} if case.network and case.unserved_cost is not None else set()
    if needed - tables.keys() or any(own.columns.tolist() != case.unit_names for own in (on, power)):
        return "its tables are not this case's"
    try:
        findings = _checked(window, state)
    except (InputError, KeyError, ValueError):
        return "its tables are not this case's"
    spent = state.spending(window.schedule)
    if any(abs(window.spent.get(name, 0) - own) > TOLERANCE_MW + 1e-8 * abs(own) for name, own in spent.items()):
        return "its use of the budgets is not its schedule's"
    return None if findings.feasible else "its schedule breaks the case's rules"


def stitched(done: list[Window], case: Case) -> dict[str, Any]:
    """The fields of a result for `case`, which covers just these windows."""

    def joined(tables: Any) -> pd.DataFrame:
        return pd.concat(tables, join="inner").set_axis(case.times)  # an older saved window has no zones' prices

    on, power, tables = zip(*(window.schedule for window in done), strict=True)
    schedule = Schedule(joined(on), joined(power), {name: joined(own[name] for own in tables) for name in tables[0]})
    if not (findings := schedule.checked(case)).feasible:
        raise InputError(f"the windows' schedules together break the case's rules.\n{findings!r}")
    known = [window.prices for window in done if window.prices]
    prices = Prices._make(map(joined, zip(*known, strict=True))) if len(known) == len(done) else "some window has none"
    windows = pd.DataFrame([window.figures for window in done])
    return {**schedule._asdict(), "check": findings, "windows": windows, "model_prices": prices}
