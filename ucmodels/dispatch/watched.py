"""The line limits that a search has found to matter."""

from typing import Self

import numpy as np

from ucmodels.case.frozen import Ints

_MOST_LIMITS = 2**40


class Watched:
    """A set of limits, each in one hour and direction. Few of millions matter, so only those are kept."""

    def __init__(self, keys: Ints | None = None) -> None:
        self._keys = np.zeros(0, np.int64) if keys is None else keys

    @classmethod
    def of(cls, hour: Ints, limit: Ints, backward: Ints) -> Self:
        return cls(np.unique((hour.astype(np.int64) * _MOST_LIMITS + limit) * 2 + backward))

    @property
    def places(self) -> tuple[Ints, Ints, Ints]:
        """The hour, limit and direction of each, in that order of sorting."""
        return self._keys // (2 * _MOST_LIMITS), self._keys // 2 % _MOST_LIMITS, self._keys % 2

    def within(self, hours: slice) -> "Watched":
        first, end = np.searchsorted(keys := self._keys, 2 * _MOST_LIMITS * np.array([hours.start, hours.stop]))
        return Watched(keys[first:end])

    def copy(self) -> "Watched":
        return Watched(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __sub__(self, other: "Watched") -> "Watched":
        return Watched(np.setdiff1d(self._keys, other._keys, assume_unique=True))

    def __ior__(self, other: "Watched") -> Self:
        self._keys = np.union1d(self._keys, other._keys)
        return self
