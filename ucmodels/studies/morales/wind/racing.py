"""Races between the whole models of policies, which `uc.speedup` reads as it does those of `sweep`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ucmodels import solvers
from ucmodels.case.frozen import explained
from ucmodels.errors import InputError
from ucmodels.formulations.model import size_of
from ucmodels.history import History
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.methods.stochastic.scheduling import Program
from ucmodels.result import finite
from ucmodels.solvers.meter import Meter
from ucmodels.solvers.problem import Settings
from ucmodels.studies import records
from ucmodels.studies.morales.wind.scheduling_job import Trial, schedule_text
from ucmodels.studies.morales.wind.stages import PRINTED_GAP
from ucmodels.studies.races import raced
from ucmodels.studies.records import Outcome, Record, Run
from ucmodels.studies.run_table import tidy
from ucmodels.studies.solve_job import Solve
from ucmodels.studies.store import OWN, Folder, Store


@dataclass(frozen=True, kw_only=True)
class Entrant(Solve):
    """One policy's run in a race. The solver gets every scenario and every line, and no start."""

    trial: Trial

    def compute(self) -> Outcome:
        run, fingerprint, meter = self.run, self.trial.fingerprint(), Meter(traced=True)
        case, scenarios = self.trial.inputs()
        with meter.phase("building"):
            program = Program(case, self.trial.policy, scenarios)
            whole = program.stages.extensive()
        size, whole = size_of(whole).to_dict(), whole.relaxed() if run.relax else whole
        clock = meter.clock(run.cpu_limit, cpu=True)
        history, solver = History(clock), solvers.choose(run.solver, whole)
        with meter.phase("solving"):
            found = solvers.solve(solver, whole, Settings(run.gap, clock, 1, report=history.record, meter=meter))
        solving, building = meter.spent("solving"), meter.spent("building")
        schedule, objective, bound = None, found.objective, found.bound
        if not run.relax:
            checked = program.from_whole(found, clock)
            schedule, objective, bound = checked.schedule, checked.objective, checked.bound
        record = Record(
            run=run,
            fingerprint=fingerprint,
            solver=solver,
            solver_version=solvers.back_end(solver).version(),
            hardware=records.hardware(),
            method="lp" if run.relax else "mip",
            status="time_limit" if solving.cpu > (run.cpu_limit or math.inf) else found.status,
            objective=finite(objective),
            bound=finite(bound),
            seconds=round(meter.elapsed, 4),
            nodes=found.nodes,
            iterations=found.iterations,
            commitment=None,
            tables=schedule_text(schedule),
            size=size,
            presolved=meter.presolved,
            build_seconds=round(building.wall, 4),
            solve_seconds=round(solving.wall, 4),
            cpu_seconds=round(solving.cpu, 4),
            build_cpu_seconds=round(building.cpu, 4),
            root_bound=finite(min(meter.root_bound, bound)),
            trace=records.trace_text(history.table(objective, bound)),
            basis=program.leanest.basis,
            race=self.race and self.race.replace(machine=records.machine()),
        )
        return Outcome(record, None, "computed")

    def restore(self, path: Path) -> Outcome:
        record = records.read(path)
        self.trial.vouch_for(path, record, same_options=record.run == self.run)
        return Outcome(record, None, "stored")


def race(
    policies: Mapping[str, Policy],
    *,
    seeds: Iterable[int],
    cpu_limit: float,
    gap: float = PRINTED_GAP,
    relax: bool = False,
    solver: str = "highs",
    case: str = "ieee118-wind",
    store: Folder = OWN,
    fresh: bool = False,
    workers: int | None = None,
) -> pd.DataFrame:
    """Race the policies' whole models under the cold protocol, once in each order of the units.

    The table is that of `sweep`, with each policy's label as its `formulation`. With `relax` the LPs race.
    """
    options: dict[str, Any] = {"case": case, "gap": gap, "solver": solver, "cpu_limit": cpu_limit}
    entrants, labels = [], []
    for seed in seeds:
        for label, policy in policies.items():
            with explained(f"policy {label!r}"):
                trial = Trial(policy=policy, seed=seed, **options)
            name = Trial(policy=policy).stem.partition("_")[2]
            run = Run(formulation=name, method="mip", protocol="cold", threads=1, relax=relax, seed=seed, **options)
            entrants.append(Entrant(run, folder="wind", trial=trial))
            labels.append(label)
    if not entrants:
        raise InputError("a race needs at least one policy and one seed")
    return tidy(raced(Store.at(store, fresh, workers), entrants)).assign(formulation=labels)


def from_own_costs(runs: pd.DataFrame, known: pd.Series) -> pd.DataFrame:
    """The runs, with each bound to be measured from the least cost that its own model is `known` or found to have.

    The policies state different problems, so where one times out, their bounds can't be compared as they stand.
    """
    found = runs.groupby("formulation").objective.min()
    least = pd.concat([found, known], axis="columns").min(axis="columns")
    return runs.assign(start_cost=runs.formulation.map(least))
