"""Tables II and IV: both formulations under branch and bound from a cold start."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucmodels.experiments.montero.grid import EVERY_MONTH, PAIR, Months, case_names, monthly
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


def time_ratios(races: pd.DataFrame) -> pd.Series:
    """Piecewise ÷ stairwise seconds, by month and horizon."""
    seconds = races.pivot(index=["case", "month", "hours"], columns="formulation", values="seconds").droplevel("case")
    return seconds.piecewise / seconds.stairwise


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios.astype(float)).mean()))
