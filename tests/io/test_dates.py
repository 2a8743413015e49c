"""A case keeps its time stamps, and outages, budgets and the start may be given by date."""

from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from places import SAMPLES

import ucmodels as uc
from ucmodels.studies.fingerprint import digest

UNITS = {"name": ["a", "b"], "p_min": [20, 0], "p_max": [100, 200], "marginal_cost": [10, 80]}
AUTUMN = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Madrid")
CLOCK = ["00:00+02:00", "01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00", "04:00+01:00"]
TEXT = [f"2024-10-27 {time}" for time in CLOCK]
MAY = pd.date_range("2024-05-06", periods=4, freq="h")


def tables(times, demand=100, **others):
    return {"units": UNITS, "demand": pd.DataFrame({"time": times, "demand": demand}), **others}


def text(stamps):
    return [stamp.isoformat(" ", "minutes") for stamp in stamps]


@pytest.mark.parametrize(
    ("columns", "stamps"),
    [
        ({"time": AUTUMN}, TEXT),
        ({"time": TEXT}, TEXT),
        ({"MTU (CET/CEST)": [f"27.10.2024 {time[:5]}" for time in CLOCK]}, TEXT),
        ({"time (Europe/Madrid)": [time[:16] for time in TEXT]}, TEXT),
        ({"interval end": TEXT[1:]}, TEXT[:-1]),
        ({"time": [time[:16] for time in TEXT]}, [time[:16] for time in TEXT]),
        ({"date": "2024-05-06", "hour": [1, 2, 3, 4]}, text(MAY)),
        ({"time": [1714953600, 1714957200]}, ["2024-05-06 00:00+00:00", "2024-05-06 01:00+00:00"]),
        ({"time": ["06/05/2024 00:00", "06/05/2024 01:00"]}, None),
        ({"hour": [1, 2]}, None),
    ],
)
def test_the_stamps_say_when_each_step_begins(columns, stamps):
    case = uc.load({"units": UNITS, "demand": pd.DataFrame({**columns, "demand": 100})})
    assert (None if case.stamps is None else text(case.stamps)) == stamps


@pytest.mark.parametrize(
    ("day", "hours", "zone"),
    [("2024-10-27", 25, "Europe/Madrid"), ("2024-03-31", 23, "Europe/Madrid"), ("2024-11-03", 25, "America/Chicago")],
)
def test_a_day_numbered_to_23_or_25_changes_its_clock_at_night(day, hours, zone):
    real = pd.date_range(day, periods=hours + 2, freq="h", tz=zone).tz_localize(None)
    demand = {"date": real.date, "hour": [*range(1, hours + 1), 1, 2], "demand": 100}
    assert text(uc.load({"units": UNITS, "demand": demand}).stamps) == text(real)


def test_stamps_outlast_changes_to_the_case_and_count_for_nothing():
    case, bare = uc.load(tables(AUTUMN)), uc.load({"units": UNITS, "demand": [100] * 6})
    assert (case, digest(case), case.model_dump_json()) == (bare, digest(bare), bare.model_dump_json())
    wind = uc.Renewable(name="wind", maximum=pd.Series(5, AUTUMN))
    for same in (
        case.replace(demand=[90] * 6),
        case.with_demand([90] * 6),
        uc.load(tables(AUTUMN), demand=[90] * 6),
        bare.replace(renewables=[wind]),
    ):
        assert same.stamps.equals(AUTUMN)
    for source in (case, tables(AUTUMN)):
        for start, first in (("2024-10-27 02:00", 2), ("2024-10-27T01:00Z", 3), (AUTUMN[3], 3), (4, 4)):
            assert uc.load(source, start=start, hours=2).stamps.equals(AUTUMN[first : first + 2])


def test_a_days_profile_goes_on_into_the_next_days():
    days = pd.date_range("2024-10-26", periods=60, freq="h", tz="Europe/Madrid")
    case = uc.load(tables(days[:24], range(24)), start=26, hours=30)
    assert case.stamps.equals(days[26:56])
    assert case.demand[:2] == (2, 3)


