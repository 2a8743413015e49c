"""The table of named formulations."""

from ucmodels.case import Case
from ucmodels.errors import InputError, unknown_name
from ucmodels.formulations.exact import Exact
from ucmodels.formulations.formulation import Formulation
from ucmodels.formulations.montero import Piecewise, Stairwise

NAMED = {
    formulation.name: formulation
    for formulation in (
        Formulation(name="exact", startup=Exact(), description="The case's own start-up curves (the default)"),
        Formulation(
            name="montero.piecewise",
            startup=Piecewise(),
            description="Montero et al. (2023): three linear segments and a counter of hours off",
        ),
        Formulation(
            name="montero.stairwise",
            startup=Stairwise(),
            description="Montero et al. (2023): a binary for each step, after Morales-España et al. (2013)",
        ),
    )
}


def formulation(name: str | Formulation | None = None) -> Formulation:
    """The formulation of that name, for example to `replace` some of its parts. None gives "exact"."""
    if isinstance(name, Formulation):
        return name
    key = "exact" if name is None else str(name)
    if key not in NAMED:
        raise unknown_name("formulation", key, NAMED)
    return NAMED[key]


def refusal(case: Case, chosen: Formulation) -> str | None:
    """Why the formulation's equations can't state the case, if they can't."""
    for unit in case.units:
        if obstacle := chosen.startup.obstacle(unit):
            return f"{chosen.name} can't express unit {unit.name!r}: {obstacle}"
    return None


def require_expressible(case: Case, chosen: Formulation) -> None:
    if reason := refusal(case, chosen):
        able = [name for name, other in NAMED.items() if not refusal(case, other)]
        advice = f"These can: {', '.join(able)}" if able else "Only the decomposition can, with no formulation named"
        raise InputError(f"{reason}. {advice}.")
