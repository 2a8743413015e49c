"""A core problem: unit commitment with only some unit-hours free."""

import numpy as np

from ucmodels.case.frozen import Bools, Ints
from ucmodels.dispatch.layout import CONSTANT, Layout, Sums
from ucmodels.dispatch.operation import FlowLimits, Operation, Window
from ucmodels.dispatch.units import Commitment, earlier
from ucmodels.dispatch.watched import Watched
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.flow_covers import flow_covers
from ucmodels.solvers.problem import Rows


def _ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """`count[n]` numbers from each `first[n]` on, laid end to end, and the n that each belongs to."""
    owner = np.repeat(np.arange(len(count)), count)
    return first[owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner], owner


class Core(Operation):
    """The commitment is `on` but where it is `free`."""

    data: Data

    def __init__(
        self, data: Data, on: Bools, free: Bools, window: Window | None = None, penalty: float | None = None
    ) -> None:
        self.data, self._layout, window = data, Layout(), window or Window.whole(data)
        hour = np.arange(len(on))[:, None]
        inside = (window.first <= hour) & (hour < window.end)
        # A fixed hour at each inner edge keeps the hours beyond it as they are.
        first, last = (hour == window.first) & (hour > 0), (hour == window.end - 1) & (hour < len(on) - 1)
        self.free = free & inside & ~(first | last | data.must_be_on | data.must_be_off)
        self._commitment((on | data.must_be_on) & ~data.must_be_off)
        self._startup_costs()
        window = window._replace(held=window.held & ~self.free.any(axis=0))
        super().__init__(self._layout, data, Commitment(self.on, self.start, self.stop), window, penalty)

    def _commitment(self, on: Bools) -> None:
        d, layout, free = self.data, self._layout, self.free
        may_be_on, may_be_off = on | free, ~on | free
        was_on, was_off = earlier(may_be_on, d.initially_on), earlier(may_be_off, ~d.initially_on)
        changes = free | earlier(free, np.zeros_like(d.initially_on))
        starts, stops = may_be_on & was_off, may_be_off & was_on
        self.on = layout.grid(free, on, d.cost_at_minimum, 1, integer=True)
        self.start = layout.grid(starts & changes, starts, d.cold, 1, integer=True)
        self.stop = layout.grid(stops & changes, stops, d.arrays.shutdown_cost, 1, integer=True)

        t, g = np.nonzero(changes)
        logic = Sums(len(t))
        for sign, grid, when in ((1, self.on, t), (-1, self.on, t - 1), (-1, self.start, t), (1, self.stop, t)):
            logic.add(sign, grid, when, g)
        layout.require(logic, before := (t == 0) * d.initially_on[g], before)

        for switch, least, sign in ((self.start, d.min_up, -1), (self.stop, d.min_down, 1)):
            t, g = np.nonzero(switch.possible & free.any(axis=0))
            held, owner = _ranges(t, np.minimum(least[g], (d.next_trip[t, g] if sign < 0 else len(on)) - t))
            cells, row = np.unique(held * on.shape[1] + g[owner], return_inverse=True)
            minimum_time = Sums(len(cells))
            minimum_time.add(1, switch, t[owner], g[owner], row)
            minimum_time.add(sign, self.on, *np.divmod(cells, on.shape[1]))
            layout.require(minimum_time, upper=max(sign, 0))

    def _startup_costs(self) -> None:
        """Each start may be matched with one earlier stop, for the discount that the time between them earns."""
        d, layout, (hours, units) = self.data, self._layout, self.data.shape
        last_on = np.maximum.accumulate(np.where(self.on.constant > 0, np.arange(hours)[:, None], -1), axis=0)
        last_on = np.vstack([np.full(units, -1), last_on[:-1]])  # before each hour
        g, t = np.nonzero(self.start.possible.T)
        stops = np.flatnonzero(self.stop.possible.T)
        earliest = np.searchsorted(stops, g * hours + np.maximum(last_on[t, g] + 1, t - d.cooling_hours[g] + 1))
        latest = np.searchsorted(stops, g * hours + t - d.min_down[g], "right")
        stop, start = _ranges(earliest, (latest - earliest).clip(0))
        arcs = layout.columns(-d.discount[g[start], t[start] - stops[stop] % hours], 1)
        by_start, by_stop = Sums(len(t)), Sums(len(stops))
        by_start.add_columns(1, arcs, start)
        by_start.add(-1, self.start, t, g)
        by_stop.add_columns(1, arcs, stop)
        by_stop.add(-1, self.stop, stops % hours, stops // hours)

        # A unit that is off to begin with stopped before the horizon.
        is_first = np.flatnonzero(~d.initially_on[g] & (last_on[t, g] < 0) & (d.first_discount[g, t] > 0))
        firsts, once = layout.columns(-d.first_discount[g, t][is_first], 1), Sums(units)
        by_start.add_columns(1, firsts, is_first)
        once.add_columns(1, firsts, g[is_first])
        layout.require(once, upper=1)
        layout.require(by_start, upper=0)
        layout.require(by_stop, upper=0)

    def hour_of_columns(self) -> Ints:
        """0 for those that have none of their own, such as a match of a stop with a start."""
        hours = np.zeros(len(self.problem.cost), int)
        for grid in self._layout.grids:
            t, n = np.nonzero(grid.column != CONSTANT)
            hours[grid.column[t, n]] = t
        return hours

    def line_rows(self, chosen: Watched) -> Rows:
        """And their flow covers, with every other injection at the least flow that it can cause."""
        d, limits, units = self.data, self._line_limits(chosen), self.data.shape[1]
        capacity = (d.p_min + d.span) * self.on.possible
        ends = [
            [0 * capacity, d.other_least, -d.stored("charge_limit")],
            [capacity, d.other_most, d.stored("discharge_limit")],
        ]
        low, high = (limits.factors * np.hstack(end)[limits.hour] for end in ends)
        covers = flow_covers(high[:, :units], limits.room - np.minimum(low, high).sum(axis=1))
        useful = (covers.released * self.free[limits.hour[covers.row]]).any(axis=1)
        row, members, released, room = (own[useful] for own in covers)
        factors = limits.factors[row] * np.pad(members, [(0, 0), (0, d.ptdf.shape[1] - units)])
        cuts = FlowLimits(limits.hour[row], limits.line[row], factors, room - released.sum(axis=1))
        n, g = np.nonzero(released)
        on = Sums(len(chosen) + len(row))
        on.add(-released[n, g], self.on, cuts.hour[n], g, len(chosen) + n)
        return self._flow_rows(FlowLimits._make(map(np.concatenate, zip(limits, cuts, strict=True))), on)

    def _strengthen(self) -> None:
        """The other rows imply these. They are knapsacks of binaries, from which a solver derives cover cuts."""
        d, hours, first = self.data, self.hours, self.window.first
        t, g = np.nonzero(self.on.possible & self._inside)
        capacity = Sums(self._count)
        capacity.add(d.p_min[g], self.on, t, g, t - first)
        self.units.add_capacity(capacity, t, g, t - first, stops=d.min_up[g] > 1)
        short, _, *unreserved = self.slack
        for slack in (short, unreserved[0]):
            capacity.add_columns(1, slack, np.arange(len(slack)))
        others = np.maximum(d.other_most * d.other_yield, d.other_least * d.other_yield)[hours].sum(axis=1)
        stored = d.stored("discharge_limit")[hours].sum(axis=1)
        self._layout.require(capacity, d.demand[hours] + d.reserve[hours] - others - stored)
        for n, most in d.covers.items():
            zone, covered = d.requirements[n], Sums(self._count)
            covered.add(most[t, g], self.on, t, g, t - first)
            if self.stores:
                covered.add_each(1, self.stores.reserve[zone.up], self._inside & zone.storage, first)
            covered.add_columns(1, unreserved[n], np.arange(len(unreserved[n])))
            self._layout.require(covered, zone.amount[hours])
