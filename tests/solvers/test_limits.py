"""What we assume of the solvers: their tolerances, Gurobi's limits and its licence."""

import json
import logging
import weakref
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import TESTS
from scipy import sparse
from scipy.optimize import linprog

import ucmodels as uc
from ucmodels import solvers
from ucmodels.dispatch.hourly import dispatch
from ucmodels.io.own.results import result_json
from ucmodels.result import Incumbent
from ucmodels.solvers import licence as gurobi_licence
from ucmodels.solvers.lazy import LazyLp, solve_lazily
from ucmodels.solvers.problem import Problem, Settings

JUST_OVER = TESTS / "user-files" / "just-over-capacity.json"
OWN = uc.formulation().replace(extra=(lambda *_: None,))


@pytest.mark.slow
@pytest.mark.parametrize("formulation", [None, OWN], ids=["named", "custom"])
def test_five_kilowatts_over_capacity_take_a_whole_start(solver, formulation):
    result = uc.solve(JUST_OVER, formulation, method="mip", solver=solver, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(256_400.275, abs=1e-3))


def test_a_leak_that_shedding_could_hide_is_recovered_from(solver):
    """The rounded commitment can be dispatched here, but shedding 5 kW twice costs more than the third unit."""
    result = uc.solve(JUST_OVER, method="mip", solver=solver, gap=0, unserved_cost=1e7)
    assert (result.status, result.objective) == ("optimal", pytest.approx(256_400.275, abs=1e-3))


def test_a_leak_at_the_tightest_tolerance_is_not_called_optimal(small, monkeypatch):
    real = solvers.solve

    def leaky(solver, problem, settings):
        found = real(solver, problem, settings)
        return (
            replace(found, objective=found.objective - 99, bound=found.bound - 99) if problem.integer.any() else found
        )

    monkeypatch.setattr(solvers, "solve", leaky)
    result = uc.solve(small, method="mip", solver="highs", gap=0)
    assert (result.status, result.objective, result.bound) == ("time_limit", 6610, pytest.approx(6511))
    assert "integrality tolerance" in result.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "keeps_a_schedule"),
    [
        ("SolutionLimit 1", True),
        ("IterationLimit 0", True),
        ("WorkLimit 0", False),
        ("BestObjStop 1e12", True),
        ("MIPGapAbs 1e12", True),
        ("SoftMemLimit 1e-6", False),
        ("MemLimit 1e-6", False),
        ("Cutoff 1", False),
    ],
)
def test_a_limit_in_gurobi_env_keeps_any_schedule_and_is_named(
    licence, setting, keeps_a_schedule, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gurobi_licence, "_open", weakref.WeakSet())  # another test's model may hold an older one
    (tmp_path / "gurobi.env").write_text(f"{setting}\nPresolve 0\n")
    case = uc.load("iberia-2020-11", hours=6)
    result = uc.solve(case, solver="gurobi", gap=0, threads=1)
    assert result.status == "time_limit"
    assert setting.split()[0] in result.message
    assert not keeps_a_schedule or result.check.feasible


def test_the_seat_is_held_only_while_a_model_needs_it(licence, small, monkeypatch):
    monkeypatch.setattr(gurobi_licence, "_open", opened := weakref.WeakSet())
    assert uc.solve(small, solver="gurobi").solver == "gurobi"
    assert not opened
    model = uc.build(small).to_gurobi()
    assert len(opened) == 1
    model.optimize()
    result = uc.from_gurobi(model)
    del model
    assert (len(opened), result.objective) == (0, pytest.approx(6610))


def test_the_evaluation_terms_are_said_once_and_only_on_use(free_licence, small, caplog):
    gurobi_licence.say_terms.cache_clear()
    caplog.set_level(logging.INFO, "ucmodels")
    model = uc.build(small)
    assert "non-production" not in caplog.text
    model.to_gurobi(), model.to_gurobi()
    assert caplog.text.count("non-production use only, and expires on 20") == 1


@given(st.integers(0, 10**6))
def test_lazy_constraints_give_the_optimum_and_duals_of_the_whole_lp(seed):
    rng = np.random.default_rng(seed)
    matrix, upper, cost = rng.normal(size=(12, 4)), rng.uniform(0.1, 1, 12), rng.normal(size=4)
    box = np.full(4, 5.0)
    problem = Problem(cost, sparse.csr_array(matrix), np.full(12, -np.inf), upper, -box, box, box < 0)
    whole, lazy = linprog(cost, matrix, upper, bounds=(-5, 5)), rng.random(12) < 0.8
    curved = replace(problem, squares=np.zeros(4))  # which is solved afresh in each round
    for found in (
        LazyLp(problem, lazy.copy()).solution(),
        solve_lazily("highs", problem, Settings(), lazy.copy()),
        solve_lazily("clarabel", curved, Settings(), lazy.copy()),
    ):
        assert found.objective == pytest.approx(whole.fun, abs=1e-6)
        assert found.duals == pytest.approx(whole.ineqlin.marginals, abs=1e-3)


def test_a_bound_above_a_checked_schedule_is_an_error_in_either_order(small):
    on = np.array([[1, 0], [1, 0], [1, 1], [1, 0]], dtype=bool)
    first, second = Incumbent(small), Incumbent(small)
    first.consider(dispatch(small, on))
    first.raise_bound(6610.00001)
    assert (first.bound, first.gap) == (6610, 0)
    second.raise_bound(6611)
    for step in (lambda: first.raise_bound(6611), lambda: second.consider(dispatch(small, on))):
        with pytest.raises(uc.InputError, match=r"6,611.0000 is above the cost of a checked schedule, 6,610"):
            step()


def test_a_stored_result_with_such_a_bound_still_opens(small, tmp_path, caplog):
    result = uc.solve(small, method="mip", solver="highs")
    with pytest.raises(uc.InputError, match="is above the cost"):
        replace(result, bound=7000).to_dict()
    (tmp_path / "result.json").write_text(json.dumps({**json.loads(result_json(result)), "bound": 7000}))
    loaded = uc.load_result(tmp_path)
    assert (loaded.objective, loaded.bound, loaded.gap, loaded.check.feasible) == (6610, None, None, True)
    assert "above its own objective" in caplog.text


def test_completing_a_warm_start_for_a_path_formulation_heeds_the_time_limit(small, monkeypatch):
    solve, limits = solvers.solve, []

    def recording(solver, problem, settings):
        if problem.integer.any():
            limits.append(settings.clock.remaining)
        return solve(solver, problem, settings)

    start = uc.solve(small, gap=0).commitment
    monkeypatch.setattr(solvers, "solve", recording)
    uc.solve(small, "bacci.dp", method="mip", solver="highs", warm_start=start, gap=0, time_limit=100)
    assert len(limits) >= 2 and max(limits) < 100
