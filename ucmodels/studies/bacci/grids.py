"""The timed runs on Bacci et al. Computing them needs the instances, in the folder that UCMODELS_OR_LIBRARY names."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from ucmodels.studies.bacci.instances import COPY, FOLDER, MODELS, SIZES, instances
from ucmodels.studies.planned import Grid
from ucmodels.studies.sweep import sweep


def _race(sizes: Sequence[int], formulations: list[str], **options: Any) -> pd.DataFrame:
    return sweep(instances(os.environ.get(COPY), sizes), formulations, folder=FOLDER, **options)


_search = partial(
    _race,
    formulations=[*MODELS.values(), "bacci.su-uncapped"],
    protocol="proof",
    solver="scip",
    cuts=False,
    gap=1e-4,
    cpu_limit=400,
)

GRIDS = [
    Grid(
        "bacci.relaxation-times",
        0.5,
        """Table 1's times, on Clarabel. SUSD's relaxation is the dearest if, over the 15 instances, the 95% interval
        of each other formulation's speed-up over it lies above 1.""",
        partial(_race, SIZES, list(MODELS.values()), protocol="cold", relax=True, solver="clarabel", cpu_limit=1800),
    ),
    Grid(
        "bacci.ten-units",
        6.5,
        """Table 2 on ten units in three orders, under the proof protocol on SCIP, with perspective cuts and none of its
        own. The limit is 400 seconds where the paper has 10,000. Each finding rests on the 95% interval of a speed-up
        over the instances of this grid and of bacci.twenty-units: SD's over SU, every other formulation's over SUSD,
        and p_t's over 3-bin, DP and SU must each lie above 1. SD is “comparable” with p_t if its interval lies between
        1/3 and 3, and isn't if it lies outside. SU as printed decides, and SU without ψ is given beside it.""",
        partial(_search, [10], seeds=[0, 1, 2]),
    ),
    Grid(
        "bacci.twenty-units",
        3.9,
        "The same on twenty units, in one order. It is judged together with bacci.ten-units.",
        partial(_search, [20]),
    ),
]
