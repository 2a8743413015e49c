"""A unit commitment problem: a fleet, an hourly demand and the rules that join them."""

from collections import Counter
from html import escape
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from ucmodels.case.frozen import MAX_HOURS, Amount, Floats, Frozen, Label
from ucmodels.case.network import Network
from ucmodels.case.unit import Unit
from ucmodels.errors import InputError


class Case(Frozen):
    """Units, hourly demand in MW, and the spinning reserve as a fraction of demand.

    `balance` is "exact" where output must equal demand and "at_least" where it may exceed it.
    """

    name: Label = "case"
    units: tuple[Unit, ...]
    demand: tuple[Amount, ...]
    reserve_fraction: Annotated[float, Field(ge=0, le=1)] = 0
    balance: Literal["exact", "at_least"] = "exact"
    currency: Label = "$"
    network: Network | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.units:
            raise ValueError("the case has no units")
        if not 1 <= self.hours <= MAX_HOURS:
            raise ValueError(f"the demand must cover 1 to {MAX_HOURS:,} hours, not {self.hours:,}")
        repeated = [name for name, count in Counter(self.unit_names).items() if count > 1]
        if repeated:
            raise ValueError(f"more than one unit is named {', '.join(map(repr, repeated))}")
        if self.network:
            if self.balance != "exact":
                raise ValueError("a network needs an exact balance: a surplus would have nowhere to go")
            buses = set(self.network.buses)
            for unit in self.units:
                if unit.bus not in buses:
                    raise ValueError(f"unit {unit.name!r} is at bus {unit.bus!r}, which the network doesn't have")
        return self

    @property
    def hours(self) -> int:
        return len(self.demand)

    @property
    def unit_names(self) -> list[str]:
        return [unit.name for unit in self.units]

    @property
    def reserve(self) -> Floats:
        """The spinning reserve needed in each hour, in MW."""
        return self.reserve_fraction * np.asarray(self.demand)

    @property
    def fleet(self) -> pd.DataFrame:
        """The units' data, one row a unit, without the start-up curves."""
        rows = [unit.model_dump(exclude={"name", "startup"}) for unit in self.units]
        return pd.DataFrame(rows, index=pd.Index(self.unit_names, name="unit"))

    def with_demand(self, demand: ArrayLike) -> Self:
        """The same fleet and reserve rule under another hourly demand."""
        return self.replace(demand=np.asarray(demand).tolist())

    def with_hours(self, hours: int) -> Self:
        """The first `hours` hours. A demand of one day repeats."""
        check_horizon(hours)
        if hours > self.hours != 24:
            raise InputError(
                f"{hours} hours were asked for, but the demand covers {self.hours}. Only a 24-hour profile repeats."
            )
        return self.with_demand(np.resize(self.demand, hours))

    def __repr__(self) -> str:
        return (
            f"Case {self.name}: {len(self.units)} units, {sum(unit.p_max for unit in self.units):,.0f} MW, "
            f"{self.hours} hours, peak demand {max(self.demand):,.0f} MW, {self.reserve_fraction:.0%} reserve"
        )

    __str__ = __repr__

    def _repr_html_(self) -> str:
        table = self.fleet[["p_min", "p_max", "min_up", "min_down", "marginal_cost", "no_load_cost"]]
        return f"<p>{escape(repr(self))}</p>{table.to_html(float_format='{:,.1f}'.format, max_rows=20)}"


def check_horizon(hours: Any) -> None:
    if not isinstance(hours, int | np.integer) or not 1 <= hours <= MAX_HOURS:
        raise InputError(f"hours must be a whole number from 1 to {MAX_HOURS:,}, not {hours!r}")
