"""A large fleet's Lagrangian dual, with the system's rows relaxed, maximised by a projected subgradient method."""

from concurrent.futures import Executor

import numpy as np

from ucmodels.case import Case
from ucmodels.case.frozen import Floats, Ints
from ucmodels.dispatch.hourly import data_of
from ucmodels.methods.lagrangian.graph import OFF, state_graphs
from ucmodels.methods.lagrangian.large_fleet.congestion import Congestion
from ucmodels.methods.lagrangian.large_fleet.fleet import Fleet, Requirements, Workspace
from ucmodels.methods.lagrangian.large_fleet.side_constraints import SideConstraints
from ucmodels.methods.lagrangian.large_fleet.subproblems import (
    ENERGY,
    MOMENTUM,
    Multipliers,
    Solutions,
    solve_subproblems,
)
from ucmodels.methods.lagrangian.priority_list import marginal_average_cost, per_mw
from ucmodels.methods.lagrangian.storage_subproblem import StorageSubproblem

_SHORTAGE_STEPS = 10  # for which an hour may stay short of capacity before its multipliers jump
_BETWEEN_STORAGE = 3  # steps; its LP takes longer than all the units' subproblems
_AVERAGED_STEPS = 50  # in `mean_on`
_NO_SURPLUS = 0.05  # of the typical price; above it, only a line or its own cost curtails a renewable


