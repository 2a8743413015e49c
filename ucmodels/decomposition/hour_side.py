"""Each hour's cheapest combination of modes, when each mode earns its price."""

from typing import NamedTuple

import numpy as np

from ucmodels.case.frozen import Floats, Ints
from ucmodels.decomposition.graph import Hours
from ucmodels.decomposition.jit import compiled, inlined

POOL_SIZE = 24
SLACK_MW = 1e-7  # so that rounding never rules out a combination that fits exactly


class Pool(NamedTuple):
    """The combinations that were recently best in each hour. Searching them stands in for the full search."""

    modes: Ints  # [t, k, g]
    cost: Floats  # [t, k] dispatch cost
    used: Ints  # [t, k] the step at which it was last best
    size: Ints  # [t]


def empty_pool(hours: Hours) -> Pool:
    count, units, _ = hours.allowed.shape
    return Pool(
        np.zeros((count, POOL_SIZE, units), dtype=np.int8),
        np.zeros((count, POOL_SIZE)),
        np.zeros((count, POOL_SIZE), dtype=np.int64),
        np.zeros(count, dtype=np.int64),
    )


@inlined
def dispatch_cost(hours: Hours, t: int, modes: Ints) -> float:
    """The hour's cost by merit order; infinite where these modes can't meet demand and reserve."""
    cost = low = top = 0.0
    for g in range(len(modes)):
        cost += hours.fixed[g, modes[g]]
        low += hours.low[g, modes[g]]
        top += hours.top[g, modes[g]]
    missing = max(0.0, hours.demand[t] - low)
    fits = low <= hours.ceiling[t] + SLACK_MW and top + SLACK_MW >= low + missing + hours.reserve[t]
    for g in range(len(modes)):
        added = min(missing, hours.room[g, modes[g]])
        cost += added * hours.marginal[g]
        missing -= added
    return cost if fits and missing <= SLACK_MW else np.inf


@inlined
def best_in_pool(pool: Pool, price: Floats, t: int) -> tuple[float, int]:
    best, chosen = np.inf, 0
    for k in range(pool.size[t]):
        value = pool.cost[t, k]
        for g in range(price.shape[1]):
            value -= price[t, g, pool.modes[t, k, g]]
        if value < best:
            best, chosen = value, k
    return best, chosen


@inlined
def _remember(pool: Pool, t: int, modes: Ints, cost: float, step: int) -> None:
    slot = pool.size[t]
    if slot < POOL_SIZE:
        pool.size[t] += 1
    else:
        slot = 0
        for k in range(POOL_SIZE):
            if pool.used[t, k] < pool.used[t, slot]:
                slot = k
    for g in range(len(modes)):
        pool.modes[t, slot, g] = modes[g]
    pool.cost[t, slot], pool.used[t, slot] = cost, step


@inlined
def _useful_modes(hours: Hours, price: Floats, t: int, g: int, useful: Ints) -> int:
    """List the modes that no other beats on both limits and cost, and return how many."""
    count = 0
    for m in range(price.shape[2] - 1, -1, -1):
        keep = hours.allowed[t, g, m]
        for other in range(1, price.shape[2]):
            if (
                keep
                and m > 0
                and other != m
                and hours.allowed[t, g, other]
                and hours.low[g, other] == hours.low[g, m]
                and hours.room[g, other] >= hours.room[g, m]
                and hours.top[g, other] >= hours.top[g, m]
                and price[t, g, other] >= price[t, g, m] + (1e-9 if other > m else 0.0)
            ):
                keep = False
        if keep:
            useful[g, count] = m
            count += 1
    return count


class Scratch(NamedTuple):
    """Working space for one thread's search."""

    useful: Ints  # [g, i] the modes worth trying
    sizes: Ints  # [g] how many
    cursor: Ints  # [g] the next to try
    modes: Ints  # [g] the combination at hand
    regret: Floats  # [g, i, j] what a mode adds to bound j, over the unit's best mode
    least: Floats  # [j]
    bound: Floats  # [g, j] given the modes of the units before g
    top_before: Floats  # [g]
    top_after: Floats  # [g]


def empty_scratch(hours: Hours, trials: int) -> Scratch:
    units, modes = hours.low.shape
    return Scratch(
        np.zeros((units, modes), dtype=np.int64),
        np.zeros(units, dtype=np.int64),
        np.zeros(units, dtype=np.int64),
        np.zeros(units, dtype=np.int8),
        np.zeros((units, modes, trials)),
        np.zeros(trials),
        np.zeros((units + 1, trials)),
        np.zeros(units + 1),
        np.zeros(units + 1),
    )


@compiled
def search(
    hours: Hours, price: Floats, pool: Pool, trial: Floats, scratch: Scratch, chosen: Ints, step: int, floor: Floats
) -> None:
    """Set `floor[t]` to the exact minimum of each chosen hour, by depth-first branch and bound over the units.

    A branch is bounded by relaxing demand at each of the energy prices in `trial`. What it finds joins the pool.
    """
    useful, sizes, cursor, modes, regret, least, bound, top_before, top_after = scratch
    units, trials = len(modes), len(trial)
    for t in chosen:
        for j in range(trials):
            bound[0, j] = trial[j] * hours.demand[t]
        for g in range(units - 1, -1, -1):
            sizes[g] = _useful_modes(hours, price, t, g, useful)
            least[:] = np.inf
            tallest = 0.0
            for i in range(sizes[g]):
                m = useful[g, i]
                tallest = max(tallest, hours.top[g, m])
                for j in range(trials):
                    margin = min(0.0, hours.marginal[g] - trial[j]) * hours.room[g, m]
                    regret[g, i, j] = hours.fixed[g, m] - price[t, g, m] - trial[j] * hours.low[g, m] + margin
                    least[j] = min(least[j], regret[g, i, j])
            top_after[g] = top_after[g + 1] + tallest
            for j in range(trials):
                bound[0, j] += least[j]
                for i in range(sizes[g]):
                    regret[g, i, j] -= least[j]
        best = best_in_pool(pool, price, t)[0]
        needed = hours.demand[t] + hours.reserve[t] - SLACK_MW
        g, cursor[0] = 0, 0
        while g >= 0:
            i = cursor[g]
            if i == sizes[g]:
                g -= 1
                continue
            cursor[g] += 1
            modes[g] = useful[g, i]
            top_before[g + 1] = top_before[g] + hours.top[g, modes[g]]
            strongest = -np.inf
            for j in range(trials):
                bound[g + 1, j] = bound[g, j] + regret[g, i, j]
                strongest = max(strongest, bound[g + 1, j])
            if strongest >= best or top_before[g + 1] + top_after[g + 1] < needed:
                continue
            if g + 1 < units:
                g += 1
                cursor[g] = 0
                continue
            cost = value = dispatch_cost(hours, t, modes)
            for unit in range(units):
                value -= price[t, unit, modes[unit]]
            if value < best:
                best = value
                _remember(pool, t, modes, cost, step)
        floor[t] = best
