"""What the paper's experiments range over: two systems, 14 windows, four models and their tolerances."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ucmodels import api
from ucmodels.case import Case, ExponentialCurve, StartupCurve
from ucmodels.datasets import germany
from ucmodels.errors import InputError, unknown_name

PAPER = "silbernagl-2016"
SYSTEMS = {"germany": "Germany", "ieee118": "IEEE 118"}
MODELS = {
    "1-Bin": "silbernagl.1bin",
    "1-Bin*": "silbernagl.1bin-star",
    "3-Bin": "silbernagl.3bin",
    "Temp": "silbernagl.temperature",
}
VARIANTS = {"3-Bin as printed": "silbernagl.3bin-printed", "Temp, tightened": "silbernagl.temperature-tight"}
EVERY_WINDOW = tuple(range(14))


def case_names(system: str | Sequence[str], window: int | Sequence[int]) -> list[str]:
    """The bundled name of each window on each system."""
    systems = [system] if isinstance(system, str) else system
    windows = list(window) if isinstance(window, list | tuple | range) else [window]
    for name in systems:
        if name not in SYSTEMS:
            raise unknown_name("system", str(name), SYSTEMS)
    if not windows or any(number not in EVERY_WINDOW for number in windows):
        raise InputError(f"window must be a number from 0 to 13, or a list of them, not {window!r}")
    return list(dict.fromkeys(f"{name}-{number:02}" for name in systems for number in windows))


def thinned(name: str, every: int, hours: int) -> Case:
    """The window with one unit in `every`, and its demand reduced in proportion to the capacity."""
    if not isinstance(every, int) or every < 1:
        raise InputError(f"every must be a whole number from 1, not {every!r}")
    case = api.load(name, hours=hours)
    units = case.units[::every]
    share = sum(unit.p_max for unit in units) / sum(unit.p_max for unit in case.units)
    return case.replace(units=units).with_demand(share * np.array(case.demand))


def cooled(names: Sequence[str], factors: Iterable[float], hours: int) -> dict[str, Case]:
    """Each window with its time constants of cooling multiplied by each factor, by labels such as "germany-00-x2"."""

    def scaled(case: Case, factor: float) -> Case:
        def curve(own: StartupCurve) -> StartupCurve:
            return own.replace(time_constant=factor * own.time_constant) if isinstance(own, ExponentialCurve) else own

        return case.replace(units=[unit.replace(startup=curve(unit.startup)) for unit in case.units])

    return {f"{name}-x{factor:g}": scaled(api.load(name, hours=hours), factor) for factor in factors for name in names}


def at_tolerances(tolerances: Iterable[float]) -> dict[str, str]:
    """Each step model at each tolerance, and then Temp, which is always exact. Keys are labels such as "3-Bin 5%"."""
    steps = {
        f"{model} {100 * tolerance:g}%": f"{name}@{tolerance:g}" if tolerance else name
        for model, name in MODELS.items()
        for tolerance in tolerances
        if model != "Temp"
    }
    return steps | {"Temp": MODELS["Temp"]}


def labelled(runs: pd.DataFrame) -> pd.DataFrame:
    """A sweep's table with the paper's names for the `system` and the `model`, and the number of the `window`."""
    case = runs.case.str.partition("-")
    models = {name: model for model, name in (MODELS | VARIANTS).items()}
    return runs.assign(
        system=case[0].map(SYSTEMS),
        window=case[2].astype(int),
        model=runs.formulation.str.partition("@")[0].map(models),
    )


def german_curve(unit: str) -> StartupCurve:
    """The start-up curve of a unit of the German fleet."""
    curves = {known.name: known.startup for known in germany.units()}
    if unit not in curves:
        raise unknown_name("unit", str(unit), curves)
    return curves[unit]
