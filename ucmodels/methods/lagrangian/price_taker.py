"""Self-scheduling: nothing joins the units, so each takes its own shortest path at the market's prices.

A path honours every rule but the ramps between two free hours. So its cost is always a bound, and it is the optimum
wherever its output keeps to those ramps too. Storage is one more LP at those prices.
"""

import math

import numpy as np

from ucmodels.case.arrays import Arrays
from ucmodels.case.features import AVAILABILITY, features_of
from ucmodels.case.frozen import Bools, Floats
from ucmodels.clock import Clock
from ucmodels.dispatch.hourly import data_of, offer
from ucmodels.methods.lagrangian.graph import OFF, state_graphs
from ucmodels.methods.lagrangian.storage_subproblem import StorageSubproblem
from ucmodels.methods.lagrangian.unit_subproblem import CostToGo, shortest_paths
from ucmodels.result import Incumbent, Schedule

_SLACK_MW = 1e-9
_DISPATCHED = AVAILABILITY | {"Case.storage"}  # a path doesn't tell all that they do to the output


def _best_output(arrays: Arrays, g: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """For each hour and each range of output from `low` to `high`: unit g's best MW, and its cost less its revenue."""
    prices, marginal_cost, quadratic_cost = arrays.prices, arrays.marginal_cost[:, g], arrays.quadratic_cost[:, g]
    margin = prices - marginal_cost
    steps = [(corner, slope + arrays.cost_shift[:, g]) for corner, slope in arrays.case.units[g].cost_steps]
    wanted = np.divide(margin, 2 * quadratic_cost, out=np.where(margin > 0, np.inf, 0), where=quadratic_cost > 0)
    for corner, slope in steps:
        wanted = np.where(prices > slope, wanted, np.minimum(wanted, corner))
    output = np.clip(wanted[:, None], low, high)
    cost = arrays.no_load_cost[:, g, None] + (quadratic_cost[:, None] * output - margin[:, None]) * output
    for corner, slope in steps:
        cost += (slope - marginal_cost)[:, None] * np.maximum(0, output - corner)
        marginal_cost = slope
    return output, np.where(low > high + _SLACK_MW, np.inf, cost)


def best_schedules(arrays: Arrays) -> tuple[Bools, Floats, Floats]:
    """The commitment and output by hour and unit, and each unit's cost less revenue."""
    hours, units = arrays.shape
    modes, graph = state_graphs(arrays, np.arange(units))
    running = np.arange(modes.minimum.shape[1]) != OFF
    low = np.maximum(modes.minimum, (arrays.p_min + arrays.floor)[..., None] * running)
    high = np.minimum(modes.minimum + modes.headroom, (arrays.p_min + arrays.ceiling)[..., None] * running)
    by_unit = [_best_output(arrays, g, low[:, g], high[:, g]) for g in range(units)]
    outputs, costs = (np.stack(tables, axis=1) for tables in zip(*by_unit, strict=True))
    paths, optima = np.zeros((units, hours), dtype=np.int64), np.zeros(units)
    shortest_paths(graph, costs, CostToGo.empty(graph, hours), np.arange(units), paths, optima)
    return paths.T > 0, np.take_along_axis(outputs, paths.T[..., None], axis=2)[..., 0], optima


def _breaks_ramps(arrays: Arrays, above: Floats) -> Bools:
    """By unit."""
    change = np.diff(above, axis=0)
    return np.asarray(
        ((change > arrays.ramp_up[1:] + _SLACK_MW) | (-change > arrays.ramp_down[1:] + _SLACK_MW)).any(axis=0)
    )


def _without_units(arrays: Arrays) -> tuple[Floats, float]:
    """The renewables' output, and the least that they and the storage cost, less their revenue."""
    case = arrays.case
    least, most = case.renewable_range
    margin = arrays.prices[:, None] - arrays.of(case.renewables, "cost")
    output, none = np.where(margin > 0, most, least), np.zeros((case.hours, len(case.storage)))
    stored = StorageSubproblem(data_of(case)).solve(none, none, none) if case.storage else 0
    return output, stored - float((margin * output).sum())


def solve(best: Incumbent, gap: float, clock: Clock, threads: int | None, solver: str) -> None:
    case, arrays = best.case, Arrays(best.case)
    on, output, optima = best_schedules(arrays)
    renewables, rest = _without_units(arrays)
    if math.isinf(bound := float(optima.sum() + rest)):
        best.rule_out("a unit or a storage can't keep its own limits")
        return
    if _breaks_ramps(arrays, output - on * arrays.p_min).any() or features_of(case).keys() & _DISPATCHED:
        offer(best, on, solver)
    else:
        best.consider(Schedule.dispatched(case, on, np.hstack([output, renewables])))
    # A long horizon's two sums differ in their last digits, which is no reason to branch.
    best.raise_bound(best.objective if math.isclose(best.objective, bound, rel_tol=1e-11) else bound)
