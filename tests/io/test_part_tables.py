"""Tables for real systems, and steps shorter than an hour."""

import numpy as np
import pandas as pd
import pytest
from operations import FEATURES, random_system

import ucmodels as uc

UNITS = {"name": ["a", "b"], "p_max": [100, 100], "marginal_cost": [10, 50], "min_up": [0.5, 0]}


def stamped(values, minutes=15, start="2024-03-31 01:00"):
    times = pd.date_range(start, periods=len(values), freq=f"{minutes}min", tz="Europe/Berlin").tz_localize(None)
    return pd.DataFrame({"time": times.astype(str), "demand": values})


@pytest.mark.parametrize("seed", range(9))
def test_a_random_system_reads_back_equal(tmp_path, seed):
    case = random_system(seed, features=FEATURES if seed < 3 else None)
    case = case.replace(demand=np.sum(list(case.network.demand.values()), axis=0)) if case.network else case
    uc.export(case, target := tmp_path / ["case.json", "case.xlsx", "folder"][seed % 3])
    again = uc.load(target)
    assert (
        again == case if seed % 3 != 1 else again.fleet.round(9).equals(case.fleet.round(9))
    )  # a sheet holds 16 digits


@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_a_demand_file_sets_the_step_and_hours_still_mean_hours(command, caplog, minutes):
    """Through the night on which the clocks go forward."""
    stamped([60] * (180 // minutes), minutes).to_csv("d.csv", index=False)
    for target in ("fleet", "fleet.json"):
        uc.export(uc.load({"units": UNITS, "demand": [1] * 3, "renewables": {"w": [10, 20, 30]}}), target)
    for case in ("fleet", "fleet.json", uc.load("fleet")):
        case = uc.load(case, demand="d.csv", hours=2)
        assert case.units[0].ramp_up * case.step_hours == pytest.approx(100)  # none was given
        assert (case.hours, case.steps, case.units[0].min_up) == (2, 120 // minutes, 1)
        assert case.renewables[0].maximum == (10,) * (60 // minutes) + (20,) * (60 // minutes)
    assert f"steps of {minutes} minutes" in caplog.text
    assert command("solve", "fleet", "--demand", "d.csv", "--hours", 2, "--json")[1]["objective"] == pytest.approx(900)


def test_hourly_tables_hold_through_the_quarter_hours_of_their_own_hours():
    wind = stamped([1, 2, 3], 60, "2024-03-31 00:00").rename(columns={"demand": "w"})
    case = uc.load({"units": UNITS, "demand": stamped([60] * 8), "renewables": wind})
    assert (case.renewables[0].maximum, [unit.min_up for unit in case.units]) == ((2,) * 4 + (3,) * 4, [0.5, 0.25])
    with pytest.raises(uc.InputError, match="has steps of 15 minutes, and the case of 60"):
        uc.load({"units": UNITS, "demand": [1, 2], "renewables": stamped([1] * 8).rename(columns={"demand": "w"})})


def test_outages_and_series_with_gaps():
    case = uc.load(
        {
            "units": UNITS,
            "demand": [1] * 3,
            "outages": {"unit": ["a", "b"], "from_hour": [1, 0], "to_hour": [1.5, 1], "available": [None, 40]},
            "status": {"hour": [1, 2, 3], "b": ["on", None, "off"]},
            "marginal_cost": {"hour": [1, 2, 3], "a": [None, 12, None]},
        }
    )
    a, b = case.units
    assert (a.available, b.available, b.status) == ((100, 0, 100), (40, 100, 100), (True, None, False))
    assert a.marginal_cost == (10, 12, 10)


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"available": {"c": [1]}}, "table available: the column 'c' is not in the table units"),
        ({"storage": {"name": ["s"], "discharge_limit": [1]}}, "table storage, row 1: capacity: is missing"),
        ({"bus_demand": {"x": [1]}}, "needs the table buses"),
        ({"outages": {"unit": ["c"], "from_hour": [0], "to_hour": [1]}}, "table outages, row 1: unknown unit 'c'"),
    ],
)
def test_a_fault_names_its_table(tables, fault):
    with pytest.raises(uc.InputError, match=fault):
        uc.load({"units": UNITS, "demand": [1], **tables})


@pytest.mark.slow
def test_a_result_with_storage_and_links_is_saved_drawn_and_checked_from_its_files(tmp_path):
    case = random_system(1, features=["storage", "steps", "grid"])
    result = uc.solve(case, gap=0.5, solver="highs")
    uc.save_result(result, tmp_path)
    assert uc.load_result(tmp_path).tables["level"].equals(result.tables["level"])
    assert uc.check_schedule(case, tmp_path).cost == pytest.approx(result.objective)
    assert {"level (MWh)", "loading (%)"} <= {axes.get_ylabel() for axes in uc.plot(result).axes}


@pytest.mark.parametrize(
    ("fuel", "rate", "cause"), [("gas", 2, None), ("Gas", 2, "a fuel other than gas"), ("gas", None, "no heat_rate")]
)
def test_a_unit_that_would_burn_for_nothing_is_named(caplog, fuel, rate, cause):
    units = UNITS | {"fuel": ["gas", fuel], "heat_rate": [2, rate]}
    uc.load({"units": units, "demand": [50], "fuels": {"name": ["gas"], "price": [30]}})
    expected = [f"table units: with {cause}, no fuel is paid for the output of 'b'."] * bool(cause)
    assert [message for message in caplog.messages if "no fuel" in message] == expected
