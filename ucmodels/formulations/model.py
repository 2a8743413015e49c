"""A formulation built on a case."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from html import escape
from itertools import compress, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.case.steps import per_step
from ucmodels.clock import Clock, OutOfTimeError
from ucmodels.errors import InputError
from ucmodels.formulations import availability
from ucmodels.formulations.formulation import Formulation, StartupPart
from ucmodels.formulations.guards import cost_of, is_bundled, require_solvable
from ucmodels.formulations.memory import require_memory
from ucmodels.formulations.names import require_expressible
from ucmodels.formulations.network import links
from ucmodels.formulations.no_units import without_units
from ucmodels.formulations.perspective import cones_of, quadratic_cost
from ucmodels.formulations.reformulations import one, reformulate
from ucmodels.formulations.requirements import budgets, zonal_reserves
from ucmodels.formulations.storage import storage
from ucmodels.formulations.symbols import Data, Variables
from ucmodels.result import Schedule, hourly, own_tables
from ucmodels.solvers import gurobi
from ucmodels.solvers.problem import Problem

if TYPE_CHECKING:
    import gurobipy
    import linopy

_AFTERWARDS = (availability.limits_by_step, availability.own_rules, zonal_reserves, budgets, quadratic_cost)


@contextmanager
def v1_semantics() -> Iterator[None]:
    import linopy

    with linopy.options as options:
        options(semantics="v1")
        yield


class Added(NamedTuple):
    """What one part gave the model."""

    part: Any
    constraints: list[str]
    cost: Any


class _Lacking(Exception):
    """A user's part has failed on a base that lacks some of the shared variables."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class Model:
    """The equations, as the `linopy` attribute, with their `size` and a way into gurobipy.

    linopy has no cones, so that attribute lacks those of a quadratic cost. `to_gurobi` has them. A part's
    semi-continuous variables, special ordered sets and indicator constraints appear there restated with binaries.
    """

    def __init__(
        self, case: Case, formulation: Formulation, _clock: Clock | None = None, _with_reserve: bool = False
    ) -> None:
        require_expressible(case, formulation)
        case = formulation.reads(case)
        require_memory(case, formulation)
        self.case, self.formulation = case, formulation
        # A base may leave out the reserve, or the starts and stops. A user's part that fails without them gets them.
        tries = [(reserve, switches) for switches in (False, True) for reserve in sorted({_with_reserve, True})]
        while True:
            try:
                with v1_semantics():
                    self._build(formulation if case.units else without_units(formulation), *tries.pop(0), _clock)
                break
            except _Lacking as lacking:
                if not (tries := [own for own in tries if self.variables.start is None or not own[1]]):
                    raise lacking.error from None
        self._restate()

    def _build(self, formulation: Formulation, reserve: bool, switches: bool, clock: Clock | None) -> None:
        import linopy

        self.linopy = m = linopy.Model()
        self._data = d = Data(per_step(self.case), reserve)
        loosened = availability.for_the_papers(d)
        self.variables = x = formulation.variables(m, loosened, formulation.startup)
        self._added = [Added(formulation.variables, list(m.constraints), None)]
        for part in (storage, links, *formulation.parts, *_AFTERWARDS):
            if clock and clock.expired:
                raise OutOfTimeError
            handed = x
            if part is formulation.startup and x.start is None and formulation.startup.uses_switches:
                handed = self._switches(loosened, formulation.startup)
            elif switches and not is_bundled(part):
                handed = self._switches(d)
            earlier = set(m.constraints)
            data = loosened if part in formulation.parts and is_bundled(part) else d
            try:
                returned = part(m, handed, data)
            except (TypeError, AttributeError, ValueError) as error:
                if is_bundled(part) or isinstance(error, InputError) or not (x.reserve is None or x.start is None):
                    raise
                raise _Lacking(error) from error
            cost = cost_of(m, part, returned)
            self._added.append(Added(part, [name for name in m.constraints if name not in earlier], cost))
        costs = [added.cost for added in self._added if added.cost is not None]
        m.add_objective(sum(costs[1:], costs[0]) if costs else 0 * one(m))  # (1)

    def _switches(self, d: Data, startup: StartupPart | None = None) -> Variables:
        """Starts and stops for a base that has none. A start-up part may state its starts in variables of its own."""
        m, earlier = self.linopy, set(self.linopy.constraints)
        x = availability.with_switches(m, self.variables, d)
        if startup:
            m.add_constraints(startup.starts(m, d) == x.start, name="start_is")
        rows = [name for name in m.constraints if name not in earlier]
        self._added.append(Added(availability.with_switches, rows, None))
        return x

    def _restate(self) -> None:
        with v1_semantics():
            require_solvable(self.linopy, own_constraints(self))
            reformulate(self.linopy)

    @property
    def size(self) -> pd.Series:
        """The counts of variables, constraints and non-zeros, before any presolve."""
        return size_of(to_problem(self))

    def to_gurobi(self) -> gurobipy.Model:
        """A gurobipy model with names such as `on(A,5)`. `from_gurobi` reads it back once it is optimized.

        `gurobi_variables` gives its variables by family, unit and hour.
        Its log is off until you set `Params.OutputFlag`.
        """
        model = gurobi.load(problem := to_problem(self))
        model.ModelName = _plain(f"{self.case.name}_{self.formulation.name}")
        model.update()
        rows, columns = problem.matrix.shape
        model._ucmodels = Exported(self, model.getVars()[:columns], model.getConstrs()[:rows], problem.integer)
        return model

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {what}" for what, count in self.size.items())
        return f"Model {self.formulation.name} on {self.case.name}: {counts}"

    def _repr_html_(self) -> str:
        families: dict[str, Any] = {**self.linopy.variables.data, **self.linopy.constraints.data}
        table = pd.Series({name: int((family.labels != -1).sum()) for name, family in families.items()}, name="count")
        table = table.groupby(table.index.str.split(":").str[0], sort=False).sum()
        return f"<p>{escape(repr(self))}</p>{table[table > 0].to_frame().to_html()}"


