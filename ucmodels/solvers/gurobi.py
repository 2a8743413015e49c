"""Gurobi, through gurobipy. Nothing here fails at import where the package or a licence is missing."""

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ucmodels.errors import InputError
from ucmodels.solvers.problem import Problem, Settings, Solution, relative_gap
from ucmodels.solvers.watch import watch

if TYPE_CHECKING:
    import gurobipy

FREE_LICENCE_SIZE = 2000


@cache
def environment() -> "gurobipy.Env":
    """One silent environment for the process: Gurobi's banner must not reach standard output."""
    try:
        import gurobipy
    except ImportError:
        raise InputError("gurobipy is not installed") from None
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise InputError(f"Gurobi has no usable licence ({' '.join(str(error).split())})") from None


@cache
def size_limited() -> bool:
    """Whether the licence is the evaluation one. Gurobi only tells by refusing a model."""
    env = environment()
    import gurobipy

    with gurobipy.Model(env=env) as probe:
        probe.addMVar(FREE_LICENCE_SIZE + 1)
        try:
            probe.optimize()
        except gurobipy.GurobiError as error:
            if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise InputError(f"Gurobi has no usable licence ({error})") from None
            return True
    return False


def obstacle(problem: Problem) -> str | None:
    """Why Gurobi can't solve this problem here, or None if it can."""
    rows, columns = problem.matrix.shape
    try:
        if size_limited() and max(rows, columns) > FREE_LICENCE_SIZE:
            return (
                f"the model has {columns:,} variables and {rows:,} constraints, "
                f"and this Gurobi licence has a size limit of {FREE_LICENCE_SIZE:,} each"
            )
    except InputError as error:
        return str(error)
    return None


def version() -> str:
    import gurobipy

    return "Gurobi " + ".".join(map(str, gurobipy.gurobi.version()))


def load(problem: Problem, settings: Settings | None = None) -> "gurobipy.Model":
    env = environment()
    import gurobipy

    model = gurobipy.Model(env=env)
    binary = problem.integer & (problem.lower >= 0) & (problem.upper <= 1)
    kinds = np.select([binary, problem.integer], ["B", "I"], "C")
    x = model.addMVar(len(kinds), lb=problem.lower, ub=problem.upper, obj=problem.cost, vtype=kinds)
    capped = np.isfinite(problem.row_upper)
    senses = np.select([problem.row_lower == problem.row_upper, capped], ["=", "<"], ">")
    model.addMConstr(problem.matrix, x, senses, np.where(capped, problem.row_upper, problem.row_lower))
    model.update()
    if problem.names:
        column_names, row_names = problem.names()
        model.setAttr("VarName", model.getVars(), column_names)
        model.setAttr("ConstrName", model.getConstrs(), row_names)
    if settings:
        parameters = {
            "MIPGap": settings.gap,
            "TimeLimit": settings.clock.remaining,
            "Threads": settings.threads,
            "BestObjStop": settings.target,
            **({"Method": 2, "Presolve": 0, "Crossover": 0} if settings.interior else {}),
        }
        for name, value in parameters.items():
            if value is not None:
                model.setParam(name, value)
        variables = model.getVars()
        for column, start in settings.start.items():
            variables[column].Start = start
    model.update()
    return model


def solve(problem: Problem, settings: Settings) -> Solution:
    from gurobipy import GRB

    gap = math.inf

    def listen(model: "gurobipy.Model", where: int) -> None:
        nonlocal gap
        if where == GRB.Callback.MIP and model.cbGet(GRB.Callback.MIP_SOLCNT):
            gap = relative_gap(model.cbGet(GRB.Callback.MIP_OBJBST), model.cbGet(GRB.Callback.MIP_OBJBND))

    with load(problem, settings) as model:
        watch("Gurobi", lambda: model.optimize(listen), model.terminate, lambda: gap, settings.clock, patience=math.inf)
        settings.clock.interrupted |= model.Status == GRB.INTERRUPTED  # gurobipy may hear Ctrl-C first
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
            return Solution("infeasible")
        solved = model.Status in (GRB.OPTIMAL, GRB.USER_OBJ_LIMIT)
        if not solved and model.Status not in (GRB.TIME_LIMIT, GRB.INTERRUPTED):
            raise InputError(f"Gurobi stopped with status {model.Status}. Check the case's units of measure.")
        found = model.SolCount > 0 if model.IsMIP else solved
        objective = model.ObjVal if found else math.inf
        bound = model.ObjBound if model.IsMIP else objective if found else -math.inf
        return Solution(
            status="optimal" if solved else "time_limit",
            values=np.array(model.getAttr("X")) if found else None,
            objective=objective,
            bound=bound if bound > -GRB.INFINITY else -math.inf,
            nodes=int(model.NodeCount),
            iterations=int(model.IterCount),
        )
