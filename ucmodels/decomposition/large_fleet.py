"""The fast path for large fleets: price demand and reserve, and let each unit answer by its shortest path.

With many units, none matters much to the system, so these prices alone give a bound near the optimum. The units'
answers don't quite meet demand. Each in turn then takes its best path given what all the others do.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ucmodels.case import Case, Unit
from ucmodels.case.frozen import Floats, Ints
from ucmodels.clock import Clock
from ucmodels.decomposition import unit_side
from ucmodels.decomposition.graph import Graph, Hours, describe
from ucmodels.decomposition.jit import compiled, inlined
from ucmodels.progress import progress
from ucmodels.result import Incumbent
from ucmodels.solvers.dispatch import dispatch

# Steps, and their first and last length as a share of the price. Each round ends in a schedule.
ROUNDS = [(150, 0.1, 0.004)] + [(100, 0.01, 0.002)] * 4 + [(200, 0.005, 0.0005)]
MEMORY = 0.6
PENALTIES = (1, 2, 4, 10, 100, 1e6, 1e6)  # for each sweep, on a missing MW, as a multiple of the hour's price


@compiled
def _answer(
    hours: Hours,
    graph: Graph,
    duals: Floats,
    price: Floats,
    values: unit_side.Values,
    units: Ints,
    paths: Ints,
    costs: Floats,
    supply: Floats,
) -> None:
    """The paths of `units` at the prices `duals[t]` of energy and reserve, and what each supplies of both."""
    for t in range(price.shape[0]):
        energy, reserve = duals[t, 0], duals[t, 1]
        for g in units:
            margin = min(0.0, hours.marginal[g] - energy + reserve)
            for m in range(1, price.shape[2]):
                earned = energy * hours.low[g, m] + reserve * (hours.top[g, m] - hours.low[g, m])
                price[t, g, m] = hours.fixed[g, m] - earned + margin * hours.room[g, m]
    unit_side.best_paths(graph, price, values, units, paths, costs)
    for g in units:
        for t in range(price.shape[0]):
            m = paths[g, t]
            output = hours.low[g, m] + hours.room[g, m] * (hours.marginal[g] - duals[t, 0] + duals[t, 1] < 0)
            supply[g, t, 0], supply[g, t, 1] = output, hours.top[g, m] - output


@inlined
def _fill(hours: Hours, rooms: Floats, filled: Floats, t: int, amount: float) -> float:
    """The cost of `amount` MW by merit order, from the running totals of the units' room and of its cost."""
    low, high = 0, rooms.shape[1] - 1
    amount = min(max(amount, 0.0), rooms[t, high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rooms[t, middle] < amount else (low, middle)
    return filled[t, low] + (amount - rooms[t, low]) * hours.marginal[low]


@inlined
def _tally(hours: Hours, paths: Ints, t: int, rooms: Floats, filled: Floats, totals: Floats) -> None:
    totals[t, 0] = totals[t, 1] = 0.0
    for g in range(paths.shape[0]):
        m = paths[g, t]
        rooms[t, g + 1] = rooms[t, g] + hours.room[g, m]
        filled[t, g + 1] = filled[t, g] + hours.room[g, m] * hours.marginal[g]
        totals[t, 0] += hours.low[g, m]
        totals[t, 1] += hours.top[g, m]


@compiled
def _sweep(
    hours: Hours,
    graph: Graph,
    penalty: Floats,
    price: Floats,
    values: unit_side.Values,
    turns: Ints,
    paths: Ints,
    costs: Floats,
    work: tuple[Floats, Floats, Floats, Ints],
) -> None:
    """Give each unit in `turns` its best path, where a mode costs what the hour's dispatch then would."""
    rooms, filled, totals, before = work
    for t in range(price.shape[0]):
        _tally(hours, paths, t, rooms, filled, totals)
    for turn in range(len(turns)):
        g = turns[turn]
        for t in range(price.shape[0]):
            now = before[t] = paths[g, t]
            own = hours.room[g, now]
            for m in range(price.shape[2]):
                low = totals[t, 0] - hours.low[g, now] + hours.low[g, m]
                top = totals[t, 1] - hours.top[g, now] + hours.top[g, m]
                missing = max(0.0, hours.demand[t] - low)
                added = min(max(0.0, missing - rooms[t, g]), hours.room[g, m])
                dearer = own if missing - added > rooms[t, g] else 0.0  # skips the unit's present room in the totals
                energy = _fill(hours, rooms, filled, t, missing - added + dearer) + (added - dearer) * hours.marginal[g]
                unserved = max(0.0, missing - (rooms[t, -1] - own + hours.room[g, m]))
                short = max(unserved, low + missing + hours.reserve[t] - top)
                over = max(0.0, low - hours.ceiling[t])
                price[t, g, m] = hours.fixed[g, m] + energy + penalty[t] * (short + over)
            for m in range(price.shape[2] - 1, -1, -1):
                price[t, g, m] -= price[t, g, 0]
        unit_side.best_paths(graph, price, values, turns[turn : turn + 1], paths, costs)
        for t in range(price.shape[0]):
            if paths[g, t] != before[t]:
                _tally(hours, paths, t, rooms, filled, totals)


class _Market:
    def __init__(self, case: Case, helpers: ThreadPoolExecutor, threads: int) -> None:
        self.order, self.hours, self.graph = describe(case)
        hours, count, units = self.hours, case.hours, len(case.units)
        self._helpers, self._shares = helpers, np.array_split(np.arange(units), threads)
        self._price, self._values = np.zeros(hours.allowed.shape), unit_side.empty_values(self.graph, count)
        self._paths, self._costs = np.zeros((units, count), dtype=np.int64), np.zeros(units)
        self._supply = np.zeros((units, count, 2))
        self._needed = np.column_stack([hours.demand, hours.reserve])
        self._lowest = np.array([-np.inf if case.balance == "exact" else 0, 0])

        capacity = hours.top.max(axis=1)
        average = (
            np.array([case.units[g].no_load_cost for g in self.order]) / np.maximum(capacity, 1e-9) + hours.marginal
        )
        ranked = np.argsort(average)
        marginal = np.searchsorted(np.cumsum(capacity[ranked]), self._needed.sum(axis=1)).clip(max=units - 1)
        self.duals = np.column_stack([average[ranked][marginal].clip(min=0), np.zeros(count)])
        self._typical = max(float(self.duals[:, 0].mean()), 1e-3)
        self._wide_miss = max(0.05 * float(hours.demand.mean()), 1e-3)
        self._direction = np.zeros_like(self.duals)

    def step(self, length: float) -> float:
        """The bound at the present prices, which then move towards balance."""
        shared = (self.hours, self.graph, self.duals, self._price, self._values)
        list(
            self._helpers.map(
                lambda units: _answer(*shared, units, self._paths, self._costs, self._supply), self._shares
            )
        )
        bound = float(self._costs.sum() + (self.duals * self._needed).sum())
        miss = np.clip((self._needed - self._supply.sum(axis=0)) / self._wide_miss, -2, 2)
        self._direction += (1 - MEMORY) * (miss - self._direction)
        scale = np.maximum(self._typical, np.abs(self.duals[:, :1]))
        self.duals = np.maximum(self._lowest, self.duals + length * scale * self._direction)
        return bound

    def commitment(self) -> np.ndarray:
        """The latest answers, brought into balance by sweeps under a rising penalty."""
        paths = self._paths.copy()
        units, count = paths.shape
        work = (
            np.zeros((count, units + 1)),
            np.zeros((count, units + 1)),
            np.zeros((count, 2)),
            np.zeros(count, np.int64),
        )
        worth = np.maximum(self._typical, np.abs(self.duals).sum(axis=1))
        turns = np.argsort(-self.hours.top.max(axis=1), kind="stable")
        for penalty in PENALTIES:
            _sweep(self.hours, self.graph, penalty * worth, self._price, self._values, turns, paths, self._costs, work)
        return paths[np.argsort(self.order)].T > 0


def solve(best: Incumbent, gap: float, clock: Clock, threads: int | None, solver: str) -> None:
    """Improve `best` until the gap is met, the clock expires or the rounds run out."""
    threads = min(threads or min(4, os.cpu_count() or 1), len(best.case.units))
    with ThreadPoolExecutor(threads) as helpers:
        with clock.paused():  # compiles the kernels, or reads them from the cache
            trifle = _Market(Case(units=(Unit(name="a", p_max=1, marginal_cost=1),), demand=(1, 1)), helpers, 1)
            trifle.step(0)
            trifle.commitment()
        market = _Market(best.case, helpers, threads)
        for steps, first, last in ROUNDS:
            for length in progress(np.geomspace(first, last, steps), "Raising the bound"):
                best.raise_bound(market.step(length))
                if clock.expired or best.gap <= gap:
                    break
            if best.gap > gap:
                on = market.commitment()
                if (power := dispatch(best.case, on, solver)) is None:
                    return  # the ramps that the modes leave out matter here, and better prices won't mend that
                best.offer(on, power)
            if best.gap <= gap or clock.expired:
                return
