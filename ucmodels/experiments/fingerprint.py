"""What a record was computed from, told by data and behaviour so that tidying the source leaves it valid."""

import hashlib
import json
import math
from functools import cache
from typing import Any

from ucmodels.case import Case, ExponentialCurve, Unit
from ucmodels.formulations import names
from ucmodels.formulations.formulation import restated
from ucmodels.formulations.model import Model, size_of, to_problem
from ucmodels.solvers import highs
from ucmodels.solvers.problem import Settings


def _probe_case() -> Case:
    """Small, with each kind of limit binding somewhere. Changing it makes every record stale."""

    def unit(name: str, size: float, cost: float, hours: int, on: bool) -> Unit:
        return Unit(
            name=name,
            p_min=0.3 * size,
            p_max=size,
            ramp_up=0.35 * size,
            ramp_down=0.25 * size,
            startup_limit=0.5 * size,
            shutdown_limit=0.4 * size,
            min_up=hours,
            min_down=hours,
            marginal_cost=cost,
            no_load_cost=4 * size,
            shutdown_cost=size,
            startup=ExponentialCurve(hot=3 * size, cold=12 * size, time_constant=hours),
            initially_on=on,
            initial_hours=2,
            initial_power=0.6 * size * on,
        )

    units = (unit("a", 300, 10, 4, True), unit("b", 200, 14, 3, False), unit("c", 150, 25, 1, True))
    demand = (260, 330, 470, 560, 420, 260, 130, 110, 120, 250, 430, 520, 380, 200, 150, 300)
    return Case(units=units, demand=demand, reserve_fraction=0.08, balance="at_least")


@cache
def _probe(formulation: str) -> dict[str, float]:
    problem = to_problem(Model(_probe_case(), names.formulation(formulation)))
    return {**size_of(problem).to_dict(), "lp": highs.solve(problem.relaxed(), Settings()).objective}


def _digest(case: Case) -> str:
    # Defaults are left out so that a new field changes nothing, and digits are cut so that platforms agree.
    text = json.dumps(case.model_dump(mode="json", exclude_defaults=True))
    rounded = json.loads(text, parse_float=lambda number: f"{float(number):.8g}")
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:16]


def fingerprint(case: Case, formulation: str) -> dict[str, Any]:
    curves = restated(case, names.formulation(formulation))
    return {"case": _digest(case), "curves": _digest(curves), "model": _probe(formulation)}


def what_changed(stored: dict[str, Any], current: dict[str, Any]) -> str | None:
    if stored["case"] != current["case"]:
        return "the case's data"
    if stored["curves"] != current["curves"]:
        return "the fit of the start-up curves"
    if not all(math.isclose(stored["model"][name], value, rel_tol=1e-8) for name, value in current["model"].items()):
        return "the formulation"
    return None
