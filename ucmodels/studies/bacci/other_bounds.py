"""Bounds on the paper's instances that are no plain run of a named formulation, as jobs of the store."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ucmodels import api
from ucmodels.case import Case
from ucmodels.case.frozen import Frozen, explained
from ucmodels.clock import Clock
from ucmodels.errors import InputError
from ucmodels.formulations import names
from ucmodels.formulations.bacci import paths
from ucmodels.io.files import read_json, write_json
from ucmodels.methods.lagrangian.quadratic.dual import Dual
from ucmodels.studies.bacci.instances import FOLDER
from ucmodels.studies.fingerprint import fingerprint, probe, what_changed
from ucmodels.studies.records import refused
from ucmodels.studies.store import Store

VERSION = 1


def _without_psi(case: Case, formulation: str) -> float:
    loosened = names.formulation(formulation).replace(limits=paths.uncapped_limits)
    result = api.solve(case, loosened, relax=True, solver="highs", threads=1)
    if result.objective is None:
        raise KeyboardInterrupt if result.interrupted else InputError(f"{case.name}: {result.message}")
    return result.objective


_KINDS: dict[str, Callable[[Case, str], float]] = {
    "first-run": _without_psi,  # the relaxation without ψ on the run that is carried into the horizon
    "dual": lambda case, _: Dual(case, Clock()).root().bound,  # DP's bound, as the maximum of the Lagrangian dual
}


class _Record(Frozen):
    fingerprint: dict[str, Any]  # of the instance, and of the named formulation
    bound: float


@dataclass(frozen=True)
class Bound:
    """One bound on the instance named `case`. Without its `path`, a record can be checked only for its formulation."""

    kind: str
    case: str
    formulation: str
    path: Path | None

    @property
    def file_name(self) -> str:
        return f"{FOLDER}/{self.kind}/{self.case}_{self.formulation}.json"

    @property
    def arguments(self) -> dict[str, Any]:
        return {"kind": self.kind, "case": self.case, "formulation": self.formulation}

    @property
    def _inputs(self) -> dict[str, Any]:
        return {"model": probe(self.formulation)} if self.path is None else fingerprint(self._load(), self.formulation)

    def _load(self) -> Case:
        if self.path is None:
            raise InputError("no record is stored, and the case isn't at hand to compute one")
        return api.load(self.path)

    def compute(self) -> _Record:
        return _Record(bound=_KINDS[self.kind](self._load(), self.formulation), fingerprint=self._inputs)

    def save(self, product: _Record, path: Path) -> None:
        write_json(path, "bound", VERSION, product.model_dump())

    def restore(self, path: Path) -> _Record:
        with explained(str(path)):
            record = _Record.model_validate(read_json(path, "bound", VERSION))
        try:
            changed = what_changed(record.fingerprint, record.fingerprint | self._inputs)
        except (KeyError, TypeError):
            raise refused(path, "damaged, its fingerprint can't be read") from None
        if changed:
            raise refused(path, f"stale, {changed} changed since it was made")
        return record


def other_bounds(
    kind: str, files: Mapping[str, Path | None], formulations: Sequence[str], fresh: bool = False
) -> pd.DataFrame:
    """A row for each instance and formulation, with the bound as its `objective`, like a relaxation's in `sweep`."""
    jobs = [Bound(kind, case, formulation, path) for case, path in files.items() for formulation in formulations]
    records = Store.at(fresh=fresh).outcomes(jobs, "Further bounds")
    return pd.DataFrame([job.arguments for job in jobs]).assign(objective=[record.bound for record in records])
