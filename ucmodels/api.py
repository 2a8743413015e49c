"""The calls that a user makes. The command line is a thin layer over them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ucmodels.case import Case
from ucmodels.clock import Clock
from ucmodels.datasets.bundled import BUNDLED
from ucmodels.dispatch.elastic import nearest_dispatch
from ucmodels.dispatch.hourly import dispatch
from ucmodels.errors import InputError, unknown_name
from ucmodels.evaluate.checker import Check, check
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.formulations import names
from ucmodels.formulations.formulation import Formulation, restated
from ucmodels.formulations.memory import estimate
from ucmodels.formulations.model import Model, to_problem
from ucmodels.io.cases import as_asked, read_case, to_frames, write_case
from ucmodels.io.files import replacing
from ucmodels.io.other_tools.pglib_writer import write_pglib
from ucmodels.io.other_tools.pypsa import tables as pypsa_tables
from ucmodels.io.other_tools.pypsa.network import from_pypsa
from ucmodels.io.own.asked import Asked, asked_for
from ucmodels.io.own.price_taking import GivenPrices, speaking_of_prices
from ucmodels.io.own.scenarios import read_scenarios
from ucmodels.io.own.schedules import read_schedule
from ucmodels.io.own.windows import SavedWindows
from ucmodels.methods import rolling
from ucmodels.methods import solve as methods
from ucmodels.methods.difference import Difference, between, of_plan
from ucmodels.methods.disagreements import warn_of_disagreements
from ucmodels.methods.request import Request
from ucmodels.methods.stochastic import uncertain
from ucmodels.methods.why_on.answer import Explanation, explain
from ucmodels.notes import log
from ucmodels.progress import progress
from ucmodels.result import Result
from ucmodels.solvers import highs
from ucmodels.solvers.problem import relative_gap

_MOST_NONZEROS_UNASKED = 5_000_000
CASE_OPTIONS = ("hours", "demand", "demand_column", "unserved_cost", "start", "prices")

CaseLike = Case | str | PathLike[str] | Mapping[str, Any]
FormulationLike = Formulation | str | None
DemandLike = str | PathLike[str] | ArrayLike | None


def load(
    case: CaseLike,
    *,
    hours: int | None = None,
    demand: DemandLike = None,
    demand_column: str | None = None,
    unserved_cost: float | None = None,
    start: int | str | None = None,
    prices: DemandLike = None,
) -> Case:
    """A case from a bundled name, a file, a folder, a dict of DataFrames or a PyPSA `Network`.

    The format is told from the content: ours, or that of pglib-uc, PyPSA, UnitCommitment.jl or RTS-GMLC.

    `demand` (a file, a DataFrame, a Series or hourly MW) replaces the case's own, and the reserve follows it.
    `demand_column` picks the one heading that contains that text, there or else in the case's table of demand.
    `hours` sets the horizon. With an `unserved_cost` for each MWh, demand may go unmet.
    `start` leaves out so many hours at the beginning, or those before a date.
    `prices`, given as a demand would be, take the demand's place: the fleet then schedules itself for the most profit.
    """
    if prices is None:
        case = _read(case, asked_for(hours, demand, demand_column, start))
        return case if unserved_cost is None else case.replace(unserved_cost=unserved_cost)
    for name, value in {"demand": demand, "demand_column": demand_column, "unserved_cost": unserved_cost}.items():
        if value is not None:
            raise InputError(f"prices take the place of the demand, so they can't be combined with {name}")
    given = GivenPrices.read(prices, hours, start)
    with speaking_of_prices():
        return given.applied(_read(case, given.asked))


def _read(case: CaseLike, asked: Asked) -> Case:
    if isinstance(case, str | PathLike | Mapping):
        return read_case(Path(case) if isinstance(case, PathLike) else case, asked)
    if isinstance(case, Case):
        return as_asked(case, asked)
    if pypsa_tables.is_network(case):
        return as_asked(from_pypsa(pypsa_tables.from_object(case)), asked)
    raise InputError(
        f"a case is a name, a path, a dict of tables, a PyPSA Network or a Case, not {type(case).__name__}"
    )


def build(case: CaseLike, formulation: FormulationLike = None) -> Model:
    """The formulation's equations on the case, unsolved."""
    case = load(case)
    return Model(case, names.chosen_for(case, formulation))


