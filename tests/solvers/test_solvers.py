import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

import ucmodels as uc
from ucmodels import solvers
from ucmodels.clock import Clock
from ucmodels.formulations.model import columns, to_problem
from ucmodels.solvers import gurobi, highs
from ucmodels.solvers.problem import Problem, Settings


def test_to_gurobi_gives_a_named_model(licence, small):
    model = uc.build(small, "montero.piecewise").to_gurobi()
    model.optimize()
    assert model.ObjVal == pytest.approx(6610)
    assert pytest.approx(1) == model.getVarByName("start(peak,2,3)").X
    assert model.getConstrByName("balance(3)").RHS == 130
    assert len({row.ConstrName for row in model.getConstrs()}) == model.NumConstrs


def test_simplex_takes_over_from_an_interior_point_method_that_stalls(small, caplog):
    settings = Settings(interior=True)
    problem = to_problem(uc.build(small))
    stalling = highs.load(replace(problem, integer=np.zeros_like(problem.integer)), settings)
    stalling.setOptionValue("ipm_iteration_limit", 1)
    solved = highs.run_watched(stalling, settings, is_mip=False)
    assert solved.objective == pytest.approx(uc.solve(small, relax=True, solver="clarabel").objective)
    assert "simplex method starts afresh" in caplog.text


def test_settings_reach_highs(small):
    loaded = highs.load(to_problem(uc.build(small)), Settings(0.03, Clock(500), 1))
    options = [loaded.getOptionValue(name)[1] for name in ("mip_rel_gap", "time_limit", "threads")]
    assert options == pytest.approx([0.03, 500, 1], rel=0.1)


def test_settings_reach_gurobi(licence, small):
    model = gurobi.load(to_problem(uc.build(small)), Settings(0.03, Clock(500), 1))
    assert [model.Params.MIPGap, model.Params.TimeLimit, model.Params.Threads] == pytest.approx([0.03, 500, 1], rel=0.1)


def test_options_and_warm_start_reach_the_solver(solver, monkeypatch):
    """At so loose a gap a solver stops on the start that it is given, which is far from what it would find itself."""
    case = uc.load("iberia-2020-11", hours=12)
    all_on = uc.solve(case).commitment * 0 + 1
    seen, real = [], solvers.solve
    monkeypatch.setattr(solvers, "solve", lambda *given: seen.append((*given, real(*given))) or seen[-1][-1])
    result = uc.solve(case, method="mip", solver=solver, gap=0.99, threads=1, time_limit=500, warm_start=all_on)
    name, _, settings, solution = next(call for call in seen if call[1].integer.any())
    assert (name, settings.gap, settings.threads) == (solver, 0.99, 1)
    assert 0 < settings.clock.remaining < 500
    assert set(settings.start.values()) == {1}
    assert len(settings.start) == 7 * 12
    assert solution.objective >= result.objective - 1e-6


def test_each_solver_keeps_a_start_that_is_good_enough(solver):
    case = uc.load("iberia-2020-11", hours=12)
    model = uc.build(case)
    problem, on = to_problem(model), columns(model, "on")
    settings = Settings(start=dict.fromkeys(on.ravel().tolist(), 1.0), target=1e9)
    assert solvers.solve(solver, problem, settings).values[on].round().all()


def test_over_the_licence_auto_falls_back_in_one_line(free_licence, caplog):
    result = uc.solve("iberia-2020-01", hours=48, relax=True)
    assert result.solver == "highs"
    assert len(caplog.messages) == 1
    assert "Using HiGHS" in caplog.messages[0]
    assert "2,000" in caplog.messages[0]


def test_over_the_licence_gurobi_explains_the_limit(free_licence, command):
    code, _, err = command("solve", "iberia-2020-01", "--hours", 48, "--solver", "gurobi")
    assert code == 2
    assert "size limit of 2,000" in err


def test_within_the_licence_auto_takes_gurobi(licence, small):
    assert uc.solve(small, method="mip").solver == "gurobi"


@pytest.mark.slow
def test_a_broken_licence_breaks_nothing(tmp_path):
    (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nEXPIRATION=2001-01-01\n")
    words = [sys.executable, "-m", "ucmodels", "solve", "iberia-2020-01", "--hours", "3", "--method", "mip"]
    ran = subprocess.run(
        words, env={**os.environ, "GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}, capture_output=True, text=True
    )
    assert ran.returncode == 0
    assert ran.stderr.startswith("Using HiGHS: Gurobi has no usable licence")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum_whatever_the_names(small, tmp_path, suffix):
    names = ["a b: >= 1 \\", "a_b: >= 1 \\"]
    case = small.replace(units=[unit.replace(name=name) for unit, name in zip(small.units, names, strict=True)])
    uc.export(case, tmp_path / f"model.{suffix}", "montero.stairwise")
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(tmp_path / f"model.{suffix}"))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(6610)
    assert "balance(3)" in reader.getLp().row_names_


def test_ctrl_c_during_branch_and_bound_returns_the_best_schedule(monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts out ignoring it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    case = uc.load("iberia-2020-11", hours=96)
    start, real = uc.solve(case), highs.load

    def load_then_interrupt(problem, settings):
        if settings.start:  # not the solve that completes the start
            threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        return real(problem, settings)

    monkeypatch.setattr(highs, "load", load_then_interrupt)
    result = uc.solve(case, "montero.piecewise", method="mip", solver="highs", gap=0, time_limit=60, warm_start=start)
    assert (result.status, result.interrupted, result.check.feasible) == ("time_limit", True, True)


def test_a_row_can_bind_though_a_column_has_no_bound():
    """With x in [0, 1] and y from 0 up: x - y >= 0 can bind, and x - y <= 1 can't."""
    matrix, sides = csr_array([[1.0, -1], [1, -1]]), np.array([[0, -np.inf], [np.inf, 1]])
    problem = Problem(np.zeros(2), matrix, *sides, np.zeros(2), np.array([1, np.inf]), np.zeros(2, bool))
    assert problem.can_bind(1e-9).tolist() == [True, False]
