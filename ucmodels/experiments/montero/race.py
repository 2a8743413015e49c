"""Tables II and IV: both formulations under branch and bound from a cold start."""

from dataclasses import dataclass

import pandas as pd

from ucmodels.errors import InputError
from ucmodels.experiments.montero.grid import EVERY_MONTH, PAIR, Months, by_month, case_names, monthly
from ucmodels.experiments.printed import findings, overall
from ucmodels.experiments.records import Run
from ucmodels.experiments.store import Store


@dataclass(frozen=True)
class Race:
    """Each month climbs `horizons` for as long as both formulations reach the gap. None is the whole month."""

    month: Months
    horizons: tuple[int | None, ...]
    time_limit: float | None
    gap: float = 0.01
    solver: str = "highs"
    threads: int | None = 1


PLANS = {
    "quick": Race(month=4, horizons=(24,), time_limit=None),
    "standard": Race(month=EVERY_MONTH, horizons=(24, 48, 96, 168, 240, 336, 504, None), time_limit=120),
    "paper": Race(month=EVERY_MONTH, horizons=(None,), time_limit=None, solver="auto", threads=None),
}


def run(plan: Race, store: Store) -> pd.DataFrame:
    """A row for each month, horizon tried and formulation."""
    options = {
        "method": "mip",
        "solver": plan.solver,
        "gap": plan.gap,
        "time_limit": plan.time_limit,
        "threads": plan.threads,
    }
    cases, rungs = case_names(plan.month), []
    for hours in plan.horizons:
        if cases:
            runs = [Run(case=case, formulation=name, hours=hours, **options) for case in cases for name in PAIR]
            rung = monthly(store, runs, f"Race over {hours or 'all'} hours")
            rung["both_finished"] = (rung.status == "optimal").groupby(rung.case).transform("all")
            cases = list(rung.case[rung.both_finished].unique())
            rungs.append(rung)
    return pd.concat(rungs).sort_values(["case", "hours"], kind="stable", ignore_index=True)


def longest(races: pd.DataFrame) -> pd.DataFrame:
    """Each month's rows for the longest horizon that both formulations finished."""
    finished = races[races.both_finished]
    return finished[finished.hours == finished.groupby("case").hours.transform("max")]


def summary(races: pd.DataFrame) -> pd.DataFrame:
    """Table IV's columns that HiGHS reports, for each month's longest finished horizon."""
    rows = longest(races).assign(gap=lambda table: 100 * table.gap)
    labels = {"seconds": "time", "nodes": "nodes", "iterations": "simplex iterations", "gap": "final gap (%)"}
    wide = pd.concat({label: by_month(rows, column) for column, label in labels.items()}, axis=1).swaplevel(axis=1)
    wide.insert(0, ("", "hours"), by_month(rows, "hours").piecewise)
    return wide[["", "piecewise", "stairwise"]]


def first_unfinished(races: pd.DataFrame) -> pd.DataFrame:
    """For each month, the horizon that ended its climb, and how each formulation stood there."""
    rows = races[~races.both_finished]
    standing = [
        f"done in {row.seconds:.0f} s"
        if row.status == "optimal"
        else "no schedule"
        if pd.isna(row.gap)
        else f"gap {row.gap:.1%}"
        for row in rows.itertuples()
    ]
    if rows.empty:
        return pd.DataFrame(columns=["hours", "piecewise", "stairwise"])
    return (
        by_month(rows, "hours").piecewise.to_frame("hours").join(by_month(rows.assign(standing=standing), "standing"))
    )


def lone_finishers(races: pd.DataFrame) -> pd.Series:
    """How often each formulation reached the gap where the other ran out of time."""
    alone = races[~races.both_finished & (races.status == "optimal")]
    return alone.formulation.value_counts().reindex(["piecewise", "stairwise"], fill_value=0)


def race_findings(races: pd.DataFrame) -> pd.DataFrame:
    """Table II's ratios on the longest finished horizons, and the claims drawn from Tables II and IV."""
    rows = longest(races)
    if rows.empty:
        raise InputError("no month finished under both formulations. Shorten hours, or raise time_limit.")
    seconds = by_month(rows, "seconds")
    ratio, pace = seconds.piecewise / seconds.stairwise, by_month(rows, "iterations") / seconds
    found = [findings("Table II", ratio.to_frame("time piecewise/stairwise"))]
    if races.month.nunique() == 12:
        found += [
            overall("Table II", {"months in which piecewise is faster": (ratio < 1).sum()}),
            overall("Section III-D", {"mean time piecewise/stairwise": ratio.mean()}),
            overall("Table IV", {"months in which piecewise iterates faster": (pace.piecewise > pace.stairwise).sum()}),
        ]
    return pd.concat(found)
