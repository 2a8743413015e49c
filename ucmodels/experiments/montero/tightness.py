"""Tables III and IV: the sizes and the LP bounds of whole months."""

from functools import cache

import pandas as pd

from ucmodels import api
from ucmodels.case import Case
from ucmodels.experiments.montero.grid import PAIR, PIECEWISE, Months, by_month, case_names, month_of, monthly
from ucmodels.experiments.printed import findings, overall
from ucmodels.experiments.records import Run
from ucmodels.experiments.store import Store
from ucmodels.formulations.montero import Piecewise, Stairwise
from ucmodels.progress import progress

COUNTS = ["constraints", "continuous", "binary"]


def by_formula(case: Case, formulation: str) -> dict[str, int]:
    """The counts as the paper's formulas give them."""
    hours, units = case.hours, case.units
    absent = sum(unit.min_up + unit.min_down - 2 - unit.hours_held for unit in units)
    brief = sum(unit.min_up == 1 for unit in units)
    if formulation == PIECEWISE:
        segments = Piecewise().segments
        return {
            "constraints": hours * (2 + brief + len(units) * (9 + 3 * (segments - 1))) - absent,  # (28)
            "continuous": hours * len(units) * (3 + segments - 1),  # (29)
            "binary": hours * len(units) * (2 + segments),  # (30)
        }
    steps = [Stairwise().charged(unit).hours for unit in units]
    unneeded = sum(
        begins - unit.initial_hours_off for unit, own in zip(units, steps, strict=True) for begins in own[1:]
    )
    return {
        "constraints": hours * (2 + brief + sum(8 + len(own) - 1 for own in steps)) - absent - unneeded,  # (31)
        "continuous": hours * len(units) * 2,  # (32)
        "binary": hours * sum(3 + len(own) for own in steps),  # (33)
    }


@cache
def _built_size(hours: int, formulation: str) -> pd.Series:
    """Months differ in size only through their length, so each length is built once."""
    return api.build(api.load("iberia-2020", hours=hours), formulation).size


def sizes(months: Months) -> pd.DataFrame:
    """A row for each month and formulation: the built model's counts, and the formulas'."""
    rows = []
    for name in progress(case_names(months), "Building the months"):
        case = api.load(name)
        for formulation in PAIR:
            formula = {f"{count} by formula": value for count, value in by_formula(case, formulation).items()}
            labels = {"month": month_of(name), "formulation": formulation.removeprefix("montero."), "hours": case.hours}
            rows.append({**labels, **_built_size(case.hours, formulation), **formula})
    return pd.DataFrame(rows)


def against_formulas(counted: pd.DataFrame) -> pd.DataFrame:
    """The first month's counts, as built and by formula."""
    first = counted[counted.month == counted.month[0]].set_index("formulation")
    return first[[f"{count}{how}" for count in COUNTS for how in ("", " by formula")] + ["nonzeros"]].T.rename_axis(
        columns=None
    )


def size_findings(counted: pd.DataFrame) -> pd.DataFrame:
    thousands = [(by_month(counted, count) / 1000).add_suffix(f" {count} (thousands)") for count in COUNTS]
    return findings("Table III", pd.concat(thousands, axis=1))


def integrality_gaps(solved: pd.DataFrame, store: Store, solver: str = "highs") -> pd.DataFrame:
    """Each solved month's LP relaxation. The gap to the optimum lies between `gap_at_least` and `integrality_gap`."""
    runs = [
        Run(case=r.case.name, formulation=r.formulation, relax=True, threads=1, solver=solver) for r in solved.result
    ]
    relaxed = monthly(store, runs, "LP relaxations")
    return relaxed.assign(
        integrality_gap=100 * (1 - relaxed.objective / solved.objective),
        gap_at_least=100 * (1 - relaxed.objective / solved.bound),
    )


def summary(relaxed: pd.DataFrame, judged: pd.DataFrame) -> pd.DataFrame:
    printed = judged.set_index(["quantity", "subject"]).printed.astype(float).sort_index()
    columns = {}
    for name, rows in relaxed.set_index("month").groupby("formulation"):
        columns[name, "LP bound (k$)"], columns[name, "LP time"] = rows.objective / 1000, rows.seconds
        columns[name, "gap (%)"] = rows.integrality_gap
        columns[name, "printed gap (%)"] = printed[f"{name} integrality gap (%)"].reindex(rows.index)
    return pd.DataFrame(columns)


def gap_findings(relaxed: pd.DataFrame) -> pd.DataFrame:
    gaps, seconds = by_month(relaxed, "integrality_gap"), by_month(relaxed, "seconds")
    rows = [findings("Table IV", gaps.add_suffix(" integrality gap (%)"))]
    if gaps.shape == (12, 2):
        counts = {
            "months in which stairwise is tighter": (gaps.stairwise < gaps.piecewise).sum(),
            "months in which the piecewise LP is faster": (seconds.piecewise < seconds.stairwise).sum(),
        }
        rows.append(overall("Table IV", counts))
    return pd.concat(rows)
