"""The lines' part of the Lagrangian dual, which gives each bus its own price, and what answers to those prices."""

import numpy as np

from ucmodels.case.frozen import Floats, Ints
from ucmodels.dispatch.data import Data, product

_MOMENTUM = 0.6
_BETWEEN_LOOKS = 5  # steps between looks at the limits that have no multiplier
_SMOOTHING = 4  # step sizes over which a renewable goes from nothing to all, in the subgradient alone


class Congestion:
    """A limit's multiplier is positive where it binds forward, and negative where it binds backward.

    A limit gets one only once it has been broken, and a contingency once it has been the worst for some line and hour.
    """

    def __init__(self, data: Data, order: Ints) -> None:
        self.data, self._units, stores = data, len(order), len(data.case.storage)
        self._others = slice(self._units, self._units + len(data.other_yield))
        self._by_injection = data.ptdf.T[np.r_[order, self._units : data.ptdf.shape[1]]]  # [injection, row]
        self._yield = np.r_[np.ones(self._units), data.other_yield, np.ones(stores)]
        is_renewable = np.arange(len(data.other_yield)) < data.other_kinds[0]
        self._weight = (
            np.r_[(data.p_min + data.span)[order], data.other_most.mean(axis=0) * is_renewable, np.zeros(stores)] + 1e-9
        )
        self._mean_factor = np.average(self._by_injection, axis=0, weights=self._weight)  # by row
        self._steps, self._chosen = 0, np.zeros(0, int)
        self._ptdf, self._spread = np.zeros((0, len(self._yield))), np.zeros(0)
        by_limit = np.zeros((4, len(data.demand), 0))  # [t, limit]
        self._base_flow, self._limit, self.multipliers, self._direction = by_limit
        self._premium = np.zeros((len(data.demand), len(self._yield)))  # [t, injection] its price less the system's
        self.others = data.other_least  # their outputs at the last step

    def _add(self, chosen: Ints) -> None:
        d, ptdf = self.data, self.data.limits.combined(self._by_injection, chosen).T
        # The injections add up to the demand, so a line's factors may all be shifted alike. With a mean of 0 and a
        # spread of 1, a step in its multiplier leaves the mean price alone and moves the others as far as any step.
        mean = d.limits.combined(self._mean_factor, chosen)
        ptdf = ptdf - mean[:, None] * self._yield
        spread = np.sqrt((ptdf**2 * self._weight).sum(axis=1) / self._weight.sum()).clip(min=0.01)
        base_flow = (d.limits.combined(d.load_flow, chosen) + np.outer(d.demand, mean)) / spread
        self._chosen, self._spread = np.r_[self._chosen, chosen], np.r_[self._spread, spread]
        self._ptdf, self._limit = (
            np.vstack([self._ptdf, ptdf / spread[:, None]]),
            d.limits.rating(np.arange(len(d.demand))[:, None], self._chosen) / self._spread,
        )
        self._base_flow = np.hstack([self._base_flow, base_flow])
        self.multipliers, self._direction = (
            np.hstack([own, 0 * base_flow]) for own in (self.multipliers, self._direction)
        )

    @property
    def premium(self) -> Floats:
        """[g, t] for the units."""
        return self._premium[:, : self._units].T

    @property
    def storage_premium(self) -> Floats:
        return self._premium[:, self._others.stop :]

    def _margins(self, energy: Floats) -> Floats:
        return energy[:, None] * self.data.other_yield + self._premium[:, self._others] - self.data.other_cost

    def value(self, energy: Floats) -> float:
        """What the demand, the lines, the links, the renewables and any shedding add to the dual function."""
        d, margin = self.data, self._margins(energy)
        earned = (margin * np.where(margin > 0, d.other_most, d.other_least)).sum()
        lines = (self.multipliers * self._base_flow - np.abs(self.multipliers) * self._limit).sum()
        return float(energy @ d.demand - earned + lines)

    def step(self, energy: Floats, output: Floats, stored: Floats, size: Floats, large_imbalance: float) -> Floats:
        """Given the units' `output[g, t]` and the storage's. Returns the demand that the others leave to those."""
        d, self._steps = self.data, self._steps + 1
        share = np.clip(0.5 + self._margins(energy) / (_SMOOTHING * size[:, None] + 1e-12), 0, 1)
        self.others = d.other_least + share * (d.other_most - d.other_least)
        injected, looks = np.hstack([output.T, self.others, stored]), self._steps % _BETWEEN_LOOKS == 1
        if looks and len(d.limits.row):
            self._add_broken(injected)
        lines = np.flatnonzero(self.multipliers.any(axis=0) | looks)
        before, ptdf = self.multipliers[:, lines], self._ptdf[lines]
        flow = product(injected, ptdf.T) + self._base_flow[:, lines]
        side = np.where(before != 0, np.sign(before), np.sign(flow))
        excess = np.clip((side * flow - self._limit[:, lines]) / large_imbalance, -2, 2)
        direction = np.where(before != 0, _MOMENTUM * self._direction[:, lines], 0) + (1 - _MOMENTUM) * excess
        after = side * self._within_overload_cost(np.maximum(0, np.abs(before) + size[:, None] * direction), lines)
        self._direction[:, lines], self.multipliers[:, lines], self._premium = direction, after, product(-after, ptdf)
        return d.demand - (self.others * d.other_yield).sum(axis=1)

    def _add_broken(self, injected: Floats) -> None:
        """Any imbalance is spread over the plants, as it would otherwise all flow to the reference bus."""
        d, limits = self.data, self.data.limits
        missing = d.demand - (injected * self._yield).sum(axis=1)
        flows = product(injected, self._by_injection) + np.outer(missing, self._mean_factor) + d.load_flow
        broken = [find(flows, np.arange(len(flows)), 0 * flows).limit for find in (limits.beyond, limits.worst)]
        if len(new := np.setdiff1d(np.concatenate(broken), self._chosen)):
            self._add(new)

    def _within_overload_cost(self, multipliers: Floats, lines: Ints) -> Floats:
        """A line's multipliers together can't be worth more than an overload costs."""
        limits = self.data.limits
        if not np.isfinite(limits.overload_cost).any():
            return multipliers
        row, total = limits.row[self._chosen[lines]], np.zeros((len(limits.ptdf), len(multipliers)))
        np.add.at(total, row, (multipliers / self._spread[lines]).T)
        return multipliers * np.minimum(1, limits.overload_cost[:, None] / total.clip(min=1e-12))[row].T
