"""Finds a schedule by beam search forward in time, guided by the prices' cost-to-go.

A node holds one number a unit: its running state, or `-2 - stop hour` while it is off. Nodes are ranked by their
true cost so far plus each unit's priced cost to go. The hour side's share of the future is the same for all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ucmodels.case.frozen import Floats, Ints
from ucmodels.decomposition.graph import NONE, RAMP_DEPTH, Graph, Hours
from ucmodels.decomposition.hour_side import SLACK_MW, dispatch_cost
from ucmodels.decomposition.jit import allocating, compiled, inlined
from ucmodels.decomposition.unit_side import BEFORE_HORIZON, Values, best_restart
from ucmodels.progress import progress

_OPENING = 1 << 30  # a unit that is on, before hour 1
_MOVES = RAMP_DEPTH + 2
_LOOK_AHEAD = 48
_STRIDE = 24  # hours between looks at the clock


class _Moves(NamedTuple):
    """What each unit of one node can do this hour, best first."""

    sizes: Ints  # [g]
    code: Ints  # [g, i]
    mode: Ints  # [g, i]
    paid: Floats  # [g, i] start-up or shut-down cost
    to_go: Floats  # [g, i] `paid` plus the priced cost from this hour on


class _Layer(NamedTuple):
    """The nodes of one hour."""

    code: Ints  # [n, g]
    mode: Ints  # [n, g]
    cost: Floats  # [n]
    rank: Floats  # [n]
    parent: Ints  # [n]


@inlined
def _offer(moves: _Moves, g: int, code: int, mode: int, paid: float, onward: float) -> None:
    if onward < np.inf:
        i = moves.sizes[g]
        moves.sizes[g] += 1
        while i > 0 and moves.to_go[g, i - 1] > paid + onward:
            moves.code[g, i], moves.mode[g, i] = moves.code[g, i - 1], moves.mode[g, i - 1]
            moves.paid[g, i], moves.to_go[g, i] = moves.paid[g, i - 1], moves.to_go[g, i - 1]
            i -= 1
        moves.code[g, i], moves.mode[g, i], moves.paid[g, i], moves.to_go[g, i] = code, mode, paid, paid + onward


@inlined
def _list_moves(graph: Graph, values: Values, waits: Floats, until: Ints, node: Ints, t: int, moves: _Moves) -> None:
    """`waits` and `until` remember each stop's best restart, which stands until that hour has passed."""
    for g in range(len(node)):
        moves.sizes[g] = 0
        code, paid = node[g], 0.0
        onward = graph.entries[g, :0]
        stops = graph.stops_at_once[g] if code == _OPENING else code >= 0 and graph.left[g, code] == 1
        if stops:
            _offer(moves, g, -2 - t, 0, graph.shutdown[g], values.stopping[g, t] - graph.shutdown[g])
        if code >= 0:
            onward = graph.openings[g] if code == _OPENING else graph.successors[g, code]
        else:
            stopped = -2 - code
            if until[g, stopped] <= t:
                waits[g, stopped], until[g, stopped] = best_restart(graph, values, g, stopped, t + 1)
            _offer(moves, g, code, 0, 0.0, waits[g, stopped])
            if _hours_locked(graph, g, stopped, t) <= 0:
                paid = graph.startup[g, 1, t] if stopped == BEFORE_HORIZON else graph.startup[g, 0, t - stopped]
                onward = graph.entries[g]
        for state in onward:
            if state != NONE:
                _offer(moves, g, state, graph.mode[g, state], paid, values.running[g, t, state])


@inlined
def _hours_locked(graph: Graph, g: int, stopped: int, t: int) -> int:
    """How long after hour t the minimum down time lets the unit start."""
    return graph.min_down[g] - (graph.initially_off[g] + t if stopped == BEFORE_HORIZON else t - stopped)


@inlined
def _can_recover(hours: Hours, graph: Graph, rise: Floats, codes: Ints, t: int, reach: int) -> bool:
    """Whether the coming hours could still be served, were every unit to come back as soon as it may."""
    for ahead in range(1, min(reach, len(hours.demand) - 1 - t) + 1):
        missing = hours.demand[t + ahead] + hours.reserve[t + ahead] - SLACK_MW
        for g in range(len(codes)):
            code = codes[g]
            if code < 0:
                age = ahead + 1 - max(1, _hours_locked(graph, g, -2 - code, t))
            elif graph.left[g, code] == 0 or ahead < graph.left[g, code] - 1:
                age = RAMP_DEPTH + 1
            else:
                age = 1 if ahead < graph.left[g, code] else ahead + 1 - graph.left[g, code] - graph.min_down[g]
            missing -= rise[g, min(max(age, 0), RAMP_DEPTH + 1)]
        if missing > 0:
            return False
    return True


def _rise(hours: Hours, graph: Graph) -> Floats:
    """[g, age]: the most output plus reserve in each hour of a fresh run. Age 1 also covers a run's last hour."""
    rise = np.zeros((len(graph.states), RAMP_DEPTH + 2))
    for g in range(len(graph.states)):
        state = graph.entries[g, 0]
        for age in range(1, RAMP_DEPTH + 2):
            rise[g, age] = hours.top[g, graph.mode[g, state]]
            state = graph.successors[g, state, 0]
    return rise


def _layer(size: int, units: int) -> _Layer:
    return _Layer(
        np.zeros((size, units), np.int64),
        np.zeros((size, units), np.int8),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size, np.int64),
    )


@allocating
def _keep_best(found: _Layer, size: int, kept: _Layer) -> int:
    """Fill `kept` with the best distinct nodes, in order, and return how many there are."""
    order = np.argsort(found.rank[:size], kind="mergesort")
    return _copy_distinct(found, order, kept, np.zeros(4 * len(kept.cost), np.uint64))


