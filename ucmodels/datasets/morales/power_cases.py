"""The cases of Morales-España's Articles I, II and V. See data/price-taker and data/ten-unit."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from ucmodels.case import Case, Renewable, ReserveOffer, StepCurve, TimedReserves, Trajectories, Unit
from ucmodels.case.bases import as_energy, as_power
from ucmodels.datasets import ieee118
from ucmodels.datasets.morales.energy_cases import ten_unit_market
from ucmodels.resources import DATA

Loader = Callable[[str, int | None], Case]

START_TYPES = {"r1": [2], "r3": [1, 2, 3], "r5": [1, 2, 3, 4, 5]}
OFFLINE_MW = 50  # what a quick-start unit can start to, or stop from, in 30 minutes
WIND_RESERVE = 0.05  # of the nominal wind, each way


def _curve(types: pd.DataFrame) -> StepCurve:
    return StepCurve(hours=tuple(types.after), costs=tuple(types.cost))


def _lasting(case: Case, hours: int | None) -> Case:
    return case.with_hours(hours) if hours else case


def price_taker(model: str, name: str, hours: int | None) -> Case:
    """Article I, Table I, with the start types of one of its models R1, R3 and R5."""
    folder = DATA / "price-taker"
    row = pd.read_csv(folder / "unit.csv").iloc[0]
    types = pd.read_csv(folder / "start_types.csv", index_col="type").loc[START_TYPES[model]]
    unit = Unit(
        name="unit",
        **row.drop(["ramp", "min_time", "shutdown_hours", "synchronised_at"]),
        **dict.fromkeys(("ramp_up", "ramp_down"), row.ramp),
        **dict.fromkeys(("min_up", "min_down"), row.min_time),
        **dict.fromkeys(("startup_limit", "shutdown_limit"), row.p_min),
        startup=_curve(types),
        trajectories=Trajectories(
            startup_hours=tuple(types.startup_hours), **row[["shutdown_hours", "synchronised_at"]]
        ),
        initially_on=True,
    )
    prices = pd.read_csv(folder / "prices.csv").price.tolist()
    return Case(name=name, units=(unit,), prices=prices, basis="power").with_hours(hours or 48)


def _bidder(label: int, row: pd.Series, types: pd.DataFrame) -> Unit:
    """Article II, Table I, with the offers of its Section III-A. Quick starts are Article V's, as Table V shows."""
    quick = pd.isna(row.shutdown_hours)
    paths = (
        Trajectories()
        if quick
        else Trajectories(startup_hours=tuple(types.startup_hours), shutdown_hours=row.shutdown_hours)
    )
    shares = {"secondary_cost": 0.2, "tertiary_cost": 0.1, "offline_cost": 0.4}
    costs = {kind: share * row.marginal_cost for kind, share in shares.items()}
    return Unit(
        name=str(label),
        **row[["p_min", "p_max", "no_load_cost", "marginal_cost", "initial_power"]],
        # Table IV shows that 0.83 MW a minute stands for 50 MW an hour.
        **dict.fromkeys(("ramp_up", "ramp_down"), round(60 * row.ramp_per_minute)),
        **dict.fromkeys(("min_up", "min_down"), row.min_time),
        **dict.fromkeys(("startup_limit", "shutdown_limit"), row.p_max if quick else row.p_min),
        startup=_curve(types),
        trajectories=paths,
        reserve_offer=ReserveOffer(**costs, pace_15=1.5),
        initially_on=row.initial_state > 0,
        initial_hours=abs(row.initial_state),
    )


def ten_unit(profile: str, name: str, hours: int | None) -> Case:
    """Article II, Section III-B. As in its Table IV, unit 2 begins with whatever demand unit 1 leaves."""
    folder = DATA / "ten-unit"
    types = pd.read_csv(folder / "start_types.csv").groupby("unit")
    table = pd.read_csv(folder / "units.csv", index_col="unit")
    initial, *demand = pd.read_csv(folder / "demand.csv")[profile].tolist()
    table.loc[2, "initial_power"] = initial - table.initial_power[1]
    units = tuple(_bidder(label, row, types.get_group(label)) for label, row in table.iterrows())
    return _lasting(Case(name=name, units=units, demand=demand, initial_demand=initial, basis="power"), hours)


def printed_quick_starts(case: Case) -> Case:
    """Units 8 to 10 as Article II's (33) has them, which lets them offer offline reserve."""
    units = [
        unit.replace(
            trajectories=Trajectories(startup_hours=(0,)), reserve_offer=unit.offer.replace(offline_limit=OFFLINE_MW)
        )
        if unit.startup_limit > unit.p_min
        else unit
        for unit in case.units
    ]
    return case.replace(units=units)


