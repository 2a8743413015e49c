"""Walks a schedule step by step, lists each rule that it breaks, and prices it on the case's own curves."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.features import EVERYTHING, require_supported
from ucmodels.case.frozen import Floats
from ucmodels.case.reserves import RESERVE_KINDS
from ucmodels.case.series import dense
from ucmodels.case.spans import hour_of
from ucmodels.case.stamps import as_text
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.errors import InputError, unknown_name
from ucmodels.evaluate import deployment, power_rules, storage_rules, system_rules, unit_rules
from ucmodels.evaluate.flows import bus_surplus
from ucmodels.evaluate.shedding import shed_by_bus
from ucmodels.evaluate.unit_rules import Fault

UNSERVED = "unserved demand"
# Those that `check` takes besides commitment and power.
TABLES = ("renewables", "unserved_by_bus", "links", *STORAGE_TABLES, *RESERVE_KINDS)


def beside_plants(case: Case, words: str) -> str:
    """The label of a row of our own among the plants': in brackets, and in more of them if a plant has that name."""
    label, taken = f"({words})", {plant.name for plant in case.plants}
    while label in taken:
        label = f"({label})"
    return label


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """The checker's findings.

    `violations` has a row for each broken rule (unit, hour, rule, detail), `costs` a row for each unit and a
    column for each kind of cost, and `starts` a row for each start (unit, hour, hours_off, cost).
    With a network, `flows` has the MW on each line by hour. Where the case prices unmet demand, `unserved` has its
    MW by hour, `costs` a row for it and, with a network, `unserved_by_bus` says where. With prices, `costs` has a
    column of revenue, which counts as negative. `energy` has each unit's MWh by hour, which on the energy basis is
    its power. Other plants, links, lines and reserves that cost something have rows in `costs` too.
    `reserve_shortfall` has the MW missing from each of the case's `reserves`, and `budgets` what each step uses of
    each.

    Where steps are short, `hour` is when the step ends, such as 1.25. Where the case has dates, `violations` and
    `starts` also have the `time` at which it begins.
    """

    violations: pd.DataFrame
    costs: pd.DataFrame
    starts: pd.DataFrame
    flows: pd.DataFrame | None
    unserved: pd.Series | None
    energy: pd.DataFrame
    unserved_by_bus: pd.DataFrame | None = None
    reserve_shortfall: pd.DataFrame | None = None
    budgets: pd.DataFrame | None = None

    @property
    def feasible(self) -> bool:
        return bool(self.violations.empty)

    @property
    def cost(self) -> float:
        return float(self.costs.to_numpy().sum())

    def __repr__(self) -> str:
        first = self.violations.head(10)
        times = [f" ({time})" for time in as_text(first.time)] if "time" in first else [""] * len(first)
        broken = [
            f"hour {row.hour:g}{time}{f', unit {row.unit}' if row.unit else ''}: {row.detail}"
            for row, time in zip(first.itertuples(), times, strict=True)
        ]
        verdict = "feasible" if self.feasible else f"{len(self.violations)} broken rule(s)"
        return "\n".join([f"Check: {verdict}, cost {self.cost:,.2f}", *broken])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def check(
    case: Case,
    commitment: pd.DataFrame,
    power: pd.DataFrame,
    renewables: pd.DataFrame | None = None,
    unserved_by_bus: pd.DataFrame | None = None,
    **tables: pd.DataFrame,
) -> Check:
    """Check and price a schedule: tables with a row for each step and a column for each unit.

    `power` is total MW. Spinning reserve isn't an input: each unit is credited with all that its limits let it add.
    Without a table of `renewables`, they supply what the units leave. Timed reserves are paid for, so they are inputs:
    `secondary_up`, `secondary_down`, and likewise `tertiary` and `offline`. One that is left out is zero.
    Without a table of `unserved_by_bus`, any shortfall is shed at buses where the lines allow it.
    Storage needs its `charge`, `discharge` and `level`, and any `spill`. Links need `links`, the MW that each takes in.
    """
    require_supported(case, EVERYTHING, "the checker")
    for name in tables.keys() - TABLES:
        raise unknown_name("table", name, TABLES)
    audit = _Audit(case, read_commitment(case, commitment), aligned(case, power, "power", case.unit_names), tables)
    audit.storage(tables)
    audit.links(tables.get("links"))
    audit.renewables(renewables)
    return audit.system(_read_shedding(case, unserved_by_bus))


