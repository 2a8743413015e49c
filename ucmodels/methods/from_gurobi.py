"""The way back from gurobipy: a model that the user changed and optimized, read as a checked result."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ucmodels.case.frozen import Floats
from ucmodels.clock import Clock
from ucmodels.errors import InputError
from ucmodels.evaluate.capacity import named
from ucmodels.formulations.model import Exported, read_schedule
from ucmodels.methods import diagnosis
from ucmodels.methods.prices import model_prices
from ucmodels.result import Prices, Result, finite
from ucmodels.solvers import gurobi
from ucmodels.solvers.problem import Status, capped_bound

if TYPE_CHECKING:
    import gurobipy


def from_gurobi(gurobi_model: gurobipy.Model) -> Result:
    """The checked result of a model from `Model.to_gurobi`, once you have optimized it.

    You may add variables, constraints and costs, set parameters and pass a callback. The objective, the bound and the
    marginal prices are those of your model. The schedule must still keep the case's own rules.
    """
    origin = _origin_of(gurobi_model)
    model, found = origin.model, gurobi.read(gurobi_model, origin.columns)
    result = Result(
        case=model.case,
        status=found.status,
        objective=finite(found.objective),
        bound=finite(capped_bound(found.objective, found.bound)),
        seconds=gurobi_model.Runtime,
        solver="gurobi",
        method="gurobipy",
        formulation=model.formulation.name,
        message=found.stopped_by and f"stopped by {found.stopped_by}",
        nodes=found.nodes,
        iterations=found.iterations,
    )
    if found.status == "infeasible":
        status, reason = _why_no_optimum(gurobi_model, origin)
        return replace(result, status=status, message=reason)
    if found.values is None:
        return replace(result, message=f"{result.message}, with no schedule found")
    fraction = abs(found.values - found.values.round()) * origin.integer
    made_continuous = np.array(gurobi_model.getAttr("VType", origin.columns)) == "C"
    if not gurobi_model.IsMIP or (fraction[made_continuous] > 1e-6).any():
        return replace(
            result, relaxed=True, **read_schedule(model, found.values, whole=False).in_hours(model.case)._asdict()
        )
    schedule = read_schedule(model, found.values, whole=True).in_hours(model.case)
    if not (findings := schedule.checked(model.case)).feasible:
        raise InputError(f"the gurobipy model's schedule breaks the case's rules. {_advice(fraction)}\n{findings!r}")
    prices = _prices(gurobi_model, origin) if model.case.basis == "energy" else None
    return replace(result, **schedule._asdict(), check=findings, model_prices=prices)


def exported_from(gurobi_model: gurobipy.Model, caller: str) -> Exported:
    """Refuses whatever isn't a model of ours."""
    kind = type(gurobi_model)
    if not kind.__module__.startswith("gurobipy") or kind.__name__ != "Model":
        raise InputError(f"{caller} takes a gurobipy.Model, not a {kind.__module__}.{kind.__name__}")
    from gurobipy import GurobiError

    try:
        gurobi_model.update()  # a change made since it was optimized then shows in its status
    except GurobiError as error:
        raise InputError(f"the gurobipy model can't be read: {error}") from None
    if (origin := getattr(gurobi_model, "_ucmodels", None)) is None:
        raise InputError(
            "this gurobipy model didn't come from to_gurobi(), so it has no case. A copy, a relaxation or a model read "
            "from a file has none either: call to_gurobi() once for each variant."
        )
    return origin


def _origin_of(gurobi_model: gurobipy.Model) -> Exported:
    """Also refuses one that isn't optimized as it stands."""
    origin = exported_from(gurobi_model, "from_gurobi")
    from gurobipy import GRB

    if gurobi_model.Status in (GRB.LOADED, GRB.INPROGRESS):
        raise InputError("the gurobipy model is unsolved, or has changed since. Call its optimize() first.")
    if gurobi_model.ModelSense != GRB.MINIMIZE:
        raise InputError("the gurobipy model maximises, and a result's objective is a cost. Minimise its negative.")
    if any(column.index < 0 for column in origin.columns):
        raise InputError("variables were removed from the gurobipy model. Fix them at 0 instead, by their bounds.")
    return origin


def _advice(fraction: Floats) -> str:
    if fraction.max() > 1e-9:
        return (
            f"A binary is {fraction.max():.1g} from whole, within Gurobi's tolerance. "
            "Set Params.IntFeasTol = 1e-9 and Params.IntegralityFocus = 1, then reset() and optimize() again."
        )
    return "A constraint of the formulation may have been removed or loosened."


def _quiet(model: gurobipy.Model) -> gurobipy.Model:
    """A derived model, freed of the user's limits and log."""
    model.Params.OutputFlag = 0
    model.resetParams()
    model.Params.OutputFlag = 0
    return model


def _prices(gurobi_model: gurobipy.Model, origin: Exported) -> Prices | str:
    from gurobipy import GurobiError

    try:
        with _quiet(gurobi_model.fixed()) as fixed:
            fixed.Params.QCPDual = 1
            fixed.optimize()
            saved = gurobi_model.ObjVal - fixed.ObjVal
            duals, reduced_costs = np.r_[fixed.getAttr("Pi"), 0], np.array(fixed.getAttr("RC"))
    except (GurobiError, AttributeError):
        return "Gurobi gives no duals for this model with its integers fixed"
    if gurobi_model.Params.LazyConstraints and saved > 1e-7 * (abs(gurobi_model.ObjVal) + 1):
        return "the callback's lazy constraints may bind the dispatch, and Gurobi keeps no duals of those"
    rows = [max(row.index, -1) for row in origin.rows]  # one that was removed has no dual
    prices = model_prices(origin.model, duals[rows], reduced_costs[[column.index for column in origin.columns]])
    return prices if isinstance(prices, str) else prices.in_hours(origin.model.case)


def _why_no_optimum(gurobi_model: gurobipy.Model, origin: Exported) -> tuple[Status, str]:
    """Names the user's constraints in an irreducible infeasible subsystem (IIS)."""
    from gurobipy import GRB, GurobiError

    with _quiet(gurobi_model.copy()) as probe:
        probe.Params.TimeLimit = diagnosis.MOST_SECONDS
        probe.setObjective(0)
        probe.optimize()
        if probe.SolCount and gurobi_model.Status != GRB.INFEASIBLE:
            return "unbounded", "the cost can fall without limit: a variable with a cost lacks a bound"
        if probe.SolCount:
            return "infeasible", "the model has a schedule, but the callback or a Cutoff rejects every one"
        try:
            probe.computeIIS()
            ours = {row.index for row in origin.rows}
            blamed = [row.ConstrName for row in probe.getConstrs() if row.IISConstr and row.index not in ours]
            blamed += [row.QCName for row in probe.getQConstrs() if row.IISQConstr]
            blamed += [row.GenConstrName for row in probe.getGenConstrs() if row.IISGenConstr]
        except (GurobiError, AttributeError):
            blamed = []
    reason = diagnosis.explain(origin.model.case, Clock())  # any fault of the case itself comes first
    if not reason and blamed:
        reason = f"no schedule meets the added constraint{'s' * (len(blamed) > 1)} {named(blamed)}"
    return "infeasible", reason or "no schedule meets the model's constraints and bounds"