class Dual:
    """Units are in merit order: `order` has their positions in the case."""

    def __init__(self, case: Case, workers: Executor, threads: int) -> None:
        self._data = data = data_of(case)
        self.order = np.argsort(data.arrays.marginal_cost.mean(axis=0), kind="stable")
        modes, self.graph = state_graphs(data.arrays, self.order)
        self.fleet = fleet = Fleet.of(data.arrays, self.order, modes)
        least, most = (limit.sum(axis=1) for limit in case.renewable_range)
        ceiling = data.demand - least + (0 if case.balance == "exact" else np.inf)
        hours, units = data.shape
        no_zones = np.zeros((hours, 0)), np.zeros((hours, 0, units))
        self._required = required = Requirements(data.demand - most, ceiling, data.reserve, fleet.ceiling, *no_zones)
        self._workers = workers
        self._shares = [np.arange(first, units, threads) for first in range(threads)]
        self._workspaces = [Workspace.empty(self.graph, modes.minimum.shape[1]) for _ in range(threads)]
        self.solutions = Solutions(np.zeros((units, hours), np.int64), np.zeros(units), np.zeros((units, hours, 2)))
        self.mean_on = np.zeros((units, hours))  # a moving average of the subproblems' commitments
        self.unserved_cost = np.inf if case.unserved_cost is None else case.unserved_cost

        self.capacity = capacity = fleet.capacity.max(axis=1)
        full_load = (fleet.base_cost + (fleet.headroom * fleet.slope[:, None]).sum(axis=2)).max(axis=1)
        full_load += fleet.shift.mean(axis=0) * capacity + fleet.on_shift.mean(axis=0)
        average = per_mw(full_load, capacity)
        energy = marginal_average_cost(average, capacity, required.demand + required.reserve)
        energy = energy.clip(0, self.unserved_cost)
        self._multipliers = Multipliers(
            system=np.column_stack([energy, np.zeros(hours)]),
            ramp=np.zeros((units, hours + 1, 2)),
            ramp_direction=np.zeros((units, hours + 1, 2)),
            premium=np.zeros((units, hours)),
            reserve_premium=np.zeros((units, hours)),
            on_cost=np.zeros((units, hours)),
        )
        self._has_a_cost = data.other_cost.max(axis=0)[: data.other_kinds[0]] > 0  # by group of renewables
        # Elsewhere, a first schedule that makes up for full lines proved the harder one to improve.
        self._heeds_lines = bool(case.storage or case.reserves)
        self.congestion = (
            Congestion(data, self.order) if case.network or any(source.cost for source in case.renewables) else None
        )
        self._side = SideConstraints(data, self.order) if case.reserves or case.budgets else None
        self._storage = StorageSubproblem(data) if case.storage else None
        self._mean_supply = np.zeros((2, hours))  # of energy and reserve, beyond what `_required` counts on
        self._mean_curtailed = np.zeros(hours)
        self._priced_fleet: Fleet | None = fleet
        self._typical_price = max(float(energy.mean()), 1e-3 * float(average.mean()), 1e-6)
        self._mean_demand = float(data.demand.mean())
        self._steps, self._steps_short = 0, np.zeros(hours)
        self._direction = np.zeros((3, hours))  # for the demand, the ceiling and the reserve

    def _solve(self, multipliers: Multipliers, size: Floats, into: Solutions, stale: bool = False) -> float:
        """The dual function. Where the storage keeps its `stale` solution, that is unknown, and −∞ stands for it."""

        def solve(units: Ints, work: Workspace) -> None:
            solve_subproblems(self.fleet, self.graph, multipliers, size, units, work, into)

        solving = self._workers.map(solve, self._shares, self._workspaces)
        required, (energy, reserve) = self._required, multipliers.system.T
        value = (
            self._solve_storage(energy, reserve, stale)
            + reserve @ required.reserve
            + (self._side.value() if self._side else 0)
        )
        if self.congestion:
            value += self.congestion.value(energy)
        else:  # At a negative multiplier the renewables are curtailed, and the units must meet the ceiling.
            value += energy @ np.where(energy < 0, required.ceiling, required.demand)
        list(solving)
        return np.inf if np.isposinf(optima := into.optima.sum()) else float(optima + value)

    def _solve_storage(self, energy: Floats, reserve: Floats, stale: bool) -> float:
        if not self._storage:
            return 0
        if stale:
            return -np.inf
        none = np.zeros(self._storage.output.shape)
        up, down = (self._side.zone_prices(way, "storage").T if self._side else none for way in (True, False))
        premium = self.congestion.storage_premium if self.congestion else none
        return self._storage.solve(energy[:, None] + premium, reserve[:, None] + up, down)

    def step(self, relative_size: float, imbalance: float = 0.05) -> float:
        """The bound at the present multipliers, which then take a subgradient step.

        The step has that size where the `imbalance` is this share of the mean demand, and at most twice that size.
        The cap steadies the first steps, but biases the last where many units switch together.
        """
        large = max(imbalance * self._mean_demand, 1e-3)
        required, energy = self._required, self._multipliers.system[:, ENERGY]
        size = relative_size * np.abs(energy).clip(self._typical_price, 5 * self._typical_price)
        bound = self._solve(self._multipliers, size, self.solutions, stale=bool(self._steps % _BETWEEN_STORAGE))
        self._steps += 1
        on, weight, none = self.solutions.paths != OFF, 1 / min(self._steps, _AVERAGED_STEPS), np.zeros((len(size), 0))
        self.mean_on += (on - self.mean_on) * weight
        output, spare = self.solutions.supply.transpose(2, 0, 1)
        stored, held = (
            (self._storage.output, self._storage.reserve) if self._storage else (none, {True: none, False: none})
        )
        supply, m = np.array([stored.sum(axis=1), held[True].sum(axis=1)]), self._multipliers
        m.premium[:] = 0
        if self.congestion:
            left = self.congestion.step(energy, output, stored, size, large)
            required = required._replace(demand=left, ceiling=np.where(np.isinf(required.ceiling), np.inf, left))
            m.premium[:] = self.congestion.premium
        required = required._replace(
            demand=required.demand - supply[0],
            ceiling=required.ceiling - supply[0],
            reserve=required.reserve - supply[1],
        )
        lost, curtailed = self._withheld()
        self._mean_supply += (supply - np.outer([1, 0], lost) - self._mean_supply) * weight
        self._mean_curtailed += (curtailed - self._mean_curtailed) * weight
        if self._side:
            self._side.step(on, output, spare, held, size, large, weight)
            premium, m.reserve_premium[:], m.on_cost[:], self.graph.start_charge[:] = self._side.for_units()
            m.premium[:] += premium
            self._priced_fleet = None if self._data.allowances else self.fleet
        self._update(required, size, relative_size, large)
        return bound

    def _withheld(self) -> tuple[Floats, Floats]:
        """The links' losses, and what renewables don't produce because of their own cost or of a full line."""
        if not self.congestion:
            return (none := np.zeros(len(self._data.demand))), none
        d, others = self._data, self.congestion.others
        wanted = self._heeds_lines & (self._multipliers.system[:, [ENERGY]] > _NO_SURPLUS * self._typical_price)
        unused = (d.other_most - others)[:, : d.other_kinds[0]] * (self._has_a_cost | wanted)
        return -(others * d.other_yield)[:, d.other_kinds[1] :].sum(axis=1), unused.sum(axis=1)

    @property
    def required(self) -> Requirements:
        """For a heuristic: what is left once storage does what it has of late."""
        zones, required = self._data.requirements, self._required
        if self._side:
            required = required._replace(zones=self._side.left_to_cover, covers=self._side.covers)
        up, down = (
            np.max([zone.amount * (zone.up == way and np.isinf(zone.shortfall_cost)) for zone in zones], axis=0)
            for way in (True, False)
        )
        demand, ceiling = required.demand + self._mean_curtailed, required.ceiling - down
        return required._replace(demand=demand, reserve=up, ceiling=ceiling).less(*self._mean_supply)

    @property
    def priced_fleet(self) -> Fleet:
        """With the budgets' multipliers among its costs."""
        if self._priced_fleet is None:
            assert self._side
            per_mwh, per_hour, _ = self._side.budget_charges()
            self._priced_fleet = self.fleet.costing_more(per_mwh.T, per_hour.T)
        return self._priced_fleet

    def probe(self, on_cost: Floats) -> tuple[float, Solutions]:
        """The dual function and the subproblems' solutions if running cost that much more. No multiplier moves."""
        into = Solutions._make(table.copy() for table in self.solutions)
        probed = self._multipliers._replace(
            on_cost=self._multipliers.on_cost + on_cost, ramp_direction=np.zeros_like(self._multipliers.ramp)
        )
        return self._solve(probed, np.zeros(on_cost.shape[1]), into), into

    @property
    def congested(self) -> bool:
        return bool(self._multipliers.premium.any())

    @property
    def prices(self) -> tuple[Floats, Floats]:
        """Of energy by unit and hour, and of reserve by hour."""
        energy, reserve = self._multipliers.system.T
        return energy + self._multipliers.premium, reserve.copy()

    def _update(self, required: Requirements, size: Floats, relative_size: float, large: float) -> None:
        energy, reserve = self._multipliers.system.T
        output, spare = self.solutions.supply.sum(axis=0).T
        subgradient = np.array([required.demand - output, required.ceiling - output, required.reserve - spare])
        self._direction += (1 - MOMENTUM) * (np.clip(subgradient / large, -2, 2) - self._direction)
        for_demand, for_ceiling, for_reserve = size * self._direction
        moved = np.where(energy + for_demand > 0, energy + for_demand, np.minimum(0, energy + for_ceiling))
        energy, reserve = np.minimum(moved, self.unserved_cost), np.maximum(0, reserve + for_reserve)
        # An hour that stays short of capacity, however slightly, needs both multipliers far higher.
        short = (required.demand + required.reserve - output - spare > 1e-6) & (energy < self.unserved_cost)
        self._steps_short = np.where(short, self._steps_short + 1, 0)
        jump = relative_size * self.marginal_value * np.clip(self._steps_short / _SHORTAGE_STEPS - 1, 0, 10)
        jump = np.minimum(jump, self.unserved_cost - energy)
        self._multipliers.system[:] = np.column_stack([energy + jump, reserve + jump * (self._required.reserve > 0)])

    @property
    def marginal_value(self) -> Floats:
        """About what one more MW is worth in each hour."""
        return np.abs(self._multipliers.system).sum(axis=1).clip(self._typical_price, 1e4 * self._typical_price)

    @property
    def surplus_hours(self) -> Ints:
        """Where the multiplier of demand is so far below 0 that it holds the units at their minimum."""
        return np.flatnonzero(self._multipliers.system[:, ENERGY] < -self._typical_price)