class _Audit:
    """Gathers each part's faults and costs, and what it gives to the system."""

    def __init__(self, case: Case, on: pd.DataFrame, output: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> None:
        self.case, self.output, self.held = case, output, _read_reserves(case, tables)
        self.violations: list[tuple[str, int, str, str]] = []
        self.starts: list[tuple[str, float, int, float]] = []
        self.costs: dict[str, dict[str, float]] = {}
        self._times = case.times.tolist()
        columns = zip(on.to_numpy(dtype=bool).T.tolist(), output.to_numpy().T, strict=True)
        self.walks = [self._unit(n, status, produced) for n, (status, produced) in enumerate(columns)]
        self.spare = [(own.spare, own.spare_down) for own in self.walks]
        self.carried, self.losses = np.zeros((case.steps, 0)), np.zeros(case.steps)

    def _broken(self, faults: Iterable[Fault], name: str = "") -> None:
        self.violations += [(name, *fault) for fault in faults]

    def _charge(self, name: str, megawatts: Floats, price: Any, kind: str = "energy") -> None:
        costs = self.costs.setdefault(name, {})
        costs[kind] = costs.get(kind, 0) + self.case.step_hours * float((megawatts * price).sum())

    def _unit(self, n: int, status: list[bool], produced: Floats) -> unit_rules.Walk:
        case, unit = self.case, self.case.units[n]
        allowed = unit_rules.Conditions.of(case, unit)
        switches = list(unit_rules.switches_of(unit, status, case.step_hours))
        blocks = case.basis == "energy"
        own = (
            unit_rules.walk(case, unit, status, produced, allowed)
            if blocks
            else power_rules.walk(unit, status, produced)
        )
        self._broken(unit_rules.time_faults(unit, switches, allowed.tripped), unit.name)
        self._broken([*unit_rules.status_faults(case, unit, status, allowed), *own.faults], unit.name)
        # A hair is added, as twelve steps of five minutes can fall that short of a curve's next hour.
        hair = 1e-8 * (case.step_minutes != 60)
        started = [
            (unit.name, self._times[t - 1], off, float(unit.startup(off + hair))) for t, up, off in switches if up
        ]
        self.starts += started
        self.costs[unit.name] = unit_rules.running_costs(case, unit, own) | {
            "startup": sum(cost for *_, cost in started),
            "shutdown": unit.shutdown_cost * (len(switches) - len(started)),
        }
        if self.held:
            offered = {kind: table[:, n] for kind, table in self.held.items()}
            self._broken(deployment.unit_faults(unit, status, produced, offered), unit.name)
            self.costs[unit.name]["reserve"] = deployment.cost(unit, offered)
        return own

    def storage(self, tables: dict[str, pd.DataFrame]) -> None:
        case, names = self.case, [store.name for store in self.case.storage]
        given = {"spill": pd.DataFrame(0.0, range(case.steps), names)} if names else {}
        read = [_needed(case, kind, tables.get(kind, given.get(kind)), names, "storage") for kind in STORAGE_TABLES]
        for n, store in enumerate(case.storage):
            did = storage_rules.Cycle(*(table[:, n] for table in read))
            self._broken(storage_rules.faults(store, did, case.step_hours), store.name)
            self.costs[store.name] = {"energy": storage_rules.cost(store, did, case.step_hours)}
            self.spare.append(storage_rules.spare(store, did, case.step_hours))
        if names:
            self.output = self.output.join(pd.DataFrame(read[1] - read[0], columns=names))

    def links(self, table: pd.DataFrame | None) -> None:
        network = self.case.network
        links = network.links if network else ()
        self.carried = _needed(self.case, "links", table, [link.name for link in links], "links")
        for link, flow in zip(links, self.carried.T, strict=True):
            self.losses += (1 - link.efficiency) * flow
            if np.any(link.cost):
                self._charge(beside_plants(self.case, f"link {link.name}"), flow, link.cost)
        self._broken(system_rules.link_faults(network, self.carried) if network else ())

    def renewables(self, table: pd.DataFrame | None) -> None:
        case, names = self.case, [source.name for source in self.case.renewables]
        if table is None:
            produced = system_rules.shared_out(case, self.output.to_numpy().sum(axis=1) - self.losses)
        else:
            produced = aligned(case, table, "renewables' output", names).to_numpy()
        self.output = self.output.join(pd.DataFrame(produced, columns=names))
        self.violations += system_rules.renewable_faults(case, produced)
        for source, own in zip(case.renewables, produced.T, strict=True):
            if np.any(source.cost):
                self._charge(source.name, own, source.cost)

    def system(self, shed: pd.DataFrame | None) -> Check:
        case, output = self.case, self.output
        mean_power = dense((own.energy for own in self.walks), case.steps)
        if case.prices:
            sold = np.hstack([mean_power, output.to_numpy()[:, len(case.units) :]])
            for name, own in zip(output.columns, sold.T, strict=True):
                self._charge(name, -own, case.prices, "revenue")
        supplied, missing, unserved = output.to_numpy().sum(axis=1) - self.losses, np.zeros(case.steps), None
        if case.unserved_cost is not None:
            missing = np.maximum(0, case.demand - supplied)
            unserved = pd.Series(missing, case.times, name="unserved")
            self._charge(beside_plants(case, UNSERVED), missing, case.unserved_cost)
        up, down = (dense((own[way] for own in self.spare), case.steps) for way in (0, 1))
        self._broken(system_rules.system_faults(case, (supplied + missing).tolist(), up.sum(axis=1).tolist()))
        if case.reserve_down_mw:
            self._broken(system_rules.downward_faults(case, down.sum(axis=1)))
        if self.held:
            self._broken(deployment.system_faults(case, {kind: table.sum(axis=1) for kind, table in self.held.items()}))
        shortfall, used = self._zones(up, down), self._budgets()
        flows, shed = self._network(shed, missing) if case.network else (None, None)
        broken = [
            (name, self._times[t - 1], *rest) for name, t, *rest in sorted(self.violations, key=lambda row: row[1])
        ]
        return Check(
            self._dated(pd.DataFrame(broken, columns=["unit", "hour", "rule", "detail"])),
            pd.DataFrame(list(self.costs.values()), pd.Index(list(self.costs), name="unit"), dtype=float).fillna(0.0),
            self._dated(pd.DataFrame(self.starts, columns=["unit", "hour", "hours_off", "cost"])),
            flows,
            unserved,
            pd.DataFrame(case.step_hours * mean_power, case.times, pd.Index(case.unit_names, name="unit")),
            shed,
            shortfall,
            used,
        )

    def _dated(self, events: pd.DataFrame) -> pd.DataFrame:
        if (stamps := self.case.stamps) is not None:
            events["time"] = stamps[np.searchsorted(self._times, events["hour"].to_numpy(float))]
        return events

    def _zones(self, up: Floats, down: Floats) -> pd.DataFrame | None:
        if not self.case.reserves:
            return None
        missed = system_rules.reserve_shortfalls(self.case, up, down)
        self._broken(system_rules.reserve_faults(self.case, missed))
        for reserve in self.case.reserves:
            if reserve.shortfall_cost is not None:
                label = beside_plants(self.case, f"reserve {reserve.name}")
                self._charge(label, missed[reserve.name].to_numpy(), reserve.shortfall_cost, "reserve")
        return missed

    def _budgets(self) -> pd.DataFrame | None:
        if not (case := self.case).budgets:
            return None
        used = pd.DataFrame({own.name: system_rules.spent(case, own, self.walks) for own in case.budgets}, case.times)
        self._broken(system_rules.budget_faults(case, used))
        return used.rename_axis(columns="budget")

    def _network(self, shed: pd.DataFrame | None, missing: Floats) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        case, surplus = self.case, bus_surplus(self.case, self.output, self.carried)
        assert case.network
        if shed is not None:
            self._broken(system_rules.shedding_faults(case, shed, missing))
        elif case.unserved_cost is not None:
            shed = shed_by_bus(case, surplus, missing)
        lines = case.network.lines
        flows, overload, faults = system_rules.line_findings(
            case.network, surplus + (0 if shed is None else shed.to_numpy())
        )
        self._broken(faults)
        for line, own in zip(lines, overload.T, strict=True):
            if line.overload_cost is not None and own.any():
                self._charge(beside_plants(case, f"line {line.name}"), own, line.overload_cost)
        return pd.DataFrame(flows, case.times, [line.name for line in lines]), shed


def _needed(case: Case, kind: str, table: pd.DataFrame | None, names: list[str], what: str) -> Floats:
    """A table that the case's storage or links need, and that no other case may have."""
    if table is None and names:
        raise InputError(f"the case has {what}, so the schedule needs the table {kind}")
    if table is not None and not names:
        raise InputError(f"the table {kind} was given, but the case has no {what}")
    return np.zeros((case.steps, 0)) if table is None else aligned(case, table, kind, names).to_numpy()


def _read_shedding(case: Case, table: pd.DataFrame | None) -> pd.DataFrame | None:
    if table is None:
        return None
    if not case.network or case.unserved_cost is None:
        raise InputError("unserved_by_bus was given, but that needs a case with a network and an unserved_cost")
    shed = aligned(case, table, "unserved demand", case.network.buses)
    return shed.set_axis(case.times).rename_axis(columns="bus")


def _read_reserves(case: Case, reserves: dict[str, pd.DataFrame]) -> dict[str, Floats]:
    for name in reserves.keys() & RESERVE_KINDS:
        if not case.timed_reserves:
            raise InputError(f"{name} was given, but the case has no timed_reserves")
    nothing = pd.DataFrame(0.0, range(case.steps), case.unit_names)
    kinds = RESERVE_KINDS if case.timed_reserves else ()
    return {kind: aligned(case, reserves.get(kind, nothing), kind, case.unit_names).to_numpy() for kind in kinds}


def read_commitment(case: Case, commitment: pd.DataFrame) -> pd.DataFrame:
    """The table with its columns in the case's order, once it is known to hold a 0 or a 1 for each step and unit."""
    on = aligned(case, commitment, "commitment", case.unit_names)
    if not on.isin([0, 1]).all(axis=None):
        raise InputError("the commitment must hold only 0 and 1")
    return on


def aligned(case: Case, table: pd.DataFrame, what: str, names: list[str]) -> pd.DataFrame:
    """The table as numbers, with its columns in the order of `names` and its rows numbered from 0."""
    table = pd.DataFrame(table)
    if len(table) != case.steps or sorted(table.columns, key=str) != sorted(names):
        raise InputError(f"the {what} needs {case.steps} rows and a column for each of {', '.join(names)}")
    numbers = table.to_numpy()
    if numbers.dtype.kind not in "bif":
        numbers = table.apply(pd.to_numeric, errors="coerce").astype(float).to_numpy()
    for row, column in np.argwhere(~np.isfinite(numbers)):
        raise InputError(f"the {what} of unit {table.columns[column]} in hour {hour_of(case, row)} is not a number")
    return pd.DataFrame(numbers.astype(float), columns=table.columns)[names]