@pytest.mark.parametrize(
    ("name", "stamps"),
    [
        ("case", AUTUMN),
        ("case", pd.date_range("2024-05-06", periods=2, freq="15min")),
        ("case.json", AUTUMN.tz_localize(None)),
    ],
)
def test_an_export_keeps_them(tmp_path, name, stamps):
    case = uc.load(tables(stamps, available={"time": stamps, "a": 90}))
    uc.export(case, tmp_path / name)
    again = uc.load(tmp_path / name)
    assert (again, again.stamps.equals(stamps)) == (case, True)


def test_a_saved_schedule_of_long_steps_is_read_back():
    case = uc.load({"units": UNITS, "demand": [100, 50], "case": {"step_minutes": 180}})
    power = pd.DataFrame({"hour": [3, 6], "time": ["2024-05-06 00:00", "2024-05-06 03:00"], "a": [100, 50], "b": 0})
    assert uc.check_schedule(case, power).cost == 3 * 1500


@pytest.mark.parametrize(
    ("snapshots", "stamps"),
    [(TEXT[2:4], TEXT[2:4]), (["2024-01-08 12:00", "2024-07-08 12:00"],) * 2, (["now"], None), (["1", "2"], None)],
)
def test_pypsas_snapshots_are_kept_however_they_are_spaced(tmp_path, snapshots, stamps):
    files = {
        "snapshots": "\n".join(["snapshot", *snapshots]),
        "buses": "name\nb",
        "generators": "name,bus,p_nom,marginal_cost\ng,b,100,10",
        "loads": "name,bus,p_set\nl,b,50",
    }
    for name, content in files.items():
        (tmp_path / f"{name}.csv").write_text(content)
    case = uc.load(tmp_path)
    assert (None if case.stamps is None else text(case.stamps)) == stamps


def test_version_3_opens_with_its_stamps():
    result = uc.load_result(SAMPLES / "result-v3.xlsx")
    assert result.check.cost == pytest.approx(4 * 1000 + 2 * 8000)
    for case in (result.case, *(uc.load(SAMPLES / f"case-v3-dated.{kind}") for kind in ("json", "xlsx"))):
        assert case.stamps.equals(AUTUMN)


def outage(begins, ends, unit="a", **more):
    return pd.DataFrame([{"unit": unit, "from_hour": begins, "to_hour": ends, **more}])


def test_they_appear_in_results_files_pictures_and_messages(tmp_path):
    case = uc.load(tables(AUTUMN, outages=outage(TEXT[2], TEXT[4])))
    result = uc.solve(case, window=4, advance=3, gap=0, method="mip")
    assert result.objective == pytest.approx(4 * 1000 + 2 * 8000)
    assert result.commitment.index.tolist() == [1, 2, 3, 4, 5, 6]
    assert (result.to_dict()["time"], result.windows.begins.tolist()) == (TEXT, [TEXT[0], TEXT[3]])
    assert f"6 hours from {TEXT[0]}" in repr(result)
    assert text(result.check.starts.query("unit == 'a'").time) == [TEXT[0], TEXT[4]]
    assert [tick.get_text()[:5] for tick in uc.plot(result).axes[-1].get_xticklabels()] == [time[:5] for time in CLOCK]

    uc.save_result(result, tmp_path)
    assert pd.read_csv(tmp_path / "marginal_prices.csv").time.tolist() == TEXT
    assert pd.read_csv(tmp_path / "schedule.csv").query("unit == 'a' and on == 0").time.tolist() == TEXT[2:4]
    assert uc.load_result(tmp_path).case.stamps.equals(AUTUMN)
    assert uc.check_schedule(case, tmp_path).cost == pytest.approx(result.objective)

    short = case.replace(demand=[100, 100, 100, 250, 100, 100])
    assert uc.solve(short, method="mip").message.startswith(f"hour 4 ({TEXT[3]}): demand is 250")
    assert f"hour 4 ({TEXT[3]}): output is 100" in repr(uc.check(short, result.commitment, result.power))


