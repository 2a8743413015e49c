"""A transmission network under the DC approximation."""

from collections import Counter
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ucmodels.case.conventions import is_unlimited
from ucmodels.case.factorised import Factorised
from ucmodels.case.frozen import Amount, Bools, Floats, Frozen, Ints, Label, Number, Stated
from ucmodels.case.series import AmountByStep, Amounts, NumberByStep, dense
from ucmodels.case.topology import bridges, cancels_a_loop


class Line(Frozen):
    """Flow counts as positive from `from_bus` to `to_bus`, and may reach `limit` MW either way, or any without one.

    A series capacitor has a negative `reactance`. Once another line is lost, `emergency_limit` takes the place of
    `limit`. Each may be a series. With an `overload_cost` for each MWh, either may be passed.
    """

    BY_STEP = ("limit", "emergency_limit")

    name: Label
    from_bus: Label
    to_bus: Label
    reactance: Number
    limit: AmountByStep | None = None
    emergency_limit: AmountByStep | None = None
    overload_cost: Amount | None = None

    @field_validator("limit", "emergency_limit", mode="before")
    @classmethod
    def _infinite_is_none(cls, limit: Any) -> Any:
        return None if is_unlimited(limit) else limit

    @field_validator("reactance")
    @classmethod
    def _not_zero(cls, reactance: float) -> float:
        if not reactance:
            raise ValueError("must not be 0. Make its ends one bus, or give it a small reactance")
        return reactance

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"line {self.name!r} has bus {self.from_bus!r} at both ends")
        return self


class Link(Stated):
    """A controllable connection, such as HVDC. It takes `minimum` to `limit` MW from `from_bus`, at a `cost` a MWh.

    `to_bus` gets the share `efficiency` of that. By default it can also carry its `limit` the other way. One with
    losses or a cost must state its minimum: 0 makes it one-way, so that a second can serve the other direction.
    """

    BY_STEP = ("limit", "minimum", "cost")

    name: Label
    from_bus: Label
    to_bus: Label
    limit: NumberByStep
    minimum: NumberByStep | None = None
    efficiency: Amount = 1
    cost: NumberByStep = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"link {self.name!r} has bus {self.from_bus!r} at both ends")
        if self.minimum is None and (self.efficiency != 1 or np.any(self.cost)):
            raise ValueError(
                f"link {self.name!r} has losses or a cost, which a flow backward would turn into a gain. "
                "Give it a minimum of 0, and add a second link for the other direction"
            )
        if np.size(self.least) in (1, np.size(self.limit)) and np.any(np.greater(self.least, self.limit)):
            raise ValueError(f"link {self.name!r}: its minimum is above its limit")
        return self

    @property
    def least(self) -> Any:
        return np.negative(self.limit) if self.minimum is None else self.minimum


def _side_by_side(limits: list[Any]) -> Floats:
    steps = max((len(limit) for limit in limits if isinstance(limit, tuple)), default=0)
    limits = [np.inf if limit is None else limit for limit in limits]
    return dense(limits, steps) if steps else np.array(limits, dtype=float)


class Factors(NamedTuple):
    """Linear maps from the units' output and the demand. The last column of each is the demand's."""

    flows: Floats  # [line, unit + 1] MW on each line
    islands: Floats  # [island, unit + 1] each island's surplus, which must be 0


