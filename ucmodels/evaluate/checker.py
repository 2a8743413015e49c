"""Walks a schedule hour by hour, lists each rule that it breaks, and prices it on the case's own curves."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from ucmodels.case import Case, Network, Unit
from ucmodels.errors import InputError
from ucmodels.evaluate.flows import power_flow

TOLERANCE_MW = 1e-4

_Fault = tuple[int, str, str]


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """The checker's findings.

    `violations` has a row for each broken rule (unit, hour, rule, detail), `costs` a row for each unit and a
    column for each kind of cost, and `starts` a row for each start (unit, hour, hours_off, cost).
    With a network, `flows` has the MW on each line by hour.
    """

    violations: pd.DataFrame
    costs: pd.DataFrame
    starts: pd.DataFrame
    flows: pd.DataFrame | None

    @property
    def feasible(self) -> bool:
        return bool(self.violations.empty)

    @property
    def cost(self) -> float:
        return float(self.costs.to_numpy().sum())

    def __repr__(self) -> str:
        broken = [
            f"hour {row.hour}{f', unit {row.unit}' if row.unit else ''}: {row.detail}"
            for row in self.violations.head(10).itertuples()
        ]
        verdict = "feasible" if self.feasible else f"{len(self.violations)} broken rule(s)"
        return "\n".join([f"Check: {verdict}, cost {self.cost:,.2f}", *broken])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def check(case: Case, commitment: pd.DataFrame, power: pd.DataFrame) -> Check:
    """Check and price a schedule: two tables with a row for each hour and a column for each unit.

    `power` is total MW. Reserve isn't an input: each unit is credited with all that its limits let it add.
    """
    on, output = read_commitment(case, commitment), _aligned(case, power, "power")
    violations, costs, starts = [], [], []
    spare = np.zeros(case.hours)
    for unit in case.units:
        status, megawatts = on[unit.name].astype(bool).tolist(), output[unit.name].tolist()
        switches = list(_switches(unit, status))
        limits = list(_output_limits(unit, status, megawatts))
        faults = [*_time_faults(unit, switches), *_power_faults(unit, status, megawatts, limits)]
        violations += [(unit.name, *fault) for fault in faults]
        spare += np.maximum(0, [min(hour.values()) for hour in limits] - output[unit.name].to_numpy())
        started = [(unit.name, hour, off, float(unit.startup(off))) for hour, is_start, off in switches if is_start]
        starts += started
        costs.append(
            {
                "no_load": unit.no_load_cost * sum(status),
                "energy": unit.marginal_cost * sum(megawatts),
                "startup": sum(cost for *_, cost in started),
                "shutdown": unit.shutdown_cost * (len(switches) - len(started)),
            }
        )
    violations += [("", *fault) for fault in _system_faults(case, output.sum(axis="columns").tolist(), spare.tolist())]
    flows = None
    if case.network:
        flows, stranded = power_flow(case, output)
        violations += [("", *fault) for fault in _network_faults(case.network, flows, stranded)]
    return Check(
        pd.DataFrame(sorted(violations, key=lambda row: row[1]), columns=["unit", "hour", "rule", "detail"]),
        pd.DataFrame(costs, index=pd.Index(case.unit_names, name="unit"), dtype=float),
        pd.DataFrame(starts, columns=["unit", "hour", "hours_off", "cost"]),
        flows,
    )


def read_commitment(case: Case, commitment: pd.DataFrame) -> pd.DataFrame:
    """The table with its columns in the case's order, once it is known to hold a 0 or a 1 for each hour and unit."""
    on = _aligned(case, commitment, "commitment")
    if not on.isin([0, 1]).all(axis=None):
        raise InputError("the commitment must hold only 0 and 1")
    return on


def _aligned(case: Case, table: pd.DataFrame, what: str) -> pd.DataFrame:
    table = pd.DataFrame(table)
    if len(table) != case.hours or sorted(table.columns, key=str) != sorted(case.unit_names):
        raise InputError(f"the {what} needs {case.hours} rows and a column for each of {', '.join(case.unit_names)}")
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(~np.isfinite(numbers.to_numpy())):
        raise InputError(f"the {what} of unit {table.columns[column]} in hour {row + 1} is not a number")
    return numbers[case.unit_names]


