"""Fig. 2 and Table V: each month scheduled on the piecewise, stairwise and exact curves."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from ucmodels.case import Case, ExponentialCurve, StartupCurve
from ucmodels.evaluate.checker import check
from ucmodels.experiments.montero.curves import ratio_ranges
from ucmodels.experiments.montero.grid import EVERY_MONTH, PAIR, Months, by_month, case_names, month_number, monthly
from ucmodels.experiments.printed import findings, overall
from ucmodels.experiments.records import Run
from ucmodels.experiments.store import Store
from ucmodels.formulations.formulation import restated
from ucmodels.formulations.names import formulation
from ucmodels.io import iberia
from ucmodels.resources import DATA
from ucmodels.result import Result


@dataclass(frozen=True)
class Schedules:
    month: Months
    formulation: str | Sequence[str] = ("exact", *PAIR)
    hours: int | None = None
    gap: float = 0.005
    method: str = "auto"
    solver: str = "highs"
    threads: int | None = 1


PLANS = {
    "quick": Schedules(month=(4, 11)),
    "standard": Schedules(month=EVERY_MONTH),
    "paper": Schedules(month=EVERY_MONTH, gap=0.01, method="mip", solver="auto", threads=None),
}


def demand_profiles(case: Case) -> pd.DataFrame:
    """Fig. 2's series for the case's month, by hour."""
    table = iberia.series()[iberia.series().month == month_number(case.name)].reset_index(drop=True)
    daily = pd.read_csv(DATA / "eight-unit" / "demand.csv").percent_of_capacity / 100
    capacity = sum(unit.p_max for unit in iberia.units())
    return table.assign(per_unit=table.demand / capacity, repeated_day=np.resize(daily, len(table)))


def run(plan: Schedules, store: Store) -> pd.DataFrame:
    """A row for each month and formulation, with its starts priced as it charges them and on the exact curves."""
    options = {name: value for name, value in asdict(plan).items() if name not in ("month", "formulation")}
    formulations = [plan.formulation] if isinstance(plan.formulation, str) else dict.fromkeys(plan.formulation)
    runs = [Run(case=case, formulation=name, **options) for case in case_names(plan.month) for name in formulations]
    table = monthly(store, runs, "Scheduling the months")
    return table.join(pd.DataFrame(map(_prices, table.result)))


def _prices(result: Result) -> dict[str, float]:
    if result.check is None:
        return {}
    curves = {unit.name: unit.startup for unit in result.case.units}
    charged = check(restated(result.case, formulation(result.formulation)), result.commitment, result.power)
    return {
        "exact_cost": result.check.cost,
        "starts": len(result.check.starts),
        "startup_charged": charged.costs.startup.sum(),
        "startup_exact": result.check.costs.startup.sum(),
        "startup_misprinted": sum(
            _misprinted(curves[start.unit], start.hours_off) for start in result.check.starts.itertuples()
        ),
    }


def _misprinted(curve: StartupCurve, hours_off: int) -> float:
    """(21) as printed, with exp(−C/τ) for exp(−τ/C): the exact curve at C²/τ hours."""
    assert isinstance(curve, ExponentialCurve)
    return float(curve(curve.time_constant**2 / hours_off))


def example(solved: pd.DataFrame) -> Result:
    """The schedule to draw: November's, as in the paper's Fig. 2, if it was run."""
    november = solved[solved.month == "Nov"]
    return (solved if november.empty else november).result.iloc[0]


def costs(solved: pd.DataFrame) -> pd.DataFrame:
    """The first formulation's schedule by month, and what each other's costs beyond it on the exact curves."""
    exact = by_month(solved, "exact_cost")
    first = solved[solved.formulation == exact.columns[0]].set_index("month")
    table = pd.DataFrame(
        {
            "hours": first.hours,
            "cost (k$)": first.objective / 1000,
            "bound (k$)": first.bound / 1000,
            "gap (%)": 100 * first.gap,
            "starts": first.starts,
            "start-up share (%)": 100 * first.startup_exact / first.exact_cost,
        }
    )
    return table.join((100 * (exact.iloc[:, 1:].div(exact.iloc[:, 0], axis=0) - 1)).add_suffix(" schedule (+%)"))


def starts(solved: pd.DataFrame) -> pd.DataFrame:
    """Every start of the schedules."""
    return pd.concat([result.check.starts for result in solved.result if result.check], ignore_index=True)


def ratios(solved: pd.DataFrame, against: str = "startup_exact") -> pd.DataFrame:
    """What each approximation charges for its starts, over their cost on the exact or the misprinted curves."""
    return (by_month(solved, "startup_charged") / by_month(solved, against)).drop(columns="exact", errors="ignore")


def startup_findings(solved: pd.DataFrame) -> pd.DataFrame:
    """Table V, and the claims drawn from it."""
    charged, exact = by_month(solved, "startup_charged") / 1000, by_month(solved, "startup_exact") / 1000
    possible = ratio_ranges()
    ratio = ratios(solved)
    rows = []
    for name in ratio.columns:
        amounts = {f"{name} start-up cost (k$)": charged[name], f"{name} starts on the exact curves (k$)": exact[name]}
        rows.append(findings("Table V", pd.DataFrame(amounts)))
        rows.append(findings("Table V", ratio[[name]].add_suffix(" ratio")).assign(**possible.loc[name]))
        rows.append(overall("Section III-D", {f"{name} mean ratio": ratio[name].mean()}).assign(**possible.loc[name]))
    if ratio.shape == (12, 2):
        nearer = ((ratio.piecewise - 1).abs() < (ratio.stairwise - 1).abs()).sum()
        rows.append(overall("Table V", {"months in which piecewise is nearer the exact cost": nearer}))
    return pd.concat(rows) if rows else overall("Table V", {})
