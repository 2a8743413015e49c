"""Which unit-hours a core problem frees, and which outputs it holds."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ucmodels.case.frozen import Bools, Floats
from ucmodels.methods.core.data import Data

_MOST_DISPATCHED = 60  # units an hour, besides those whose commitment is free
_RAMPING = 2  # hours on either side in which such a unit's output may change too
_MARGIN = 2  # hours between a free unit-hour and its window's edge
_JOIN = 6  # hours in which a unit may pass from one commitment to another
_FIRMNESS = (0.002, 2)  # the range within which it ranks the unit-hours
_AT_A_SWITCH = 0.2  # its share next to a start or a stop
_NOISE = 1.5  # the standard deviation of the logarithm of a unit's random factor on it
_DIFFERS = 0.05
_MOST_PEAKERS = 25


class Shape(NamedTuple):
    reach: int  # hours on either side of the focus
    size: int  # unit-hours
    induced: bool = False  # only where the commitment differs from the subproblems' mean, as in RINS
    spread: int = 0  # and for so many hours around that


_SMALL, _INDUCED = Shape(reach=4, size=60), Shape(reach=11, size=190, induced=True)
SHAPES = (_SMALL, Shape(reach=7, size=80), _INDUCED, _SMALL, Shape(reach=12, size=130), _INDUCED)
# These can swap one unit's whole run for another's, but take five times as long.
LONG_SHAPES = (Shape(reach=24, size=400, induced=True, spread=1), Shape(reach=24, size=250, induced=True))


class Guide(NamedTuple):
    """What the Lagrangian dual says, by hour and unit."""

    mean_on: Floats
    firmness: Floats  # the share by which prices must change to switch it; 0 where the subproblems are in doubt
    energy_price: Floats
    reserve_price: Floats  # by hour alone


class Neighbourhood(NamedTuple):
    hours: slice
    free: Bools


def widened(cells: Bools, hours: int = 1) -> Bools:
    return np.asarray(sliding_window_view(np.pad(cells, ((hours, hours), (0, 0))), 2 * hours + 1, axis=0).any(axis=2))


def far_from_margin(data: Data, guide: Guide) -> Bools:
    """In a large fleet most outputs stay as they are whatever a few units do, and holding them keeps a core small."""
    if data.shape[1] <= 2 * _MOST_DISPATCHED:
        return np.zeros(data.shape, dtype=bool)
    distance = np.full(data.shape, np.inf)
    for price in (guide.energy_price, guide.energy_price - guide.reserve_price[:, None]):
        for slope, length in zip(data.slope, data.length, strict=True):
            distance = np.minimum(
                distance, np.where((length > 0) & (guide.mean_on > 0.02), abs(price - slope - data.cost_shift), np.inf)
            )
    return ~widened(distance <= np.sort(distance, axis=1)[:, [_MOST_DISPATCHED]], _RAMPING)


def least_firm(firmness: Floats, count: int) -> Bools:
    """About so many unit-hours. Ties stay together, as they are mostly the hours of one other path."""
    ranked = np.sort(firmness[np.isfinite(firmness)])
    return firmness < (ranked[count] if count < len(ranked) else np.inf)


def differing(on: Bools, other: Bools, hours: slice) -> Neighbourhood:
    """Where two commitments differ in these hours. A unit that differs near their end is also free for some after."""
    free, end = np.zeros_like(on), hours.stop
    free[hours] = on[hours] != other[hours]
    ending = max(end - _JOIN // 2, hours.start)
    free[ending : end + _JOIN] |= free[ending:end].any(axis=0)
    return Neighbourhood(slice(max(hours.start - _MARGIN, 0), min(end + _JOIN + _MARGIN, len(on))), free)


class Chooser:
    """Draws neighbourhoods, from a fixed seed."""

    def __init__(self, data: Data, guide: Guide) -> None:
        self._guide, self._random = guide, np.random.default_rng(0)
        self._capacity, self._quick = data.p_min + data.span, data.min_up <= 2
        self._changeable = ~(data.must_be_on | data.must_be_off)

    def _focus(self, on: Bools, violation: Floats, among: slice) -> int:
        """An hour with a violation, or else one where the subproblems differ from the commitment."""
        weight = np.sqrt(violation[among])
        if not weight.any():
            weight = np.abs(on - self._guide.mean_on)[among] @ self._capacity + 1e-9
        return int(among.start + self._random.choice(len(weight), p=weight / weight.sum()))

    def _least_firm(self, on: Bools, near: slice, shape: Shape) -> Bools:
        """Units join at random, but mostly those that the multipliers hold least firmly as they are."""
        guide = self._guide
        firmness = np.where(on == (guide.mean_on[near] > 0.5), guide.firmness[near], 0).clip(*_FIRMNESS)
        switches = np.diff(on, axis=0, prepend=on[:1], append=on[-1:])
        firmness = np.where(switches[:-1] | switches[1:], firmness * _AT_A_SWITCH, firmness)
        firmness = firmness * np.exp(_NOISE * self._random.normal(size=on.shape[1]))
        return least_firm(np.where(self._changeable[near], firmness, np.inf), shape.size)

    def _induced(self, on: Bools, near: slice, shape: Shape) -> Bools:
        free = widened(np.abs(on - self._guide.mean_on[near]) > _DIFFERS, shape.spread)
        order = self._random.permutation(on.shape[1])
        free[:, order[np.cumsum(free.sum(axis=0)[order]) > shape.size]] = False
        return free

    def around(self, on: Bools, violation: Floats, among: slice, shape: Shape) -> Neighbourhood:
        hour, free = self._focus(on, violation, among), np.zeros(on.shape, dtype=bool)
        middle = max(min(hour, len(on) - shape.reach - 1), shape.reach) if shape in LONG_SHAPES else hour
        near = slice(max(middle - shape.reach, 0), middle + shape.reach + 1)
        free[near] = (self._induced if shape.induced else self._least_firm)(on[near], near, shape)
        if violation.any():  # no price would start the peakers that can mend it
            quick = self._random.permutation(np.flatnonzero(self._quick))[:_MOST_PEAKERS]
            free[max(hour - 1, 0) : hour + 2, quick] = True
        return Neighbourhood(slice(max(near.start - _MARGIN, 0), min(near.stop + _MARGIN, len(on))), free)
