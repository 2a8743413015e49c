"""Which method takes which features of a case. "auto" chooses from this table."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from ucmodels.case import Case
from ucmodels.case.features import (
    AVAILABILITY,
    ENERGY_BASIS,
    EVERYTHING,
    OPERATIONS,
    QUADRATIC_COSTS,
    STEPPED_COSTS,
    STEPS,
    SYSTEM,
    VARYING_COSTS,
    features_of,
)
from ucmodels.methods import lagrangian


class Method(NamedTuple):
    """`suits` tells whether the method is meant for a case of this kind and size."""

    name: str
    module: str
    supports: frozenset[str]
    suits: Callable[[Case], bool] = lambda case: True
    limited: bool = False  # whether its module has an `obstacle`

    def load(self) -> ModuleType:
        """Imported only when it is needed, because numba is slow to import."""
        return import_module(f"ucmodels.methods.{self.module}")

    def obstacle(self, case: Case) -> str | None:
        """A limit of its own that isn't a feature, such as the longest horizon."""
        return self.load().obstacle(case) if self.limited else None


# The fast path is the first of these that takes the case.
LAGRANGIAN = (
    Method(
        "price taker",
        "lagrangian.price_taker",
        ENERGY_BASIS - {"Case.network"} | STEPS | AVAILABILITY | VARYING_COSTS | {"Case.storage"},
        lambda case: case.self_scheduling,
    ),
    Method(
        "small fleet",
        "lagrangian.small_fleet.route",
        SYSTEM - {"Case.network"} | AVAILABILITY | VARYING_COSTS | {"Case.storage"},
        lambda case: len(case.units) <= lagrangian.SMALL_FLEET,
    ),
    Method("large fleet", "lagrangian.large_fleet.route", SYSTEM | STEPPED_COSTS | OPERATIONS),
    Method("quadratic costs", "lagrangian.quadratic.route", SYSTEM - {"Case.network"} | QUADRATIC_COSTS, limited=True),
)
# These two take no more than the formulation that they are given.
BRANCH_AND_BOUND = Method("branch and bound", "mip", EVERYTHING)
STOCHASTIC = Method(
    "scheduling under uncertainty", "stochastic.scheduling", EVERYTHING - STEPS - {"Case.storage", "Case.budgets"}
)
METHODS = (*LAGRANGIAN, BRANCH_AND_BOUND, STOCHASTIC)


def fast_path(case: Case) -> Method | str:
    """The Lagrangian route for the case, or else the reason that there is none."""
    used = features_of(case)
    suited = [route for route in LAGRANGIAN if route.suits(case)]
    if route := next((route for route in suited if used.keys() <= route.supports), None):
        return lagrangian.obstacle(case) or route.obstacle(case) or route
    by_none = [words for name, words in used.items() if not any(name in route.supports for route in suited)]
    if by_none:
        return f"it doesn't support {' or '.join(by_none)}{' beside a demand' * ('Case.prices' in used)}"
    by_some = [words for name, words in used.items() if name not in suited[-1].supports & suited[-2].supports]
    return f"it doesn't support {' together with '.join(by_some)}"
