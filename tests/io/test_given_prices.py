from pathlib import Path

import pandas as pd
import pytest

import ucmodels as uc

UNITS = "name,p_min,p_max,marginal_cost (EUR/MWh),fuel,heat_rate,startup_cost\ngas,10,50,0,gas,2,100\n"
TIMES = [f"2026-01-12 0{hour}:00" for hour in range(4)]


def dated(heading, values, times=TIMES):
    return "\n".join([f"time,{heading}", *map("{},{}".format, times, values)])


@pytest.fixture
def fleet(command):
    """At 40 a MWh and 100 a start, the prices 70, -5, 30 and 60 earn 50 × 30 + 50 × 20 - 200."""
    Path("fleet").mkdir()
    Path("fleet/units.csv").write_text(UNITS)
    Path("fleet/fuels.csv").write_text("name,price\ngas,20")
    Path("p.csv").write_text(dated("Day-ahead price (€/MWh)", [70, -5, 30, 60]))
    return Path("fleet")


@pytest.mark.parametrize("own", [None, "demand", "prices"])
def test_prices_replace_whatever_the_fleet_served_and_the_output_speaks_of_profit(command, fleet, caplog, own):
    if own:
        heading = "price" if own == "prices" else "demand,reserve"
        last_year = [time.replace("2026", "2025") for time in TIMES]
        (fleet / f"{own}.csv").write_text(dated(heading, ["20" if own == "prices" else "20,5"] * 2, last_year))
    code, out, _ = command("solve", fleet, "--prices", "p.csv", "--solver", "highs", "--out", "out")
    assert code == 0 and "profit     2,300.00 EUR" in out and "objective" not in out and "Not used" in caplog.text
    found = command("check", fleet, "out", "--prices", "p.csv", "--json")[1]
    assert found["profit"] == uc.load_result("out").to_dict()["profit"] == 2300


def test_other_series_are_joined_by_date_and_short_steps_hold_a_price(fleet):
    (fleet / "fuels.csv").unlink()
    (fleet / "fuel_prices.csv").write_text(dated("gas", [1, 2, 3, 4]))
    for source in (fleet, uc.load(fleet, prices="p.csv")):
        case = uc.load(source, prices="p.csv", start="2026-01-12 01:00", hours=2)
        assert (case.prices, case.fuel_prices["gas"], str(case.stamps[0])) == ((-5, 30), (2, 3), "2026-01-12 01:00:00")
    halves = pd.Series(9.0, pd.date_range(TIMES[0], periods=2, freq="30min"))
    case = uc.Case(units=[uc.Unit(name="u", p_max=9, marginal_cost=1)], demand=halves, reserve_fraction=0.1)
    taker = uc.load(case, prices="p.csv", hours=2)
    assert taker.prices == (70, 70, -5, -5) and taker.self_scheduling
    assert uc.load("eight-unit", prices=range(24), hours=26).prices[-3:] == (23, 0, 1)


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        (dated("price (GBP/MWh)", [1] * 4), [], "prices in GBP, and the case's costs are in EUR"),
        (dated("price (EUR/kWh)", [1] * 4), [], "must be in currency per MWh"),
        (dated("price", [1, "", 3, 4]), [], "p.csv, row 3"),
        (dated("price", [1] * 3, TIMES[:2] + TIMES[3:]), [], "p.csv, row 4: '2026-01-12 03:00' is not one hour after"),
        (dated("north,south", ["1,2"] * 4), [], "can't tell which"),
        (dated("price", [1] * 4), ["--hours", 9], "the price series covers 4"),
        (dated("price", [1] * 4), ["--demand", "p.csv"], "can't be combined with demand"),
    ],
)
def test_bad_prices_name_the_cause(command, fleet, text, more, words):
    Path("p.csv").write_text(text)
    code, _, errors = command("solve", fleet, "--prices", "p.csv", *more)
    assert code == 2 and words in errors


@pytest.mark.parametrize("given", [{"prices": [1, None]}, {"demand": pd.Series([900, None, None])}])
def test_a_missing_last_value_does_not_shorten_the_horizon(given):
    with pytest.raises(uc.InputError, match=r"row 2: .* is missing"):
        uc.load("eight-unit", **given)


def test_an_outage_in_hours_warns_only_when_the_prices_move_it(fleet, caplog):
    (fleet / "outages.csv").write_text("unit,from_hour,to_hour\ngas,2,3")
    (fleet / "demand.csv").write_text(dated("demand", [20] * 4))
    assert uc.load(fleet, prices="p.csv", start=2).units[0].available == (0, 50) and "now count" not in caplog.text
    Path("p.csv").write_text(dated("price", [1] * 4, [time.replace("-12", "-13") for time in TIMES]))
    assert uc.load(fleet, prices="p.csv").units[0].available == (50, 50, 0, 50)
    assert "hours now count from the beginning of the price series" in caplog.text


def test_a_network_is_refused(small):
    grid = small.replace(units=[u.replace(bus="a") for u in small.units], network=uc.Network(load_shares={"a": 1}))
    with pytest.raises(uc.InputError, match="has a network"):
        uc.load(grid, prices=[1, 2])


@pytest.mark.parametrize("given", [{"case": "my/fleet.xlsx"}, {"case": "fleet"}, {"case": "eight-unit", "prices": "p"}])
def test_a_missing_file_says_where_it_was_sought(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(uc.InputError) as missing:
        uc.load(**given)
    assert f"working directory, {Path.cwd()}" in str(missing.value)
