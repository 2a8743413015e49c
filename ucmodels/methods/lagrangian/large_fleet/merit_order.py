"""Each hour's merit-order dispatch, kept as running totals so that one unit's change of mode is cheap to cost."""

from typing import NamedTuple

import numpy as np

from ucmodels.case.frozen import Floats, Ints
from ucmodels.methods.lagrangian.graph import OFF
from ucmodels.methods.lagrangian.jit import compiled, inlined
from ucmodels.methods.lagrangian.large_fleet.fleet import Fleet, Requirements, base_cost


class Penalties(NamedTuple):
    """By hour, for each MW."""

    unserved: Floats  # of demand that is unmet
    violation: Floats  # by which a reserve or the ceiling is missed


class Totals(NamedTuple):
    """Each hour's running totals along the merit order, and over all units."""

    headroom: Floats  # [t, place + 1]
    cost: Floats  # [t, place + 1]
    minimum: Floats  # [t]
    capacity: Floats  # [t]
    covered: Floats  # [t, zone]

    @classmethod
    def empty(cls, fleet: Fleet, required: Requirements) -> "Totals":
        hours = len(required.demand)
        shape = (hours, fleet.merit_order.shape[1] + 1)
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(hours), np.zeros(hours), np.zeros(required.zones.shape))


class MeritOrder(NamedTuple):
    fleet: Fleet
    required: Requirements
    penalties: Penalties
    totals: Totals


@inlined
def _headroom(merit: MeritOrder, t: int, g: int, m: int, k: int) -> float:
    return min(merit.fleet.headroom[g, m, k], max(0.0, merit.required.cap[t, g] - merit.fleet.begins[g, m, k]))


@inlined
def _capacity(merit: MeritOrder, t: int, g: int, m: int) -> float:
    return max(merit.fleet.minimum[g, m], min(merit.fleet.capacity[g, m], merit.required.cap[t, g]))


@inlined
def update_totals(merit: MeritOrder, paths: Ints, t: int) -> None:
    fleet, totals = merit.fleet, merit.totals
    when = min(t, len(fleet.rank) - 1)
    for place in range(fleet.merit_order.shape[1]):
        g, k = fleet.merit_order[when, place, 0], fleet.merit_order[when, place, 1]
        headroom = _headroom(merit, t, g, paths[g, t], k)
        totals.headroom[t, place + 1] = totals.headroom[t, place] + headroom
        totals.cost[t, place + 1] = totals.cost[t, place] + headroom * fleet.ranked_slope[when, place]
    totals.minimum[t] = totals.capacity[t] = 0.0
    for g in range(len(paths)):
        totals.minimum[t] += fleet.minimum[g, paths[g, t]]
        totals.capacity[t] += _capacity(merit, t, g, paths[g, t])
    for zone in range(totals.covered.shape[1]):
        totals.covered[t, zone] = 0.0
        for g in range(len(paths)):
            totals.covered[t, zone] += merit.required.covers[t, zone, g] * (paths[g, t] != OFF)


@inlined
def _energy_cost(merit: MeritOrder, t: int, g: int, now: int, m: int, amount: float) -> tuple[float, float]:
    """The cost of `amount` MW with unit g in mode m instead of `now`, and the MW that don't fit."""
    fleet, totals, cost = merit.fleet, merit.totals, 0.0
    when = min(t, len(fleet.rank) - 1)
    for k in range(fleet.segment_count[g]):
        cheaper = totals.headroom[t, fleet.rank[when, g, k]]
        if amount <= cheaper:
            break
        swapped = min(amount - cheaper, _headroom(merit, t, g, m, k)) - _headroom(merit, t, g, now, k)
        amount, cost = amount - swapped, cost + swapped * (fleet.slope[g, k] + fleet.shift[t, g])
    low, high = 0, fleet.merit_order.shape[1]
    left_over = max(0.0, amount - totals.headroom[t, high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if totals.headroom[t, middle] < amount else (low, middle)
    slope = fleet.ranked_slope[when, low]
    return cost + totals.cost[t, low] + (amount - left_over - totals.headroom[t, low]) * slope, left_over


@inlined
def dispatch_cost(merit: MeritOrder, t: int, g: int, now: int, m: int) -> float:
    """What the hour costs above the least outputs, penalties included, with unit g in mode m instead of `now`."""
    fleet, required, totals = merit.fleet, merit.required, merit.totals
    minimum = totals.minimum[t] - fleet.minimum[g, now] + fleet.minimum[g, m]
    capacity = totals.capacity[t] - _capacity(merit, t, g, now) + _capacity(merit, t, g, m)
    missing = max(0.0, required.demand[t] - minimum)
    energy, unserved = _energy_cost(merit, t, g, now, m, missing)
    unserved = max(unserved, min(missing, minimum + missing + required.reserve[t] - capacity))
    violation = max(0.0, minimum + required.reserve[t] - capacity) + max(0.0, minimum - required.ceiling[t])
    for zone in range(totals.covered.shape[1]):
        covered = totals.covered[t, zone] + required.covers[t, zone, g] * ((m != OFF) - (now != OFF))
        violation += max(0.0, required.zones[t, zone] - covered)
    return energy + merit.penalties.unserved[t] * unserved + merit.penalties.violation[t] * violation


@compiled
def fill_hourly_costs(merit: MeritOrder, paths: Ints, costs: Floats) -> None:
    """Each hour's whole cost, without starts and stops."""
    for t in range(len(costs)):
        update_totals(merit, paths, t)
        costs[t] = dispatch_cost(merit, t, 0, paths[0, t], paths[0, t])
        for g in range(len(paths)):
            costs[t] += base_cost(merit.fleet, t, g, paths[g, t])
