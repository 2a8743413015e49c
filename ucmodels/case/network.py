"""A transmission network under the DC approximation."""

from collections import Counter
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ucmodels.case.frozen import Amount, Floats, Frozen, Label


class Line(Frozen):
    """Flow counts as positive from `from_bus` to `to_bus`, and may reach `limit` MW either way."""

    name: Label
    from_bus: Label
    to_bus: Label
    reactance: Annotated[Amount, Field(gt=0)]
    limit: Amount

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"line {self.name!r} has bus {self.from_bus!r} at both ends")
        return self


class Factors(NamedTuple):
    """Linear maps from the units' output and the demand. The last column of each is the demand's."""

    flows: Floats  # [line, unit + 1] MW on each line
    islands: Floats  # [island, unit + 1] each island's surplus, which must be 0


class Network(Frozen):
    """Lines, and each bus's share of the demand. The shares are weights, and need not add up to 1."""

    lines: tuple[Line, ...]
    load_shares: dict[Label, Amount]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not any(self.load_shares.values()):
            raise ValueError("no bus has a share of the demand")
        for name, count in Counter(line.name for line in self.lines).items():
            if count > 1:
                raise ValueError(f"more than one line is named {name!r}")
        return self

    @property
    def buses(self) -> list[str]:
        ends = (bus for line in self.lines for bus in (line.from_bus, line.to_bus))
        return list(dict.fromkeys([*self.load_shares, *ends]))

    @property
    def limits(self) -> Floats:
        return np.array([line.limit for line in self.lines], dtype=float)

    def factors(self, unit_buses: list[str | None]) -> Factors:
        """The power transfer distribution factors. The first bus of each island is its reference."""
        from scipy.sparse.csgraph import connected_components

        number = {bus: n for n, bus in enumerate(self.buses)}
        incidence = np.zeros((len(self.lines), len(number)))
        for row, line in zip(incidence, self.lines, strict=True):
            row[[number[line.from_bus], number[line.to_bus]]] = 1, -1
        weighted = incidence / np.array([line.reactance for line in self.lines])[:, None]
        susceptance = incidence.T @ weighted
        count, island = connected_components(susceptance != 0, directed=False)
        others = np.setdiff1d(np.arange(len(number)), np.unique(island, return_index=True)[1])

        injection = np.zeros((len(number), len(unit_buses) + 1))
        injection[[number[str(bus)] for bus in unit_buses], np.arange(len(unit_buses))] = 1
        injection[: len(self.load_shares), -1] = -np.array(list(self.load_shares.values())) / sum(
            self.load_shares.values()
        )
        flows = weighted[:, others] @ np.linalg.solve(susceptance[np.ix_(others, others)], injection[others])
        flows[np.abs(flows) < 1e-10] = 0  # rounding noise, as on a spur, would fill the matrix
        return Factors(flows, (island == np.arange(count)[:, None]) @ injection)
