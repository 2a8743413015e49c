"""Quadratic costs under every formulation and solver."""

from dataclasses import replace

import numpy as np
import pytest
from quadratic import random_quadratic_case

import ucmodels as uc
from ucmodels import solvers
from ucmodels.clock import Clock
from ucmodels.dispatch.hourly import Dispatch
from ucmodels.formulations.model import to_problem
from ucmodels.solvers import clarabel, highs, outer
from ucmodels.solvers.problem import Settings

# By hand. At 30 MW, A alone costs 50 + 300 + 90. At 90 MW the marginal costs meet at A = 60 and B = 30, for
# 50 + 600 + 360 and 40 + 480 + 90, against 1,760 for A alone.
A = uc.Unit(name="A", p_min=10, p_max=100, no_load_cost=50, marginal_cost=10, quadratic_cost=0.1)
B = uc.Unit(name="B", p_min=10, p_max=100, no_load_cost=40, marginal_cost=16, quadratic_cost=0.1)
PAIR, OPTIMUM = uc.Case(units=(A, B), demand=(30, 90)), 440 + 1620
UNCHECKED = uc.formulation().replace(extra=(lambda *_: None,))  # priced by the model, not by the checker


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exact", "silbernagl.1bin", "montero.stairwise"])
def test_any_formulation_charges_the_square(name, solver):
    result = uc.solve(PAIR, name, method="mip", solver=solver, gap=0)
    assert (result.status, result.solver) == ("optimal", solver)
    assert (result.objective, result.bound) == pytest.approx((OPTIMUM, OPTIMUM))
    assert result.power.loc[2].tolist() == pytest.approx([60, 30], abs=1e-3)


def test_the_relaxation_is_the_perspective(solver):
    """10 MW is cheapest as a fraction of a run at √(50 ÷ 0.1) MW, where each MWh costs 10 + 2√5."""
    result = uc.solve(uc.Case(units=(A,), demand=(10,)), relax=True, solver=solver)
    assert result.objective == pytest.approx(10 * (10 + 2 * 5**0.5), rel=1e-5)


def test_a_unit_with_no_range_pays_its_square():
    case = uc.Case(units=(A.replace(p_min=100),), demand=(100,))
    assert uc.solve(case, relax=True).objective == pytest.approx(50 + 1000 + 1000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_cuts_and_cones_agree_and_the_objective_is_the_true_cost(seed):
    case = random_quadratic_case(seed, units=3, hours=6).replace(
        unserved_cost=200, reserve_fraction=0, balance="at_least"
    )
    problem = to_problem(uc.build(case)).relaxed()
    conic, cut = clarabel.solve(problem, Settings()), outer.converge(problem, Settings())
    assert (cut.objective, cut.bound, conic.bound) == pytest.approx((conic.objective,) * 3)
    loose = uc.solve(case, UNCHECKED, solver="highs", gap=0.05)
    assert loose.objective == pytest.approx(loose.check.cost)
    assert conic.bound - 1e-3 <= loose.bound <= loose.objective


@pytest.mark.slow
def test_gurobis_cuts_reach_the_same_optimum(licence):
    case = random_quadratic_case(1, units=4, hours=10).replace(
        unserved_cost=200, reserve_fraction=0, balance="at_least"
    )
    by_callback, by_rounds = (uc.solve(case, UNCHECKED, solver=name, gap=0) for name in ("gurobi", "highs"))
    assert (by_callback.objective, by_callback.check.cost) == pytest.approx((by_rounds.objective,) * 2)


def test_the_dispatch_and_its_prices(solver):
    laid_out = Dispatch(PAIR, np.array([[True, False], [True, True]]))
    found = laid_out.solve(solver)
    assert laid_out.schedule(found.values).power.to_numpy().ravel() == pytest.approx([30, 0, 60, 30], abs=1e-3)
    if solver == "highs":
        assert found.duals[laid_out.balance] == pytest.approx([16, 22])
        assert highs.solve(laid_out.problem, Settings()).objective == pytest.approx(found.objective)


def test_an_impossible_dispatch_is_infeasible():
    assert Dispatch(PAIR.replace(demand=(30, 190)), np.array([[True, False]] * 2)).solve().status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("relaxed", [False, True])
def test_an_interrupted_solve_claims_nothing(relaxed):
    problem, clock = to_problem(uc.build(random_quadratic_case(1, units=8, hours=12))), Clock()
    clock.interrupted = True
    found = solvers.solve("highs", problem.relaxed() if relaxed else problem, Settings(clock=clock))
    assert (found.status, found.values) == ("time_limit", None)


def test_a_stalled_interior_point_falls_back_on_cuts(monkeypatch):
    problem = to_problem(uc.build(PAIR))
    expected = solvers.solve("highs", problem.relaxed(), Settings()).objective

    def stall(*_):
        raise clarabel.StalledError

    monkeypatch.setattr(clarabel, "solve", stall)
    assert solvers.solve("highs", problem.relaxed(), Settings()).objective == pytest.approx(expected)
    assert solvers.solve("highs", problem, Settings()).objective == pytest.approx(OPTIMUM)
    assert solvers.solve("highs", replace(problem, cones=None), Settings()).objective < OPTIMUM - 100


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_cones(licence, tmp_path, suffix):
    import gurobipy

    uc.export(PAIR, tmp_path / f"pair.{suffix}")
    for model in (
        uc.build(PAIR).to_gurobi(),
        gurobipy.read(str(tmp_path / f"pair.{suffix}"), solvers.gurobi.environment()),
    ):
        model.optimize()
        assert (model.NumQConstrs, model.ObjVal) == pytest.approx((4, OPTIMUM), rel=1e-4)