class Network(Stated):
    """Lines and links, and either each bus's share of the case's demand or its own `demand` in MW by step.

    The shares are weights, and need not add up to 1. The flows must stay within the lines' limits after the loss of any
    one of the lines in `contingencies`, with no change in the dispatch. "all" takes each whose loss leaves no island.
    """

    BY_STEP = ("demand", "lines", "links")

    lines: tuple[Line, ...] = ()
    load_shares: dict[Label, Amount] = Field(default={})
    demand: dict[Label, Amounts] = Field(default={})
    links: tuple[Link, ...] = ()
    contingencies: tuple[Label, ...] | Literal["all"] = ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if any(self.load_shares.values()) == bool(self.demand):
            raise ValueError(
                "give the buses' load_shares or their demand, not both"
                if self.demand
                else "no bus has a share of the demand"
            )
        if len(set(map(len, self.demand.values()))) > 1:
            raise ValueError("the buses' demands differ in length")
        for name, count in Counter(branch.name for branch in self.branches).items():
            if count > 1:
                raise ValueError(f"more than one line is named {name!r}")
        negative = [line.name for line in self.lines if line.reactance < 0]
        if negative and cancels_a_loop(self._ends(), np.array([line.reactance for line in self.lines])):
            raise ValueError(f"the negative reactance of {negative[0]!r} cancels a loop's, so flows are undefined")
        if self.contingencies and self.contingencies != "all":
            cuts = dict(zip((line.name for line in self.lines), bridges(self._ends()), strict=True))
            for name in self.contingencies:
                if name not in cuts:
                    raise ValueError(f"the contingency {name!r} is not a line of the network")
                if cuts[name]:
                    raise ValueError(f"the loss of line {name!r} would split the network, so it can't be a contingency")
        return self

    @property
    def branches(self) -> tuple[Line | Link, ...]:
        return (*self.lines, *self.links)

    @property
    def buses(self) -> list[str]:
        ends = (bus for branch in self.branches for bus in (branch.from_bus, branch.to_bus))
        return list(dict.fromkeys([*self.load_shares, *self.demand, *ends]))

    @property
    def limits(self) -> Floats:
        """MW by line. If any is a series, they are by step and line."""
        return _side_by_side([line.limit for line in self.lines])

    @property
    def emergency_limits(self) -> Floats:
        """The same once another line is lost."""
        return _side_by_side([own.limit if own.emergency_limit is None else own.emergency_limit for own in self.lines])

    def _ends(self) -> Ints:
        """[line, 2]: the numbers of its buses."""
        number = {bus: n for n, bus in enumerate(self.buses)}
        return np.array([(number[line.from_bus], number[line.to_bus]) for line in self.lines], int).reshape(-1, 2)

    def factors(self, unit_buses: list[str | None]) -> Factors:
        """The power transfer distribution factors. The first bus of each island is its reference."""
        from scipy.sparse import csr_array, diags_array
        from scipy.sparse.csgraph import connected_components

        number, count = {bus: n for n, bus in enumerate(self.buses)}, len(self.lines)
        places = np.arange(count).repeat(2), self._ends().ravel()
        incidence = csr_array((np.tile([1.0, -1.0], count), places), (count, len(number)))
        weighted = diags_array(np.array([1 / line.reactance for line in self.lines], float)) @ incidence
        _, island = connected_components(abs(incidence).T @ abs(incidence), directed=False)
        others = np.setdiff1d(np.arange(len(number)), np.unique(island, return_index=True)[1])
        injection = np.zeros((len(number), len(unit_buses) + 1))
        injection[[number[str(bus)] for bus in unit_buses], np.arange(len(unit_buses))] = 1
        shares = np.array(list(self.load_shares.values()))
        injection[: len(shares), -1] = -shares / (shares.sum() or 1)
        flows = np.zeros((count, injection.shape[1]))
        if count:
            susceptance = Factorised(incidence[:, others].T @ weighted[:, others])
            flows = weighted[:, others] @ susceptance.solve(injection[others])
        flows[np.abs(flows) < 1e-10] = 0  # rounding noise, as on a spur, would fill the matrix
        return Factors(flows, (island == np.unique(island)[:, None]) @ injection)

    def transfers(self, by_bus: Floats | None = None) -> tuple[Floats, Bools]:
        """[line, other]: its share of a MW sent between the other's ends. And the lines that carry all of their own.

        `by_bus` is the lines' factors for every bus, if they are at hand.
        """
        by_bus, (sending, receiving) = self.factors([*self.buses]).flows if by_bus is None else by_bus, self._ends().T
        shares = by_bus[:, sending] - by_bus[:, receiving]
        return shares, abs(1 - shares.diagonal()) < 1e-7