def solve(
    case: CaseLike,
    formulation: FormulationLike = None,
    *,
    method: str = "auto",
    solver: str = "auto",
    gap: float = 0.01,
    time_limit: float | None = None,
    threads: int | None = None,
    relax: bool = False,
    warm_start: Result | pd.DataFrame | None = None,
    hours: int | None = None,
    demand: DemandLike = None,
    demand_column: str | None = None,
    unserved_cost: float | None = None,
    start: int | str | None = None,
    prices: DemandLike = None,
    window: int | None = None,
    advance: int | None = None,
    checkpoint: str | PathLike[str] | None = None,
    scenarios: str | PathLike[str] | pd.DataFrame | None = None,
    renewable_range: float | str | PathLike[str] | pd.DataFrame | None = None,
) -> Result:
    """A checked schedule within `gap` of a proven bound, or with `relax` the LP relaxation's value.

    `method` is "mip" (branch and bound alone), "decomposition" (the fast path, then branch and bound if the gap
    needs it) or "auto". `solver` is "gurobi", "highs", "scip", "cplex", "xpress" or "auto". `warm_start` is an earlier
    result or a commitment. At `time_limit` seconds, or on Ctrl-C, the best schedule so far is returned.
    `hours` to `prices` are as in `load`.

    With a `window` of so many hours, the horizon rolls: each window is solved to the gap and the time limit, and its
    first `advance` hours are kept, or all. Windows are saved in the folder `checkpoint`, from which a run resumes.

    With `scenarios` of the renewables, one commitment serves them all at the least mean cost. With a `renewable_range`,
    it holds reserves for any output within that share of the forecast, or within the envelope of a table of scenarios.
    """
    known = warm_start.commitment if isinstance(warm_start, Result) else warm_start
    request, reading = Request(method, solver, gap, time_limit, threads, relax, known), Clock()
    case = load(
        case,
        hours=hours,
        demand=demand,
        demand_column=demand_column,
        unserved_cost=unserved_cost,
        start=start,
        prices=prices,
    )
    chosen = names.chosen_for(case, formulation)
    ways = {"a window": window, "scenarios": scenarios, "a renewable_range": renewable_range}
    if len(given := [way for way, value in ways.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} can't be combined")
    if window is not None:
        advance = window if advance is None else advance
        saved = (
            None
            if checkpoint is None
            else SavedWindows(Path(checkpoint), case, (chosen, window, advance, method, solver, gap, time_limit))
        )
        return rolling.run(case, chosen, request, window, advance, saved)
    if advance is not None or checkpoint is not None:
        raise InputError("advance and checkpoint belong to a rolling horizon, which needs a window")
    request = replace(request, time_limit=reading.left_of(time_limit))
    if scenarios is not None:
        return uncertain.solve(case, _scenarios(scenarios), chosen, request)
    if renewable_range is None:
        return methods.run(case, chosen, request)
    if formulation is not None:
        raise InputError("a renewable_range is solved by the thesis's robust model, so it takes no formulation")
    if isinstance(renewable_range, int | float):
        return uncertain.solve(case, uncertain.within(case, renewable_range), None, request)
    return uncertain.solve(case, _scenarios(renewable_range), None, request)


def _scenarios(given: Any) -> pd.DataFrame:
    if not isinstance(given, str | PathLike | pd.DataFrame):
        raise InputError(f"scenarios are a file or a DataFrame, not {type(given).__name__}")
    return read_scenarios(given if isinstance(given, pd.DataFrame) else Path(given))


def difference(
    a: CaseLike | Result,
    b: CaseLike | Result | pd.DataFrame,
    *,
    time_limit: float | None = 60,
    gap: float | None = None,
    solver: str = "auto",
    threads: int | None = None,
) -> Difference:
    """A proven range, from `low` to `high`, for the least cost of `b` less that of `a`. Each is a case or a result.

    Both are solved to ever smaller gaps until the range leaves out 0, which makes it `decided`, or until `time_limit`
    seconds are spent. For a narrower range, give a `gap` that both must reach first. The answer also has the final
    results `a` and `b`, and a `message` if it is undecided. A result counts as its formulation charges it.

    `b` may instead be a plan: a commitment, such as another result's. The range is then for what is lost by following
    it in `a`'s case, with its cheapest dispatch.
    """
    request = Request("auto", solver, 0 if gap is None else gap, time_limit, threads, relax=False)
    first = a if isinstance(a, Result) else load(a)
    if isinstance(b, pd.DataFrame):
        return of_plan(first, b, request, gap)
    return between(first, b if isinstance(b, Result) else load(b), request, gap)


def why_on(
    result: Result,
    unit: str,
    when: float | str | datetime,
    *,
    time_limit: float | None = 30,
    gap: float | None = None,
    solver: str = "auto",
    threads: int | None = None,
) -> Explanation:
    """What holds a unit on in one step of a schedule, and what forcing it off would cost.

    `when` is an hour of the result, or with dates a time, such as "2026-01-13 03:00" or "Tuesday 03:00". The answer's
    `reasons` have a row for each thing that holds the unit, with the other units' commitments as they are. `low` and
    `high` enclose the cost of forcing it off, with all the units scheduled anew, and are infinite if that can't be
    done. `alternative` is the best such result found. The options are those of `difference`.
    """
    request = Request("auto", solver, 0 if gap is None else gap, time_limit, threads, relax=False)
    return explain(result, unit, when, request, gap)


def compare(case: CaseLike, formulations: Sequence[Formulation | str] | None = None, **options: Any) -> pd.DataFrame:
    """A row for each formulation: its size, its LP bound, and its solve under `options`, which are those of `solve`.

    By default every named formulation that can express the case is compared, except the very large.
    `lp_gap` is measured from the objective. `exact_cost` is the checker's price of the schedule. A warning says if a
    formulation charges less than that, or if its bound lies above another's schedule.
    """
    case = load(case, **{name: options.pop(name, None) for name in CASE_OPTIONS})
    if formulations:
        chosen = [names.formulation(f) for f in ([formulations] if isinstance(formulations, str) else formulations)]
    else:
        chosen = _comparable(case) or [names.chosen_for(case, None)]
    rows, results = [], []
    for formulation in progress(chosen, "Comparing"):
        result = solve(case, formulation, **options)
        relaxed = (
            None if result.interrupted else solve(case, formulation, **{**options, "method": "mip", "relax": True})
        )
        results += [result, relaxed]
        lp_bound = relaxed.objective if relaxed else None
        rows.append(
            {
                "formulation": formulation.name,
                **(relaxed.size if relaxed and relaxed.size else build(case, formulation).size),
                "lp_bound": lp_bound,
                "lp_gap": None
                if lp_bound is None or result.objective is None
                else relative_gap(result.objective, lp_bound),
                "lp_seconds": relaxed.seconds if relaxed else None,
                **{
                    name: getattr(result, name)
                    for name in ("objective", "bound", "gap", "seconds", "status", "method", "solver")
                },
                "exact_cost": result.check.cost if result.check else None,
            }
        )
        if not relaxed or relaxed.interrupted:
            break
    warn_of_disagreements(results)
    return pd.DataFrame(rows).set_index("formulation")


def _comparable(case: Case) -> list[Formulation]:
    able = [named for named in names.NAMED.values() if named.basis == case.basis and not names.refusal(case, named)]
    slow = [formulation.name for formulation in able if estimate(case, formulation).nonzeros > _MOST_NONZEROS_UNASKED]
    if slow:
        log.info("Left out for their size, unless you name them: %s.", ", ".join(slow))
    return [formulation for formulation in able if formulation.name not in slow]


def export(
    case: CaseLike, path: str | PathLike[str], formulation: FormulationLike = None, *, format: str | None = None
) -> None:
    """Write the model to an .lp or .mps file, or the case to a .json file, an .xlsx workbook or a folder.

    With the `format` "pglib", a .json file is in pglib-uc's format, on the start-up curves of any `formulation`.
    """
    path = Path(path)
    if format is not None:
        if format not in ("pglib", "pglib-uc"):
            raise unknown_name("format", str(format), ["pglib"])
        case = load(case)
        write_pglib(restated(case, names.formulation(formulation)), path)
    elif path.suffix.lower() in (".lp", ".mps"):
        problem = to_problem(build(case, formulation))
        with replacing(path) as draft:
            highs.write(problem, draft)
    elif formulation is None:
        write_case(load(case), path)
    else:
        raise InputError(f"{path}: a formulation is written to an .lp or .mps file. Leave it out to write the case.")


def to_tables(case: CaseLike) -> dict[str, pd.DataFrame]:
    """The case's tables by name. `load` takes them back."""
    return to_frames(load(case))


def check_schedule(case: CaseLike, schedule: str | PathLike[str] | pd.DataFrame | Mapping[str, Any]) -> Check:
    """Check and price a schedule from any tool: a file, a folder, a DataFrame, or a dict of commitment and power.

    A commitment alone gets its cheapest dispatch. With power alone, a unit counts as on while it produces.
    """
    case = load(case)
    if not isinstance(schedule, str | PathLike | pd.DataFrame | Mapping):
        raise InputError(f"a schedule is a path, a DataFrame or a dict, not {type(schedule).__name__}")
    tables = read_schedule(case, Path(schedule) if isinstance(schedule, str | PathLike) else schedule)
    if {"commitment", "power"} <= tables.keys():
        return check(case, **tables)
    if case.basis != "energy":
        raise InputError("on the power basis, a schedule needs both its commitment and its power")
    if "power" in tables:
        log.info("The schedule has no commitment, so a unit counts as on while it produces or must run.")
        idles = [unit.must_run and not unit.p_min for unit in case.units]
        return check(case, ((tables["power"] > TOLERANCE_MW) | idles).astype(int), **tables)
    on = tables["commitment"].to_numpy() > 0
    found = dispatch(case, on)
    log.info("The schedule has no power, so it gets the %s dispatch.", "nearest" if found is None else "cheapest")
    return (found or nearest_dispatch(case, on)).checked(case)


def list_cases() -> pd.DataFrame:
    """The bundled cases."""
    cases = [load(name) for name in BUNDLED]
    rows = [(case.name, len(case.units), case.hours, BUNDLED[case.name].description) for case in cases]
    return pd.DataFrame(rows, columns=["case", "units", "hours", "description"]).set_index("case")


def list_formulations() -> pd.DataFrame:
    """The named formulations."""
    rows = [(name, formulation.description) for name, formulation in names.NAMED.items()]
    return pd.DataFrame(rows, columns=["formulation", "description"]).set_index("formulation")
