"""Line flows from the buses' voltage angles. The models use distribution factors instead, so this checks them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucmodels.case import Case, Network
from ucmodels.case.factorised import Factorised
from ucmodels.case.frozen import Floats, Ints
from ucmodels.case.grid import bus_loads
from ucmodels.case.topology import bridges


def bus_surplus(case: Case, power: pd.DataFrame, carried: Floats) -> Floats:
    """Output less load by step and bus, after what the links have `carried`."""
    assert case.network
    buses = pd.Index(case.network.buses)
    produced = power.T.groupby({plant.name: plant.bus for plant in case.plants}).sum()
    surplus = produced.reindex(buses, fill_value=0).to_numpy().T - bus_loads(case)
    for link, flow in zip(case.network.links, carried.T, strict=True):
        surplus[:, buses.get_loc(link.from_bus)] -= flow
        surplus[:, buses.get_loc(link.to_bus)] += link.efficiency * flow
    return surplus


class State(NamedTuple):
    """Some lines of the network, whole or with one line `lost`."""

    lost: int | None
    lines: Ints
    diverted: Floats  # by those lines: the share of the lost line's flow that each takes over
    carried: Floats  # [step, line] MW
    limits: Floats


class PowerFlow:
    """An island's surplus, which no line can take away, is left evenly at its buses."""

    def __init__(self, network: Network) -> None:
        from scipy.sparse import csr_array, diags_array
        from scipy.sparse.csgraph import connected_components

        number, count = {bus: n for n, bus in enumerate(network.buses)}, len(network.lines)
        ends = np.array([(number[line.from_bus], number[line.to_bus]) for line in network.lines], int).reshape(-1, 2)
        places = np.arange(count).repeat(2), ends.ravel()
        across = csr_array((np.tile([1.0, -1.0], count), places), (count, len(number)))
        self._by_angle = diags_array(np.array([1 / line.reactance for line in network.lines], float)) @ across
        self.island = connected_components(abs(across).T @ abs(across), directed=False)[1]
        # An island's angles are measured from its first bus, which is tied to the ground.
        grounded = np.isin(np.arange(len(number)), np.unique(self.island, return_index=True)[1])
        free = diags_array(1.0 - grounded)
        admittance = free @ across.T @ self._by_angle @ free + diags_array(1.0 * grounded)
        self._free, self._angles = ~grounded, Factorised(admittance)
        self._limits, self._emergency = network.limits, network.emergency_limits

        named = {line.name for line in network.lines} if network.contingencies == "all" else set(network.contingencies)
        listed = np.array([line.name in named for line in network.lines], bool) & np.isfinite(self._emergency).any()
        lost = np.flatnonzero(listed & ~bridges(ends)) if listed.any() else np.zeros(0, int)
        # A line is as good as lost once a transfer between its ends carries all of its flow.
        sent = self.flows(across[lost].toarray())
        bypass = 1 - sent[np.arange(len(lost)), lost]
        solvable = abs(bypass) > 1e-11  # negative reactances may cancel in what is left
        self._lost, self._diverted = lost[solvable], sent[solvable] / bypass[solvable, None]
        self._diverted[np.arange(len(self._lost)), self._lost] = -1

    def stranded(self, surplus: Floats) -> Floats:
        """What each bus is left with, of a `surplus[step, bus]`."""
        totals = np.zeros((self.island.max() + 1, len(surplus)))
        np.add.at(totals, self.island, surplus.T)
        return np.asarray((totals.T / np.bincount(self.island))[:, self.island])

    def flows(self, surplus: Floats) -> Floats:
        """MW by step and line."""
        return np.asarray(self._by_angle @ self._angles.solve(((surplus - self.stranded(surplus)) * self._free).T)).T

    def response(self, lines: Ints) -> Floats:
        """[line, bus]: the flow for a MW of surplus."""
        angles = self._angles.solve((self._by_angle[lines].toarray() * self._free).T).T
        return np.asarray(angles - self.stranded(angles))

    def states(self, flows: Floats, steps: slice = slice(None)) -> Iterator[State]:
        """The whole network, and then each contingency with the lines that it could overload under these `flows`."""
        rated = (own if own.ndim == 1 else own[steps] for own in (self._limits, self._emergency))
        normal, emergency = (np.broadcast_to(own, flows.shape) for own in rated)
        yield State(None, np.arange(flows.shape[1]), np.zeros(flows.shape[1]), flows, normal)
        spare, most = (emergency - abs(flows)).min(axis=0), abs(flows).max(axis=0)
        at_risk = abs(self._diverted) * most[self._lost, None] > spare
        for n in np.flatnonzero(at_risk.any(axis=1)):
            lost, lines = int(self._lost[n]), np.flatnonzero(at_risk[n])
            diverted = self._diverted[n, lines]
            yield State(lost, lines, diverted, flows[:, lines] + flows[:, [lost]] * diverted, emergency[:, lines])


_recent: list[tuple[object, PowerFlow]] = []  # a search checks many schedules on one network


def power_flow(network: Network) -> PowerFlow:
    key = network.lines, network.buses, network.contingencies
    if not (known := [entry for entry in _recent if entry[0] == key]):
        _recent[:] = known = [(key, PowerFlow(network))]
    return known[0][1]
