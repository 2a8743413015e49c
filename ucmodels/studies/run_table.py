"""The table that `sweep` returns."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ucmodels.result import finite
from ucmodels.solvers.problem import relative_gap
from ucmodels.studies.records import Outcome, trace_from

_COUNTS = ("variables", "binary", "constraints", "nonzeros")
_SIZES = (*_COUNTS, *(f"presolved_{count}" for count in _COUNTS))
_MAY_BE_UNKNOWN = (
    *("objective", "bound", "gap", "time_limit", "cpu_limit", "exact_cost", "root_bound", "start_cost"),
    *("cpu_seconds", "build_cpu_seconds", "turn", *_SIZES),
)


def tidy(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each outcome."""
    return pd.DataFrame(map(_row, outcomes)).astype(dict.fromkeys(_MAY_BE_UNKNOWN, float))


def _row(outcome: Outcome) -> dict[str, Any]:
    record, result, source = outcome
    run, start, race = record.run, record.start, record.race
    sizes = [(size or {}).get(count) for size in (record.size, record.presolved) for count in _COUNTS]

    def recorded(*names: str) -> dict[str, Any]:
        return {name: getattr(record, name) for name in names}

    return {
        "case": run.case,
        "formulation": result.formulation if result else run.formulation,
        "hours": result.case.hours if result else run.hours,
        "seed": run.seed,
        "gap_asked": run.gap,
        "time_limit": run.time_limit,
        "relax": run.relax,
        **recorded("status", "objective", "bound"),
        "gap": None
        if record.objective is None or record.bound is None
        else finite(relative_gap(record.objective, record.bound)),
        **recorded("seconds", "build_seconds", "solve_seconds", "nodes", "iterations", "method"),
        "threads": run.threads,
        "solver": record.solver_version,
        "hardware": record.hardware,
        "source": source,
        "result": result,
        "exact_cost": result.check.cost if result and result.check else None,
        **{name: getattr(run, name) for name in ("protocol", "cpu_limit", "interior", "heuristics", "cuts")},
        **recorded("cpu_seconds", "build_cpu_seconds", "root_bound", "basis"),
        **dict(zip(_SIZES, sizes, strict=True)),
        "race": race and race.name,
        "turn": race and race.turn,
        "start": start and ("shared" if start.shared else "own"),
        "start_cost": start and start.cost,
        "trace": record.trace and trace_from(record.trace),
    }
