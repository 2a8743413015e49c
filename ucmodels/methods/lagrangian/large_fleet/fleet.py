"""A large fleet as arrays for the kernels: each mode's cost curve and ramps, and what the system requires."""

from typing import Any, NamedTuple

import numpy as np

from ucmodels.case.arrays import Arrays
from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.methods.lagrangian.graph import OFF, Graph, Modes
from ucmodels.methods.lagrangian.jit import inlined
from ucmodels.methods.lagrangian.unit_subproblem import CostToGo


class Fleet(NamedTuple):
    """`[g, m, k]` is unit g in mode m, and its cost segment k."""

    minimum: Floats  # [g, m] least output
    capacity: Floats  # [g, m] most output plus reserve
    base_cost: Floats  # [g, m] cost at the least output
    headroom: Floats  # [g, m, k] output that the segment can add to that
    begins: Floats  # [g, m, k] the output at which it begins
    slope: Floats  # [g, k] its marginal cost
    p_min: Floats  # [g]
    ramp_up: Floats  # [g, m] as `Modes.rise`
    ramp_down: Floats
    mode_count: Ints  # [g]
    segment_count: Ints  # [g]
    limited: Bools  # [g] whether it has any outage, floor or ceiling
    floor: Floats  # [t, g] its least output in that hour; infinite in an outage
    ceiling: Floats  # [t, g] its most, with reserve
    shift: Floats  # [t, g] what the hour adds to each slope
    on_shift: Floats  # [t, g] and to the cost of running
    # These have one merit order for each hour, or a single one.
    rank: Ints  # [t, g, k] the segment's place in the merit order
    merit_order: Ints  # [t, place, 2] the unit and segment there
    ranked_slope: Floats  # [t, place] and its marginal cost

    @classmethod
    def of(cls, arrays: Arrays, order: Ints, modes: Modes) -> "Fleet":
        segments = [arrays.case.units[g].segments for g in order]
        counts = np.array([len(own) for own in segments])
        table = np.zeros((len(order), counts.max(), 3))
        exists = np.arange(counts.max()) < counts[:, None]
        table[exists] = [segment for own in segments for segment in own]
        begins, length, slope = table.transpose(2, 0, 1)
        p_min = arrays.steady("p_min")[order]

        def filled(output: Floats) -> Floats:
            return np.clip((output - p_min[:, None])[..., None] - begins[:, None], 0, length[:, None])

        base_cost = (slope[:, 0] * p_min)[:, None] + (filled(modes.minimum) * slope[:, None]).sum(axis=2)
        base_cost[:, OFF] = 0
        maximum = modes.minimum + modes.headroom
        headroom = filled(maximum) - filled(modes.minimum)
        derated = arrays.ceiling < arrays.span
        unranked: dict[str, Any] = dict.fromkeys(("shift", "on_shift", "rank", "merit_order", "ranked_slope"), 0.0)
        fleet = cls(
            minimum=modes.minimum,
            capacity=modes.capacity,
            base_cost=base_cost,
            headroom=headroom,
            begins=modes.minimum[..., None] + headroom.cumsum(axis=2) - headroom,
            slope=slope.copy(),
            p_min=p_min,
            ramp_up=modes.rise,
            ramp_down=modes.fall,
            mode_count=modes.mode_count,
            segment_count=counts,
            limited=(derated | arrays.forced_off | (arrays.floor > 0))[:, order].max(axis=0),
            floor=np.ascontiguousarray(np.where(arrays.forced_off, np.inf, arrays.p_min + arrays.floor)[:, order]),
            ceiling=np.ascontiguousarray(np.where(derated, arrays.p_min + arrays.ceiling, np.inf)[:, order]),
            **unranked,
        )
        return fleet.costing_more(arrays.cost_shift[:, order], arrays.no_load_cost[:, order])

    def costing_more(self, for_each_mwh: Floats, for_each_hour: Floats) -> "Fleet":
        """Both are [t, g]."""
        shift, on_shift = (
            np.ascontiguousarray(own) for own in (self.shift + for_each_mwh, self.on_shift + for_each_hour)
        )
        exists = np.arange(self.slope.shape[1]) < self.segment_count[:, None]
        slopes = (self.slope + (shift if (shift != shift[0]).any() else shift[:1])[..., None])[:, exists]
        ranked = np.argsort(slopes, kind="stable")
        rank = np.zeros((len(slopes), *exists.shape), dtype=np.int64)
        rank[:, exists] = np.argsort(ranked)
        merit_order, in_order = np.ascontiguousarray(np.argwhere(exists)[ranked]), np.ascontiguousarray(np.sort(slopes))
        return self._replace(shift=shift, on_shift=on_shift, rank=rank, merit_order=merit_order, ranked_slope=in_order)


@inlined
def base_cost(fleet: Fleet, t: int, g: int, m: int) -> float:
    """At the mode's least output. Infinite if the hour's limits rule the mode out."""
    if m == OFF:
        return 0.0
    if fleet.limited[g]:
        most = fleet.begins[g, m, -1] + fleet.headroom[g, m, -1]
        if max(fleet.floor[t, g], fleet.minimum[g, m]) > min(fleet.ceiling[t, g], most) + 1e-9:
            return np.inf
    return fleet.base_cost[g, m] + fleet.shift[t, g] * fleet.minimum[g, m] + fleet.on_shift[t, g]


class Requirements(NamedTuple):
    """By hour, what the units together must do once the renewables and the storage have done their part."""

    demand: Floats  # left with no curtailment
    ceiling: Floats  # the most that they may produce, with all curtailment
    reserve: Floats
    cap: Floats  # [t, g] MW that a unit isn't counted on to exceed
    zones: Floats  # [t, zone] reserve that the units that are on must cover
    covers: Floats  # [t, zone, g] and what each counts for

    def less(self, output: Floats, reserve: Floats | float = 0) -> "Requirements":
        left = np.maximum(0, self.reserve - reserve)
        return self._replace(demand=self.demand - output, ceiling=self.ceiling - output, reserve=left)


class Workspace(NamedTuple):
    """Room for one unit's dynamic programme. A thread works on one unit at a time."""

    mode_cost: Floats  # [t, 0, m]
    to_go: CostToGo

    @classmethod
    def empty(cls, graph: Graph, modes: int) -> "Workspace":
        hours = graph.shutdown.shape[1]
        return cls(np.zeros((hours, 1, modes)), CostToGo.empty(graph, hours, slots=1))
