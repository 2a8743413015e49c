"""A grid of solves, as one tidy table."""

import re
from collections.abc import Iterable, Mapping
from itertools import product
from os import PathLike
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ucmodels import api
from ucmodels.case import Case
from ucmodels.case.case import check_horizon
from ucmodels.datasets.bundled import BUNDLED
from ucmodels.errors import InputError, unknown_name
from ucmodels.formulations import names
from ucmodels.formulations.formulation import Formulation
from ucmodels.methods.disagreements import warn_of_disagreements
from ucmodels.methods.request import Request
from ucmodels.studies.fingerprint import digest, model_digest, portable_digest
from ucmodels.studies.races import raced
from ucmodels.studies.records import Run
from ucmodels.studies.run_table import tidy
from ucmodels.studies.solve_job import Solve, WithoutCase
from ucmodels.studies.store import Store
from ucmodels.studies.workers import using_scheduler

PROTOCOLS = ("cold", "proof")
# For each rule: the runs that stop together, and whether "any" or "all" of them must have run out of time.
_STOPPING = {
    "run": (["case", "formulation", "seed", "options"], "any"),
    "case": (["case"], "any"),
    "formulation": (["formulation"], "all"),
}


class _Entry(NamedTuple):
    """A case of the grid."""

    label: str
    case: Any  # a bundled name, a path or a Case; None if it isn't at hand


def sweep(
    cases: Any,
    formulations: Any = None,
    *,
    hours: Any = None,
    method: Any = "auto",
    solver: Any = "highs",
    gap: Any = 0.01,
    time_limit: Any = None,
    threads: Any = 1,
    relax: Any = False,
    interior: Any = False,
    protocol: Any = None,
    cpu_limit: Any = None,
    heuristics: Any = None,
    cuts: Any = True,
    seeds: Any = 0,
    stop_at_timeout: Literal["run", "case", "formulation"] | None = None,
    store: str | PathLike[str] | None = "results/runs",
    folder: str = "",
    fresh: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Solve every combination of cases, formulations and options, and return a row for each run.

    Each argument from `cases` to `seeds` is one value or a list, with the meaning that it has in `solve`. `cases` may
    also be a dict of cases by label. The solver is HiGHS unless you name another, so that the rows can be compared.
    `interior` solves a relaxation by the interior-point method. A seed other than 0 shuffles the order of the units,
    which changes the solver's path and so shows how much a timing owes to chance.

    A `protocol` races the formulations by branch and bound, for `speedup`. Under "cold" the solver gets the model
    alone. Under "proof" it also gets a near-optimal commitment, the same for every formulation that states the same
    problem, and its heuristics are off. `heuristics` and `cuts` switch the solver's own on or off. `time_limit` is in
    seconds on the clock and `cpu_limit` in CPU seconds, and neither counts the building of the model.

    With several `hours`, `stop_at_timeout` skips the later horizons of a "run" that ran out of time, of a "case" on
    which any run did, or of a "formulation" of which every run did.

    Each run is saved in `store` as it ends, and read from there or from the book's own records next time, so an
    interrupted grid resumes. `fresh` solves all again, and `store=None` neither reads nor saves. `folder` is a
    subfolder for a fixed set of instances, whose records are named by label alone; there, a case that isn't at hand
    may be None. Runs of one thread go side by side on `workers` processes, or on the Dask cluster at `scheduler`.

    The columns are `case`, `formulation`, `hours`, `seed`, `gap_asked`, `time_limit`, `relax`, `status`, `objective`,
    `bound`, `gap`, `seconds`, `build_seconds`, `solve_seconds`, `nodes`, `iterations`, `method`, `threads`, `solver`,
    `hardware`, `source` and `result`, which holds the `Result`. Those that follow are for timing: `cpu_seconds` (of
    solving), `build_cpu_seconds`, `root_bound`, `trace`, the sizes before and after presolve, `race` and `start`.
    """
    if stop_at_timeout is not None and stop_at_timeout not in _STOPPING:
        raise unknown_name("rule for stop_at_timeout", str(stop_at_timeout), _STOPPING)
    if workers is not None and not (isinstance(workers, int) and workers >= 1):
        raise InputError(f"workers must be a whole number from 1, not {workers!r}")
    horizons = _each("hours", hours)
    for horizon in horizons:
        if horizon is not None:
            check_horizon(horizon)
    limits = {"gap": gap, "time_limit": time_limit, "cpu_limit": cpu_limit, "threads": threads}
    switches = {"relax": relax, "interior": interior, "heuristics": heuristics, "cuts": cuts}
    options = _options(protocol=protocol, method=method, solver=solver, **limits, **switches)
    grid = list(product(_entries(cases), _formulations(formulations), _seeds(seeds), range(len(options))))
    records = Store.at(store, fresh, workers)

    tables, digests = [], dict[Any, str]()
    with using_scheduler(scheduler):
        for batch in [[horizon] for horizon in horizons] if stop_at_timeout else [horizons]:
            cells = list(product(batch, grid))
            jobs = [
                _job(entry, formulation, {"hours": horizon, "seed": seed, **options[option]}, folder, digests)
                for horizon, (entry, formulation, seed, option) in cells
            ]
            table = tidy(raced(records, jobs)).assign(case=[entry.label for _, (entry, *_) in cells])
            tables.append(table)
            if stop_at_timeout:
                together, rule = _STOPPING[stop_at_timeout]
                late = table.assign(options=[cell[-1] for cell in grid], late=table.status != "optimal")
                stopped = late.groupby(together).late.transform(rule)
                if not (grid := [cell for cell, stop in zip(grid, stopped, strict=True) if not stop]):
                    break
    runs = pd.concat(tables, ignore_index=True)
    warn_of_disagreements(runs.result)
    return runs


def _each(name: str, given: Any) -> list[Any]:
    """An argument's values, without repeats."""
    several = isinstance(given, Iterable) and not isinstance(given, str | Case | Mapping)
    values: list[Any] = []
    for value in given if several else [given]:
        plain = value.item() if isinstance(value, np.generic) else value
        if isinstance(plain, Mapping) or plain not in values:
            values.append(plain)
    if not values:
        raise InputError(f"{name} is an empty list, so there is nothing to run")
    return values


def _options(**given: Any) -> list[dict[str, Any]]:
    values = product(*(_each(name, value) for name, value in given.items()))
    return [_settled(**dict(zip(given, chosen, strict=True))) for chosen in values]


def _settled(protocol: Any, **option: Any) -> dict[str, Any]:
    """With what the protocol implies. A wrong option fails here, before any work."""
    if protocol not in (None, *PROTOCOLS):
        raise unknown_name("protocol", str(protocol), PROTOCOLS)
    if protocol and option["method"] == "decomposition":
        raise InputError("a protocol times branch and bound on each formulation, so it can't use the decomposition")
    if protocol == "proof" and option["relax"]:
        raise InputError('a relaxation takes no start, so it is timed under the protocol "cold"')
    if protocol == "proof" and option["heuristics"]:
        raise InputError("the proof protocol has the solver's heuristics off, so it can't take heuristics=True")
    if option["heuristics"] is None:
        option["heuristics"] = protocol != "proof"
    if protocol and option["method"] == "auto":
        option["method"] = "mip"
    Request(**option)
    return {**option, "protocol": protocol}


def _seeds(given: Any) -> list[int]:
    seeds = _each("seeds", given)
    if not all(type(seed) is int and seed >= 0 for seed in seeds):
        raise InputError(f"seeds must be whole numbers from 0, not {given!r}")
    return seeds


def _entries(cases: Any) -> list[_Entry]:
    def entry(case: Any, label: Any = None) -> _Entry:
        if not (isinstance(case, str | PathLike) or (case is None and label is not None)):
            case = api.load(case)
        return _Entry(str(label if label is not None else case.name if isinstance(case, Case) else case), case)

    if isinstance(cases, Mapping) and cases and not any(isinstance(case, pd.DataFrame) for case in cases.values()):
        return [entry(case, label) for label, case in cases.items()]
    entries = [entry(case) for case in _each("cases", [] if isinstance(cases, Mapping) and not cases else cases)]
    _require_distinct("cases", [entry.label for entry in entries], "Give them as a dict, with a label for each.")
    return entries


def _formulations(given: Any) -> list[str | Formulation | None]:
    """By name where the name says it all, so that the book's records serve."""

    def named(formulation: str | Formulation | None) -> str | Formulation | None:
        chosen = names.formulation(formulation)
        return chosen.name if formulation is not None and chosen == names.NAMED.get(chosen.name) else formulation

    chosen = _each("formulations", [named(formulation) for formulation in _each("formulations", given)])
    labels = [formulation.name if isinstance(formulation, Formulation) else formulation for formulation in chosen]
    _require_distinct("formulations", labels, "Name each with replace(name=...).")
    return chosen


def _require_distinct(what: str, labels: list[Any], advice: str) -> None:
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"two different {what} are called {repeated[0]!r}, so their rows would look alike. {advice}")