def copied(case: Case, copies: int) -> Case:
    """The case with so many copies of each unit, and its demand multiplied to match."""
    if copies == 1:
        return case
    return case.replace(
        units=[unit.replace(name=f"{unit.name}_{copy + 1}") for unit in case.units for copy in range(copies)],
        demand=[copies * megawatts for megawatts in case.demand],
        initial_demand=case.initial_demand and copies * case.initial_demand,
    )


def with_reserves(copies: int, name: str, hours: int | None) -> Case:
    """Article II, Sections III-A and III-C."""
    case = copied(printed_quick_starts(ten_unit("D1", name, hours)), copies)
    return case.replace(timed_reserves=TimedReserves(secondary=0.025, tertiary=0.05))


def conventional(case: Case, reserve_fraction: float, quick_limit: float | None = None) -> Case:
    """Article II's counterpart in energy blocks, with one upward reserve.

    Each run begins and ends at the unit's minimum output, or for a quick-start unit at up to `quick_limit` MW.
    """
    units = []
    for unit in case.units:
        limit = quick_limit if quick_limit and unit.startup_limit > unit.p_min else unit.p_min
        paths = Trajectories() if unit.paths.rises_while_on else unit.trajectories
        units.append(unit.replace(startup_limit=limit, shutdown_limit=limit, trajectories=paths, reserve_offer=None))
    return as_energy(case.replace(units=units, timed_reserves=None)).replace(reserve_fraction=reserve_fraction)


def in_blocks(copies: int, reserve_fraction: float, name: str, hours: int | None) -> Case:
    return conventional(copied(ten_unit("D1", name, hours), copies), reserve_fraction)


def slow_start_market(name: str, hours: int | None) -> Case:
    """Article V: Article IV's units, the first seven of them slow to start as in its Table 3."""
    case = as_power(ten_unit_market(name, hours))
    slow = pd.read_csv(DATA / "ten-unit" / "slow_starts.csv", dtype={"unit": str}).set_index("unit")
    units = [
        unit.replace(
            trajectories=Trajectories(
                startup_hours=(slow.startup_hours[unit.name],), shutdown_hours=slow.shutdown_hours[unit.name]
            ),
            startup_limit=unit.p_min,
            shutdown_limit=unit.p_min,
        )
        if unit.name in slow.index
        else unit
        for unit in case.units
    ]
    return case.replace(units=units)


def ieee118_power(name: str, hours: int | None) -> Case:
    """The 2015 paper, Section 5.2."""
    wind = ieee118.nominal_wind().loc[1:]
    initial, *demand = ieee118.table("demand").mw.tolist()
    reserve = (WIND_RESERVE * wind.sum(axis="columns")).tolist()
    case = Case(
        name=name,
        units=ieee118.power_units(),
        demand=demand,
        initial_demand=initial,
        renewables=tuple(Renewable(name=f"wind{bus}", bus=bus, maximum=tuple(wind[bus])) for bus in wind),
        reserve_mw=reserve,
        reserve_down_mw=reserve,
        network=ieee118.network(),
        basis="power",
    )
    return _lasting(case, hours)


def ieee118_blocks(name: str, hours: int | None) -> Case:
    return as_energy(ieee118_power(name, hours).replace(reserve_down_mw=()))


# name: (description, a loader that takes the name and a horizon)
CASES: dict[str, tuple[str, Loader]] = {
    **{
        f"price-taker-{model}": (
            f"Morales-España's Article I: a unit with trajectories selling at given prices, model {model.upper()}",
            partial(price_taker, model),
        )
        for model in START_TYPES
    },
    "ten-unit-d1": ("Morales-España's Article II: ten units under the power demand D1", partial(ten_unit, "D1")),
    "ten-unit-d2": ("The same under D2, which has D1's energy in every hour", partial(ten_unit, "D2")),
    "ten-unit-blocks": ("The same in energy blocks, with no trajectories", partial(in_blocks, 1, 0)),
    "ten-unit-reserves": ("Article II's ten units with secondary and tertiary reserves", partial(with_reserves, 1)),
    "hundred-unit-reserves": ("The same, ten times over", partial(with_reserves, 10)),
    "ten-unit-spinning": ("The ten units in energy blocks, with 10% spinning reserve", partial(in_blocks, 1, 0.1)),
    "hundred-unit-spinning": ("The same, ten times over", partial(in_blocks, 10, 0.1)),
    "ten-unit-slow-start": ("Morales-España's Article V: ten-unit-market with seven slow starters", slow_start_market),
    "ieee118-power": ("The 2015 paper's IEEE 118 in power, with network, wind and reserves", ieee118_power),
    "ieee118-blocks": ("The same in energy blocks, with upward reserve alone", ieee118_blocks),
}
