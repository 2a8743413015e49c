"""Matching as a start-up part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ucmodels.case import Case
from ucmodels.formulations.formulation import Footprint
from ucmodels.formulations.matching import Curves, matched_starts, matching_footprint
from ucmodels.formulations.silbernagl.startup import Stepped
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model


@dataclass(frozen=True)
class Matching(Stepped):
    """A curve that takes long to cool makes the model large, and a `tolerance` cuts it into steps that end sooner."""

    binary: ClassVar[bool] = True

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        return matched_starts(m, x, d, self._curves(d.case), self.binary)

    def footprint(self, case: Case) -> Footprint:
        return matching_footprint(case, self._curves(case))

    def _curves(self, case: Case) -> Curves:
        return [self.charged(unit, case.hours) for unit in case.units]


@dataclass(frozen=True)
class ContinuousMatching(Matching):
    """It has the same schedules, costs and LP bound, and leaves the solver far fewer binaries to keep track of."""

    binary: ClassVar[bool] = False
