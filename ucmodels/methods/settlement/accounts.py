"""What each plant earns and spends in a schedule, and what the demand pays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.grid import bus_loads
from ucmodels.case.series import dense
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.dispatch.prices import reserve_columns
from ucmodels.evaluate import storage_rules, system_rules, unit_rules
from ucmodels.evaluate.checker import Check
from ucmodels.result import Prices, Schedule, paid_hours


class Product(NamedTuple):
    """A requirement of reserve."""

    price: Floats  # by step
    amount: Floats
    up: bool
    admitted: Bools  # by plant


@dataclass(frozen=True)
class Tariff:
    """What a MW is paid for one step, in the terms of the case's costs. Plants are in the order of `case.plants`."""

    by_bus: pd.DataFrame
    energy: Floats  # [step, plant]
    products: list[Product]

    @classmethod
    def of(cls, case: Case, prices: Prices) -> "Tariff":
        system, buses = (table.mul(paid_hours(case), axis="index") for table in prices)
        by_bus = buses[case.network.buses] if case.network else system[["price"]]
        energy = by_bus[[plant.bus if case.network else "price" for plant in case.plants]].to_numpy()
        own, *zones = system[reserve_columns(case)].to_numpy().T
        products = [Product(own * (case.reserve > 0), case.reserve, True, np.ones(len(case.plants), dtype=bool))]
        for zone, price in zip(case.reserves, zones, strict=True):
            amount = np.full(case.steps, zone.amount)
            admitted = np.array([zone.admits(plant.name, plant.bus) for plant in case.plants])
            products.append(Product(price * (amount > 0), amount, zone.direction == "up", admitted))
        return cls(by_bus, energy, products)

    def reserve(self, up: bool) -> Floats:
        """[step, plant]. A MW earns the price of every requirement that it counts for."""
        paid = (np.outer(own.price, own.admitted) for own in self.products if own.up == up)
        return sum(paid, np.zeros(self.energy.shape))


@dataclass(frozen=True)
class Supply:
    """MW by step and plant: the net output, and the reserve that it could give up (True) and down. And each's cost."""

    output: Floats
    spare: dict[bool, Floats]
    cost: Floats

    @classmethod
    def of(cls, case: Case, schedule: Schedule, findings: Check) -> "Supply":
        power, none = schedule.power[case.unit_names].to_numpy(float), np.zeros(case.steps)
        spare = []
        for unit, produced in zip(case.units, power.T, strict=True):
            status = (schedule.commitment[unit.name] > 0).tolist()
            walked = unit_rules.walk(case, unit, status, produced, unit_rules.Conditions.of(case, unit))
            spare.append((walked.spare, walked.spare_down))
        cycles = [
            storage_rules.Cycle._make(schedule.tables[kind][store.name].to_numpy() for kind in STORAGE_TABLES)
            for store in case.storage
        ]
        spare += [(none, none)] * len(case.renewables)
        spare += [storage_rules.spare(*own, case.step_hours) for own in zip(case.storage, cycles, strict=True)]
        stored = dense((did.discharge - did.charge for did in cycles), case.steps)
        if "renewables" in schedule.tables:
            renewables = schedule.tables["renewables"][[source.name for source in case.renewables]].to_numpy()
        else:
            renewables = system_rules.shared_out(case, power.sum(axis=1) + stored.sum(axis=1))
        costs = findings.costs.drop(columns="revenue", errors="ignore").sum(axis="columns")
        up, down = (dense(own, case.steps) for own in zip(*spare, strict=True))
        cost = costs.reindex([plant.name for plant in case.plants], fill_value=0.0).to_numpy()
        return cls(np.hstack([power, renewables, stored]), {True: up, False: down}, cost)

    def for_energy(self, tariff: Tariff) -> Floats:
        return (tariff.energy * self.output).sum(axis=0)

    def for_reserve(self, tariff: Tariff) -> Floats:
        """No more is bought than is required. Where there is more, each plant sells the same share of what it has."""
        earned = np.zeros(len(self.cost))
        for product in tariff.products:
            offered = self.spare[product.up] * product.admitted
            earned += (
                product.price * product.amount / np.maximum(offered.sum(axis=1), product.amount + 1e-12)
            ) @ offered
        return earned

    def for_all_its_reserve(self, tariff: Tariff) -> Floats:
        return np.sum([(tariff.reserve(up) * held).sum(axis=0) for up, held in self.spare.items()], axis=0)


def books(case: Case, schedule: Schedule, findings: Check, tariff: Tariff, supply: Supply) -> pd.Series:
    """The demand's side comes from the loads, and the rent from the flows, so that their balance is a check."""
    shed = findings.unserved_by_bus if case.network else findings.unserved
    served = bus_loads(case) - (0 if shed is None else shed.to_numpy().reshape(case.steps, -1))
    missed = np.zeros((case.steps, len(tariff.products)))
    if findings.reserve_shortfall is not None:
        missed[:, 1:] = findings.reserve_shortfall
    reserve = sum(own.price @ (own.amount - short) for own, short in zip(tariff.products, missed.T, strict=True))
    price = tariff.by_bus
    surplus = 0 if case.balance == "exact" else price.price @ (supply.output.sum(axis=1) - served[:, 0])
    rent = 0.0
    if case.network and findings.flows is not None:
        for line in case.network.lines:
            rent += (price[line.to_bus] - price[line.from_bus]) @ findings.flows[line.name]
        for link in case.network.links:
            rent += (link.efficiency * price[link.to_bus] - price[link.from_bus]) @ schedule.tables["links"][link.name]
    entries = {
        "demand_pays": (price.to_numpy() * served).sum() + reserve,
        "surplus_sold": surplus,
        "revenue": (supply.for_energy(tariff) + supply.for_reserve(tariff)).sum(),
        "congestion_rent": rent,
    }
    return pd.Series(entries, name=case.currency, dtype=float)
