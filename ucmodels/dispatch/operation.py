"""A system's operation under a commitment that may be fixed or free: the body of every dispatch and core problem.

It is laid out directly, because a search builds hundreds, and importing linopy takes longer than most whole solves.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.dispatch.data import Allowance, Data, Requirement, product
from ucmodels.dispatch.layout import CONSTANT, Layout, Sums
from ucmodels.dispatch.storage import Stores
from ucmodels.dispatch.units import Commitment, Outputs
from ucmodels.dispatch.watched import Watched
from ucmodels.solvers.problem import Rows


class Window(NamedTuple):
    """Some hours, and the state that holds around them. The outputs also hold within them where they are `held`."""

    first: int
    end: int
    above: Floats  # [hour, unit] output above the minimum
    level: Floats  # [hour, storage]
    held: Bools | bool = False

    @classmethod
    def whole(cls, data: Data) -> "Window":
        return cls(0, data.shape[0], np.zeros(data.shape), np.zeros((data.shape[0], len(data.case.storage))))


class FlowLimits(NamedTuple):
    """Each holds `factors @ injections` in one hour within `room`, plus the overload that its line pays for."""

    hour: Ints
    line: Ints
    factors: Floats
    room: Floats


class Operation:
    """With a `penalty` for each MW, for all hours or for each, the system's rows may be broken.

    `problem` leaves out the lines, whose rows `line_rows` gives.
    """

    prices_all = False  # whether the rows of zones and budgets stay rows too, so that they have duals

    def __init__(
        self,
        layout: Layout,
        data: Data,
        commitment: Commitment,
        window: Window,
        penalty: float | Floats | None = None,
        exclusive: bool = False,
    ) -> None:
        self._layout, self.data, self.window, self.on = layout, data, window, commitment.on
        self.hours, self._count = slice(window.first, window.end), window.end - window.first
        self._penalty = None if penalty is None else np.full(self._count, penalty)
        hour = np.arange(data.shape[0])[:, None]
        self._inside = inside = (window.first <= hour) & (hour < window.end)
        # A ramp reaches over the window's last edge, so the output there stays.
        last = (
            (hour == window.end - 1)
            & (hour < len(hour) - 1)
            & (np.minimum(data.rise, data.fall.min(axis=0)) < data.span)
        )
        self.units = Outputs(layout, data, commitment, inside, window.above, window.held | last)
        self.stores = Stores(layout, data, self.hours, window.level, exclusive) if data.case.storage else None
        self.slack: list[Ints] = []  # by hour: demand short and over, each requirement of reserve, and the lines
        self._balance()
        self._reserves = [self._reserve(required) for required in data.requirements]
        self._spending: list[tuple[int, int, Sums]] = []  # a budget's number, 1 for its maximum or -1, and the row
        self._overruns = {
            n: self._budget(n, own)
            for n, own in enumerate(data.allowances)
            if own.hours.start < window.end and window.first < own.hours.stop
        }
        self._overload = self._slack()
        soft = np.isfinite(price := data.limits.overload_cost)
        self._paid = layout.grid(inside & soft, 0, np.where(soft, price, 0), np.inf)
        self._strengthen()
        self.problem = layout.problem()
        self._injection_matrix = self._injections.matrix(layout.width)
        self.balance = layout.rows_of(self._supply)

    def _strengthen(self) -> None:
        """A place for rows that only help branch and bound."""

    def _slack(self, sums: Sums | None = None, sign: int = 1) -> Ints:
        """A penalised column for each hour, or none."""
        self.slack.append(np.zeros(0, int) if self._penalty is None else self._layout.columns(self._penalty, np.inf))
        if sums:
            sums.add_columns(sign, self.slack[-1], np.arange(len(self.slack[-1])))
        return self.slack[-1]

    def _balance(self) -> None:
        d, first, width = self.data, self.window.first, self.data.ptdf.shape[1]
        self._injections, self._supply = injections, supply = Sums(self._count * width), Sums(self._count)
        t, g = np.nonzero(self.on.possible & self._inside)
        self.units.add_output(injections, 1, t, g, (t - first) * width + g)
        self.units.add_output(supply, 1, t, g, t - first)
        usable = self._inside & ((d.other_most != 0) | (d.other_least != 0))
        self.others = self._layout.grid(usable, 0, d.other_cost, d.other_most, d.other_least)
        t, n = np.nonzero(usable)
        injections.add(1, self.others, t, n, (t - first) * width + d.shape[1] + n)
        supply.add(d.other_yield[n], self.others, t, n, t - first)
        if stores := self.stores:
            t, n = np.nonzero(stores.charge.possible)
            for sign, grid in ((1, stores.discharge), (-1, stores.charge)):
                injections.add(sign, grid, t, n, (t - first) * width + width - len(d.case.storage) + n)
                supply.add(sign, grid, t, n, t - first)
        self._slack(supply)
        self._slack(supply, -1)
        demand = d.demand[self.hours]
        least = -np.inf if d.case.self_scheduling else demand
        self._layout.require(supply, least, demand if d.case.balance == "exact" else np.inf, priced=True)

    def _reserve(self, required: Requirement) -> Sums:
        first, held, wanted = self.window.first, Sums(self._count), self._inside & (required.amount > 0)[:, None]
        t, g = np.nonzero(self.on.possible & wanted & required.units)
        self.units.add_reserve(held, required.up, t, g, t - first)
        if self.stores:
            held.add_each(1, self.stores.reserve[required.up], wanted & required.storage, first)
        amount = required.amount[self.hours]
        if np.isfinite(required.shortfall_cost):
            held.add_columns(1, self._layout.columns(required.shortfall_cost, amount), np.arange(self._count))
        self._slack(held)
        self._layout.require(held, amount, priced=self.prices_all or required is self.data.requirements[0])
        return held

    def _budget(self, number: int, allowed: Allowance) -> Ints:
        """The whole span counts, and what lies outside the window is constant. Returns the columns of any overrun."""
        t, g = np.nonzero(
            self.on.possible[allowed.hours] & ((allowed.per_mwh != 0) | (allowed.per_hour + allowed.per_start > 0))
        )
        t, rows = t + allowed.hours.start, np.zeros(len(t), int)
        overrun = np.zeros(0, int) if self._penalty is None else self._layout.columns([self._penalty.max()], np.inf)
        for sign, limit in ((1, allowed.most), (-1, -allowed.least)):
            if np.isfinite(limit):
                used = Sums(1)
                self.units.add_output(used, sign * allowed.per_mwh[g], t, g, rows)
                used.add(sign * allowed.per_hour[g], self.on, t, g, rows)
                used.add(sign * allowed.per_start[g], self.units.start, t, g, rows)
                used.add_columns(-1, overrun, 0 * overrun)
                self._layout.require(used, upper=limit, priced=self.prices_all)
                self._spending.append((number, sign, used))
        return overrun

    @property
    def is_elastic(self) -> bool:
        return self._penalty is not None

    @property
    def shedding(self) -> Bools:
        """By column, whether it is load that a bus sheds."""
        columns = self.others.column[:, slice(*self.data.other_kinds)]
        return np.bincount(columns[columns != CONSTANT], minlength=len(self.problem.cost)) > 0

    def reserve_rows(self) -> Ints:
        """By hour and requirement, if it `prices_all`."""
        return np.column_stack([self._layout.rows_of(held) for held in self._reserves])

    def budget_duals(self, duals: Floats) -> Floats:
        """By budget, what it would cost the rest of the system to spend one more of its allowance."""
        worth = np.zeros(len(self.data.allowances))
        for number, sign, used in self._spending:
            worth[number] -= sign * duals[self._layout.rows_of(used)].sum()
        return worth

    def line_rows(self, chosen: Watched) -> Rows:
        return self._flow_rows(self._line_limits(chosen), Sums(len(chosen)))

    def _line_limits(self, chosen: Watched) -> FlowLimits:
        d, limits, (hour, limit, backward) = self.data, self.data.limits, chosen.places
        sign, line = 1 - 2 * backward, limits.row[limit]
        loaded = d.load_flow[hour, line] + limits.factor[limit] * d.load_flow[hour, limits.lost[limit]]
        factors = limits.combined(d.ptdf.T, limit).T * sign[:, None]
        return FlowLimits(hour, line, factors, limits.rating(hour, limit) - sign * loaded)

    def _flow_rows(self, limits: FlowLimits, further: Sums) -> Rows:
        """With `further` terms on their left. An hour's worst overload is what is penalised."""
        t, width = limits.hour - self.window.first, self.data.ptdf.shape[1]
        columns, shape = t[:, None] * width + np.arange(width), (len(t), self._injection_matrix.shape[0])
        flows = sparse.csr_array((limits.factors.ravel(), columns.ravel(), np.arange(len(t) + 1) * width), shape)
        further.add(-1, self._paid, limits.hour, limits.line)
        if len(self._overload):
            further.add_columns(-1, self._overload[t], np.arange(len(t)))
        matrix = flows @ self._injection_matrix + further.matrix(self._layout.width)
        room = limits.room - flows @ self._injections.constant - further.constant
        return Rows(sparse.csr_array(matrix), np.full(len(t), -np.inf), room)

    def flows(self, values: Floats) -> Floats:
        """MW by hour and row of the PTDF."""
        d, injected = self.data, (self._injection_matrix @ values + self._injections.constant).reshape(self._count, -1)
        return product(injected, d.ptdf.T) + d.load_flow[self.hours]

    def overloads(self, values: Floats) -> Floats:
        """The MW beyond each row's limits that are paid for, by hour."""
        paid = self._paid.at(values)[self.hours]
        return np.asarray(paid + values[self._overload][:, None] if len(self._overload) else paid)

    def violation(self, values: Floats) -> Floats:
        """MW in each of the window's hours."""
        slack = values[np.array(self.slack)].reshape(-1, self._count)
        return np.where(slack > 1e-6, slack, 0).sum(axis=0)

    def overruns(self, values: Floats) -> dict[int, float]:
        """By the number of each budget that the window has a part in."""
        return {n: float(values[own][values[own] > 1e-6].sum()) for n, own in self._overruns.items()}

    def levels(self, values: Floats) -> Floats:
        return self.stores.level.at(values) if self.stores else self.window.level
