"""Thermal unit commitment: the published formulations, open and commercial solvers, a fast path and a checker.

What is listed here, in `ucmodels.formulations` and in the modules of `ucmodels.chapters` is the public interface.
The other modules may change.
"""

from ucmodels.api import (
    build,
    check_schedule,
    compare,
    difference,
    export,
    list_cases,
    list_formulations,
    load,
    solve,
    to_tables,
    why_on,
)
from ucmodels.case import (
    Budget,
    Case,
    ExponentialCurve,
    Line,
    Link,
    Network,
    PiecewiseCurve,
    Renewable,
    Reserve,
    ReserveOffer,
    StepCurve,
    Storage,
    TimedReserves,
    Trajectories,
    Unit,
)
from ucmodels.case.fitting import fit_exponential, fit_segments, fit_steps, mape
from ucmodels.dispatch.five_minute.simulation import Simulation, simulate
from ucmodels.errors import InputError
from ucmodels.evaluate.checker import Check, check
from ucmodels.formulations.model import Model
from ucmodels.formulations.names import formulation
from ucmodels.io.own.results import load_result
from ucmodels.methods.from_gurobi import from_gurobi
from ucmodels.methods.gurobi_variables import gurobi_variables
from ucmodels.methods.prices import marginal_prices
from ucmodels.methods.settlement.settle import settle
from ucmodels.report.folder import plot, save_result
from ucmodels.result import Result
from ucmodels.studies.intervals import estimate
from ucmodels.studies.race_figures import plot_bounds, plot_profile
from ucmodels.studies.speedup import speedup
from ucmodels.studies.sweep import sweep
from ucmodels.studies.verdicts import verdict
from ucmodels.verification.verify import verify

__all__ = [
    "Budget",
    "Case",
    "Check",
    "ExponentialCurve",
    "InputError",
    "Line",
    "Link",
    "Model",
    "Network",
    "PiecewiseCurve",
    "Renewable",
    "Reserve",
    "ReserveOffer",
    "Result",
    "Simulation",
    "StepCurve",
    "Storage",
    "TimedReserves",
    "Trajectories",
    "Unit",
    "build",
    "check",
    "check_schedule",
    "compare",
    "difference",
    "estimate",
    "export",
    "fit_exponential",
    "fit_segments",
    "fit_steps",
    "formulation",
    "from_gurobi",
    "gurobi_variables",
    "list_cases",
    "list_formulations",
    "load",
    "load_result",
    "mape",
    "marginal_prices",
    "plot",
    "plot_bounds",
    "plot_profile",
    "save_result",
    "settle",
    "simulate",
    "solve",
    "speedup",
    "sweep",
    "to_tables",
    "verdict",
    "verify",
    "why_on",
]
