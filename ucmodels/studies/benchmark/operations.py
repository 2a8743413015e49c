"""Real systems: storage and outages, short steps, N-1 security and a rolling horizon. RTS_GMLC names that data set."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucmodels import api
from ucmodels.case import Case, Storage
from ucmodels.errors import InputError
from ucmodels.progress import progress
from ucmodels.studies.benchmark.measure import Measured, gap_of, markdown, measure, seconds_of, solve, warm_up

PATIENCE = 11  # PyPSA is stopped once it has taken this many times as long
DAYS = ("2020-01-27", "2020-04-10", "2020-07-06")
GRIDS = ("case1354pegase", "case1888rte")
WINTER, SUMMER = "2020-01-13", "2020-07-06"
ROLLING = ("--window", 48, "--advance", 24)
_PYPSA = ("-m", "ucmodels.studies.benchmark.pypsa_peer")


def _rts_gmlc() -> Path:
    if not (folder := Path(os.environ.get("RTS_GMLC", "rts-gmlc"))).is_dir():
        raise InputError("set RTS_GMLC to the folder RTS_Data of github.com/GridMod/RTS-GMLC")
    warm_up()
    return folder


def _solved(case: Case, *options: object) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        api.export(case, path := Path(folder) / "case.json")
        return solve(path, *options)


def _in_quarter_hours(case: Case) -> Case:
    middles = (np.arange(4 * case.hours) + 0.5) / 4
    demand = np.interp(middles, np.arange(case.hours) + 0.5, case.demand)
    return case.with_demand(pd.Series(demand, middles + 0.125))


def german_week() -> str:
    warm_up()
    case = api.load("germany-week")
    hourly, short = (_solved(own, "--gap", 0.005) for own in (case, _in_quarter_hours(case)))
    peer = measure(*_PYPSA, case.name, patience=PATIENCE * hourly.seconds)
    runs = {"ucmodels, by the hour": hourly, "ucmodels, by the quarter-hour": short, "PyPSA, by the hour, to 1%": peer}
    rows: list[list[object]] = [
        [name, seconds_of(run), seconds_of(run, per=hourly.seconds), "" if run is peer else gap_of(run)]
        for name, run in runs.items()
    ]
    return markdown(["run", "process (s)", "times the first", "gap proved"], rows)


def secure_days() -> str:
    year, rows = api.load(_rts_gmlc()), list[list[object]]()
    for day in progress(DAYS, "N-1"):
        case = api.load(year, start=day, hours=48)
        assert case.network
        run = _solved(case.replace(network=case.network.replace(contingencies="all")), "--time-limit", 120)
        rows.append([day, seconds_of(run), gap_of(run), f"{run.megabytes:.0f}"])
    return markdown(["first day", "process (s)", "gap proved", "memory (MB)"], rows)


def national_grids() -> str:
    if not (folder := Path(os.environ.get("UNITCOMMITMENT_JL", "unitcommitment-jl"))).is_dir():
        raise InputError(f"set UNITCOMMITMENT_JL to a folder with that package's instances {' and '.join(GRIDS)}")
    warm_up()
    rows: list[list[object]] = []
    for name in progress(GRIDS, "National grids"):
        rough, run = (solve(folder / f"{name}.json.gz", "--gap", gap, "--time-limit", 180) for gap in (0.01, 0.001))
        rows.append([name, seconds_of(rough), seconds_of(run), gap_of(run), f"{run.megabytes:.0f}"])
    return markdown(["instance", "to 1% (s)", "to 0.1% (s)", "gap proved", "memory (MB)"], rows)


def small_fleets() -> str:
    """The first week of some Iberian months, with assumed storage."""
    battery = Storage(name="battery", discharge_limit=100, capacity=200, **_round_trip(0.93))
    pumped = Storage(name="pumped hydro", discharge_limit=300, capacity=2400, **_round_trip(0.87))
    warm_up()
    rows: list[list[object]] = []
    for month in progress(("01", "04", "07", "10"), "Small fleets"):
        week = api.load(f"iberia-2020-{month}", hours=168)
        cases = week, week.replace(storage=[battery, pumped])
        plain, stored = (_solved(case, "--gap", 0.001, "--time-limit", 60) for case in cases)
        rows.append([week.name, seconds_of(plain), seconds_of(stored), gap_of(stored)])
    return markdown(["case", "without storage (s)", "with storage (s)", "gap proved"], rows)


def _round_trip(each_way: float) -> dict[str, Any]:
    return {"charge_efficiency": each_way, "discharge_efficiency": each_way, "cyclic": True}


def fortnights() -> str:
    rows: list[list[object]] = []
    for day in progress((WINTER, SUMMER), "Fortnights"):
        with tempfile.TemporaryDirectory() as folder:
            api.export(api.load(_rts_gmlc(), start=day, hours=14 * 24), path := Path(folder) / "case.json")
            ours = solve(path, *ROLLING)
            peer = measure(*_PYPSA, path, *ROLLING[1::2], patience=PATIENCE * ours.seconds)
        rows.append([day, seconds_of(ours), f"{ours.megabytes:.0f}", seconds_of(peer), seconds_of(peer, ours.seconds)])
    return markdown(["first day", "ucmodels (s)", "memory (MB)", "PyPSA (s)", "times faster"], rows)


def year() -> str:
    with tempfile.TemporaryDirectory() as folder:
        run = solve(_rts_gmlc(), *ROLLING, "--out", folder)
    windows = pd.DataFrame(run.answer["windows"])
    months = pd.date_range("2020-01-01", periods=len(windows)).month_name()
    rows: list[list[object]] = [
        [name, len(own), *(f"{x:.1f}" for x in own.seconds.agg(["sum", "median", "max"])), f"{own.gap.max():.3%}"]
        for name, own in [*windows.groupby(months, sort=False), ("**year**", windows)]
    ]
    table = markdown(["month", "windows", "solves (s)", "median window (s)", "slowest (s)", "worst gap"], rows)
    return f"The process takes {seconds_of(run, per=60)} minutes, and at most {run.megabytes:,.0f} MB.\n\n{table}"


def against_pglib() -> str:
    """From our reading of two days to pglib-uc's."""
    case = api.load(_rts_gmlc(), start=SUMMER, hours=48)
    theirs = api.load(f"pglib:rts_gmlc/{SUMMER}")
    units = {unit.name: unit for unit in theirs.units}

    def with_their(own: Case, *fields: str) -> Case:
        return own.replace(units=[u.replace(**{f: getattr(units[u.name], f) for f in fields}) for u in own.units])

    cases = {"as we read it": case}
    cases["no lines"] = case = case.replace(network=None)
    cases["one reserve, of 3% of the demand"] = case = case.replace(reserves=(), reserve_mw=theirs.reserve_mw)
    cases["no battery, and no solar thermal output"] = case = case.replace(storage=())
    cases["their initial state, and nuclear must run"] = case = with_their(
        case, "initially_on", "initial_hours", "initial_power", "must_run"
    )
    cases["starts and stops at minimum output"] = case = with_their(case, "startup_limit", "shutdown_limit")
    cases["a third of the ramps"] = with_their(case, "ramp_up", "ramp_down")
    cases["their file"] = theirs
    found = {
        name: api.solve(own, gap=0.001, time_limit=15, solver="highs")
        for name, own in progress(cases.items(), "Differences")
    }
    return markdown(
        ["case", "best schedule ($)", "bound ($)"],
        [[name, f"{own.objective:,.0f}", f"{own.bound:,.0f}"] for name, own in found.items()],
    )


TABLES = {
    "rts-against-pglib": against_pglib,
    "germany-week": german_week,
    "rts-secure": secure_days,
    "national-grids": national_grids,
    "small-fleets": small_fleets,
    "rts-fortnight": fortnights,
    "rts-year": year,
}
