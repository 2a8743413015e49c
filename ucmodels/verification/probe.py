"""A built model that answers many small questions: what it allows, and at what cost, with some quantities pinned."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ucmodels import solvers
from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.evaluate.checker import TABLES
from ucmodels.formulations.model import Model, rows_of, to_problem, v1_semantics
from ucmodels.result import Schedule, own_tables
from ucmodels.solvers import highs
from ucmodels.solvers.problem import Problem, Rows, Settings, Solution, unheard
from ucmodels.solvers.warm import WarmLp

Kind = Literal["cut off", "let in", "overcharged", "undercharged"]
Point = dict[str, Floats]  # `on`, `power`, and any `reserve` and tables, each by hour and then by unit or other part

_FAR = 1e6  # stands for no bound, so that a question always has an answer
_SLACK = 2e-7  # MW by which a pin gives, as a point may come from another solve
_EXACTLY = Settings(strict=True, node_limit=100_000, report=unheard)


class Reading(NamedTuple):
    """A quantity by hour and part, in terms of a problem's columns."""

    matrix: sparse.csr_array
    offset: Floats
    parts: pd.Index

    @classmethod
    def of(cls, model: Model, expression: Any) -> Reading:
        with v1_semantics():
            data = (1 * expression).data.transpose("hour", ..., "_term")
        index, cells = model.linopy.variables.label_index, data["const"].size
        labels, weights = (data[name].to_numpy().reshape(cells, -1) for name in ("vars", "coeffs"))
        used = (labels >= 0) & (weights != 0)
        entries = (weights[used], (np.nonzero(used)[0], index.label_to_pos[labels[used]]))
        offset = np.nan_to_num(data["const"].to_numpy()).ravel()
        return cls(sparse.csr_array(entries, (cells, len(index.vlabels))), offset, data.indexes[data["const"].dims[1]])

    def of_unit(self, unit: int) -> Reading:
        own = slice(unit, None, len(self.parts))
        return Reading(self.matrix[own], self.offset[own], self.parts[[unit]])


class Probe:
    """Each reading gets columns of its own after the problem's. A pin is then a bound, and a price is a cost."""

    def __init__(self, problem: Problem, readings: dict[str, Reading]) -> None:
        self.problem, self.readings = problem, readings
        matrix = sparse.vstack([reading.matrix for reading in readings.values()], format="csr")
        offset, (count, width) = np.concatenate([reading.offset for reading in readings.values()]), matrix.shape
        ends = np.cumsum([len(reading.offset) for reading in readings.values()])
        self._cells = dict(zip(readings, map(slice, [0, *ends], ends), strict=True))
        self._columns, self._free = np.arange(width, width + count, dtype=np.int32), np.full((2, count), _FAR)
        self._free[0] *= -1
        self._free[0, self._cells["power"]] = 0
        far = np.where(problem.gainful, _FAR, np.inf)
        self._extended = Problem(
            cost=np.r_[problem.cost, np.zeros(count)],
            matrix=sparse.block_array([[problem.matrix, None], [-matrix, sparse.eye_array(count)]], format="csr"),
            row_lower=np.r_[problem.row_lower, offset],
            row_upper=np.r_[problem.row_upper, offset],
            lower=np.r_[np.maximum(problem.lower, -far), self._free[0]],
            upper=np.r_[np.minimum(problem.upper, far), self._free[1]],
            integer=np.r_[problem.integer, np.zeros(count, bool)],
        )
        self._lp, self._integers = WarmLp(self._extended), np.flatnonzero(problem.integer)
        self._last_whole: Floats | None = None

    @classmethod
    def of(cls, model: Model, reserve: bool = False) -> Probe:
        return cls(to_problem(model), readings_of(model, reserve))

    def _limits(self, point: Point) -> Floats:
        """NaN leaves a cell free. Reserve is a floor, as a case's requirement is."""
        limits = self._free.copy()
        for name in point.keys() & self._cells.keys():
            values, (lower, upper) = point[name].ravel(), limits[:, self._cells[name]]
            pinned, slack = values > 0 if name == "reserve" else ~np.isnan(values), _SLACK * (name != "on")
            lower[pinned], upper[pinned] = values[pinned] - slack, _FAR if name == "reserve" else values[pinned] + slack
        return limits

    def pin(self, point: Point) -> None:
        self._pinned = self._limits(point)
        self._lp.bound(self._columns.astype(int), *self._pinned)

    def pinned(self, point: Point) -> Problem:
        """The problem with the point pinned, for a solve of its own. Its first rows and columns are the model's."""
        return self._with(self._limits(point), np.zeros(len(self._columns)))

    def _with(self, limits: Floats, costs: Floats) -> Problem:
        whole, width = self._extended, len(self.problem.cost)
        lower, upper = np.r_[whole.lower[:width], limits[0]], np.r_[whole.upper[:width], limits[1]]
        return replace(whole, cost=np.r_[self.problem.cost, costs], lower=lower, upper=upper)

    def relaxation(self, prices: Point) -> Solution:
        """The LP's least cost, less what the readings earn at these prices."""
        self._costs = np.zeros(len(self._columns))
        for name in prices.keys() & self._cells.keys():
            self._costs[self._cells[name]] = -prices[name].ravel()
        self._lp.highs.changeColsCost(len(self._columns), self._columns, self._costs)
        return self._lp.solution()

    def lowest(self, prices: Point, expected: float | None = None) -> Solution:
        """The same with the integers whole. The last such integers will do, if they reach what is `expected`."""
        found, integers, whole = self.relaxation(prices), self._integers, self._extended
        if found.values is None or abs(found.values[integers] - found.values[integers].round()).max(initial=0) < 1e-9:
            return found
        if expected is not None and self._last_whole is not None:
            self._lp.bound(integers, self._last_whole, self._last_whole)
            found = self._lp.solution()
            self._lp.bound(integers, whole.lower[integers], whole.upper[integers])
            if not differs(found.objective, expected):
                return found
        found = solved(self._with(self._pinned, self._costs))
        self._last_whole = None if found.values is None else found.values[integers].round()
        return found

    def at(self, point: Point) -> Solution:
        """The cheapest way in which the model can state the point."""
        self.pin(point)
        found = self.lowest({})
        if self.problem.linear or found.values is None:
            return found
        pins = [(self.readings[name], point[name].ravel()) for name in ("on", "power")]
        sides = np.concatenate([values - reading.offset for reading, values in pins])
        rows = Rows(sparse.vstack([reading.matrix for reading, _ in pins], format="csr"), sides, sides)
        # The cones' share of the cost rests on these two alone.
        curved, flat = (replace(self.problem, cones=cones).with_more(rows) for cones in (self.problem.cones, None))
        squares = solvers.solve("highs", curved, Settings(report=unheard)).objective - solved(flat).objective
        return replace(found, objective=found.objective + squares)

    def verdict(self, point: Point, cost: float | None) -> Kind | None:
        """On a point that costs so much by the checker, or with None breaks a rule."""
        found = self.at(point)
        if found.values is None or cost is None:
            return "let in" if found.values is not None else None if cost is None else "cut off"
        if not differs(found.objective, cost, 1e-6 if self.problem.linear else 1e-4):
            return None
        return "overcharged" if found.objective > cost else "undercharged"

    def point(self, found: Solution) -> Point:
        assert found.values is not None
        values = found.values[self._columns].round(9) + 0.0
        point = {name: values[cells].reshape(-1, len(self.readings[name].parts)) for name, cells in self._cells.items()}
        return point | {"on": point["on"].round(6)}

    def schedule(self, point: Point) -> Schedule:
        """By step."""
        hours = pd.RangeIndex(1, len(point["on"]) + 1, name="hour")
        known = [name for name in self.readings if name in point and name != "reserve"]
        tables = {name: pd.DataFrame(point[name], hours, self.readings[name].parts) for name in known}
        return Schedule(tables.pop("on"), tables.pop("power"), tables)

    @property
    def commits_wholly(self) -> bool:
        """Whether `on` is a sum of integer variables."""
        on = self.readings["on"].matrix
        return bool(self.problem.integer[on.indices].all() and (on.data % 1 == 0).all())


