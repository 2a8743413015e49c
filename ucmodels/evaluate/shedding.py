"""Where load is shed, for a schedule that says only how much."""

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.frozen import Floats, Ints
from ucmodels.case.grid import bus_loads
from ucmodels.evaluate.flows import PowerFlow, power_flow
from ucmodels.evaluate.unit_rules import TOLERANCE_MW


def shed_by_bus(case: Case, surplus: Floats, missing: Floats) -> pd.DataFrame:
    """Each step's `missing` MW are shared in proportion to load if the network allows that, and otherwise so as to
    break its limits least."""
    assert case.network
    loads = bus_loads(case).clip(min=0)
    shed = loads * (missing / np.maximum(loads.sum(axis=1), 1e-12)).clip(max=1)[:, None]
    for t in np.flatnonzero(missing > TOLERANCE_MW / 100):
        shed[t] = _within_limits(power_flow(case.network), int(t), surplus[t], loads[t], shed[t])
    return pd.DataFrame(shed, case.times, pd.Index(case.network.buses, name="bus"))


def _within_limits(grid: PowerFlow, step: int, surplus: Floats, loads: Floats, shed: Floats) -> Floats:
    """The LP begins with each island's balance. A line's limit joins it once it is broken, in its worst contingency."""
    islands = grid.island.max() + 1
    response, limits = 1.0 * (grid.island == np.arange(islands)[:, None]), np.zeros(islands)
    owners, stated = np.arange(islands), set[tuple[float, ...]]()  # a row's owner is an island or a line
    unbalanced = (abs(response @ (surplus + shed)) > TOLERANCE_MW / 2).any()
    while True:
        flows = grid.flows((surplus + shed)[None])
        excess, worst = np.full(flows.shape[1], TOLERANCE_MW / 2), np.zeros((3, flows.shape[1]))
        for lost, lines, diverted, carried, allowed in grid.states(flows, slice(step, step + 1)):
            over = abs(carried[0]) - allowed[0]
            worse = over > excess[lines]
            excess[lines[worse]] = over[worse]
            worst[:, lines[worse]] = np.array([np.full(len(lines), lost or 0), diverted, allowed[0]])[:, worse]
        new = [n for n in np.flatnonzero(excess > TOLERANCE_MW / 2).tolist() if (n, *worst[:, n]) not in stated]
        if not (new or unbalanced):
            return shed
        if new:
            stated |= {(n, *worst[:, n]) for n in new}
            rows = grid.response(np.array(new)) + worst[1, new, None] * grid.response(worst[0, new].astype(int))
            response, limits = np.vstack([response, rows]), np.r_[limits, worst[2, new]]
            owners = np.r_[owners, islands + np.array(new)]
        shed, unbalanced = _least_violating(response, response @ surplus, limits, owners, loads, shed.sum()), False


def _least_violating(
    response: Floats, unshed: Floats, limits: Floats, owners: Ints, loads: Floats, total: float
) -> Floats:
    """The LP over each bus's shedding and each owner's excess, with |unshed + response @ shed| ≤ limits + excess."""
    from scipy import sparse
    from scipy.optimize import linprog

    excess = sparse.csr_array((np.ones(len(owners)), (np.arange(len(owners)), owners)))
    is_excess = np.r_[np.zeros(len(loads)), np.ones(excess.shape[1])]
    solved = linprog(
        is_excess,
        A_ub=sparse.block_array([[response, -excess], [-response, -excess]]),
        b_ub=np.r_[limits - unshed, limits + unshed],
        A_eq=[1 - is_excess],
        b_eq=[total],
        bounds=[(0, most) for most in (*loads, *np.full(excess.shape[1], np.inf))],
    )
    return np.asarray(solved.x[: len(loads)] + 0.0)
