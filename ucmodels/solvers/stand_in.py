"""The part of gurobipy's `Model` that the book's hand-written models use, on HiGHS, for a reader with no licence."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import product
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn

import highspy
import numpy as np

from ucmodels.errors import InputError
from ucmodels.notes import log
from ucmodels.solvers.licence import environment, say_terms


class Row(NamedTuple):
    """`difference` is the left side less the right."""

    difference: Linear
    sense: str

    def __bool__(self) -> NoReturn:
        raise InputError("a constraint has no truth value. Write a <= x <= b as two constraints.")


class Linear:
    __array_ufunc__ = None  # so that a NumPy number on the left leaves the arithmetic to this class

    def __init__(self, highs: highspy.Highs, terms: dict[int, float], constant: float = 0) -> None:
        self._highs, self.terms, self.constant = highs, terms, constant

    def getValue(self) -> float:
        values = _solved(self._highs).getSolution().col_value
        return self.constant + sum(value * values[column] for column, value in self.terms.items())

    def __add__(self, other: Any) -> Linear:
        if not isinstance(other, Linear):  # `gurobipy.quicksum` begins with an empty expression of its own
            constant = other if isinstance(other, Real) else other.getConstant()
            return Linear(self._highs, self.terms, self.constant + float(constant))
        terms = Counter(self.terms)
        terms.update(other.terms)
        return Linear(self._highs, dict(terms), self.constant + other.constant)

    def __mul__(self, factor: Any) -> Linear:
        if not isinstance(factor, Real):
            raise InputError("a product of variables needs a Gurobi licence")
        scale = float(factor)
        terms = {column: scale * value for column, value in self.terms.items()}
        return Linear(self._highs, terms, scale * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Linear:
        return self * -1

    def __truediv__(self, divisor: float) -> Linear:
        return self * (1 / divisor)

    def __sub__(self, other: Any) -> Linear:
        return self + -other

    def __rsub__(self, other: Any) -> Linear:
        return -self + other

    def __le__(self, other: Any) -> Row:
        return Row(self - other, "<")

    def __ge__(self, other: Any) -> Row:
        return Row(self - other, ">")

    def __eq__(self, other: object) -> Row:  # type: ignore[override]
        return Row(self - other, "=")


class Variable(Linear):
    def __setattr__(self, name: str, value: Any) -> None:
        if name[0].isupper():
            raise InputError(f"setting a variable's {name} needs a Gurobi licence")
        super().__setattr__(name, value)

    @property
    def X(self) -> float:
        return self.getValue()


class StandIn:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        self.Params = SimpleNamespace(MIPGap=1e-4)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"HiGHS stands in for gurobipy here, and `{name}` needs a Gurobi licence")

    def addVar(self, lb: float = 0, ub: float = math.inf, obj: float = 0, vtype: str = "C", name: str = "") -> Variable:
        if vtype not in ("C", "B", "I"):
            raise InputError(f"a variable of the type {vtype!r} needs a Gurobi licence")
        kind = highspy.HighsVarType.kContinuous if vtype == "C" else highspy.HighsVarType.kInteger
        lb, ub = (max(lb, 0), min(ub, 1)) if vtype == "B" else (lb, ub)
        return Variable(self.highs, {self.highs.addVariable(lb, ub, obj, kind, name or None).index: 1.0})

    def addVars(self, *indices: Any, name: str = "", **options: Any) -> dict[Any, Variable]:
        cells = product(*(range(index) if isinstance(index, int) else index for index in indices))
        keys = [tuple(item for part in cell for item in (part if type(part) is tuple else [part])) for cell in cells]
        return {
            key if len(key) > 1 else key[0]: self.addVar(name=name and f"{name}[{','.join(map(str, key))}]", **options)
            for key in keys
        }

    def addConstr(self, row: Row, name: str = "") -> None:
        terms = {column: value for column, value in row.difference.terms.items() if value}
        side = -row.difference.constant
        lower, upper = -math.inf if row.sense == "<" else side, math.inf if row.sense == ">" else side
        self.highs.addRow(lower, upper, len(terms), np.array([*terms], np.int32), np.array([*terms.values()], float))
        self.highs.passRowName(self.NumConstrs - 1, name or f"R{self.NumConstrs - 1}")

    def addConstrs(self, rows: Iterable[Row], name: str = "") -> None:
        for number, row in enumerate(rows):
            self.addConstr(row, name and f"{name}[{number}]")

    def setObjective(self, objective: Linear, sense: int | None = None) -> None:
        for column in range(self.highs.getNumCol()):
            self.highs.changeColCost(column, objective.terms.get(column, 0))
        self.highs.changeObjectiveOffset(objective.constant)
        if sense:
            self.highs.changeObjectiveSense(highspy.ObjSense(sense))

    def optimize(self) -> None:
        if others := vars(self.Params).keys() - {"MIPGap"}:
            raise InputError(f"setting {', '.join(sorted(others))} needs a Gurobi licence")
        self.highs.setOptionValue("mip_rel_gap", float(self.Params.MIPGap))
        self.highs.run()

    @property
    def SolCount(self) -> int:
        return int(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    @property
    def ObjVal(self) -> float:
        return _solved(self.highs).getObjectiveValue()

    @property
    def NumConstrs(self) -> int:
        return self.highs.getNumRow()

    @property
    def NumNZs(self) -> int:
        return self.highs.getNumNz()


def _solved(highs: highspy.Highs) -> highspy.Highs:
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise InputError(f"the model has no solution. Its status is: {highs.modelStatusToString(status)}")
    return highs


def as_highs(model: Any) -> highspy.Highs:
    """A hand-written linear model, whichever solver it was written for."""
    if isinstance(model, StandIn | highspy.Highs):
        return model.highs if isinstance(model, StandIn) else model
    copy = StandIn().highs
    with TemporaryDirectory() as folder:
        model.write(path := str(Path(folder) / "model.mps"))
        copy.readModel(path)
    return copy


def gurobi_model() -> Any:
    """An empty `gurobipy.Model`, with its log off and `MIPGap` at 0.

    Where no Gurobi licence works, a note says why, and HiGHS stands in behind the same calls: `addVar`, `addVars`,
    `addConstr`, `addConstrs`, `setObjective`, `optimize`, `SolCount`, `ObjVal`, `NumConstrs`, `NumNZs`, a
    variable's `X` and an expression's `getValue`. The stand-in takes linear models, and refuses the rest by name.
    """
    model: Any
    try:
        env = environment()
        say_terms()
    except InputError as reason:
        _say_once(str(reason))
        model = StandIn()
    else:
        import gurobipy

        model = gurobipy.Model(env=env)
    model.Params.MIPGap = 0
    return model


@cache
def _say_once(reason: str) -> None:
    log.info("%s, so HiGHS solves the models that are written by hand.", reason)
