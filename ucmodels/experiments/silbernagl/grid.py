"""What the paper's experiments range over: two systems, 14 windows, four models and three tolerances."""

from collections.abc import Sequence

import pandas as pd

from ucmodels.errors import InputError, unknown_name
from ucmodels.experiments.records import Run
from ucmodels.experiments.store import Store, tidy

PAPER = "silbernagl-2016"
SYSTEMS = {"germany": "Germany", "ieee118": "IEEE 118"}
MODELS = {"1-Bin": "1bin", "1-Bin*": "1bin-star", "3-Bin": "3bin", "Temp": "temperature"}
TOLERANCES = (0, 0.05, 0.2)
EVERY_WINDOW = tuple(range(14))

Systems = str | Sequence[str]
Windows = int | Sequence[int]


def case_names(system: Systems, window: Windows) -> list[str]:
    systems = [system] if isinstance(system, str) else system
    windows = list(window) if isinstance(window, list | tuple) else [window]
    for name in systems:
        if name not in SYSTEMS:
            raise unknown_name("system", str(name), SYSTEMS)
    if not windows or any(number not in EVERY_WINDOW for number in windows):
        raise InputError(f"window must be a number from 0 to 13, or a list of them, not {window!r}")
    return list(dict.fromkeys(f"{name}-{number:02}" for name in systems for number in windows))


def name_of(model: str, tolerance: float) -> str:
    """Temp is always exact."""
    return f"silbernagl.{MODELS[model]}" + (f"@{tolerance:g}" if tolerance and model != "Temp" else "")


def outcomes(store: Store, runs: Sequence[Run], label: str) -> pd.DataFrame:
    """The runs' outcomes, with the paper's names for the system and the model, and the tolerance."""
    table = tidy(store.outcomes(runs, label))
    parts = table.formulation.str.removeprefix("silbernagl.").str.partition("@")
    return table.assign(
        system=table.case.str[:-3].map(SYSTEMS),
        model=parts[0].map({short: model for model, short in MODELS.items()}),
        tolerance=parts[2].replace("", "0").astype(float),
    )
