"""The two systems: the paper's checks on their data, and Table I's model sizes."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ucmodels import api
from ucmodels.case import Case, ExponentialCurve, StartupCurve, Unit
from ucmodels.case.fitting import fit_steps
from ucmodels.errors import InputError, unknown_name
from ucmodels.experiments.printed import findings
from ucmodels.experiments.records import Run
from ucmodels.experiments.silbernagl.grid import MODELS, TOLERANCES, Windows, case_names, name_of, outcomes
from ucmodels.experiments.store import Store
from ucmodels.formulations.formulation import StartupPart
from ucmodels.formulations.model import columns, to_problem
from ucmodels.formulations.names import formulation
from ucmodels.io import germany, ieee118
from ucmodels.progress import progress
from ucmodels.result import Result
from ucmodels.solvers import highs
from ucmodels.solvers.problem import Settings


def german_curve(unit: str) -> StartupCurve:
    curves = {known.name: known.startup for known in germany.units()}
    if unit not in curves:
        raise unknown_name("unit", str(unit), curves)
    return curves[unit]


def step_errors(curve: StartupCurve, hours: int, tolerances: list[float]) -> pd.DataFrame:
    hours_off, rows = np.arange(1, hours), {}
    for tolerance in tolerances:
        steps = fit_steps(curve, tolerance, hours - 1)
        error = np.abs(steps(hours_off) / curve(hours_off) - 1)
        rows[f"tolerance {tolerance:.0%}"] = {
            "steps": len(steps.hours),
            "worst error": error.max(),
            "mean error": error.mean(),
        }
    return pd.DataFrame(rows).T


def line_loading(result: Result) -> pd.DataFrame:
    """Each line's flow in percent of its limit, by hour, the most loaded line first."""
    network = result.case.network
    assert network and result.check and result.check.flows is not None
    loading = 100 * result.check.flows.abs() / network.limits
    loading.columns = [f"{line.name} ({line.from_bus}–{line.to_bus})" for line in network.lines]
    return loading[loading.max().round(6).sort_values(ascending=False, kind="stable").index]


def approximations(curve: StartupCurve, hours: int, tolerances: list[float]) -> dict[str, StartupCurve]:
    return {f"{tolerance:.0%}": fit_steps(curve, tolerance, hours - 1) for tolerance in tolerances}


def heating(curve: ExponentialCurve, pattern: str) -> pd.DataFrame:
    """One unit forced through a pattern of 1s and 0s, and what the temperature model's optimum makes of it."""
    if set(str(pattern)) != {"0", "1"}:
        raise InputError(f"the pattern must be a text of 1s and 0s, such as '110011', not {pattern!r}")
    on = np.array([int(digit) for digit in str(pattern)])
    unit = Unit(name="unit", p_min=1, p_max=1, marginal_cost=0, startup=curve, initially_on=True)
    model = api.build(Case(units=(unit,), demand=on.tolist()), "silbernagl.temperature")
    problem = to_problem(model)
    values = highs.solve(problem, Settings()).values
    assert values is not None
    table = {name: values[columns(model, name)][:, 0] for name in ("on", "start", "temperature", "heating")}
    return pd.DataFrame(table, pd.RangeIndex(1, len(on) + 1, name="hour"))


def fleet_by_fuel() -> pd.DataFrame:
    fleet = api.load("germany-00").fleet
    fleet["cost"] = fleet.marginal_cost + fleet.no_load_cost / fleet.p_max
    summed = {
        "units": ("p_max", "count"),
        "MW": ("p_max", "sum"),
        "from €/MWh": ("cost", "min"),
        "to €/MWh": ("cost", "max"),
    }
    return fleet.groupby("fuel").agg(**summed).loc[germany.fuels().index]


def schedules(window: Windows, store: Store) -> pd.DataFrame:
    """The German windows, by the decomposition, with the share of their cost that is start-ups."""
    runs = [Run(case=case, formulation="exact", gap=0.005, threads=1) for case in case_names("germany", window)]
    table = outcomes(store, runs, "Scheduling the windows")
    checks = [result.check for result in table.result]
    return table.assign(
        starts=[len(c.starts) for c in checks], startup_share=[100 * c.costs.startup.sum() / c.cost for c in checks]
    )


def mean_steps(tolerance: float, hours: int = 72) -> float:
    return float(np.mean([len(fit_steps(unit.startup, tolerance, hours - 1).hours) for unit in germany.units()]))


def data_findings(scheduled: pd.DataFrame) -> pd.DataFrame:
    load = ieee118.series()
    german = {"units": len(germany.units()), "largest start-up share of cost (%)": scheduled.startup_share.max()}
    steps = {f"mean steps at {tolerance:.0%}": mean_steps(tolerance) for tolerance in TOLERANCES}
    return pd.concat(
        [
            findings("Section VI", pd.DataFrame(german, ["Germany"])),
            findings("Table I", pd.DataFrame(steps, ["Germany"])),
            findings(
                "Section VI",
                pd.DataFrame({"wind over load (%)": 100 * load.wind.sum() / load.load.sum()}, ["IEEE 118"]),
            ),
        ]
    )


class _Free(StartupPart):
    uses_switches = False

    def __call__(self, m: Any, x: Any, d: Any) -> Any:
        return 0 * x.on


@cache
def sizes(case: str = "germany-00", hours: int = 72) -> pd.DataFrame:
    """Table I: each model built, and counted before presolve."""
    variants = {"None": formulation("silbernagl.1bin").replace(startup=_Free())}
    for model in MODELS:
        for tolerance in TOLERANCES[: 1 if model == "Temp" else None]:
            variants[model if model == "Temp" else f"{model} {tolerance:.0%}"] = formulation(name_of(model, tolerance))
    loaded = api.load(case, hours=hours)
    counts = {
        name: api.build(loaded, chosen).size for name, chosen in progress(variants.items(), "Building the models")
    }
    return pd.DataFrame(counts).T[["variables", "constraints", "nonzeros"]]


def size_findings() -> pd.DataFrame:
    return findings("Table I", sizes())