def test_a_result_goes_into_one_workbook(command, tmp_path):
    storage = {"name": ["time"], "discharge_limit": 10, "capacity": 10, "initial_level": 10}
    units = UNITS | {"name": ["=a_x0041_", "#N/A"]}
    uc.export(tables(MAY, [100, 110, 100, 100], units=units, storage=storage), "case.json")
    code, answer, _ = command(
        "solve", "case.json", "--gap", 0, "--method", "mip", "--out", "out/results.xlsx", "--json"
    )
    assert (code, answer["objective"]) == (0, pytest.approx(4000))
    book = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert dict(book["summary"].values)["objective"] == answer["objective"]
    assert [(cell.value, cell.data_type) for cell in book["power"][1][2:]] == [("=a_x0041_", "s"), ("#N/A", "s")]
    assert list(book["discharge"].values)[:3:2] == [("hour", "time", "time (name)"), (2, datetime(2024, 5, 6, 1), 10)]
    assert uc.load_result("out/results.xlsx").to_dict() == answer
    assert command("check", "case.json", "out/results.xlsx", "--json")[1]["cost"] == pytest.approx(4000)
    with pytest.raises(uc.InputError, match="lacks the hidden sheet"):
        uc.load_result(SAMPLES / "case-v1.xlsx")


def steps_out(times, begins, ends, **options):
    return [
        t
        for t, mw in enumerate(uc.load(tables(times, outages=outage(begins, ends)), **options).units[0].available)
        if not mw
    ]


@pytest.mark.parametrize(
    ("times", "begins", "ends", "steps"),
    [
        (MAY, "2024-05-06 01:00", "2024-05-06 03:00", [1, 2]),
        (MAY, "2024-04-01", "2024-05-06 00:10", [0]),
        (MAY, "06.05.2024 02:30", "2025-01-01", [2, 3]),
        (MAY, "06/05/2024 01:00", "06/05/2024 02:00", [1]),
        (MAY, "5/6/2024 3:00 AM", "5/13/2024", [3]),
        (MAY, 1, "6 May 2024 02:00", [1]),
        (MAY, "2024-06-01", "2024-06-02", []),
        (["06/05/2024 00:00", "06/05/2024 01:00"], "06/05/2024 01:00", "06/05/2024 02:00", [1]),
        (AUTUMN, "2024-10-27 02:00", "2024-10-27 03:00", [2, 3]),
        (AUTUMN, "2024-10-27T01:00Z", "2024-10-27 03:00 CET", [3]),
        (AUTUMN.tz_localize(None), "2024-10-27 03:00", "2024-10-28", [4, 5]),
    ],
)
def test_an_outage_by_date_takes_the_steps_that_it_touches(times, begins, ends, steps):
    assert steps_out(times, begins, ends) == steps


def test_a_start_moves_no_outage():
    assert steps_out(MAY, MAY[0], MAY[2], start=1) == steps_out(MAY, 0, 2, start=1) == [0]


@pytest.mark.parametrize(
    ("times", "row", "cause"),
    [
        ([1, 2], outage("2024-05-06", "2024-05-07"), "row 1: '2024-05-06' is a date, and the case's tables have none"),
        (MAY, outage("2024-05-06", "2024-05-06"), "row 1: to_hour must be later.*00:00"),
        (MAY, outage("2024-05-06", "2024-15-45"), "row 1: '2024-15-45' is neither"),
        (MAY, outage(45418, 45419), "45418 looks like a spreadsheet's number for a date"),
        (MAY, outage(-1, 2), "counts from 0"),
        (MAY, outage(0, 2, "c"), "unknown unit 'c'"),
        (pd.date_range("2024-01-01", periods=900, freq="h"), outage("02/01/2024", "02/02/2024"), "could be swapped"),
    ],
)
def test_an_outage_that_cant_be_placed_is_refused(times, row, cause):
    with pytest.raises(uc.InputError, match=cause):
        uc.load(tables(times, outages=row))


def test_storage_renewables_and_links_have_outages_too():
    battery = {"name": ["bat"], "discharge_limit": 30, "capacity": 30, "initial_level": 30}
    # The battery saves 300 in the first hour. It can't save 2,400 in the second.
    out = tables([1, 2], [100, 130], storage=battery, outages=outage(1, 2, "bat"))
    assert uc.solve(out, gap=0, method="mip").objective == pytest.approx(700 + 1000 + 2400)
    case = uc.load(
        {
            "demand": [5, 5],
            "storage": battery | {"bus": "x"},
            "renewables": {"wind": [9, 9]},
            "renewables_minimum": {"wind": [7, 7]},
            "renewable_buses": {"renewable": ["wind"], "bus": "y"},
            "buses": {"bus": ["x", "y"], "load_share": 1},
            "links": {"name": ["cable"], "from_bus": "x", "to_bus": "y", "limit": 8, "minimum": -6},
            "outages": {"unit": ["bat", "wind", "cable"], "start": 1, "end": 2, "available": 4},
        }
    )
    (store,), (wind,), (link,) = case.storage, case.renewables, case.network.links
    assert (store.charge_limit, wind.minimum, wind.maximum) == ((30, 4), (7, 4), (9, 4))
    assert (link.minimum, link.limit) == ((-6, -4), (8, 4))


