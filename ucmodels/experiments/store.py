"""Gets a grid's outcomes: from stored records where it may, and otherwise by solving, saving each as it ends."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from ucmodels.experiments.records import Outcome, Run, compute, restore, save
from ucmodels.progress import progress
from ucmodels.resources import DATA

PUBLISHED = DATA / "runs"
OWN = Path("results") / "runs"
_WORTH_A_POOL = 7  # runs; a worker takes seconds to start


@dataclass(frozen=True)
class Store:
    """Records are looked for in `folders`, in order, and new ones are saved in `into`."""

    folders: tuple[Path, ...] = (OWN, PUBLISHED)
    into: Path | None = OWN
    workers: int | None = None

    @classmethod
    def live(cls) -> "Store":
        """For what is cheap enough to compute in every build."""
        return cls(folders=(), into=None)

    @classmethod
    def lasting(cls, fresh: bool) -> "Store":
        return cls(folders=()) if fresh else cls()

    def outcomes(self, runs: Sequence[Run], label: str) -> list[Outcome]:
        found: dict[Run, Outcome] = {}
        for run in progress(runs, f"{label}: checking records"):
            paths = [path for folder in self.folders if (path := folder / run.file_name).exists()]
            if paths:
                found[run] = restore(paths[0], run)
        missing = [run for run in dict.fromkeys(runs) if run not in found]
        for outcome in progress(self._computed(missing), label, total=len(missing)):
            found[outcome.record.run] = outcome
            if self.into:
                save(outcome.record, self.into)
        return [found[run] for run in runs]

    def _computed(self, runs: list[Run]) -> Iterator[Outcome]:
        # Only runs of one thread share the machine, so that each has a core to itself while it is timed.
        workers = min(self.workers or os.cpu_count() or 1, len(runs))
        slow = len(runs) >= _WORTH_A_POOL or self.into is not None
        if workers < 2 or not slow or any(run.threads != 1 for run in runs):
            yield from map(compute, runs)
            return
        pool = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
        try:
            for finished in as_completed([pool.submit(compute, run) for run in runs]):
                yield finished.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def tidy(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each outcome."""
    fields = ("formulation", "build_seconds", "objective", "bound", "gap", "seconds", "nodes", "iterations", "method")
    rows = [
        {
            "case": result.case.name,
            "hours": result.case.hours,
            **{name: getattr(result, name) for name in fields},
            "status": record.status,
            "solver": record.solver_version,
            "hardware": record.hardware,
            "source": source,
            "result": result,
        }
        for record, result, source in outcomes
    ]
    return pd.DataFrame(rows).astype({"objective": float, "bound": float, "gap": float})
