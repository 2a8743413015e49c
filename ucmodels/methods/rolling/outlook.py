"""The outlook: a coarse relaxation of all the hours that are left, which tells a window what lies beyond it.

It is an LP over blocks of steps. A unit runs at any output on the convex hull of its costs, with no ramps, minimum
times or starts, and the network is intact. Any rule may be breached at a prohibitive price, so it has a solution.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.dispatch.data import Data, product
from ucmodels.dispatch.layout import Grid, Layout, Sums
from ucmodels.methods.rolling.blocks import Blocks, edges
from ucmodels.methods.rolling.handover import Handover
from ucmodels.methods.rolling.span import Span
from ucmodels.solvers.problem import Rows, Solution
from ucmodels.solvers.row_generation import generate_rows
from ucmodels.solvers.warm import WarmLp

_LATER = 1 - 1e-5  # the weight of demand that is shed after the window. So none is shed now to save as much later.
_NOTICED = 1e-6  # MW


class Future(NamedTuple):
    """The hours after a window, from some state at its end."""

    cost: float  # beyond what the outlook planned for them
    breach: float  # likewise, in MW × steps
    value: Floats  # of one more MWh in each storage


class _Account(NamedTuple):
    """Of a budget."""

    columns: Ints  # its use within the window, and after it
    total: Sums
    measure: float  # how much of the budget one of those is


class Outlook:
    """The plan from `state`, for a window that ends before step `end`.

    `level` has the planned MWh in each storage at that end, `value` what one more is worth there, and `cycle` the MWh
    at the span's end. For each budget that crosses the window's end, `used` has its use before and after. `cost` and
    the MWh `shed` are the window's own. Costs that differ by no more than `noise` are equal.
    """

    def __init__(self, span: Span, state: Handover, end: int) -> None:
        self._span, self._state, self._end, self._layout = span, state, end, Layout()
        self._d: Data = span.data
        self._blocks = blocks = self._coarse_time()
        self._inside: Bools = blocks.begins < end
        self._within: list[Ints] = []  # the window's columns
        self._breaches: list[Ints] = []
        # By block, the output of each unit, other and storage, and then the storage's reserves, upward and downward.
        self._width = self._d.ptdf.shape[1] + 2 * len(state.level)
        self._injections, self._supply = Sums(len(blocks) * self._width), Sums(len(blocks))
        self._units()
        self._others()
        self._storage()
        self._balance()
        self._budgets()
        self._problem = self._layout.problem()
        self._seam_rows = self._layout.rows_of(self._stored)[self._seam * len(state.level) :][: len(state.level)]
        self._lazy_limits()
        self._lp = WarmLp(self._problem)
        self._lp.highs.setOptionValue("presolve", "off")  # it takes longer than the simplex method needs without it
        self._read(self._solved())

    def _coarse_time(self) -> Blocks:
        """Without storage, it need only go on while some budget does."""
        state, end, count = self._state, self._end, self._span.blocks
        spans, last = sorted(map(state.steps_of, state.case.budgets), key=lambda steps: steps.start), end
        for steps in spans:
            last = max(last, steps.stop) if steps.start < last else last
        last = state.case.steps if state.case.storage else last
        periods = np.union1d(edges(state.first, end, count), edges(end, last, count))
        return Blocks(periods, (step for steps in spans for step in (steps.start, steps.stop)), self._span.stress)

    def _grid(self, cost: Floats, upper: Floats, lower: Floats | float = 0) -> Grid:
        """MW by block, at a cost for each step."""
        grid = self._layout.grid(upper > lower, lower, cost * self._blocks.steps[:, None], upper, lower)
        self._within.append(grid.column[self._inside])
        return grid

    def _inject(self, grid: Grid, first: int, sign: float = 1, yields: Floats | float = 1) -> None:
        b, n = np.nonzero(grid.possible)
        self._injections.add(sign, grid, b, n, b * self._width + first + n)
        self._supply.add_each(sign * yields, grid, grid.possible)

    def _breach(self, sums: Sums, rows: Ints, steps: Ints | int = 1) -> None:
        for sign in (1, -1):
            self._breaches.append(self._layout.columns(np.full(len(rows), self._span.penalty) * steps, np.inf))
            sums.add_columns(sign, self._breaches[-1], rows)

    def _units(self) -> None:
        """For the share of a block in which a unit must run, it has its own curve, and for the rest the hull."""
        span, d, mean = self._span, self._d, self._blocks.mean
        may_run, must_run = span.running(self._state)
        free, self._forced = mean(may_run) - mean(must_run), mean(must_run)
        least, most = (
            d.p_min + mean(may_run * above) / mean(may_run).clip(min=1e-12) if above.strides[0] else d.p_min + above[0]
            for above in (d.arrays.floor, d.arrays.ceiling)
        )
        self._capacity = most * mean(may_run)
        slopes, at_minimum = span.slope[:, None] + mean(d.cost_shift), mean(span.cost_at_minimum)
        lengths, lowest = (
            np.clip(mw - d.p_min - span.begins[:, None], 0, span.length[:, None]) + 0 * slopes for mw in (most, least)
        )
        self._least = self._forced * least
        self._fixed_cost = self._blocks.steps @ (self._inside * (self._forced * at_minimum).sum(axis=1))
        # The hull runs straight from 0 to the output with the least average cost, and follows the curve from there.
        corners = np.stack([d.p_min + 0 * at_minimum, *lengths]).cumsum(axis=0)
        costs = np.stack([at_minimum, *(lengths * slopes)]).cumsum(axis=0)
        average = np.divide(costs, corners, out=np.full(costs.shape, np.inf), where=corners > 0).min(axis=0)
        average = np.where(np.isfinite(average), average, 0)
        steeper = slopes > average + 1e-9
        self._hull_rate = np.divide(1, most + 0 * free, out=0 * free, where=most > 0)  # steps on, for each MWh
        self._free = [self._grid(average, free * (most - (lengths * steeper).sum(axis=0)))]
        self._free += [self._grid(*piece) for piece in zip(slopes, free * lengths * steeper, strict=True)]
        pieces = zip(slopes, self._forced * lengths, self._forced * lowest, strict=True)
        minimum = self._forced * d.p_min
        self._forced_outputs = [self._grid(0 * minimum, minimum, minimum), *(self._grid(*piece) for piece in pieces)]
        for grid in (*self._free, *self._forced_outputs):
            self._inject(grid, 0)

    def _others(self) -> None:
        d, mean = self._d, self._blocks.mean
        cost, self._shedding = mean(d.other_cost), slice(*d.other_kinds)
        cost[~self._inside, self._shedding] *= _LATER
        self._other = self._grid(cost, mean(d.other_most), mean(d.other_least))
        self._inject(self._other, d.shape[1], yields=d.other_yield)

    def _mean_stored(self, field: str) -> Floats:
        return self._blocks.mean(self._span.stored[field])

    def _storage(self) -> None:
        blocks, layout, s, count = self._blocks, self._layout, self._mean_stored, len(self._state.level)
        price, most_in, most_out = blocks.mean(self._d.arrays.prices)[:, None], s("charge_limit"), s("discharge_limit")
        charge = self._grid(s("charge_cost") + price, most_in)
        discharge = self._grid(s("discharge_cost") - price, most_out)
        spill = self._grid(s("spill_cost"), s("inflow"))
        self._inject(charge, self._width - 3 * count, -1)
        self._inject(discharge, self._width - 3 * count)
        b, n = np.nonzero((most_in > 0) & (most_out > 0) & (self._d.stored("simultaneous")[0] == 0))
        shared = Sums(len(b))
        shared.add(1 / most_in[b, n], charge, b, n)
        shared.add(1 / most_out[b, n], discharge, b, n)
        layout.require(shared, upper=1)
        self._storage_levels(charge, discharge, spill)
        self._storage_reserves(charge, discharge)

    def _storage_levels(self, charge: Grid, discharge: Grid, spill: Grid) -> None:
        """The level is followed from one period's end to the next. `_seam` is the first period after the window."""
        span, state, blocks, layout, s = self._span, self._state, self._blocks, self._layout, self._mean_stored
        count, h = len(state.level), state.case.step_hours
        ends, self._seam = blocks.edges[1:] - 1, int(np.searchsorted(blocks.edges, self._end))
        least, most = span.floor[ends], span.ceiling[ends]
        least[-1], most[-1] = np.where(np.isnan(state.closing), (least[-1], most[-1]), state.closing / h)
        holding = np.zeros(least.shape)
        np.add.at(holding, blocks.period, s("holding_cost") * blocks.steps[:, None])
        holding[self._seam - 1] -= span.tie  # of plans that cost the same, the safest keeps the most
        self._levels = level = layout.grid(np.ones(least.shape, bool), 0, holding, most, least)
        self._within.append(level.column[: self._seam])

        self._stored = balance = Sums(least.size)
        b, n = np.nonzero(np.ones(charge.column.shape))
        into, out_of = s("charge_efficiency")[b, n], s("discharge_efficiency")[b, n]
        for weight, grid in ((-into, charge), (1 / out_of, discharge), (1, spill)):
            balance.add(weight * blocks.steps[b], grid, b, n, blocks.period[b] * count + n)
        given = np.zeros(least.shape)
        np.add.at(given, blocks.period, s("inflow") * blocks.steps[:, None])
        self._retained = state.retained ** blocks.lengths[:, None]
        given[0] += np.nan_to_num(state.level) / h * self._retained[0] / state.retained
        p, n = np.nonzero(np.ones(least.shape))
        balance.add(1, level, p, n)
        balance.add(-self._retained[p, n] * ((p > 0) | np.isnan(state.level)[n]), level, (p - 1) % len(ends), n)
        self._breach(balance, np.arange(least.size))
        layout.require(balance, given.ravel(), given.ravel(), priced=True)
        for store in np.flatnonzero(np.isnan(state.level)):
            self._prefer(level.column[-1, store], (least[-1, store] + most[-1, store]) / 2)

    def _storage_reserves(self, charge: Grid, discharge: Grid) -> None:
        """The level limits them only where a period is one step, for only there is it known."""
        span, blocks, layout, s, level = self._span, self._blocks, self._layout, self._mean_stored, self._levels
        most_in, most_out, count = s("charge_limit"), s("discharge_limit"), len(self._state.level)
        for way, up in enumerate((True, False)):
            held = self._grid(0 * most_in, (most_in + most_out) * blocks.mean(span.holds_reserve[up]).astype(bool))
            self._inject(held, self._width - (2 - way) * count, yields=0)
            b, n = np.nonzero(held.possible)
            sign, power, energy = 1 if up else -1, Sums(len(b)), Sums(len(b))
            for weight, grid in ((1, held), (sign, discharge), (-sign, charge)):
                power.add(weight, grid, b, n)
            layout.require(power, upper=(most_out if up else most_in)[b, n])
            energy.add((1 / s("discharge_efficiency") if up else s("charge_efficiency"))[b, n], held, b, n)
            energy.add(-sign, level, blocks.period[b], n)
            room = np.where(
                blocks.lengths[blocks.period[b]] > 1, np.inf, (-s("min_level") if up else s("capacity"))[b, n]
            )
            layout.require(energy, upper=room)

    def _prefer(self, column: int, value: float) -> None:
        """Of plans that cost the same, take the one that is nearest to this."""
        distance = Sums(1)
        columns = np.r_[column, self._layout.columns([self._span.tie] * 2, np.inf)]
        distance.add_columns([1, 1, -1], columns, np.zeros(3, int))
        self._layout.require(distance, value, value)

    def _balance(self) -> None:
        case, demand = self._d.case, self._blocks.mean(self._d.demand)
        self._breach(self._supply, np.arange(len(demand)), self._blocks.steps)
        least = -np.inf if case.self_scheduling else demand
        self._layout.require(self._supply, least, demand if case.balance == "exact" else np.inf)

    def _budgets(self) -> None:
        """Each has a column for its use within the window, and one for that after it. An LP can't count starts."""
        state, blocks, layout = self._state, self._blocks, self._layout
        self._accounts: dict[str, _Account] = {}
        for budget in state.case.budgets:
            steps = state.steps_of(budget)
            if budget.quantity == "starts" or not steps or steps.stop > blocks.edges[-1]:
                continue
            per_mwh, per_hour, _ = self._d.arrays.rates(budget)
            scale = float(abs(per_mwh + per_hour * self._hull_rate.max(axis=0)).max(initial=0)) or 1
            weight = blocks.steps * ((steps.start <= blocks.begins) & (blocks.begins < steps.stop)) / scale
            uses, part = Sums(2), 1 * ~self._inside
            uses.constant += np.bincount(part, weight * (self._forced @ per_hour), 2)
            for grids, rate in ((self._forced_outputs, per_mwh), (self._free, per_mwh + per_hour * self._hull_rate)):
                for grid in grids:
                    b, g = np.nonzero((counted := weight[:, None] * rate) * grid.possible)
                    uses.add(counted[b, g], grid, b, g, part[b])
            account = _Account(layout.columns([0, 0], np.inf, -np.inf), Sums(1), scale * state.case.step_hours)
            uses.add_columns(-1, account.columns, np.arange(2))
            layout.require(uses, [0, 0], [0, 0], priced=True)
            account.total.add_columns(1, account.columns, np.zeros(2, int))
            self._breach(account.total, np.zeros(1, int))
            least, most = (limit / account.measure for limit in state.left_of(budget))
            layout.require(account.total, [least], [most], priced=True)
            if steps.start < self._end < steps.stop:
                self._accounts[budget.name] = account
                even = self._span.share(budget, steps, self._end) * (most if np.isfinite(most) else least)
                self._prefer(account.columns[0], even)

    def _lazy_limits(self) -> None:
        """The lines and the reserves, as `factors @ injections <= room` in each block. Few of them ever bind."""
        d, mean, count = self._d, self._blocks.mean, len(self._state.level)
        intact = np.arange(d.limits.intact)
        lines, limit = d.limits.row[intact], mean(d.limits.rating(np.arange(d.shape[0])[:, None], intact))
        ptdf, loaded = np.pad(d.ptdf[lines], ((0, 0), (0, 2 * count))), mean(d.load_flow)[:, lines]
        factors, room = [ptdf, -ptdf], [limit - loaded, limit + loaded]
        prices = [d.limits.overload_cost[lines]] * 2
        for required in d.requirements:
            row = np.zeros((1, self._width))
            row[0, : d.shape[1]] = required.units * (1 if required.up else -1)
            row[0, self._width - (1 + required.up) * count :][:count] = -1.0 * required.storage
            spare = (self._capacity if required.up else -self._least) @ required.units - mean(required.amount)
            factors, room = [*factors, row], [*room, spare[:, None]]
            prices.append(np.array([required.shortfall_cost]))
        self._factors, self._prices = np.vstack(factors), np.concatenate(prices)
        self._injected = self._injections.matrix(self._layout.width)
        self._room = np.hstack(room) - self._flows(self._injections.constant)
        self._costs = self._problem.cost

    def _flows(self, injections: Floats) -> Floats:
        return product(injections.reshape(-1, self._width), self._factors.T)

    def _add_violated(self, values: Floats) -> bool:
        """Each new row comes with a column, by which it may be passed."""
        b, c = np.nonzero(self._flows(self._injected @ values[: self._layout.width]) > self._room + _NOTICED)
        if not len(b):
            return False
        columns, starts = b[:, None] * self._width + np.arange(self._width), np.arange(len(b) + 1) * self._width
        flows = sparse.csr_array((self._factors[c].ravel(), columns.ravel(), starts), (len(b), self._injected.shape[0]))
        hard, added = np.isinf(self._prices[c]), len(self._costs) + np.arange(len(b))
        cost = np.where(hard, self._span.penalty, self._prices[c]) * self._blocks.steps[b]
        self._lp.highs.addCols(len(b), cost, 0 * cost, cost + np.inf, 0, [], [], [])  # type: ignore[arg-type]
        passed = sparse.eye_array(len(b), added[-1] + 1 - self._layout.width, k=added[0] - self._layout.width)
        matrix = sparse.hstack([flows @ self._injected, -passed], format="csr")
        self._lp.add(Rows(matrix, np.full(len(b), -np.inf), self._room[b, c]))
        self._costs, self._room[b, c] = np.r_[self._costs, cost], np.inf
        self._breaches.append(added[hard])
        self._within.append(added[self._inside[b]])
        return True

    def _solved(self) -> Solution:
        found = generate_rows(self._lp.solution, self._add_violated)
        assert found.values is not None, "every row of the outlook may be breached"
        return found

    def _breached(self, values: Floats) -> float:
        columns = np.concatenate(self._breaches)
        return float(self._costs[columns] @ values[columns]) / self._span.penalty

    def _values(self, found: Solution) -> Floats:
        assert found.duals is not None
        if not len(self._seam_rows):
            return np.zeros(len(self._state.level))
        return -found.duals[self._seam_rows] * self._retained[self._seam] / self._state.case.step_hours

    def _read(self, plan: Solution) -> None:
        values, h = plan.values, self._state.case.step_hours
        assert values is not None
        self._plan, self._planned_breach = plan, self._breached(values)
        levels = self._levels.at(values).clip(min=0) * h
        self.level, self.cycle, self.value = levels[self._seam - 1], levels[-1], self._values(plan)
        within = np.concatenate([own[own >= 0] for own in self._within])
        self.cost = float(self._costs[within] @ values[within] + self._fixed_cost)
        self.shed = float(
            h * (self._blocks.steps * self._inside) @ self._other.at(values)[:, self._shedding].sum(axis=1)
        )
        self.used = {name: tuple(values[own.columns] * own.measure) for name, own in self._accounts.items()}
        self.noise = 1e-6 + 1e-9 * abs(plan.objective)

    def after(self, level: Floats, used: dict[str, float]) -> Future:
        """Where the window leaves so many MWh, and has used so much. Its own part of the plan stays as it was."""
        lp, problem, h, planned = self._lp, self._problem, self._state.case.step_hours, self._plan.values
        assert planned is not None
        pinned = np.array(
            [*self._levels.column[self._seam - 1], *(own.columns[0] for own in self._accounts.values())], int
        )
        lp.bound(pinned, planned[pinned], planned[pinned])
        shifts = {}
        if len(self._seam_rows):
            shifts = dict(zip(self._seam_rows, self._retained[self._seam] * (level - self.level) / h, strict=True))
        for name, own in self._accounts.items():
            shifts[self._layout.rows_of(own.total)[0]] = (self.used[name][0] - used.get(name, 0)) / own.measure
        for row, shift in shifts.items():
            lp.highs.changeRowBounds(int(row), problem.row_lower[row] + shift, problem.row_upper[row] + shift)
        found = self._solved()
        assert found.values is not None
        breach = self._breached(found.values) - self._planned_breach
        return Future(found.objective - self._plan.objective, breach, self._values(found))
