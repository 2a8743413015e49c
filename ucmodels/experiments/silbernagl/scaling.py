"""Fig. 5: how many windows each model solves to 1% in the time allowed, as the horizon grows."""

import math
from dataclasses import dataclass

import pandas as pd

from ucmodels.experiments.printed import findings
from ucmodels.experiments.records import Run
from ucmodels.experiments.silbernagl.grid import (
    EVERY_WINDOW,
    MODELS,
    SYSTEMS,
    TOLERANCES,
    Systems,
    Windows,
    case_names,
    name_of,
    outcomes,
)
from ucmodels.experiments.store import Store


@dataclass(frozen=True)
class Scaling:
    """With `climb`, a model that fails on a window isn't tried on that window's longer horizons."""

    window: Windows
    horizons: tuple[int, ...]
    time_limit: float | None
    system: Systems = tuple(SYSTEMS)
    tolerances: tuple[float, ...] = TOLERANCES
    gap: float = 0.01
    solver: str = "highs"
    threads: int | None = 1
    climb: bool = True


PLANS = {
    "quick": Scaling(window=9, horizons=(3, 6), time_limit=None, system="germany", tolerances=(0.2,)),
    "standard": Scaling(window=(3, 9), horizons=(6, 12, 24), time_limit=25),
    "paper": Scaling(
        window=EVERY_WINDOW,
        horizons=tuple(range(24, 445, 12)),
        time_limit=1800,
        solver="auto",
        threads=None,
        climb=False,
    ),
}


def run(plan: Scaling, store: Store) -> pd.DataFrame:
    """A row for each run made. One that is too large for memory is recorded as such, and the grid goes on."""
    formulations = dict.fromkeys(name_of(model, tolerance) for model in MODELS for tolerance in plan.tolerances)
    entrants = [(case, name) for case in case_names(plan.system, plan.window) for name in formulations]
    options = {
        "method": "mip",
        "solver": plan.solver,
        "gap": plan.gap,
        "time_limit": plan.time_limit,
        "threads": plan.threads,
    }
    rungs = []
    for hours in plan.horizons:
        if entrants:
            runs = [Run(case=case, formulation=name, hours=hours, **options) for case, name in entrants]
            rungs.append(outcomes(store, runs, f"Solving {hours} hours"))
            if plan.climb:
                entrants = [
                    entrant for entrant, status in zip(entrants, rungs[-1].status, strict=True) if status == "optimal"
                ]
    table = pd.concat(rungs, ignore_index=True)
    return table.assign(
        solved=(table.status == "optimal") & (table.seconds <= (plan.time_limit or math.inf)),
        variant=table.model + table.tolerance.map(" {:.0%}".format).where(table.model != "Temp", ""),
    )


def solved_counts(runs: pd.DataFrame, horizons: tuple[int, ...]) -> pd.DataFrame:
    """Windows solved, by system and variant and then horizon."""
    counts = runs.pivot_table("solved", ["system", "model", "tolerance", "variant"], "hours", "sum", sort=False)
    return counts.reindex(columns=list(horizons)).fillna(0).astype(int)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant's instances solved, and its mean time on the instances that every variant solved."""
    everyone = runs.groupby(["case", "hours"]).solved.transform("sum") == runs.variant.nunique()
    table = {
        "solved": runs.pivot_table("solved", "variant", "system", "sum", sort=False),
        "time": runs[everyone].pivot_table("seconds", "variant", "system", "mean", sort=False),
    }
    return pd.concat(table, axis=1).swaplevel(axis=1).sort_index(axis=1).rename_axis(columns=[None, None])


def scaling_findings(runs: pd.DataFrame) -> pd.DataFrame:
    solved = runs.pivot_table("solved", "system", ["model", "tolerance"], "sum")
    steps = solved.drop(columns="Temp")
    per_model = steps.T.groupby("model").sum().T
    numbers = {
        "Temp solves more than any other model at any tolerance (1 = yes)": solved["Temp"][0] > steps.max(axis=1),
        "3-Bin solves more than 1-Bin and 1-Bin* (1 = yes)": per_model["3-Bin"]
        > per_model[["1-Bin", "1-Bin*"]].max(axis=1),
    }
    return findings("Fig. 5", pd.DataFrame(numbers).astype(float))