class Exported(NamedTuple):
    """What a gurobipy model remembers of its origin. Gurobi's own handles survive renaming and reordering."""

    model: Model
    columns: list[gurobipy.Var]
    rows: list[gurobipy.Constr]
    integer: Bools


def own_constraints(model: Model) -> list[str]:
    """The names of the constraints that a user added."""
    bundled = {name for added in model._added if is_bundled(added.part) for name in added.constraints}
    return [name for name in model.linopy.constraints if name not in bundled]


def to_problem(model: Model) -> Problem:
    model._restate()  # the linopy model is open to changes after it is built
    matrices = model.linopy.matrices
    matrix = csr_array((0, len(matrices.c))) if matrices.A is None else matrices.A.copy()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Problem(
        cost=matrices.c,
        matrix=matrix,
        row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
        row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
        lower=matrices.lb,
        upper=matrices.ub,
        integer=matrices.vtypes != "C",
        names=partial(_names, model.linopy, matrices.vlabels, matrices.clabels),
        cones=cones_of(model.linopy),
    )


def size_of(problem: Problem) -> pd.Series:
    (rows, columns), binary = problem.matrix.shape, int(problem.integer.sum())
    counts = {"variables": columns, "binary": binary, "continuous": columns - binary, "constraints": rows}
    cones = {"cones": len(problem.cones)} if problem.cones else {}
    return pd.Series({**counts, "nonzeros": problem.matrix.nnz, **cones}, name="size")


def columns(model: Model, variable: str) -> Ints:
    """The problem's column for each hour and unit of a variable."""
    labels = model.linopy.variables[variable].labels.transpose("hour", "unit").to_numpy()
    return model.linopy.variables.label_index.label_to_pos[labels]


def rows_of(model: Model, families: Iterable[str]) -> Bools:
    """Which of the problem's rows belong to these constraints."""
    constraints = model.linopy.constraints
    labels = [constraints[name].labels.to_numpy().ravel() for name in families if name in constraints]
    return np.isin(constraints.label_index.clabels, np.concatenate([[], *labels]))


def evaluated(model: Model, expression: Any, values: Floats) -> pd.DataFrame:
    """A variable or an expression over the hours and one more dimension, at the problem's solution `values`."""
    with v1_semantics():
        data = (1 * expression).data.transpose("hour", ..., "_term")
    labels = data["vars"].to_numpy()
    terms = data["coeffs"].to_numpy() * values[model.linopy.variables.label_index.label_to_pos[labels]]
    total = np.where(labels >= 0, terms, 0).sum(axis=-1) + np.nan_to_num(data["const"].to_numpy())
    return pd.DataFrame(total + 0.0, data.indexes["hour"], data.indexes[data["const"].dims[1]])


def read_schedule(model: Model, values: Floats, whole: bool) -> Schedule:
    """By step. `whole` rounds away the solver's tolerance on the commitment."""
    x, found = model.variables, model.linopy.variables
    on, power = (evaluated(model, expression, values).to_numpy() for expression in (x.on, x.power))
    if whole and model.case.basis == "energy":
        power = on.round() * (power + (1 - on) * model._data.arrays.p_min)
    reported = (*model.formulation.reported, "unserved_by_bus", *own_tables(model.case))
    tables = {name: evaluated(model, found[name], values) for name in reported if name in found}
    stepped = model._data.case
    return Schedule(hourly(stepped, on.round().astype(int) if whole else on), hourly(stepped, power), tables)


def _plain(text: Any) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", str(text))[:60]


def _plain_labels(labels: Iterable[Any]) -> list[str]:
    """Labels that any model file can hold. Those that had to change get their position, so that none collide."""
    return [text if (text := _plain(label)) == str(label) else f"{text}.{n}" for n, label in enumerate(labels, 1)]


def _names(m: linopy.Model, column_labels: Ints, row_labels: Ints) -> tuple[list[str], list[str]]:
    def named(families: Any, wanted: Ints) -> list[str]:
        names: dict[int, str] = {}
        # What follows a colon only tells apart the batches of one equation.
        stems = list(dict.fromkeys(name.split(":")[0] for name in families))
        prefixes = dict(zip(stems, _plain_labels(stems), strict=True))
        for name, family in families.items():
            labels = family.labels.transpose(..., "hour", missing_dims="ignore")
            present = labels.to_numpy().ravel() != -1
            cells = product(*(_plain_labels(labels[dimension].to_numpy()) for dimension in labels.dims))
            texts = (f"{prefixes[name.split(':')[0]]}({','.join(cell)})" for cell in compress(cells, present))
            names.update(zip(labels.to_numpy().ravel()[present].tolist(), texts, strict=True))
        return [names[label] for label in wanted.tolist()]

    return named(m.variables, column_labels), named(m.constraints, row_labels)