def test_a_budget_by_date_is_scaled_to_the_hours_in_the_case():
    budget = {"name": ["cap"], "quantity": "energy", "maximum": 600, "from": "2024-05-05 22:00", "to": MAY[3]}
    (cap,) = uc.load(tables(MAY, budgets=budget), start=1).budgets
    assert (cap.from_hour, cap.to_hour, cap.maximum) == (0, 2, pytest.approx(600 * 2 / 5))


@pytest.mark.parametrize(("label", "start"), [("time", 5), ("hour", 30), (None, 7)])
def test_reading_from_a_start_is_reading_all_and_leaving_some_out(label, start):
    def series(name, count):
        labels = pd.date_range("2024-05-06", periods=count, freq="h") if label == "time" else range(1, count + 1)
        return pd.DataFrame({label: labels, name: range(count)}) if label else pd.DataFrame({name: range(count)})

    budget = {"name": ["cap"], "quantity": "energy", "maximum": 600, "from_hour": 4, "to_hour": 20}
    own = {"units": UNITS, "demand": series("demand", 48), "outages": outage(6, 9), "budgets": budget}
    longer = {"demand": series("demand", 72), "hours": 12}
    given = [(own | {"renewables": series("wind", 48)}, {"hours": 12})]
    given += [({"units": UNITS, "demand": series("demand", 24), "prices": list(range(24))}, longer)] * (label != "time")
    for source, options in given:
        whole = uc.load(source, **options | {"hours": start + 12})
        expected = uc.load(whole, start=start)
        assert uc.load(source, start=start, **options) == uc.load(uc.load(source), start=start, **options) == expected


def test_a_week_is_picked_from_more_hours_than_a_case_may_have(monkeypatch):
    """The limits are lowered, so that a few days stand for twelve years."""
    for limit in ("case.case.MAX_HOURS", "io.own.asked.MAX_HOURS", "io.own.asked.MAX_STEPS"):
        monkeypatch.setattr(f"ucmodels.{limit}", 50)
    times = pd.date_range("2024-05-06", periods=240, freq="h")
    long = tables(times, np.r_[np.nan, 1:240], renewables={"time": times[100:], "wind": range(100, 240)})
    with pytest.raises(uc.InputError, match="limit"):
        uc.load(long)
    for start in (216, "2024-05-15"):
        for case in (uc.load(long, start=start, hours=2), uc.load(long, demand=long["demand"], start=start, hours=2)):
            assert case.demand == case.renewables[0].maximum == (216, 217)
            assert case.stamps.equals(times[216:218])
    with pytest.raises(uc.InputError, match="start: 240 is outside the 240 hours of table demand"):
        uc.load(long, start=240, hours=2)


def test_no_labels_of_the_time_axis_overlap_around_midnight_or_a_repeated_hour(small):
    stamps = pd.date_range("2026-10-24 22:00", periods=12, freq="h", tz="Europe/Berlin")
    axes = uc.plot(uc.solve(small, demand=pd.Series(50.0, stamps), solver="highs")).axes[-1]
    labels = [tick.get_text().strip() for tick in axes.get_xticklabels()]
    assert labels == ["22:00", "00:00\nSun 25 Oct 2026", "02:00", "04:00", "06:00", "08:00"]


@pytest.mark.parametrize(("day", "warns"), [("06/05/2024", False), ("5/6/2024", False), ("07/05/2024", True)])
def test_a_saved_schedule_is_still_read_after_a_spreadsheet_rearranged_it(tmp_path, caplog, day, warns):
    rows = [f"{mw},{unit},{day} {h - 1}:00,{h}" for h in (1, 2) for unit, mw in (("a", 100), ("b", 5))]
    (path := tmp_path / "schedule.csv").write_text("\n".join(["Our plan", "", "Power,Unit,Time,Hour", *rows]))
    assert uc.check_schedule(tables(MAY[:2], 105), path).cost == 2 * (1000 + 400)
    assert ("matched by number" in caplog.text) == warns
