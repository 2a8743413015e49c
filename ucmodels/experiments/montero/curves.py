"""Tables I, VII and VIII: the seven start-up curves and their two approximations, in MMBtu."""

import numpy as np
import pandas as pd

from ucmodels.case import ExponentialCurve, StartupCurve
from ucmodels.case.fitting import FIT_HOURS, fit_segments, fit_steps, mape, matching_tolerance
from ucmodels.errors import unknown_name
from ucmodels.experiments.montero.grid import PAIR
from ucmodels.experiments.printed import findings
from ucmodels.formulations.names import formulation
from ucmodels.io import iberia


def exact_curves() -> dict[str, ExponentialCurve]:
    return {unit.name: unit.startup for unit in iberia.units() if isinstance(unit.startup, ExponentialCurve)}


def approximations(unit: str, segments: int, hours: int) -> dict[str, StartupCurve]:
    """One unit's curve, its segments, and the steps whose MAPE matches them."""
    if unit not in exact_curves():
        raise unknown_name("unit", str(unit), exact_curves())
    curve = exact_curves()[unit]
    lines = fit_segments(curve, segments, hours)
    steps = fit_steps(curve, matching_tolerance(curve, mape(curve, lines, hours), hours), hours)
    return {"exact": curve, "piecewise": lines, "stairwise": steps}


def parameters() -> pd.DataFrame:
    """Table VII, with what it implies."""
    rows = {
        name: {
            "A (MMBtu)": curve.cold,
            "B (MMBtu)": curve.cold - curve.hot,
            "C (h)": curve.time_constant,
            "hours to 99% of the cold cost": curve.time_constant * np.log(100 * (1 - curve.hot / curve.cold)),
        }
        for name, curve in exact_curves().items()
    }
    return pd.DataFrame(rows).T.rename_axis("unit")


def segment_findings() -> pd.DataFrame:
    """Table I's fitted columns."""
    labels = [
        "hot slope",
        "warm slope",
        "hot intercept",
        "warm intercept",
        "cold cost",
        "warm from hour",
        "cold from hour",
    ]
    fits = {f"unit {name}": fit_segments(curve) for name, curve in exact_curves().items()}
    rows = {name: [*fit.slopes[:2], *fit.intercepts, *fit.hours[1:]] for name, fit in fits.items()}
    return findings("Table I", pd.DataFrame(rows, index=labels).T)


def error_findings() -> pd.DataFrame:
    """Table VIII. The steps and their MAPE follow from the printed tolerance, which the formulation uses too."""
    rows = {}
    for unit in iberia.units():
        error = mape(unit.startup, fit_segments(unit.startup))
        steps = fit_steps(unit.startup, unit.step_tolerance or 0)
        rows[f"unit {unit.name}"] = {
            "piecewise MAPE": error,
            "tolerance matched by MAPE (%)": 100 * matching_tolerance(unit.startup, error),
            "steps": len(steps.hours),
            "stairwise MAPE": mape(unit.startup, steps),
        }
    return findings("Table VIII", pd.DataFrame(rows).T)


def mape_of_allowed_starts() -> pd.Series:
    """The piecewise MAPE with the off times below the minimum down time left out of the sum in (53)."""
    errors = {}
    for unit in iberia.units():
        allowed = np.arange(unit.min_down, FIT_HOURS + 1)
        errors[unit.name] = np.abs(fit_segments(unit.startup)(allowed) / unit.startup(allowed) - 1).sum() / FIT_HOURS
    return pd.Series(errors)


def error_by_segments(counts: range, hours: int) -> pd.DataFrame:
    """The MAPE of each unit's fit, and how many steps match it, by the number of segments."""
    rows = []
    for count in counts:
        for name in exact_curves():
            exact, lines, steps = approximations(name, count, hours).values()
            rows.append(
                {"segments": count, "MAPE": mape(exact, lines, hours), "steps": len(getattr(steps, "hours", ()))}
            )
    by_count = pd.DataFrame(rows).groupby("segments")
    return by_count.agg(
        **{"mean MAPE": ("MAPE", "mean"), "worst MAPE": ("MAPE", "max"), "steps for the same MAPE": ("steps", "mean")}
    )


def ratio_ranges() -> pd.DataFrame:
    """The least and the most that each formulation charges a start, over its exact cost, at any allowed off time."""
    rows = {}
    for name in PAIR:
        ratios: list[float] = []
        for unit in iberia.units():
            hours_off = np.arange(unit.min_down, 2 * FIT_HOURS)
            ratios.extend(formulation(name).startup.charged(unit)(hours_off) / unit.startup(hours_off))
        rows[name.removeprefix("montero.")] = {"lowest": min(ratios), "highest": max(ratios)}
    return pd.DataFrame(rows).T
