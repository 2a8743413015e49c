"""The DC network: lines, links, islands and contingencies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucmodels.case.frozen import Floats
from ucmodels.case.grid import Limits, bus_loads, limits_of
from ucmodels.formulations import storage
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model

LINE_ROWS = ("line_forward", "line_backward", "secure_forward", "secure_backward")


def links(m: Model, x: Variables, d: Data) -> LinearExpression | None:
    """It comes before the other parts, which read the flows."""
    if not (d.case.network and d.case.network.links):
        return None
    link = d.table("link", d.case.network.links)
    return link("cost") * m.add_variables(lower=link("least"), upper=link("limit"), name="links")


def losses(m: Model, d: Data) -> LinearExpression:
    assert d.case.network
    return ((1 - d.table("link", d.case.network.links)("efficiency")) * m.variables["links"]).sum("link")


def network(m: Model, x: Variables, d: Data) -> LinearExpression | None:
    """Any unserved demand is split among the buses, each of which can shed at most its own load."""
    from xarray import DataArray

    shed = None
    if (grid := d.case.network) and "unserved" in m.variables:
        load = DataArray(bus_loads(d.case).T, [pd.Index(grid.buses, name="bus"), d.grid[1]])
        shed = m.add_variables(lower=0, upper=load, name="unserved_by_bus")
        m.add_constraints(shed.sum("bus") == m.variables["unserved"], name="unserved_total")
    return line_limits(m, d, x.power, m.variables.data.get("renewables"), shed)


def line_limits(
    m: Model, d: Data, power: Any, renewables: Any = None, shed: Any = None, suffix: str = ""
) -> LinearExpression | None:
    """DC line limits by power transfer distribution factors (PTDF): Silbernagl et al.'s (5).

    Each island after the first balances itself. Load that is `shed` at a bus acts as an injection there.
    Returns the cost of any overloads.
    """
    from xarray import DataArray

    if not (grid := d.case.network):
        return None
    case, limits, buses = d.case, limits_of(grid), pd.Index(grid.buses)

    def at(places: Any) -> np.ndarray:
        return limits.ptdf[:, buses.get_indexer(list(places))]

    delivered = at(link.to_bus for link in grid.links) * [link.efficiency for link in grid.links]
    injections = [
        (power, "unit", at(unit.bus for unit in case.units)),
        (renewables, "renewable", at(source.bus for source in case.renewables)),
        (shed, "bus", limits.ptdf),
        (storage.output(m) if case.storage else None, "storage", at(store.bus for store in case.storage)),
        (m.variables["links"] if grid.links else None, "link", delivered - at(link.from_bus for link in grid.links)),
    ]

    def mapped(part: slice, rows: pd.Index) -> LinearExpression:
        """The flow on each line, or the surplus of each further island."""
        terms = [
            (DataArray(ptdf[part], [rows, injected.indexes[dimension]]) * injected).sum(dimension)
            for injected, dimension, ptdf in injections
            if injected is not None
        ]
        return sum(terms[1:], terms[0] - DataArray(limits.ptdf[part] @ bus_loads(case).T, [rows, d.grid[1]]))

    if further := len(limits.ptdf) - len(grid.lines):
        surplus = mapped(slice(-further, None), pd.RangeIndex(2, further + 2, name="island"))
        m.add_constraints(surplus == 0, name=f"island_balance{suffix}")
    if not grid.lines:
        return None
    lines = pd.Index([line.name for line in grid.lines], name="line")
    flow, limit = mapped(slice(len(lines)), lines), _by_hour(d, grid.limits, lines)
    price, over = DataArray(limits.overload_cost[: len(lines)], [lines]), None
    if (soft := price < np.inf).any():
        over = 1 * m.add_variables(lower=0, upper=(0.0 * soft).where(~soft, np.inf) + 0 * d.hour, name="overload")
    highest, lowest = (flow, flow) if over is None else (flow - over, flow + over)
    m.add_constraints(highest <= limit, name=f"line_forward{suffix}", mask=np.isfinite(limit))
    m.add_constraints(lowest >= -limit, name=f"line_backward{suffix}", mask=np.isfinite(limit))
    if len(limits.row) > limits.intact:
        _contingencies(m, d, limits, flow, over)
    return None if over is None else price.where(soft, 0) * over


def _by_hour(d: Data, limits: Floats, rows: pd.Index) -> Any:
    """From limits by row, or by hour and row."""
    from xarray import DataArray

    return DataArray(np.broadcast_to(limits, (d.case.hours, len(rows))).T, [rows, d.grid[1]])


def _contingencies(m: Model, d: Data, limits: Limits, flow: LinearExpression, over: LinearExpression | None) -> None:
    """With a variable for each flow, a contingency's row has only two terms."""
    from xarray import DataArray

    lines, secure = flow.indexes["line"], slice(limits.intact, None)
    carried = 1 * m.add_variables(coords=[lines, d.grid[1]], name="flow")
    m.add_constraints(flow == carried, name="line_flow")
    names = pd.Index(lines[limits.row[secure]] + " with " + lines[limits.lost[secure]] + " lost", name="contingency")
    row, lost, factor = (DataArray(own[secure], [names]) for own in (limits.row, limits.lost, limits.factor))
    rated = limits.rating(np.arange(d.case.hours)[:, None], np.arange(limits.intact, len(limits.row)))
    limit = _by_hour(d, rated, names)
    after = carried.isel(line=row).drop_vars("line") + factor * carried.isel(line=lost).drop_vars("line")
    paid = 0 if over is None else over.isel(line=row).drop_vars("line")
    m.add_constraints(after - paid <= limit, name="secure_forward")
    m.add_constraints(after + paid >= -limit, name="secure_backward")
