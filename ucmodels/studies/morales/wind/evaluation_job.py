"""The five-minute evaluation of a commitment, as a job of the store."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ucmodels import api
from ucmodels.case.frozen import Frozen, explained
from ucmodels.case.scenarios import Sampling, sample
from ucmodels.datasets.morales.wind_cases import wind_scenarios
from ucmodels.dispatch.five_minute.simulation import simulate
from ucmodels.io.files import read_json, write_json
from ucmodels.studies.fingerprint import digest
from ucmodels.studies.morales.wind.scheduling_job import Trial, table_digest, with_options
from ucmodels.studies.records import refused

KIND, VERSION = "wind-evaluation", 2  # version 1 has no draws


class Test(Frozen):
    """Over `samples` out-of-sample scenarios, or with None over the 20 that the commitment was made for.

    Several `draws` pool that many samples, with the seeds from `seed` on.
    """

    trial: Trial
    samples: int | None = Field(ge=1)
    seed: int = Field(default=0, ge=0)
    draws: int = Field(default=1, ge=1)
    freedom: int = 30
    sampling: Sampling = "covariance"
    lines: bool = True

    @model_validator(mode="after")
    def _only_a_sample_is_drawn(self) -> Self:
        if self.samples is None and self.draws > 1:
            raise ValueError("draws need a number of samples")
        return self

    def wind(self) -> pd.DataFrame:
        return _wind(self.samples, self.seed, self.draws, self.sampling)[0]


@lru_cache(maxsize=4)
def _wind(samples: int | None, seed: int, draws: int, sampling: Sampling) -> tuple[pd.DataFrame, str]:
    """With its digest, which takes as long as a dispatch."""
    wind = wind_scenarios()
    if samples is not None:
        wind = pd.concat([sample(wind, samples, seed + draw, sampling) for draw in range(draws)], axis="columns")
        wind.columns = pd.RangeIndex(1, samples * draws + 1, name="scenario")
    return wind, table_digest(wind)


class Evaluation(Frozen):
    """The record. Each of `columns` has a number for each scenario, apart by spaces."""

    test: Test
    fingerprint: dict[str, Any]
    columns: dict[str, str]

    @property
    def scenarios(self) -> pd.DataFrame:
        return pd.DataFrame({name: np.array(text.split(), float) for name, text in self.columns.items()})


@dataclass(frozen=True, eq=False)
class Evaluate:
    test: Test
    commitment: pd.DataFrame

    @property
    def file_name(self) -> str:
        options = self.test.model_dump(exclude={"trial"}, exclude_defaults=True)
        return f"wind/{with_options(f'{self.test.trial.stem}_evaluated', options)}.json"

    @property
    def arguments(self) -> dict[str, Any]:
        return self.test.model_dump(mode="json")

    def compute(self) -> Evaluation:
        wind = self.test.wind()
        table = self._dispatched(wind).round(4)
        columns = {name: " ".join(f"{value:.10g}" for value in column) for name, column in table.items()}
        return Evaluation(test=self.test, fingerprint=self._fingerprint(), columns=columns)

    def save(self, product: Evaluation, path: Path) -> None:
        write_json(path, KIND, VERSION, product.model_dump(mode="json", exclude_defaults=True))

    def restore(self, path: Path) -> Evaluation:
        """The most expensive scenario is dispatched again."""
        record, wind = read(path), self.test.wind()
        try:
            costs = record.scenarios.cost
        except (AttributeError, ValueError):
            raise refused(path, "damaged, its columns can't be read") from None
        if record.test != self.test or record.fingerprint != self._fingerprint() or len(costs) != wind.shape[1]:
            raise refused(path, "stale, the case, the wind or the commitment changed since it was made")
        if not np.isclose(self._dispatched(wind.iloc[:, [costs.argmax()]]).cost.item(), costs.max(), rtol=1e-6):
            raise refused(path, "its most expensive scenario has another cost now")
        return record

    def _dispatched(self, wind: pd.DataFrame) -> pd.DataFrame:
        case = api.load(self.test.trial.case)
        case = case if self.test.lines else case.replace(network=None)
        return simulate(case, self.commitment, wind=wind, freedom=self.test.freedom).scenarios

    def _fingerprint(self) -> dict[str, str]:
        test = self.test
        case, (_, wind) = api.load(test.trial.case), _wind(test.samples, test.seed, test.draws, test.sampling)
        return {"case": digest(case), "wind": wind, "commitment": table_digest(self.commitment)}


def read(path: Path) -> Evaluation:
    with explained(str(path)):
        return Evaluation.model_validate(read_json(path, KIND, VERSION))
