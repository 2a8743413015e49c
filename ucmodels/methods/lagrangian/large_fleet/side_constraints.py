"""The multipliers of reserve zones and budgets."""

import numpy as np

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.dispatch.data import Data, product
from ucmodels.methods.lagrangian.large_fleet.subproblems import MOMENTUM

_LARGE_OVERRUN = 0.2  # the share of a budget that takes a full step


class SideConstraints:
    """Arrays are by unit, in the dual's `order`, and hour.

    A unit's downward reserve counts as all of its output above the minimum, which can only lower the bound. A zone
    with a cover has a second row, after all the first, in which the units count for that while they are on.
    """

    def __init__(self, data: Data, order: Ints) -> None:
        self._data, self._order, self._least = data, order, (data.p_min + data.arrays.floor).T[order]
        hours, self._covering = data.shape[0], slice(len(data.requirements) - 1, None)
        self._covers = np.array([most.T[order] for most in data.covers.values()]).reshape(-1, *self._least.shape)
        no_units = np.zeros(len(order), dtype=bool)
        zones = [*data.requirements[1:], *(data.requirements[n]._replace(units=no_units) for n in data.covers)]
        self._prices, self._direction = np.zeros((2, len(zones), hours))
        self._amounts = np.array([zone.amount for zone in zones]).reshape(-1, hours)
        self._highest = np.where(self._amounts > 0, np.array([zone.shortfall_cost for zone in zones])[:, None], 0)
        # [zone, plant], for each direction
        self._units, self._storage = (
            {
                way: np.array([getattr(zone, kind)[own] & (zone.up == way) for zone in zones], float).reshape(
                    len(zones), len(own)
                )
                for way in (True, False)
            }
            for kind, own in (("units", order), ("storage", np.arange(len(data.case.storage))))
        )
        self.covers = self._covers.transpose(2, 0, 1).copy()  # [t, zone, g], for the descent
        self._mean_stored = np.zeros(self._amounts.shape)
        self._charges = np.zeros((len(data.allowances), 2))  # on each budget's maximum and minimum
        self._charge_direction = np.zeros(self._charges.shape)

    @property
    def left_to_cover(self) -> Floats:
        """[t, zone], once the storage holds what it has of late."""
        return (self._amounts - self._mean_stored)[self._covering].T.copy()

    def zone_prices(self, up: bool, kind: str = "units") -> Floats:
        """[plant, t]"""
        return product((self._units if kind == "units" else self._storage)[up].T, self._prices)

    def budget_charges(self) -> Floats:
        """For a MWh, an hour on and a start, each [g, t]."""
        total = np.zeros((3, *self._least.shape))
        for budget, (over, under) in zip(self._data.allowances, self._charges, strict=True):
            rates = np.array([budget.per_mwh, budget.per_hour, budget.per_start])[:, self._order]
            total[..., budget.hours] += (over - under) * rates[..., None]
        return total

    def for_units(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The premiums on energy and on reserve, and the further costs of running and of starting."""
        down, (per_mwh, per_hour, per_start) = self.zone_prices(up=False), self.budget_charges()
        covering = np.einsum("zt,zgt->gt", self._prices[self._covering], self._covers)
        return down - per_mwh, self.zone_prices(up=True), down * self._least + per_hour - covering, per_start

    def value(self) -> float:
        budgets = zip(self._data.allowances, self._charges, strict=True)
        charged = sum(
            (over and over * budget.most) - (under and under * budget.least) for budget, (over, under) in budgets
        )
        return float((self._prices * self._amounts).sum() - charged)

    def step(
        self,
        on: Bools,
        output: Floats,
        spare: Floats,
        stored: dict[bool, Floats],
        size: Floats,
        large: float,
        weight: float,
    ) -> None:
        """`stored` is the storage's reserve, up and down, which has that `weight` in its moving average."""
        d, order = self._data, self._order
        by_storage = sum(product(self._storage[way], stored[way].T) for way in (True, False))
        self._mean_stored += (by_storage - self._mean_stored) * weight
        short = self._amounts - by_storage
        short[self._covering] -= np.einsum("gt,zgt->zt", on, self._covers)
        for way, held in ((True, spare), (False, output - on * self._least)):
            short -= product(self._units[way], held)
        scale = np.clip(2 * self._amounts.mean(axis=1, keepdims=True), 1e-3, large)
        self._direction += (1 - MOMENTUM) * (np.clip(short / scale, -2, 2) - self._direction)
        self._prices = np.clip(self._prices + size * self._direction, 0, self._highest)
        starts = on & ~np.column_stack([d.initially_on[order], on[:, :-1]])
        for budget, charges, direction in zip(d.allowances, self._charges, self._charge_direction, strict=True):
            counted = ((budget.per_mwh, output), (budget.per_hour, on), (budget.per_start, starts))
            used = sum(rate[order] @ own[:, budget.hours].sum(axis=1) for rate, own in counted)
            scale = _LARGE_OVERRUN * max(
                abs(limit) for limit in (used, budget.least, budget.most, 1e-6) if np.isfinite(limit)
            )
            direction += (1 - MOMENTUM) * (
                np.clip(np.array([used - budget.most, budget.least - used]) / scale, -2, 2) - direction
            )
            charges[:] = np.maximum(0, charges + size[budget.hours].mean() * direction)
