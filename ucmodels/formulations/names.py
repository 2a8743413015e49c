"""The table of named formulations."""

import re

from ucmodels.case import Case
from ucmodels.case.features import EVERYTHING, GRID, unsupported
from ucmodels.case.steps import per_step
from ucmodels.errors import InputError, unknown_name
from ucmodels.formulations import bacci, knueven, silbernagl
from ucmodels.formulations.exact import Exact, tight_ramps
from ucmodels.formulations.formulation import Formulation, StartupPart
from ucmodels.formulations.guards import is_bundled
from ucmodels.formulations.knueven.production import segment_cost
from ucmodels.formulations.montero import Piecewise, Stairwise
from ucmodels.formulations.morales import energy, power

BASE = Formulation(name="base", startup=Exact(), supports=EVERYTHING)
NAMED = {
    formulation.name: formulation
    for formulation in (
        BASE.replace(
            name="exact",
            ramps=tight_ramps,
            production=segment_cost,
            description="The case's own start-up curves (the default)",
        ).with_fast_path(),
        BASE.replace(
            name="montero.piecewise",
            startup=Piecewise(),
            description="Montero et al. (2023): three linear segments and a counter of hours off",
        ).with_fast_path(),
        BASE.replace(
            name="montero.stairwise",
            startup=Stairwise(),
            description="Montero et al. (2023): a binary for each step, after Morales-España et al. (2013)",
        ).with_fast_path(),
        *silbernagl.NAMED,
        *energy.NAMED,
        *power.NAMED,
        *bacci.NAMED,
        *knueven.NAMED,
    )
}


def formulation(name: str | Formulation | None = None) -> Formulation:
    """The formulation of that name, for example to `replace` some of its parts. None gives "exact".

    A formulation of steps takes a tolerance after an at sign: "silbernagl.3bin@0.05". A plus sign puts one
    formulation's start-up costs on another's base: "exact+silbernagl.temperature".
    """
    if isinstance(name, Formulation):
        return name
    if isinstance(name, str) and "+" in name:
        base, starts = (formulation(half) for half in name.split("+", 1))
        if base.basis != starts.basis:
            raise InputError(f"{name!r}: {base.name} schedules {base.basis}, and {starts.name} {starts.basis}")
        if not _fits(starts.startup, base):
            raise InputError(f"{name!r}: the start-up costs of {starts.name} need variables that {base.name} lacks")
        return base.replace(name=name, startup=starts.startup)
    key, at, tolerance = ("exact" if name is None else str(name)).partition("@")
    if key not in NAMED:
        raise unknown_name("formulation", key, NAMED)
    named = NAMED[key]
    if not at:
        return named
    if not hasattr(named.startup, "tolerance") or not re.fullmatch(r"\d*\.?\d+", tolerance):
        raise InputError(f"{name!r}: only a formulation of steps takes a tolerance, as in silbernagl.3bin@0.05")
    return named.replace(name=name, startup=type(named.startup)(tolerance=float(tolerance)))  # type: ignore[call-arg]


def _fits(startup: StartupPart, base: Formulation) -> bool:
    return not startup.needs_own_base or type(startup) is type(base.startup)


def chosen_for(case: Case, name: str | Formulation | None) -> Formulation:
    """The formulation named, or else "exact", or else the first that is on the case's basis and can state it."""
    if name is not None or case.basis == "energy":
        return formulation(name)
    same = [named for named in NAMED.values() if named.basis == case.basis]
    return next((named for named in same if not refusal(case, named)), same[0] if same else formulation())


def is_plain(chosen: Formulation) -> bool:
    """Whether the fast path may stand in for it: its schedules and costs are exactly those of `restated(case)`.

    Only a declaration says so. That is its own, or else those of the named formulations that it is wholly made of:
    one's base, and one's kind of start-up part. So a tolerance or a plus sign keeps it, and a new row ends it.
    """
    if chosen.basis != "energy" or chosen.fast_path:
        return chosen.basis == "energy"
    declared = [named for named in NAMED.values() if named.fast_path]
    own = {"name": chosen.name, "startup": chosen.startup, "supports": chosen.supports}
    return any(type(chosen.startup) is type(named.startup) for named in declared) and any(
        chosen == named.replace(**own) and _fits(chosen.startup, named) for named in declared
    )


def refusal(case: Case, chosen: Formulation) -> str | None:
    """Why the formulation's equations can't state the case, if they can't."""
    if chosen.basis == "power" and (lacking := unsupported(case, chosen.supports)):
        return f"{chosen.name} can't express {lacking}"
    if chosen.basis == "power" and not case.units:
        return f"{chosen.name} schedules the power of thermal units, and the case has none"
    case = chosen.reads(case)
    if case.basis != chosen.basis:
        return f"{chosen.name} schedules {chosen.basis}, and the case's basis is {case.basis}"
    if lacking := unsupported(case, chosen.supports) or (chosen.lacks and chosen.lacks(case)):
        return f"{chosen.name} can't express {lacking}"
    own_system = not (is_bundled(chosen.system) and is_bundled(chosen.network))
    if own_system and (lacking := unsupported(case, chosen.supports - GRID - {"Case.storage", "Renewable.cost"})):
        return f"{chosen.name} has a system or network part of its own, and so can't express {lacking}"
    for unit in per_step(case).units:
        if obstacle := chosen.startup.obstacle(unit):
            return f"{chosen.name} can't express unit {unit.name!r}: {obstacle}"
    return None


def require_expressible(case: Case, chosen: Formulation) -> None:
    if reason := refusal(case, chosen):
        able = [name for name, other in NAMED.items() if other.basis == case.basis and not refusal(case, other)]
        advice = f"These can: {', '.join(able)}" if able else "Only the decomposition can, with no formulation named"
        if not able and unsupported(case, frozenset().union(*(other.supports for other in NAMED.values()))):
            advice = "No named formulation can"
        raise InputError(f"{reason}. {advice}.")
