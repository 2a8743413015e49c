"""The rules that join the units: demand, reserve, renewables, budgets, links and lines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ucmodels.case import Budget, Case, Network
from ucmodels.case.frozen import Floats
from ucmodels.case.grid import bus_loads
from ucmodels.evaluate.flows import power_flow
from ucmodels.evaluate.unit_rules import TOLERANCE_MW, Fault, Walk


def shared_out(case: Case, thermal: Floats) -> Floats:
    """The renewables' MW by hour where a schedule doesn't give them: what the units leave, each curtailed alike."""
    least, most = case.renewable_range
    room = (most - least).sum(axis=1)
    wanted = np.asarray(case.demand) - thermal - least.sum(axis=1)
    share = np.divide(wanted, room, out=np.zeros(case.steps), where=room > 0).clip(0, 1)
    if case.balance == "at_least" and case.prices:
        share[np.asarray(case.prices) > 0] = 1
    return least + share[:, None] * (most - least)


def renewable_faults(case: Case, output: Floats) -> Iterator[tuple[str, int, str, str]]:
    least, most = case.renewable_range
    for t, w in np.argwhere((output < least - TOLERANCE_MW) | (output > most + TOLERANCE_MW)).tolist():
        detail = f"produces {output[t, w]:g} MW, and may produce {least[t, w]:g} to {most[t, w]:g}"
        yield case.renewables[w].name, t + 1, "renewable", detail


def system_faults(case: Case, produced: list[float], spare: list[float]) -> Iterator[Fault]:
    for hour, (demand, needed, output, held) in enumerate(
        zip(case.demand, case.reserve, produced, spare, strict=True), 1
    ):
        if (output < demand - TOLERANCE_MW and not (case.storage and case.self_scheduling)) or (
            case.balance == "exact" and output > demand + TOLERANCE_MW
        ):
            yield hour, "balance", f"output is {output:g} MW, and demand is {demand:g}"
        if held < needed - TOLERANCE_MW:
            yield hour, "reserve", f"reserve is {held:g} MW, and {needed:g} is needed"


def downward_faults(case: Case, spare: Floats) -> Iterator[Fault]:
    for hour, (needed, held) in enumerate(zip(case.reserve_down_mw, spare, strict=True), 1):
        if held < needed - TOLERANCE_MW:
            yield hour, "reserve_down", f"downward reserve is {held:g} MW, and {needed:g} is needed"


def shedding_faults(case: Case, shed: pd.DataFrame, missing: Floats) -> Iterator[Fault]:
    table, most = shed.to_numpy(), bus_loads(case).clip(min=0)
    for t, b in np.argwhere((table < -TOLERANCE_MW) | (table > most + TOLERANCE_MW)).tolist():
        yield t + 1, "unserved", f"bus {shed.columns[b]} sheds {table[t, b]:g} MW, and its load is {most[t, b]:g}"
    for t in np.flatnonzero(abs(table.sum(axis=1) - missing) > TOLERANCE_MW).tolist():
        yield t + 1, "unserved", f"the buses shed {table[t].sum():g} MW, and output is {missing[t]:g} short of demand"


def reserve_shortfalls(case: Case, up: Floats, down: Floats) -> pd.DataFrame:
    """MW by step and requirement, from what each unit and then each storage can spare."""
    missed = {}
    for reserve in case.reserves:
        may_give = [reserve.admits(plant.name, plant.bus) for plant in case.reserve_holders]
        held = (up if reserve.direction == "up" else down)[:, may_give].sum(axis=1)
        missed[reserve.name] = np.maximum(0, reserve.amount - held)
    return pd.DataFrame(missed, case.times).rename_axis(columns="reserve")


def reserve_faults(case: Case, missed: pd.DataFrame) -> Iterator[Fault]:
    for reserve in (reserve for reserve in case.reserves if reserve.shortfall_cost is None):
        short = missed[reserve.name].to_numpy()
        for t in np.flatnonzero(short > TOLERANCE_MW).tolist():
            yield t + 1, "reserve", f"the reserve {reserve.name!r} is {short[t]:g} MW short"


def spent(case: Case, budget: Budget, walks: list[Walk]) -> Floats:
    """What counts against the budget, by step."""
    total, ends = np.zeros(case.steps), case.times.to_numpy()
    for unit, own in zip(case.units, walks, strict=True):
        if budget.units and unit.name not in budget.units:
            continue
        if budget.quantity == "starts":
            total += np.diff(own.online, prepend=unit.initially_on) > 0
        elif budget.quantity == "fuel":
            total += case.step_hours * (unit.heat_rate * own.energy + unit.no_load_fuel * own.online)
        else:
            total += case.step_hours * own.energy * (1 if budget.quantity == "energy" else unit.emission_rate)
    return total * ((ends > budget.from_hour + 1e-4) & (ends < (budget.to_hour or np.inf) + 1e-4))


def budget_faults(case: Case, used: pd.DataFrame) -> Iterator[Fault]:
    for budget in case.budgets:
        total, last = used[budget.name].sum(), round((budget.to_hour or case.hours) / case.step_hours)
        slack = TOLERANCE_MW + 1e-8 * abs(total)
        if budget.maximum is not None and total > budget.maximum + slack:
            yield last, "budget", f"the budget {budget.name!r} allows {budget.maximum:.10g}, and {total:.10g} is used"
        if budget.minimum is not None and total < budget.minimum - slack:
            yield last, "budget", f"the budget {budget.name!r} needs {budget.minimum:.10g}, and {total:.10g} is used"


def link_faults(network: Network, carried: Floats) -> Iterator[Fault]:
    for link, flow in zip(network.links, carried.T, strict=True):
        least, most = np.full(len(flow), link.least), np.full(len(flow), link.limit)
        for t in np.flatnonzero((flow < least - TOLERANCE_MW) | (flow > most + TOLERANCE_MW)).tolist():
            yield t + 1, "link", f"link {link.name} carries {flow[t]:g} MW, and may carry {least[t]:g} to {most[t]:g}"


def line_findings(network: Network, surplus: Floats) -> tuple[Floats, Floats, list[Fault]]:
    """By step and line: the flows, and the worst overload in any contingency. Also the faults."""
    grid, faults = power_flow(network), []
    hard = np.array([line.overload_cost is None for line in network.lines], dtype=bool)
    flows, overload = grid.flows(surplus), np.zeros((len(surplus), len(network.lines)))
    for lost, lines, _, carried, limits in grid.states(flows):
        excess = abs(carried) - limits
        for t, n in np.argwhere((excess > overload[:, lines] + TOLERANCE_MW) & hard[lines]).tolist():
            name = network.lines[lines[n]].name
            detail = f"line {name} carries {abs(carried[t, n]):g} MW, and may carry {limits[t, n]:g}"
            if lost is None:
                faults.append((t + 1, "line", detail))
            else:
                faults.append((t + 1, "contingency", f"with line {network.lines[lost].name} lost, {detail}"))
        overload[:, lines] = np.maximum(overload[:, lines], excess)
    left = grid.stranded(surplus)
    for t in np.flatnonzero(np.ptp(left, axis=1) > TOLERANCE_MW).tolist():
        faults.append(
            (t + 1, "island", f"the island of bus {network.buses[abs(left[t]).argmax()]} doesn't meet its own demand")
        )
    return flows, overload, faults
