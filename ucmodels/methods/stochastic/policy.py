"""A way to schedule under wind: one of the thesis's approaches, one of its paradigms, and how we read them."""

from typing import Literal, NamedTuple, Self

import pandas as pd
from pydantic import Field, model_validator

from ucmodels.case import Case
from ucmodels.case.frozen import Floats, Frozen
from ucmodels.case.scenarios import Envelope, as_array, on_basis, under
from ucmodels.errors import InputError
from ucmodels.formulations.formulation import Formulation
from ucmodels.methods.stochastic import approaches, robust


class Policy(Frozen):
    """The defaults are the equations as printed. The paradigm "Known" takes the case as it is.

    `alpha` weighs the edges of the robust model's range, and `share` scales that range.
    `initial_hold` keeps a unit that begins above its minimum on for so many hours.
    `scaled_ramps` gives RmpSch the ramp rows of Article VI, which the robust model always has.
    The deterministic `reserves` reach the sum of the "farms"' envelopes, or the envelope of their "total".
    As "capacity", they reach the former and take up no ramp, as Section 3.5.1 says of EnSch's.
    As "total-capacity", they reach the latter and take up no ramp.
    """

    approach: Literal["EnSch", "TCEnSch", "RmpSch"] = "RmpSch"
    paradigm: Literal["Known", "Det", "Stch", "Rob"] = "Known"
    alpha: float = Field(default=0.1, ge=0, le=1)
    share: float = Field(default=1, ge=0, le=1)
    initial_hold: int = Field(default=0, ge=0)
    scaled_ramps: bool = False
    reserves: Literal["farms", "total", "capacity", "total-capacity"] = "farms"

    @model_validator(mode="after")
    def _every_option_applies(self) -> Self:
        if self.approach != "RmpSch" and (self.paradigm == "Rob" or self.scaled_ramps):
            raise ValueError("the Rob paradigm and scaled_ramps need the approach RmpSch")
        if self.paradigm != "Rob" and (self.alpha, self.share) != (0.1, 1):
            raise ValueError("alpha and share need the Rob paradigm")
        if self.paradigm != "Det" and self.reserves != "farms":
            raise ValueError("reserves need the Det paradigm")
        return self

    def stated(self, case: Case, scenarios: pd.DataFrame | None) -> tuple[Case, Formulation, Floats]:
        """The case on the approach's basis, its formulation, and the winds that the commitment must serve in turn."""
        formulation = approaches.APPROACHES[self.approach]
        case = formulation.reads(case)
        if self.paradigm == "Known":
            return case, self._as_read(formulation), case.renewable_range[1][None]
        if scenarios is None:
            raise InputError(f"the {self.paradigm} paradigm needs wind scenarios")
        winds, envelope = on_basis(case, as_array(case, scenarios)), Envelope.of(case, scenarios)
        if self.paradigm == "Stch":
            return case, self._as_read(formulation), winds
        case = under(case, envelope.nominal)
        if self.paradigm == "Rob":
            formulation = robust.robust(envelope.scaled(self.share), self.alpha)
        else:
            reached = winds if self.reserves.startswith("total") else [envelope.lowest, envelope.highest]
            excess = (reached - envelope.nominal).sum(axis=2)
            up, down = (-excess).max(axis=0, initial=0), excess.max(axis=0, initial=0)
            case, formulation = approaches.with_reserves(case, formulation, up, down, self._reserves_take_ramp)
        return case, self._as_read(formulation), envelope.nominal[None]

    def leanest(self, case: Case, scenarios: pd.DataFrame | None) -> Case:
        """The case under the least wind that has a dispatch of its own, for the checker."""
        stated, _, winds = self.stated(case, scenarios)
        if self.paradigm == "Rob" and scenarios is not None:
            return under(stated, Envelope.of(stated, scenarios).scaled(self.share).lowest)
        if not self._reserves_take_ramp:  # the checker knows only reserves that fit in the ramps
            stated = stated.replace(reserve_mw=(), reserve_down_mw=())
        return under(stated, winds[winds.sum(axis=(1, 2)).argmin()])

    @property
    def _reserves_take_ramp(self) -> bool:
        return not self.reserves.endswith("capacity")

    def _as_read(self, formulation: Formulation) -> Formulation:
        ramps, extra = formulation.ramps, formulation.extra
        if self.scaled_ramps and self.paradigm != "Rob":
            ramps = approaches.scaled_ramps_with_reserves
        if not self._reserves_take_ramp:
            ramps = approaches.OutputOnly(ramps)
        if self.initial_hold:
            extra = (*extra, approaches.InitialHold(self.initial_hold))
        return formulation.replace(name=formulation.name, ramps=ramps, extra=extra)


class AsGiven(NamedTuple):
    """The stochastic paradigm on a user's own formulation. Each scenario is read as the case's renewables are."""

    formulation: Formulation
    paradigm: str = "Stch"

    def stated(self, case: Case, scenarios: pd.DataFrame | None) -> tuple[Case, Formulation, Floats]:
        assert scenarios is not None
        return self.formulation.reads(case), self.formulation, as_array(case, scenarios)[:, 1:]

    def leanest(self, case: Case, scenarios: pd.DataFrame | None) -> Case:
        stated, _, winds = self.stated(case, scenarios)
        return under(stated, winds[winds.sum(axis=(1, 2)).argmin()])