@compiled
def _copy_distinct(found: _Layer, order: Ints, kept: _Layer, seen: Ints) -> int:
    count = 0
    for n in order:
        key = np.uint64(1)
        for code in found.code[n]:
            key = (key ^ np.uint64(code)) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        slot = np.int64(key % np.uint64(len(seen)))
        while seen[slot] and seen[slot] != key:
            slot = (slot + 1) % len(seen)
        if not seen[slot]:
            seen[slot] = key
            _copy(found, n, kept, count)
            count += 1
            if count == len(kept.cost):
                break
    return count


@inlined
def _copy(source: _Layer, n: int, target: _Layer, to: int) -> None:
    for g in range(source.code.shape[1]):
        target.code[to, g], target.mode[to, g] = source.code[n, g], source.mode[n, g]
    target.cost[to], target.rank[to], target.parent[to] = source.cost[n], source.rank[n], source.parent[n]


class _Search(NamedTuple):
    beam: _Layer
    found: _Layer  # candidates for the next hour
    best: _Layer  # the best of them so far
    trail: Ints  # [t, n, g] each kept node's modes
    parents: Ints  # [t, n]
    moves: _Moves
    waits: Floats  # [g, stop hour]
    until: Ints  # [g, stop hour]
    rise: Floats  # [g, age]
    cursor: Ints  # [g] the next move to try
    codes: Ints  # [g] the candidate at hand
    modes: Ints  # [g]
    estimate: Floats  # [g] the least rank, given the moves of the units before g


def beam_search(
    hours: Hours, graph: Graph, price: Floats, values: Values, floor: Floats, width: int, give_up: Callable[[], bool]
) -> Ints | None:
    """The best schedule's `modes[t, g]`, or None if the beam dies out or `give_up` says so.

    `values` must belong to `price`, and `floor[t]` must be at most the hour side's minimum under it.
    """
    count, units, _ = price.shape
    shape = (units, _MOVES)
    search = _Search(
        beam=_layer(width, units),
        found=_layer(2 * width, units),
        best=_layer(width, units),
        trail=np.zeros((count, width, units), np.int8),
        parents=np.zeros((count, width), np.int32),
        moves=_Moves(
            np.zeros(units, np.int64), np.zeros(shape, np.int64), np.zeros(shape, np.int8), *np.zeros((2, *shape))
        ),
        waits=np.zeros((units, count + 1)),
        until=np.zeros((units, count + 1), np.int64),
        rise=_rise(hours, graph),
        cursor=np.zeros(units, np.int64),
        codes=np.zeros(units, np.int64),
        modes=np.zeros(units, np.int8),
        estimate=np.zeros(units + 1),
    )
    search.beam.code[0] = np.where(graph.initially_off > 0, -2 - BEFORE_HORIZON, _OPENING)
    reach = min(_LOOK_AHEAD, int(graph.min_down.max()) + RAMP_DEPTH)
    alive = 1
    for first in progress(range(0, count, _STRIDE), "Finding a schedule"):
        alive = _advance(hours, graph, price, values, floor, search, reach, first, alive)
        if not alive or give_up():
            return None
    path, n = np.zeros((count, units), np.int64), 0
    for t in reversed(range(count)):
        path[t], n = search.trail[t, n], search.parents[t, n]
    return path


@compiled
def _advance(
    hours: Hours,
    graph: Graph,
    price: Floats,
    values: Values,
    floor: Floats,
    search: _Search,
    reach: int,
    first: int,
    alive: int,
) -> int:
    """Carry `alive` nodes one stride on from hour `first`, and return how many arrive."""
    beam, found, best, trail, parents, moves, waits, until, rise, cursor, codes, modes, estimate = search
    count, width, units = trail.shape
    for t in range(first, min(count, first + _STRIDE)):
        size, cutoff = 0, np.inf
        for n in range(alive):
            if beam.rank[n] + floor[t] >= cutoff:
                break
            _list_moves(graph, values, waits, until, beam.code[n], t, moves)
            estimate[0] = beam.cost[n] + floor[t]
            for g in range(units):
                estimate[0] += moves.to_go[g, 0]
            g, cursor[0] = 0, 0
            while g >= 0:
                i = cursor[g]
                if i == moves.sizes[g] or estimate[g] + moves.to_go[g, i] - moves.to_go[g, 0] >= cutoff:
                    g -= 1
                    continue
                cursor[g] += 1
                estimate[g + 1] = estimate[g] + moves.to_go[g, i] - moves.to_go[g, 0]
                codes[g], modes[g] = moves.code[g, i], moves.mode[g, i]
                if g + 1 < units:
                    g += 1
                    cursor[g] = 0
                    continue
                cost = dispatch_cost(hours, t, modes)
                rank = estimate[units] - floor[t] + cost
                for unit in range(units):
                    cost += moves.paid[unit, cursor[unit] - 1]
                    rank -= price[t, unit, modes[unit]]
                if rank < cutoff and _can_recover(hours, graph, rise, codes, t, reach):
                    for unit in range(units):
                        found.code[size, unit], found.mode[size, unit] = codes[unit], modes[unit]
                    found.cost[size], found.rank[size], found.parent[size] = beam.cost[n] + cost, rank, n
                    size += 1
                    if size == len(found.cost):
                        size = _keep_best(found, size, best)
                        for kept in range(size):
                            _copy(best, kept, found, kept)
                        cutoff = best.rank[size - 1] if size == width else np.inf
        alive = _keep_best(found, size, beam)
        for n in range(alive):
            parents[t, n] = beam.parent[n]
            for g in range(units):
                trail[t, n, g] = beam.mode[n, g]
    return alive
