"""A model written by hand for gurobipy has the same answer where no licence works."""

import gurobipy as gp
import numpy as np
import pytest
from gurobipy import GRB

from ucmodels import InputError
from ucmodels.chapters import gurobi_model
from ucmodels.solvers import stand_in
from ucmodels.studies.morales.energy.enumeration import vertices


@pytest.fixture
def unlicensed(monkeypatch):
    def expired():
        raise InputError("Gurobi has no usable licence (expired)")

    monkeypatch.setattr(stand_in, "environment", expired)


@pytest.fixture(params=["licence", "unlicensed"])
def m(request):
    request.getfixturevalue(request.param)
    model = gurobi_model()
    assert isinstance(model, gp.Model) == (request.param == "licence")
    return model


def test_both_solve_a_commitment_and_solve_it_again_after_a_change(m):
    on, power = m.addVars("ab", vtype=GRB.BINARY, name="on"), m.addVars([("a", 1), ("b", 1)], ub=90, name="p")
    m.addConstrs(power[g, 1] / 100 <= on[g] for g in "ab")
    m.addConstr(gp.quicksum(power.values()) + 5 == np.float64(65))
    m.addConstr(np.int64(0) <= 1 - on["a"] + on["b"] - on["b"])
    cost = gp.quicksum([300 * on["a"], np.float64(10) * power["a", 1], 7, on["b"] * 20, 30 * power["b", 1]])
    m.setObjective(-cost, GRB.MAXIMIZE)
    m.optimize()
    assert (m.ObjVal, on["a"].X, on["b"].X, m.NumConstrs, m.NumNZs) == pytest.approx((-907, 1, 0, 4, 7))
    m.addConstr(power["b", 1] >= 10)
    m.optimize()
    assert (m.ObjVal, cost.getValue(), power["a", 1].X) == pytest.approx((-1127, 1127, 50))
    m.addConstr(on["b"] <= 0)
    m.optimize()
    assert m.SolCount == 0


def test_both_have_the_same_vertices(m):
    u, p = m.addVar(ub=1, name="u"), m.addVar(name="p")
    m.addConstr(p <= 300 * u)
    m.addConstr(p >= 100 * u)
    assert vertices(m).to_dict("list") == {"u": [0, 1, 1], "p": [0, 100, 300]}


def test_the_stand_in_refuses_the_rest_by_name(unlicensed):
    m = gurobi_model()
    x = m.addVar()
    with pytest.raises(AttributeError, match="`computeIIS` needs a Gurobi licence"):
        m.computeIIS()
    with pytest.raises(InputError, match="product of variables"):
        x * x
    with pytest.raises(InputError, match="two constraints"):
        m.addConstr(1 <= x <= 2)
    with pytest.raises(InputError, match="variable's UB"):
        x.UB = 1
    with pytest.raises(InputError, match="no solution"):
        print(x.X)
    m.Params.TimeLimit = 1
    with pytest.raises(InputError, match="TimeLimit"):
        m.optimize()
