"""Outages, hourly fuel prices and pumped storage for a bundled fleet. All of it is assumed: see data/README.md."""

import random

import numpy as np

from ucmodels.case import Case, Storage, Unit
from ucmodels.datasets import germany

OUTAGE_EVERY_HOURS = 1000  # for each unit, on average
OUTAGE_HOURS = (8, 72)
DERATED_SHARE = 0.3  # of the outages, which leave half of the range above the minimum
GAS_SWING = 0.15  # of the price, over a cycle of five days
PUMPED_MW, PUMPED_HOURS, ONE_WAY_EFFICIENCY = 6400, (4, 6, 8), 0.87


def with_outages(case: Case, every_hours: float = OUTAGE_EVERY_HOURS, seed: int = 0) -> Case:
    """The case with random outages and deratings. A longer horizon has the same outages, and more."""

    def drawn(unit: Unit) -> Unit:
        draw, available = random.Random(f"{seed} {unit.name}").random, np.full(case.steps, unit.p_max)
        ends, (shortest, longest) = case.times.to_numpy(), OUTAGE_HOURS
        hour = -longest
        while (hour := hour + round(-every_hours * np.log(1 - draw()))) < case.hours:
            lasts, left = (
                round(shortest + (longest - shortest) * draw()),
                (draw() < DERATED_SHARE) * (unit.p_min + unit.span / 2),
            )
            available[(hour < ends) & (ends <= hour + lasts)] = left
            hour += lasts
        return unit.replace(available=available.tolist()) if (available < unit.p_max).any() else unit

    return case.replace(units=list(map(drawn, case.units)))


def with_pumped_storage(case: Case, megawatts: float = PUMPED_MW, hours: tuple[float, ...] = PUMPED_HOURS) -> Case:
    """The case with a storage plant of equal power for each number of `hours`. Each begins and ends half full."""
    power, efficiencies = (
        megawatts / len(hours),
        dict.fromkeys(("charge_efficiency", "discharge_efficiency"), ONE_WAY_EFFICIENCY),
    )
    plants = [
        Storage(
            name=f"pumped {own:g} h",
            discharge_limit=power,
            capacity=own * power,
            initial_level=own * power / 2,
            final_level=own * power / 2,
            **efficiencies,
        )
        for own in hours
    ]
    return case.replace(storage=plants)


def with_gas_prices(case: Case) -> Case:
    """For the German fleet. The gas plants' costs then have the swing around the price that they already hold."""
    plants, fuels = germany.plants().set_index("unit"), germany.fuels()
    burners = [fuel for fuel in fuels.index if "gas" in fuel]
    swing = GAS_SWING * np.sin(2 * np.pi * np.ceil(case.times.to_numpy()) / 120).round(4)

    def burning(unit: Unit) -> Unit:
        at_full_load = 1 / plants.efficiency[unit.name]
        return unit.replace(
            heat_rate=(1 - germany.NO_LOAD_SHARE) * at_full_load,
            no_load_fuel=germany.NO_LOAD_SHARE * at_full_load * unit.p_max,
        )

    return case.replace(
        units=[burning(unit) if unit.fuel in burners else unit for unit in case.units],
        fuel_prices={fuel: (fuels.price_per_mwh_fuel[fuel] * swing).tolist() for fuel in burners},
    )


def german_week(name: str, hours: int | None) -> Case:
    return with_pumped_storage(with_gas_prices(with_outages(germany.case(0, name, hours or 168))))
