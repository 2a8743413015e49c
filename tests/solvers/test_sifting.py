"""An LP that leaves columns out, against the whole LP solved afresh."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import ucmodels as uc
from ucmodels.dispatch.hourly import Dispatch
from ucmodels.solvers.problem import Problem, Rows, Settings
from ucmodels.solvers.sifting import SiftedLp


def covering(random, count, columns):
    matrix = random.integers(1, 5, (count, 12)) * (random.random((count, 12)) < 0.5) * (np.arange(12) < columns)
    return Rows(sparse.csr_array(1.0 * matrix), random.uniform(1, 9, count), np.full(count, np.inf))


def assert_same(found, problem):
    whole = linprog(problem.cost, -problem.matrix, -problem.row_lower, bounds=np.c_[problem.lower, problem.upper])
    assert (found.status == "optimal") == whole.success
    if whole.success:
        assert (found.objective, problem.cost @ found.values) == pytest.approx((whole.fun, whole.fun))
        assert (problem.matrix @ found.values >= problem.row_lower - 1e-6).all()
        assert found.duals == pytest.approx(-whole.ineqlin.marginals, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_the_whole_problems_as_rows_and_bounds_change(seed):
    random = np.random.default_rng(seed)
    first = covering(random, 4, 9)
    problem = Problem(random.uniform(1, 9, 12), *first, np.zeros(12), np.full(12, 2.0), np.zeros(12, bool))
    lp = SiftedLp(problem, Settings(), random.random(12) < 0.5, needless=False)
    assert_same(lp.solution(), problem)
    lp.add(more := covering(random, 3, 11))
    assert_same(lp.solution(), problem := problem.with_more(more))
    lower, upper = 0.5 * (random.random(12) < 0.3), random.uniform(0.5, 2, 12)
    lp.bound(np.arange(12), lower, upper)
    assert_same(lp.solution(), replace(problem, lower=lower, upper=upper))


def sifted_dispatch(overload_cost, monkeypatch):
    monkeypatch.setattr("ucmodels.dispatch.lines._MANY_TO_SHED", 0)
    line = uc.Line(name="l", from_bus="a", to_bus="b", reactance=1, limit=30, overload_cost=overload_cost)
    case = uc.Case(
        units=[uc.Unit(name="g", p_max=200, marginal_cost=10, bus="a")],
        demand=[40, 100],
        network=uc.Network(lines=[line], load_shares={"a": 0.5, "b": 0.5}),
        unserved_cost=100,
    )
    return Dispatch(case, np.ones((2, 1), bool))


@pytest.mark.parametrize("overload_cost", [None, 40, 400])
def test_a_sifted_dispatch_sheds_only_behind_the_full_line(overload_cost, monkeypatch):
    laid_out = sifted_dispatch(overload_cost, monkeypatch)
    assert laid_out.solve().objective == pytest.approx(10 * 120 + 20 * (50 if overload_cost == 40 else 100))
    assert isinstance(laid_out.lines.lp, SiftedLp)


def test_a_heuristic_may_shed_only_where_the_lp_did(monkeypatch):
    laid_out = sifted_dispatch(400, monkeypatch)
    optimum, lines = laid_out.solve().objective, laid_out.lines
    may_shed = lines.shedding_as_in_lp(laid_out.problem).upper[laid_out.shedding] > 0
    assert 0 < may_shed.sum() < len(may_shed)
    assert lines.afresh("highs", lines.shedding_as_in_lp).objective == pytest.approx(optimum)
