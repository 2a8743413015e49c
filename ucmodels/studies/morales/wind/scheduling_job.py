"""A scheduling run as a job of the store. Its record is plain text, and is checked again when it is read."""

import hashlib
import math
import random
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ucmodels import api, solvers
from ucmodels.case import Case
from ucmodels.case.frozen import Frozen, explained
from ucmodels.clock import Clock
from ucmodels.datasets.morales.wind_cases import wind_scenarios
from ucmodels.io.files import read_json, write_json
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.methods.stochastic.scheduling import Program, Scheduled
from ucmodels.result import Schedule, finite
from ucmodels.studies.fingerprint import digest
from ucmodels.studies.morales.wind import triangle
from ucmodels.studies.records import Record, as_text, from_text, hardware, refused

KIND, VERSION = "wind-scheduling", 2  # version 1 has no cpu_limit


class Scheduling(Frozen):
    """The record. `tables` has the commitment, and the dispatch under the least wind, as runs of hours: "0*4 150".

    `seconds` are CPU seconds under a `cpu_limit`, and some records have none. Only a race's times can be compared.
    """

    trial: "Trial"
    fingerprint: dict[str, Any]
    solver_version: str
    hardware: str
    objective: float | None
    bound: float | None
    seconds: float | None
    build_seconds: float | None
    nodes: int
    size: dict[str, int]
    tables: dict[str, dict[str, str]]

    def schedule(self, case: Case) -> Schedule:
        return schedule_from(case, self.tables)


class Outcome(NamedTuple):
    record: Scheduling
    source: str  # "computed" now, or "stored"


class Trial(Frozen):
    """One run, on one thread. "relaxation" gives the whole model's size and LP value, and "size" only the first.

    A `seed` other than 0 shuffles the units first.
    """

    case: str = "ieee118-wind"
    policy: Policy
    method: Literal["decomposition", "mip", "relaxation", "size"] = "decomposition"
    solver: Literal["highs", "scip", "gurobi"] = "highs"
    gap: float = Field(default=0.01, ge=0, le=1)
    time_limit: float | None = Field(default=None, gt=0)
    cpu_limit: float | None = Field(default=None, gt=0)
    seed: int = Field(default=0, ge=0)

    @property
    def stem(self) -> str:
        options = self.policy.model_dump(exclude={"approach", "paradigm"}, exclude_defaults=True)
        options |= self.model_dump(exclude={"case", "policy"}, exclude_defaults=True)
        return with_options(f"{self.case}_{self.policy.approach}_{self.policy.paradigm}", options)

    @property
    def file_name(self) -> str:
        return f"wind/{self.stem}.json"

    @property
    def arguments(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def inputs(self) -> tuple[Case, pd.DataFrame | None]:
        case = api.load(self.case)
        if self.seed:
            draw = random.Random(self.seed)
            case = case.replace(units=sorted(case.units, key=lambda _: draw.random()))
        return case, wind_scenarios() if case.renewables else None

    def compute(self) -> Outcome:
        (case, scenarios), fingerprint = self.inputs(), self.fingerprint()
        clock = Clock()
        program = Program(case, self.policy, scenarios)
        built, size = clock.elapsed, {}
        if self.method in ("relaxation", "size"):
            value = program.relaxation() if self.method == "relaxation" else math.nan
            found = Scheduled(schedule=None, objective=value, bound=value, nodes=0, seconds=clock.elapsed - built)
            size = program.size_with_flows.to_dict()
        else:
            solve = program.solve if self.method == "decomposition" else program.solve_whole
            found = solve(self.gap, self.time_limit, self.solver, self.cpu_limit)
        record = Scheduling(
            trial=self,
            fingerprint=fingerprint,
            solver_version=solvers.back_end(self.solver).version(),
            hardware=hardware(),
            objective=finite(found.objective),
            bound=finite(found.bound),
            seconds=round(found.seconds, 3),
            build_seconds=round(built, 3),
            nodes=found.nodes,
            size=size,
            tables=schedule_text(found.schedule),
        )
        return Outcome(record, "computed")

    def save(self, product: Outcome, path: Path) -> None:
        write_json(path, KIND, VERSION, product.record.model_dump(mode="json", exclude_defaults=True))

    def restore(self, path: Path) -> Outcome:
        record = read(path)
        self.vouch_for(path, record, same_options=record.trial == self)
        return Outcome(record, "stored")

    def vouch_for(self, path: Path, record: Scheduling | Record, same_options: bool) -> None:
        """Refuse a record that is stale or damaged, or whose schedule fails the checker."""
        try:
            fault = self._fault(record, same_options)
        except (AttributeError, KeyError, TypeError, ValueError):
            fault = "damaged, its tables or fingerprint can't be read"
        if fault:
            raise refused(path, fault)

    def _fault(self, record: Scheduling | Record, same_options: bool) -> str | None:
        stored, current = record.fingerprint, self.fingerprint()
        model = all(math.isclose(stored["model"][name], now, rel_tol=1e-8) for name, now in current["model"].items())
        if not same_options or not model or any(stored[part] != current[part] for part in ("case", "wind")):
            return "stale, the case, the wind or the model changed since it was made"
        if not record.tables:
            return None
        case, scenarios = self.inputs()
        findings = schedule_from(case, record.tables).checked(self.policy.leanest(case, scenarios))
        one_dispatch = self.policy.paradigm in ("Known", "Det")  # the others' objectives weigh several
        if not findings.feasible or (one_dispatch and not np.isclose(findings.cost, record.objective or 0, rtol=1e-7)):
            return f"its schedule doesn't pass the checker at the recorded cost. {findings!r}"
        return "its bound is above its cost" if (record.bound or 0) > (record.objective or 0) else None

    def fingerprint(self) -> dict[str, Any]:
        """The deterministic model has every row of the stochastic one's, so it stands for both."""
        case, scenarios = self.inputs()
        paradigm = "Rob" if self.policy.paradigm == "Rob" else "Det"
        probed = Policy(paradigm=paradigm, **self.policy.model_dump(exclude={"paradigm", "alpha", "share"}))
        return {"case": digest(case), "wind": table_digest(scenarios), "model": _probe(probed)}


def schedule_text(schedule: Schedule | None) -> dict[str, dict[str, str]]:
    tables = {"commitment": schedule.commitment, "power": schedule.power, **schedule.tables} if schedule else {}
    return {name: as_text(table) for name, table in tables.items() if table is not None}


def schedule_from(case: Case, text: dict[str, dict[str, str]]) -> Schedule:
    tables = {name: from_text(case, columns) for name, columns in text.items()}
    return Schedule(tables.pop("commitment").astype(int), tables.pop("power"), tables)


def read(path: Path) -> Scheduling:
    with explained(str(path)):
        return Scheduling.model_validate(read_json(path, KIND, VERSION))


@cache
def _probe(policy: Policy) -> dict[str, float]:
    program = Program(triangle.case(), policy, triangle.scenarios())
    return {**program.size.to_dict(), "lp": program.relaxation()}


def table_digest(table: pd.DataFrame | None) -> str:
    if table is None:
        return ""
    return hashlib.sha256(" ".join(table.to_csv(float_format="%.2f").split()).encode()).hexdigest()[:16]


def with_options(head: str, options: dict[str, Any]) -> str:
    return "_".join([head, *(f"{name}={value}".removesuffix(".0") for name, value in options.items())])