def _switches(unit: Unit, status: list[bool]) -> Iterator[tuple[int, bool, int]]:
    """Each change of state: its hour, whether it is a start, and how long the state before it had lasted."""
    was_on, lasted = unit.initially_on, unit.initial_hours
    for hour, is_on in enumerate(status, 1):
        if is_on != was_on:
            yield hour, is_on, lasted
            was_on, lasted = is_on, 0
        lasted += 1


def _time_faults(unit: Unit, switches: list[tuple[int, bool, int]]) -> Iterator[_Fault]:
    for hour, is_start, lasted in switches:
        if is_start and lasted < unit.min_down:
            yield hour, "min_down", f"starts after {lasted} h off, and needs {unit.min_down}"
        if not is_start and lasted < unit.min_up:
            yield hour, "min_up", f"stops after {lasted} h on, and needs {unit.min_up}"


def _output_limits(unit: Unit, status: list[bool], megawatts: list[float]) -> Iterator[dict[str, float]]:
    """For each hour, the rules that cap output plus reserve, with their values in MW."""
    was_on, before = unit.initially_on, unit.p_max if unit.initial_power is None else unit.initial_power
    for is_on, stays_on, now in zip(status, [*status[1:], True], megawatts, strict=True):
        limits = {"off": 0.0}
        if is_on:
            limits = {"p_max": unit.p_max, "ramp_up": (before if was_on else unit.p_min) + unit.ramp_up}
            if not was_on:
                limits["startup_limit"] = unit.startup_limit
            if not stays_on:
                limits["shutdown_limit"] = unit.shutdown_limit
        yield limits
        was_on, before = is_on, now


def _power_faults(
    unit: Unit, status: list[bool], megawatts: list[float], limits: list[dict[str, float]]
) -> Iterator[_Fault]:
    was_on, before = unit.initially_on, unit.initial_power or 0
    if not status[0] and before > unit.shutdown_limit + TOLERANCE_MW:
        yield 1, "shutdown_limit", f"stops from {before:g} MW, and shutdown_limit allows {unit.shutdown_limit:g}"
    for hour, (is_on, now, caps) in enumerate(zip(status, megawatts, limits, strict=True), 1):
        for rule, cap in caps.items():
            if now > cap + TOLERANCE_MW:
                yield hour, rule, f"produces {now:g} MW, and {rule} allows {cap:g}"
        if now < unit.p_min * is_on - TOLERANCE_MW:
            yield hour, "p_min", f"produces {now:g} MW, and needs at least {unit.p_min * is_on:g}"
        fall = before - (now if is_on else unit.p_min)
        if was_on and fall > unit.ramp_down + TOLERANCE_MW:
            yield hour, "ramp_down", f"falls by {fall:g} MW, and ramp_down allows {unit.ramp_down:g}"
        was_on, before = is_on, now


def _system_faults(case: Case, produced: list[float], spare: list[float]) -> Iterator[_Fault]:
    for hour, (demand, needed, output, held) in enumerate(
        zip(case.demand, case.reserve, produced, spare, strict=True), 1
    ):
        if output < demand - TOLERANCE_MW or (case.balance == "exact" and output > demand + TOLERANCE_MW):
            yield hour, "balance", f"output is {output:g} MW, and demand is {demand:g}"
        if held < needed - TOLERANCE_MW:
            yield hour, "reserve", f"reserve is {held:g} MW, and {needed:g} is needed"


def _network_faults(network: Network, flows: pd.DataFrame, stranded: pd.DataFrame) -> Iterator[_Fault]:
    for row, column in np.argwhere(flows.abs() > network.limits + TOLERANCE_MW).tolist():
        line = network.lines[column]
        yield (
            row + 1,
            "line",
            f"line {line.name} carries {abs(flows.iat[row, column]):g} MW, and may carry {line.limit:g}",
        )
    for hour, left in stranded[(stranded.max(axis=1) - stranded.min(axis=1)) > TOLERANCE_MW].iterrows():
        yield hour, "island", f"the island of bus {left.abs().idxmax()} doesn't meet its own demand"
