"""Block coordinate descent: each unit in turn takes its best path, given all the others'.

A mode costs what the hour's merit-order dispatch then would, with a penalty on whatever the hour leaves unmet.
"""

from typing import NamedTuple

import numpy as np

from ucmodels.case.frozen import Floats, Ints
from ucmodels.methods.lagrangian.graph import OFF, Graph
from ucmodels.methods.lagrangian.jit import compiled
from ucmodels.methods.lagrangian.large_fleet.dual import Dual
from ucmodels.methods.lagrangian.large_fleet.fleet import Requirements, Workspace, base_cost
from ucmodels.methods.lagrangian.large_fleet.merit_order import (
    MeritOrder,
    Penalties,
    Totals,
    dispatch_cost,
    fill_hourly_costs,
    update_totals,
)
from ucmodels.methods.lagrangian.unit_subproblem import shortest_paths

PROHIBITIVE = 1e6  # a penalty weight that no saving outweighs
_SURPLUS_WEIGHT = 10  # a peaker can mend a shortage afterwards, but nothing as simple mends a surplus


class _Turn(NamedTuple):
    """Room for one unit's turn."""

    work: Workspace
    old_path: Ints  # [t]
    optima: Floats  # [g]


@compiled
def _cycle(merit: MeritOrder, graph: Graph, units: Ints, off_cost: Floats, turn: _Turn, paths: Ints) -> None:
    fleet, mode_cost = merit.fleet, turn.work.mode_cost
    for t in range(len(mode_cost)):
        update_totals(merit, paths, t)
    for number, g in enumerate(units):
        for t in range(len(mode_cost)):
            now = turn.old_path[t] = paths[g, t]
            for m in range(fleet.mode_count[g]):
                mode_cost[t, 0, m] = base_cost(fleet, t, g, m) + dispatch_cost(merit, t, g, now, m)
            being_off = mode_cost[t, 0, OFF] + off_cost[g, t]
            for m in range(1, fleet.mode_count[g]):
                mode_cost[t, 0, m] -= being_off
        shortest_paths(graph, mode_cost, turn.work.to_go, units[number : number + 1], paths, turn.optima)
        for t in range(len(mode_cost)):
            if paths[g, t] != turn.old_path[t]:
                update_totals(merit, paths, t)


class Descent:
    """A `weight`, for all hours or for each, is the penalty on a missing MW as a multiple of its marginal value."""

    def __init__(self, dual: Dual) -> None:
        self.dual, (units, hours) = dual, dual.mean_on.shape
        self._totals = Totals.empty(dual.fleet, dual.required)
        self._turn = _Turn(
            Workspace.empty(dual.graph, dual.fleet.minimum.shape[1]), np.zeros(hours, np.int64), np.zeros(units)
        )

    def _merit_order(self, required: Requirements, weight: float | Floats) -> MeritOrder:
        penalty = weight * self.dual.marginal_value
        violation = penalty.copy()
        violation[self.dual.surplus_hours] *= _SURPLUS_WEIGHT
        penalties = Penalties(unserved=np.minimum(penalty, self.dual.unserved_cost), violation=violation)
        return MeritOrder(self.dual.priced_fleet, required, penalties, self._totals)

    def hourly_costs(self, paths: Ints, required: Requirements, weight: float) -> Floats:
        fill_hourly_costs(self._merit_order(required, weight), paths, costs := np.zeros(paths.shape[1]))
        return costs

    def cycle(
        self, paths: Ints, required: Requirements, weight: float | Floats, units: Ints, off_cost: Floats | None = None
    ) -> None:
        """Give each of `units` one turn, in place. `off_cost[g, t]` is a further cost of being off."""
        off_cost = np.zeros(paths.shape) if off_cost is None else off_cost
        _cycle(self._merit_order(required, weight), self.dual.graph, units, off_cost, self._turn, paths)

    def balanced(self, paths: Ints, required: Requirements, weights: tuple[float, ...]) -> Ints:
        """The paths after a cycle at each weight, the largest unit first."""
        paths = paths.copy()
        for weight in weights:
            self.cycle(paths, required, weight, np.argsort(-self.dual.capacity, kind="stable"))
        return paths

    def first_requirements(self) -> Requirements:
        """An hour of surplus holds the units at their minimum, and so they are within some ramps of it nearby."""
        fleet, required, surplus = self.dual.fleet, self.dual.required, self.dual.surplus_hours
        if not len(surplus):
            return required
        edges, hours = np.r_[-np.inf, surplus, np.inf], np.arange(len(required.demand))
        since = hours - edges[np.searchsorted(edges, hours) - 1]
        until = edges[np.searchsorted(edges, hours, "right")] - hours
        up, down = (ramp.max(axis=1) + 1e-9 for ramp in (fleet.ramp_up, fleet.ramp_down))
        return required._replace(
            cap=np.minimum(required.cap, fleet.p_min + np.minimum(np.outer(since, up), np.outer(until, down)))
        )

    def with_margins(self, required: Requirements, paths: Ints, short: Floats, excess: Floats) -> Requirements:
        """Where ramps left an hour short or over, ask for that much more capacity, or less minimum output."""
        fleet, units = self.dual.fleet, np.arange(len(paths))[:, None]
        capacity = np.minimum(fleet.capacity[units, paths], required.cap.T).sum(axis=0)
        minimum = fleet.minimum[units, paths].sum(axis=0)
        return required._replace(
            reserve=np.where(short > 1e-6, capacity + short - np.maximum(required.demand, minimum), required.reserve),
            ceiling=np.where(excess > 1e-6, np.maximum(0, minimum - excess), required.ceiling),
        )
