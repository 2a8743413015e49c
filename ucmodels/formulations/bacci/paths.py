"""The equations of DP, p_t, SU, SD and SUSD. They differ only in which ON-arcs share a power variable.

Each is stated once, and the comments give its numbers in that order of formulations.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucmodels.formulations import parts
from ucmodels.formulations.bacci.flows import Flows, Powers, combined, labelled
from ucmodels.formulations.bacci.graph import incidence
from ucmodels.formulations.perspective import perspective
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model


def _flows(x: Variables) -> Flows:
    assert isinstance(x, Flows), "this part needs the variables of a path formulation"
    return x


def one_path(m: Model, x: Variables, d: Data) -> None:
    """One unit of flow leaves each unit's source, and is kept at every node short of the sink."""
    x = _flows(x)
    on, off, n = x.graph.on, x.graph.off, x.graph.n
    for name, leaving, tail, arriving, head, y_out, y_in, begins_here in (
        ("flow_at_off", on, on.h, off, off.r.where(off.r <= n), x.on_arc, x.off_arc, "initially_on"),
        ("flow_at_on", off, off.k, on, on.k.where(on.k < n), x.off_arc, x.on_arc, None),
    ):
        ends = pd.concat(
            [pd.DataFrame({"unit": leaving.unit, "t": tail}), pd.DataFrame({"unit": arriving.unit, "t": head})]
        )
        grouped = ends.groupby(["unit", "t"])
        nodes, node = grouped.size().index.to_frame(index=False).astype(int), grouped.ngroup().to_numpy()
        index = [labelled(d, nodes, f"{name}_node")]
        out = combined(incidence(node[: len(tail)], leaving.index, 1, (len(nodes), len(tail))), y_out, index)
        into = combined(
            incidence(node[len(tail) :], arriving.index, head.notna(), (len(nodes), len(head))), y_in, index
        )
        is_source = (nodes.t == 0) & (x.graph.each("initially_on", nodes) == bool(begins_here))
        m.add_constraints(out - into == is_source.to_numpy(float), name=name)  # (10)


def in_the_graph(m: Model, x: Variables, d: Data) -> None:
    """The minimum times need no rows: an arc that would break one doesn't exist."""


def ceiling(f: Powers) -> np.ndarray:
    """The most that an arc (h, k) allows in hour t: the limit of a start or a stop, and ψ between them."""
    low, high, first, last = (f.of_arcs(field) for field in ("p_min", "span", "first_above", "last_above"))
    risen = np.where(f.h > 0, first, f.of_arcs("initial_high")) + f.of_arcs("ramp_up") * (f.t - f.h)
    to_fall = np.where(f.k < f.n, last + f.of_arcs("ramp_down") * (f.k - f.t), high)
    psi = high if f.name == "p_h_k" else np.minimum.reduce([high, risen, to_fall])  # DP's own ramps imply ψ
    edge = np.minimum(np.where(f.starts, first, high), np.where(f.stops, last, high))
    return low + np.where(f.starts | f.stops, edge, psi)


def capacity_on_first_run(f: Powers) -> np.ndarray:
    """Without ψ on the run that is carried into the horizon, which gives p_t and SU the gaps of Table 1."""
    return np.where((f.h == 0) & ~f.stops, f.of_arcs("p_max"), ceiling(f))


def output_limits(m: Model, x: Variables, d: Data, ceiling: Callable[[Powers], np.ndarray] = ceiling) -> None:
    for f in _flows(x).powers:
        m.add_constraints(f.p >= f.y(f.of_arcs("p_min")), name=f"{f.name}_least")  # (12), (18), (26), (35)
        m.add_constraints(f.p <= f.y(ceiling(f)), name=f"{f.name}_most")  # (12), (19)–(20), (27)–(28), (36)–(37)


def uncapped_limits(m: Model, x: Variables, d: Data) -> None:
    output_limits(m, x, d, capacity_on_first_run)


def ramps(m: Model, x: Variables, d: Data) -> None:
    """The path formulations' ramp rows. Between two hours, an arc goes on, starts, or has just stopped."""
    for f in _flows(x).powers:
        low, up, down = (f.of_arcs(field) for field in ("p_min", "ramp_up", "ramp_down"))
        first, last = low + f.of_arcs("first_above"), low + f.of_arcs("last_above")
        rise = f.y(np.where(f.starts, first, up)) - f.earlier(f.y(low * f.stops))
        fall = f.y(np.where(f.starts, -low, down)) + f.earlier(f.y(last * f.stops))
        change = f.p - f.earlier(f.p)
        m.add_constraints(change <= rise, name=f"{f.name}_ramp_up", mask=f.continues)  # (12), (15), (23), (32)
        m.add_constraints(-change <= fall, name=f"{f.name}_ramp_down", mask=f.continues)  # (12), (16), (24), (33)

        most, least = low + f.of_arcs("initial_high") + up, low + f.of_arcs("initial_low") - down
        m.add_constraints(f.p <= f.y(most), name=f"{f.name}_first_up", mask=f.carries_on)  # (17), (25), (34)
        m.add_constraints(f.p >= f.y(least), name=f"{f.name}_first_down", mask=f.carries_on)


def production_cost(m: Model, x: Variables, d: Data) -> LinearExpression:
    """Each power variable pays its own perspective. SUSD pays the greater of SU's sum and SD's."""
    families, cost = _flows(x).powers, parts.production_cost(m, x, d)
    if len(families) > 1:
        m.add_constraints(x.power == families[1].total(families[1].p), name="same_power")  # (43)
    if not d.quadratic_cost.any():
        return cost
    squares = [
        perspective(m, f"{f.name}_square", f.p, f.y(), *map(f.of_cells, ("quadratic_cost", "p_min", "p_max")))
        for f in families
    ]
    if len(families) == 1:
        return cost.sum() + squares[0].sum()  # (11), (21), (29), (38)
    theta = m.add_variables(lower=0, coords=d.grid, name="theta")
    for f, square in zip(families, squares, strict=True):
        m.add_constraints(theta >= f.total(square), name=f"theta_over_{f.name}")  # (41), (42)
    return cost + theta  # (40)
