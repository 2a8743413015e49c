"""What every dispatch and core problem of a case reads, worked out once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucmodels.case import Case
from ucmodels.case.arrays import Arrays
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.grid import bus_loads, limits_of

_SMALL_PRODUCT, _LARGE_PRODUCT = 2**18, 5e6  # multiplications


def product(left: Floats, right: Floats) -> Floats:
    """Of two matrices. For all but a small one BLAS wakes its threads, which is very slow when the cores are busy."""
    if left.size * right.shape[1] <= _SMALL_PRODUCT:
        return left @ right
    if left.size * right.shape[1] > _LARGE_PRODUCT:  # then most of `left` is 0: idle units, or buses that shed nothing
        used = left.any(axis=0)
        return np.asarray(sparse.csr_array(left[:, used]) @ right[used])
    return np.asarray(np.einsum("ij,jk->ik", left, right))


class Requirement(NamedTuple):
    """Of reserve."""

    up: bool
    amount: Floats  # [t]
    units: Bools
    storage: Bools
    shortfall_cost: float = np.inf


class Allowance(NamedTuple):
    """A budget, in multiples of what a typical MWh counts for."""

    hours: slice
    per_mwh: Floats  # [g]
    per_hour: Floats
    per_start: Floats
    least: float
    most: float


class Data:
    """Arrays by unit, or by hour and unit, of a case that is `per_step`. Costs are net of any market price.

    The *injections* are the units, the *others* and the storage. An other has only limits and a cost: it is a group of
    renewables with one bus and cost, the load shed at a bus, or a link.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.arrays = case, (arrays := Arrays(case))
        self.shape, self.demand, self.reserve = arrays.shape, arrays.demand, arrays.reserve
        self.p_min, self.span = arrays.steady("p_min"), arrays.steady("span")
        self.first_above, self.last_above = arrays.steady("first_above"), arrays.steady("last_above")
        self.rise = np.minimum(arrays.steady("ramp_up"), self.span)
        self.fall = np.minimum(arrays.fall, self.span)  # [t, g]
        self.last_with_reserve = np.minimum(arrays.steady("shutdown_limit") - self.p_min, self.span)
        self.cost_shift = arrays.cost_shift - arrays.prices[:, None] if case.prices else arrays.cost_shift
        self.cost_at_minimum = arrays.no_load_cost + (self.each("first_slope") + self.cost_shift) * self.p_min
        self.initially_on = self.each("initially_on") > 0
        self.initial_low, self.initial_high = self.each("initial_low"), self.each("initial_high")
        self.first_least, self.last_least = (
            (self.each(f"{edge}_minimum") - self.p_min).clip(min=0) for edge in ("startup", "shutdown")
        )
        self.spell = arrays.trips.cumsum(axis=0)  # no run reaches from one into the next
        self.min_up = np.ones(self.shape[1], dtype=int)  # a dispatch can't count on its commitment for more

        segments = [unit.segments for unit in case.units]
        table = np.zeros((max(map(len, segments), default=1), len(segments), 3))
        for g, own in enumerate(segments):
            table[: len(own), g] = own
        self.begins, self.length, self.slope = table.transpose(2, 0, 1)  # [segment, unit]
        self._read_injections()
        self._read_requirements()

    def each(self, field: str) -> np.ndarray:
        return np.array([getattr(unit, field) for unit in self.case.units])

    def stored(self, field: str) -> Floats:
        """[hour, storage]"""
        return self.arrays.of(self.case.storage, field)

    def _read_injections(self) -> None:
        case, network, arrays = self.case, self.case.network, self.arrays
        kinds = [(source.bus if network else None, source.cost) for source in case.renewables]
        groups = {kind: n for n, kind in enumerate(dict.fromkeys(kinds))}
        self.group = np.array([groups[kind] for kind in kinds], dtype=int)  # by renewable
        least, most = (np.zeros((self.shape[0], len(groups))) for _ in range(2))
        for total, limit in zip((least, most), case.renewable_range, strict=True):
            np.add.at(total.T, self.group, limit.T)
        cost = arrays.of([case.renewables[kinds.index(kind)] for kind in groups], "cost") - arrays.prices[:, None]

        loads, links = bus_loads(case), network.links if network else ()
        self.shedding = np.flatnonzero(loads.any(axis=0) & (case.unserved_cost is not None))  # buses
        sheddable, efficiency = loads[:, self.shedding], np.array([link.efficiency for link in links])
        self.other_least = np.hstack([least, 0 * sheddable, arrays.of(links, "least")])
        self.other_most = np.hstack([most, sheddable, arrays.of(links, "limit")])
        self.other_cost = np.hstack([cost, 0 * sheddable + (case.unserved_cost or 0), arrays.of(links, "cost")])
        self.other_yield = np.r_[np.ones(len(groups) + len(self.shedding)), efficiency - 1]  # what a MW adds to supply
        self.other_kinds = np.cumsum([len(groups), len(self.shedding)])  # where the shedding and the links begin

        self.limits = limits = limits_of(network)
        number = {bus: n for n, bus in enumerate(network.buses)} if network else {}

        def at(buses: list[str | None]) -> Floats:
            return limits.ptdf[:, [number.get(bus or "", 0) for bus in buses]]

        carried = at([link.to_bus for link in links]) * efficiency - at([link.from_bus for link in links])
        units, storage = (at([plant.bus for plant in plants]) for plants in (case.units, case.storage))
        self.ptdf = np.hstack([units, at([bus for bus, _ in groups]), limits.ptdf[:, self.shedding], carried, storage])
        self.load_flow = -product(loads, limits.ptdf.T)  # [hour, row of ptdf]

    def _read_requirements(self) -> None:
        case, holds = self.case, np.array([store.holds_reserve for store in self.case.storage], dtype=bool)
        self.requirements = [Requirement(True, self.reserve, np.ones(self.shape[1], dtype=bool), holds)]
        for reserve in case.reserves:
            units, storage = (
                np.array([reserve.admits(p.name, p.bus) for p in own], bool) for own in (case.units, case.storage)
            )
            price = np.inf if reserve.shortfall_cost is None else reserve.shortfall_cost
            amount = np.full(self.shape[0], reserve.amount)
            self.requirements.append(Requirement(reserve.direction == "up", amount, units, storage & holds, price))
        self.allowances = []
        for budget in case.budgets:
            per_mwh, per_hour, per_start = self.arrays.rates(budget)
            typical = abs(per_mwh) + (per_hour + per_start) / (self.p_min + self.span).clip(min=1e-6) * (
                self.p_min + self.span > 0
            )
            scale = float(np.median(typical[typical > 0])) if typical.any() else 1.0
            least, most = (
                -np.inf if budget.minimum is None else budget.minimum,
                np.inf if budget.maximum is None else budget.maximum,
            )
            hours = slice(budget.from_hour, budget.to_hour or self.shape[0])
            self.allowances.append(
                Allowance(hours, per_mwh / scale, per_hour / scale, per_start / scale, least / scale, most / scale)
            )

    @cached_property
    def covers(self) -> dict[int, Floats]:
        """By the number of a zone's requirement: [t, g] the most of it that a unit can hold while it is on.

        Unless that is capped at the amount, a relaxation meets a small zone's reserve with a fraction of a large unit.
        """
        return {
            n: np.minimum(self.span, zone.amount[:, None]) * zone.units
            for n, zone in enumerate(self.requirements)
            if n and np.isinf(zone.shortfall_cost) and (self.span[zone.units] > zone.amount.min()).any()
        }

    def wanted(self, up: bool, kind: str = "units") -> Bools:
        """By hour and unit, or storage: whether any requirement can use its reserve."""
        found = np.zeros((self.shape[0], len(getattr(self.case, kind))), dtype=bool)
        for required in (own for own in self.requirements if own.up == up):
            found |= (required.amount > 0)[:, None] & getattr(required, kind)
        return found
