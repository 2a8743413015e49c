"""Storage in the Lagrangian decomposition. Each hour buys a copy of its output, at a price that the storage earns."""

import numpy as np

from ucmodels.case.frozen import Floats
from ucmodels.dispatch.data import Data
from ucmodels.methods.lagrangian.small_fleet.dual import Dual
from ucmodels.methods.lagrangian.small_fleet.system import System
from ucmodels.methods.lagrangian.storage_subproblem import StorageSubproblem

_MOMENTUM = 0.5
_STEP = 2  # times the units' step
_AVERAGED_STEPS = 15


class StoragePrices:
    """`plan` is the output by hour and storage that a heuristic may count on, and `value` its part of the bound."""

    def __init__(self, data: Data, system: System) -> None:
        self._data, self._without, self._subproblem = data, system, StorageSubproblem(data)
        self._least, self._most = -data.stored("charge_limit"), data.stored("discharge_limit")
        self._typical = max(float(data.arrays.marginal_cost.mean()), 1e-6)
        self._prices, self._direction = np.full(self._most.shape, self._typical), np.zeros(self._most.shape)
        self.plan, self._steps = np.zeros(self._most.shape), 0
        self._solve()

    def _solve(self) -> None:
        self.value = self._subproblem.solve(self._prices, 0 * self._prices, 0 * self._prices)
        self.system = self._without.with_storage(self._least, self._most, self._prices)

    def step(self, dual: Dual, size: float) -> None:
        bought, sold = self._least + dual.reprice(self.system)[:, -self._most.shape[1] :], self._subproblem.output
        self._direction += (1 - _MOMENTUM) * (
            (bought - sold) / (self._most - self._least).clip(min=1e-9) - self._direction
        )
        self._prices = self._prices + _STEP * size * self._typical * self._direction
        self._steps += 1
        self.plan = self.plan + ((bought + sold) / 2 - self.plan) / min(self._steps, _AVERAGED_STEPS)
        self._solve()
        dual.reprice(self.system)

    def held_to(self, output: Floats, freedom: float) -> System:
        """Within this share of its range of that output. It holds reserve only by that much."""
        room = freedom * (self._most - self._least)
        return self._without.with_storage(
            np.maximum(output - room, self._least), np.minimum(output + room, self._most), self._prices
        )
