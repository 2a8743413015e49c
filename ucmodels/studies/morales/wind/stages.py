"""The thesis's two stages as grids of stored jobs: `schedule` makes commitments, and `evaluate` dispatches them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from ucmodels.case.frozen import explained
from ucmodels.datasets.bundled import BUNDLED
from ucmodels.dispatch.five_minute.simulation import summarised
from ucmodels.errors import InputError, unknown_name
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.solvers.problem import relative_gap
from ucmodels.studies.morales.wind.commitments import fixed_cost, starts
from ucmodels.studies.morales.wind.evaluation_job import Evaluate, Test
from ucmodels.studies.morales.wind.scheduling_job import Outcome, Trial
from ucmodels.studies.store import OWN, Folder, Store

PRINTED_GAP = 0.0005


def schedule(
    policies: Mapping[Any, Policy],
    *,
    store: Folder = OWN,
    fresh: bool = False,
    workers: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve each policy, and return a row for each, under its label.

    The `options` are a bundled `case` ("ieee118-wind"), `gap` (0.01), `time_limit` or `cpu_limit`, `solver`, a `seed`
    that shuffles the units, and `method`: our "decomposition", the whole model as a "mip", its "relaxation", or only
    its "size". Each is one value, or a dict of values by label. `store`, `fresh` and `workers` are as in `sweep`.

    The columns are `objective`, `bound`, `gap`, `timed_out`, `seconds`, `nodes`, `solver`, `hardware`, `source` and
    `trial`; then `fixed_cost`, `starts` and `commitment` where one was found, or else the model's size.
    """
    if not policies:
        raise InputError("there are no policies, so there is nothing to run")
    trials = [_trial(label, policy, options) for label, policy in policies.items()]
    rows = [_row(outcome) for outcome in Store.at(store, fresh, workers).outcomes(trials, "Scheduling")]
    table = pd.DataFrame(rows, pd.Index(list(policies), name="policy", tupleize_cols=False))
    return table.astype(dict.fromkeys(("objective", "bound", "gap", "seconds"), float))


def commit(
    policies: Mapping[Any, Policy],
    *,
    gap: float,
    time_limit: float | None,
    cpu_limit: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """`schedule`, with each deterministic policy held to the thesis's gap.

    The others take `gap`, and any `cpu_limit` in place of the `time_limit`.
    """
    exact = {"gap": PRINTED_GAP, "time_limit": time_limit, "cpu_limit": None}
    asked = {"gap": gap, "time_limit": None if cpu_limit else time_limit, "cpu_limit": cpu_limit}
    own = {label: exact if policy.paradigm == "Det" else asked for label, policy in policies.items()}
    options |= {name: {label: own[label][name] for label in own} for name in asked}
    return schedule(policies, **options)


def evaluate(
    schedules: pd.DataFrame,
    samples: int | None,
    *,
    store: Folder = OWN,
    fresh: bool = False,
    workers: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Dispatch the commitments from `schedule` every five minutes, and return a row for each policy and scenario.

    `samples` is the number of out-of-sample scenarios, or None for the 20 that the commitments were made for. The
    `options` are the sample's `seed` (0) and `sampling` ("covariance"), the number of such samples to pool as `draws`
    (1), the minutes of `freedom` (30), and whether the `lines` have limits (True).

    The columns are `policy`, `scenario`, its `draw`, the dispatch's `cost` with penalties, `violations`,
    `imbalance_mwh`, `overload_mwh`, and the `total_cost`, which adds the commitment's fixed cost.
    """
    jobs = []
    for label, row in schedules.iterrows():
        if not isinstance(row.get("commitment"), pd.DataFrame):
            raise InputError(f"{label} has no commitment to evaluate. Schedule it with more time.")
        with explained("evaluate"):
            jobs.append(Evaluate(Test(trial=row.trial, samples=samples, **options), row.commitment))
    found = [record.scenarios for record in Store.at(store, fresh, workers).outcomes(jobs, "Evaluating")]
    tables = [
        table.assign(policy=[label] * len(table), scenario=table.index + 1, total_cost=table.cost + fixed)
        for table, (label, fixed) in zip(found, schedules.fixed_cost.items(), strict=True)
    ]
    every = pd.concat(tables, ignore_index=True)
    return every.assign(draw=(every.scenario - 1) // samples + 1 if samples else 1)


def measures(schedules: pd.DataFrame, evaluations: pd.DataFrame) -> pd.DataFrame:
    """The thesis's eight measures of each policy, in its units.

    Of pooled draws, the average and the deviation are those of all scenarios. The worst cost and the counts grow with
    the sample, so they are means over the draws.
    """
    real_time = pd.DataFrame({label: _pooled(rows) for label, rows in evaluations.groupby("policy", sort=False)}).T
    names = {"average cost": "average (k$)", "standard deviation": "std (k$)", "worst cost": "worst (k$)"}
    real_time[list(names)] /= 1000
    day_ahead = pd.DataFrame({"fixed cost (k$)": schedules.fixed_cost / 1000, "starts": schedules.starts})
    return day_ahead.join(real_time.rename(columns=names), how="inner")


def ratios(table: pd.DataFrame, pairs: Iterable[Sequence[str]]) -> pd.DataFrame:
    """A row for each pair of rows, with the first divided by the second. The columns lose their units."""
    quotients = {f"{first} ÷ {second}": table.loc[first] / table.loc[second] for first, second in pairs}
    return pd.DataFrame(quotients).T.rename(columns=lambda name: name.partition(" (")[0])


def _pooled(rows: pd.DataFrame) -> pd.Series:
    measured = pd.DataFrame([summarised(own) for _, own in rows.groupby("draw")]).mean()
    measured["standard deviation"] = summarised(rows)["standard deviation"]
    return measured


def _trial(label: Hashable, policy: Policy, options: dict[str, Any]) -> Trial:
    for name, value in options.items():
        if isinstance(value, Mapping) and label not in value:
            raise InputError(f"{name} has no value for the policy {label!r}")
    own = {name: value[label] if isinstance(value, Mapping) else value for name, value in options.items()}
    with explained(f"policy {label!r}"):
        trial = Trial(policy=policy, **own)
    if trial.case not in BUNDLED:
        raise unknown_name("bundled case", trial.case, BUNDLED)
    return trial


def _row(outcome: Outcome) -> dict[str, Any]:
    record, trial = outcome.record, outcome.record.trial
    gap = None if record.objective is None or record.bound is None else relative_gap(record.objective, record.bound)
    row = record.model_dump(include={"objective", "bound", "seconds", "nodes", "hardware"}) | record.size
    limit = trial.time_limit or trial.cpu_limit
    row |= {"gap": gap, "timed_out": bool(limit and (record.seconds or 0) >= limit)}
    row |= {"solver": record.solver_version, "source": outcome.source, "trial": trial}
    if record.tables:
        case, _ = trial.inputs()
        on = record.schedule(case).commitment
        row |= {"fixed_cost": fixed_cost(case, on), "starts": starts(case, on), "commitment": on}
    return row
