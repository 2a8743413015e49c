"""223 German plants under a 2025 residual load, rebuilt after Silbernagl et al. See data/README.md."""

from functools import cache

import numpy as np
import pandas as pd

from ucmodels.case import Case, ExponentialCurve, Unit
from ucmodels.resources import DATA

FOLDER = DATA / "germany"
YEARLY_LOAD_MWH = 520e6
WIND_SCALE = 50 / 51.173  # GW in the paper's scenario, over GW installed in 2017
SOLAR_SCALE = 50 / 40.834
BIOMASS_AND_HYDRO_MW = 10_000
CO2_PRICE = 20
NO_LOAD_SHARE = 0.1  # of the fuel burnt at full load


def fuels() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "fuels.csv", index_col="fuel")


def plants() -> pd.DataFrame:
    table = pd.read_csv(FOLDER / "plants.csv").join(fuels(), on="fuel")
    return table.assign(
        full_load=(table.price_per_mwh_fuel + CO2_PRICE * table.tonnes_co2_per_mwh_fuel) / table.efficiency
    )


@cache
def units() -> tuple[Unit, ...]:
    """The German fleet, with its costs in euros."""
    return tuple(
        Unit(
            name=row.unit,
            fuel=row.fuel,
            p_min=row.minimum_share * row.p_max,
            p_max=row.p_max,
            **dict.fromkeys(("ramp_up", "ramp_down", "startup_limit", "shutdown_limit"), row.ramp_share * row.p_max),
            marginal_cost=(1 - NO_LOAD_SHARE) * row.full_load,
            no_load_cost=NO_LOAD_SHARE * row.full_load * row.p_max,
            startup=ExponentialCurve(
                hot=row.hot_start_per_mw * row.p_max,
                cold=row.cold_start_per_mw * row.p_max,
                time_constant=row.time_constant,
            ),
            initially_on=True,
        )
        for row in plants().itertuples()
    )


@cache
def series() -> pd.DataFrame:
    """The German `load`, `wind`, `solar` and `residual` load in each hour of the year, in MW."""
    real = pd.read_csv(FOLDER / "generation.csv")
    load = real.total_mw * YEARLY_LOAD_MWH / real.total_mw.sum()
    wind, solar = WIND_SCALE * real.wind_mw, SOLAR_SCALE * real.solar_mw
    return pd.DataFrame(
        {"load": load, "wind": wind, "solar": solar, "residual": load - wind - solar - BIOMASS_AND_HYDRO_MW}
    )


def first_hour(window: int) -> int:
    """The hour of the year at which a German window begins, counted from 0."""
    return 624 * window + 432


def case(window: int, name: str, hours: int | None) -> Case:
    """After December the year starts again."""
    demand = np.resize(np.roll(series().residual, -first_hour(window)), hours or 72)
    return Case(name=name, units=units(), demand=demand.tolist(), currency="€")
