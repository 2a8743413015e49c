"""What a result tells of the problem that it solved, for the questions that are asked of it afterwards."""

from ucmodels.errors import InputError
from ucmodels.formulations import names
from ucmodels.formulations.formulation import Formulation
from ucmodels.result import Result

_UNCERTAIN = ("stochastic", "robust")


def named_formulation(result: Result) -> Formulation | None:
    """The bundled one that would solve the same problem again. A result keeps only the name of any other."""
    try:
        named = names.formulation(result.formulation)
    except InputError:
        return None
    if result.method in ("gurobipy", *_UNCERTAIN):
        return None
    # A user's formulation may bear a bundled name, but it stores the prices of its own model.
    is_another = result.model_prices is not None and result.method != "rolling" and names.is_plain(named)
    return None if is_another else named


def own_rules(result: Result) -> str | None:
    """In words, if its model may have had rules or costs beyond its case's."""
    if (named := named_formulation(result)) and names.is_plain(named):
        return None
    model = "the gurobipy model" if result.method == "gurobipy" else f"the formulation {result.formulation!r}"
    return f"{model} may have rules or costs that the case doesn't state"


def require_schedule(result: Result, question: str) -> None:
    """One that is for a known demand, in blocks of energy."""
    if not isinstance(result, Result):
        raise InputError(f"{question} needs a result of solve or load_result, not a {type(result).__name__}")
    if result.relaxed:
        raise InputError(f"{question} needs a schedule, and the result is an LP relaxation")
    if result.check is None:
        raise InputError(f"{question} needs a schedule, and the result has none: {result.message or result.status}")
    if result.method in _UNCERTAIN:
        raise InputError(f"{question} doesn't support {result.method} scheduling, whose result has only one outcome")
    if result.case.basis != "energy":
        raise InputError(f"{question} doesn't support the power basis")
