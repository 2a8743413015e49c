"""Raises the bound by pricing the disagreement between the hour side and the unit side.

For any prices, the two sides' minima add up to a lower bound: a real schedule is open to both, and what it
pays on one side it earns on the other.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ucmodels.case.frozen import Floats, Ints
from ucmodels.decomposition import hour_side, unit_side
from ucmodels.decomposition.graph import Graph, Hours
from ucmodels.decomposition.hour_side import Pool, best_in_pool
from ucmodels.decomposition.jit import compiled

MEMORY = 0.8  # the share of the last direction that the next keeps
# Unit-hours a thread, for each side. On less, waking the thread costs more than it saves.
_SMALLEST_HOUR_SHARE = 500
_SMALLEST_UNIT_SHARE = 5000


@compiled
def _move(pool: Pool, paths: Ints, price: Floats, direction: Floats, length: Floats, step: int) -> None:
    """One step along the averaged subgradient. Being off keeps the price 0."""
    for t in range(price.shape[0]):
        best = best_in_pool(pool, price, t)[1]
        pool.used[t, best] = step
        for g in range(price.shape[1]):
            direction[t, g, paths[g, t]] += 1 - MEMORY
            direction[t, g, pool.modes[t, best, g]] -= 1 - MEMORY
            off = direction[t, g, 0]
            for m in range(price.shape[2]):
                price[t, g, m] += length[g] * (direction[t, g, m] - off)
                direction[t, g, m] *= MEMORY


class Prices:
    """The prices, with both sides' answers to them. Results don't depend on the number of threads."""

    def __init__(self, hours: Hours, graph: Graph, helpers: Executor, threads: int) -> None:
        self.hours, self.graph, self._helpers = hours, graph, helpers
        count, units, _ = hours.allowed.shape
        self.price = np.zeros(hours.allowed.shape)
        self.floor = np.zeros(count)
        self.values = unit_side.empty_values(graph, count)
        self._direction = np.zeros_like(self.price)
        self._pool = hour_side.empty_pool(hours)
        self._paths, self._path_costs = np.zeros((units, count), dtype=np.int64), np.zeros(units)
        self._steps = 0

        full_load = (np.abs(hours.fixed) + hours.marginal[:, None] * hours.room).max(axis=1)
        self._scale = full_load + (graph.startup.max(axis=(1, 2)) + graph.shutdown) / 10
        self._scale = np.maximum(self._scale, self._scale.mean() / 10)
        average = full_load / np.maximum(hours.top.max(axis=1), 1e-9)
        typical = np.quantile(np.r_[hours.marginal, average], np.linspace(0, 1, 6))
        self._trial = np.r_[0, typical, 1.3 * typical[-1]]

        def shares(items: int, smallest: int) -> list[Ints]:
            return np.array_split(np.arange(items), max(1, min(threads, count * units // smallest)))

        self._unit_shares, self._hour_shares = shares(units, _SMALLEST_UNIT_SHARE), shares(count, _SMALLEST_HOUR_SHARE)
        self._scratch = [hour_side.empty_scratch(hours, len(self._trial)) for _ in self._hour_shares]

    def _together(self, task: Callable[[int], Any], shares: list[Ints]) -> None:
        others = [self._helpers.submit(task, share) for share in range(1, len(shares))]
        task(0)
        for other in others:
            other.result()

    def _answer_units(self, share: int) -> None:
        unit_side.best_paths(
            self.graph, self.price, self.values, self._unit_shares[share], self._paths, self._path_costs
        )

    def _answer_hours(self, share: int) -> None:
        scratch, chosen = self._scratch[share], self._hour_shares[share]
        hour_side.search(self.hours, self.price, self._pool, self._trial, scratch, chosen, self._steps, self.floor)

    def evaluate(self) -> float:
        """Solve both sides exactly, and return the bound. Infinite if no combination serves some hour."""
        self._together(self._answer_hours, self._hour_shares)
        self._together(self._answer_units, self._unit_shares)
        return float(self.floor.sum() + self._path_costs.sum())

    def climb(self, lengths: Floats) -> float:
        """Take a step of each length, the hour side answering from its pool alone, and return the exact bound.

        The lengths are set beforehand, not by the bound's progress, so the steps needed don't grow with the horizon.
        """
        for number, length in enumerate(lengths):
            if number:
                self._together(self._answer_units, self._unit_shares)
            self._steps += 1
            _move(self._pool, self._paths, self.price, self._direction, length * self._scale, self._steps)
        return self.evaluate()