def _job(
    entry: _Entry, formulation: str | Formulation | None, options: dict[str, Any], folder: str, digests: dict[Any, str]
) -> Solve:
    """A user's own case or formulation has a digest in its record's name, so an edit loses no earlier run.

    `digests` keeps those of the models, as each takes a build and serves every seed.
    """
    if entry.case is None:
        if not isinstance(formulation, str):
            raise InputError(f"the case {entry.label!r} is None, so only a named formulation can have a record of it")
        return WithoutCase(Run(case=_file_safe(entry.label), formulation=formulation, **options), folder=folder)
    bundled = isinstance(entry.case, str) and entry.case in BUNDLED
    if bundled and isinstance(formulation, str):
        return Solve(Run(case=entry.case, formulation=formulation, **options), folder=folder)
    case = api.load(entry.case, hours=options["hours"])
    label = entry.case if bundled else _file_safe(entry.label) + ("" if folder else f"-{digest(case)}")
    if isinstance(formulation, Formulation):
        of_model = portable_digest if options["protocol"] else model_digest
        if (key := (id(entry), id(formulation), options["hours"], of_model)) not in digests:
            digests[key] = of_model(formulation.reads(case), formulation)
        own, name = formulation, f"{_file_safe(formulation.name)}-{digests[key]}"
    else:
        own, name = None, formulation or names.chosen_for(case, None).name
    return Solve(Run(case=label, formulation=name, **options), None if bundled else case, own, folder)


def _file_safe(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.+@-]+", "-", label)[-50:].lstrip(".-") or "case"