def differs(one: float, other: float, share: float = 1e-8) -> bool:
    return not abs(one - other) <= 1e-3 + share * abs(other)


def solved(problem: Problem) -> Solution:
    solver = highs.load(problem, _EXACTLY)
    highs.run(solver)
    return highs.read(solver, bool(problem.integer.any()))


def readings_of(model: Model, reserve: bool) -> dict[str, Reading]:
    x, variables = model.variables, model.linopy.variables
    quantities = {"on": x.on, "power": x.power} | ({"reserve": x.reserve} if reserve and x.reserve is not None else {})
    tables = ("renewables", "unserved_by_bus", *own_tables(model.case), *model.formulation.reported)
    quantities |= {name: variables[name] for name in tables if name in variables and name in TABLES}
    return {name: Reading.of(model, quantity) for name, quantity in quantities.items()}


def unit_by_unit(model: Model, reserve: bool) -> list[Probe] | None:
    """A probe for each unit of a case with no demand. None if a part joins the units, or has a cost of its own."""
    problem, readings, units = replace(to_problem(model), cones=None), readings_of(model, reserve), model.case.units
    if len(units) == 1:
        return [Probe(problem, readings)]
    problem = problem.with_only(~rows_of(model, ("balance", "spinning_reserve")) & problem.can_bind(1e-9))
    own = [{name: reading.of_unit(n) for name, reading in readings.items()} for n in range(len(units))]
    read = sparse.csr_array([sum(abs(reading.matrix).sum(axis=0) for reading in unit.values()) for unit in own])
    links = sparse.vstack([read, problem.matrix], format="csr")
    _, groups = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)
    of_units, of_rows, of_columns = np.split(groups, [len(units), links.shape[0]])

    def part(wanted: Ints, invert: bool = False) -> tuple[Problem, Bools]:
        (matrix, *sides), kept = problem.rows(np.isin(of_rows, wanted) != invert), np.isin(of_columns, wanted) != invert
        lower, upper = problem.lower[kept], problem.upper[kept]
        return Problem(
            problem.cost[kept], matrix[:, kept], sides[0], sides[1], lower, upper, problem.integer[kept]
        ), kept

    rest, columns = part(of_units, invert=True)
    if len(set(of_units)) < len(units) or (
        differs(solved(rest).objective, 0) if columns.any() else len(rest.row_lower)
    ):
        return None
    blocks = (part(group) for group in of_units)
    return [
        Probe(block, {name: reading._replace(matrix=reading.matrix[:, columns]) for name, reading in unit.items()})
        for unit, (block, columns) in zip(own, blocks, strict=True)
    ]
