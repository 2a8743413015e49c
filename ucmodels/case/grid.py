"""A network as arrays: the load at each bus, and every flow that must stay within a limit."""

from typing import NamedTuple

import numpy as np

from ucmodels.case.case import Case
from ucmodels.case.frozen import Floats, Ints
from ucmodels.case.network import Network
from ucmodels.case.series import dense

_NOTICED = 1e-6  # MW


def bus_loads(case: Case) -> Floats:
    """MW by step and bus. A case with no network has one bus."""
    if not (network := case.network):
        return np.array(case.demand)[:, None]
    if network.demand:
        return dense((network.demand.get(bus, 0) for bus in network.buses), case.steps)
    shares = np.array([network.load_shares.get(bus, 0.0) for bus in network.buses])
    return np.outer(case.demand, shares / shares.sum())


class Excess(NamedTuple):
    """Some limits, each in one step and direction, and the MW by which they are broken."""

    step: Ints
    limit: Ints
    backward: Ints
    amount: Floats


class Limits:
    """`ptdf[row, bus]` gives each line's flow, and then the surplus of each island but the first.

    Limit n holds the flow `row[n]`, plus `factor[n]` times that of the line `lost[n]`, within ± its `rating`.
    The first `intact` are of the whole network. In the rest, the factor is a line outage distribution factor (LODF).
    A national grid has millions of those, so nothing here is laid out by both step and limit.
    """

    def __init__(self, network: Network | None) -> None:
        self.ptdf: Floats = np.zeros((0, 1))
        self._normal = self._emergency = np.zeros((1, 0))  # by step, or for all steps, and by row of `ptdf`
        self.overload_cost: Floats = np.zeros(0)  # by row of `ptdf`; infinite where the limit is hard
        if network:
            flows, islands = network.factors([*network.buses])
            self.ptdf, further = np.vstack([flows, islands[1:]])[:, :-1], np.zeros(len(islands) - 1)
            self._normal, self._emergency = (
                np.pad(np.atleast_2d(own), [(0, 0), (0, len(further))])
                for own in (network.limits, network.emergency_limits)
            )
            costs = [np.inf if line.overload_cost is None else line.overload_cost for line in network.lines]
            self.overload_cost = np.r_[costs, further + np.inf]
        self.row: Ints = np.flatnonzero(np.isfinite(self._normal[0]))
        self.lost, self.intact, self.factor = self.row, len(self.row), np.zeros(len(self.row))
        if network and network.contingencies and network.lines:
            self._add_contingencies(network)

    def _add_contingencies(self, network: Network) -> None:
        """But for those that the intact network's limits imply."""
        count = len(network.lines)
        (transfers, cuts), listed = network.transfers(self.ptdf[:count]), set(network.contingencies)
        lost = np.array([network.contingencies == "all" or line.name in listed for line in network.lines]) & ~cuts
        lost = np.flatnonzero(lost)
        normal, emergency = self._normal[:, :count].max(axis=0), self._emergency[:, :count].min(axis=0)
        factors = transfers[:, lost] / (1 - transfers.diagonal()[lost])
        factors[abs(factors) < 1e-9] = 0
        bounded = np.where(np.isfinite(self.overload_cost[:count]), np.inf, normal)[lost]
        most = normal[:, None] + abs(factors) * np.where(factors != 0, bounded, 0)
        row, other = np.nonzero((most > emergency[:, None]) & (np.arange(count)[:, None] != lost))
        self.row, self.lost = np.r_[self.row, row], np.r_[self.lost, lost[other]]
        self.factor = np.r_[self.factor, factors[row, other]]

    def rating(self, step: Ints, chosen: Ints) -> Floats:
        """MW, for steps and limits that broadcast together."""
        normal, emergency = (own[step * (len(own) > 1), self.row[chosen]] for own in (self._normal, self._emergency))
        return np.where(chosen < self.intact, normal, emergency)

    def combined(self, values: Floats, chosen: Ints) -> Floats:
        """From something by row of `ptdf`, along the last axis, to the same for the chosen limits."""
        own = values[..., self.row[chosen]]
        return own if len(self.row) == self.intact else own + self.factor[chosen] * values[..., self.lost[chosen]]

    def beyond(self, flows: Floats, steps: Ints, eased: Floats, margin: float = 0) -> Excess:
        """The intact network's limits that `flows[step, row]` break, with each `eased` by so many MW.

        A `margin` takes that share off each rating.
        """
        rows, rated = self.row[: self.intact], (1 - margin) * self.rating(steps[:, None], np.arange(self.intact))
        excess = flows[:, rows, None] * [1, -1] - (rated + eased[:, rows])[..., None]
        t, limit, backward = np.nonzero(excess > _NOTICED)
        return Excess(steps[t], limit, backward, excess[t, limit, backward])

    def worst(self, flows: Floats, steps: Ints, eased: Floats, but: tuple[Ints, Ints, Ints] | None = None) -> Excess:
        """The same of the contingencies: for each step, line and direction, the one that breaks it most.

        Those in `but`, by step, limit and direction, are passed over.
        """
        room = self._emergency[steps * (len(self._emergency) > 1)] + eased
        spare, most, secure = (room - abs(flows)).min(axis=0), abs(flows).max(axis=0), slice(self.intact, None)
        at_risk = abs(self.factor[secure]) * most[self.lost[secure]] > spare[self.row[secure]]
        chosen = self.intact + np.flatnonzero(at_risk)
        if not len(chosen):
            return Excess(chosen, chosen, chosen, np.zeros(0))
        _, first, line = np.unique(self.row[chosen], return_index=True, return_inverse=True)
        found = []
        for t, step in enumerate(steps):
            excess = self.combined(flows[t], chosen) * [[1], [-1]] - room[t, self.row[chosen]]
            if but:
                at = np.searchsorted(chosen, but[1]).clip(max=len(chosen) - 1)
                passed = (but[0] == step) & (chosen[at] == but[1])
                excess[but[2][passed], at[passed]] = -np.inf
            highest = np.maximum.reduceat(excess, first, axis=1).clip(min=_NOTICED)
            backward, n = np.nonzero(excess == highest[:, line])
            once = np.unique(2 * line[n] + backward, return_index=True)[1]
            found.append((np.full(len(once), step), chosen[n[once]], backward[once], excess[backward, n][once]))
        return Excess._make(map(np.concatenate, zip(*found, strict=True)))


_recent: list[tuple[object, Limits]] = []  # the stages of a solve, and the windows of a rolling one, share a network


def limits_of(network: Network | None) -> Limits:
    key = network and (network.lines, network.buses, network.contingencies)
    if not (known := [entry for entry in _recent if entry[0] == key]):
        _recent[:] = known = [(key, Limits(network))]
    return known[0][1]
