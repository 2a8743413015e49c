"""Flow cover inequalities for a line that can't carry all of a plant's units.

A relaxation would otherwise run each of them at the share of its capacity that the line takes, for that share of its
no-load cost.
"""

from typing import NamedTuple

import numpy as np

from ucmodels.case.frozen import Bools, Floats, Ints

_MOST_UNITS = 6  # in a cover
_MINOR = 0.25  # a unit with less than this share of the largest one's flow joins none
_SUBSETS = (np.arange(1, 2**_MOST_UNITS)[:, None] >> np.arange(_MOST_UNITS) & 1).astype(bool)


class Covers(NamedTuple):
    """Each says that its `members`' flow is at most `room`, less `released` for each of them that is off."""

    row: Ints  # the limit that it comes from
    members: Bools  # [cover, unit]
    released: Floats  # [cover, unit]
    room: Floats


def flow_covers(most: Floats, room: Floats) -> Covers:
    """`most[row, unit]` is a unit's flow at full output. The units with positive flows share `room[row]`."""
    largest = np.argsort(-most, axis=1, kind="stable")[:, :_MOST_UNITS]
    flows, subsets = (
        np.take_along_axis(most, largest, axis=1),
        _SUBSETS[: 2 ** largest.shape[1] - 1, : largest.shape[1]],
    )
    minor = flows <= _MINOR * flows[:, :1].clip(min=0)
    excess = flows @ subsets.T - room[:, None]  # [row, subset]
    released = ((flows[:, None] - excess[..., None]) * subsets).clip(min=0)
    row, subset = np.nonzero((excess > 1e-6) & released.any(axis=2) & ~(minor @ subsets.T) & (room >= 0)[:, None])
    members, by_unit = np.zeros((len(row), most.shape[1]), bool), np.zeros((len(row), most.shape[1]))
    np.put_along_axis(members, largest[row], subsets[subset], axis=1)
    np.put_along_axis(by_unit, largest[row], released[row, subset], axis=1)
    return Covers(row, members, by_unit, room[row])
