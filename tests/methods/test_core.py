"""Core problems, the lines' multipliers and reduced-cost fixing, against brute force and plain branch and bound."""

import gc
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cores import ascended, solved_core, whole_core
from highspy import Highs
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import brute_force, cases, on_lines, with_extras

import ucmodels as uc
from ucmodels import solvers
from ucmodels.clock import Clock
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.problem import Core
from ucmodels.methods.core.solving import CoreSolver
from ucmodels.methods.lagrangian.large_fleet import probing
from ucmodels.solvers.problem import Settings


@settings(max_examples=80)
@given(cases((1, 8), (2, 4), (3, 2), (2, 1)))
def test_with_all_free_a_core_has_the_enumerated_optimum(case):
    optimum = brute_force(case)
    assert whole_core(case).objective == pytest.approx(math.inf if optimum is None else optimum, abs=1e-4)


@given(cases((1, 7), kinds=("unordered",)))
def test_a_curve_that_falls_can_only_lower_a_cores_optimum(case):
    optimum, found = brute_force(case), whole_core(case)
    assert found.status == "infeasible" if optimum is None else found.objective <= optimum + 1e-4


@settings(max_examples=80)
@given(cases((2, 4)), st.floats(0, 0.05))
def test_fixing_by_reduced_cost_keeps_the_enumerated_optimum(case, margin):
    if (optimum := brute_force(case)) is not None:
        with ThreadPoolExecutor(1) as workers:
            on, free = probing.undecided(ascended(case, workers)[0], optimum * (1 + margin), Clock())
        assert solved_core(case, on, free).objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.slow
def test_on_lines_the_bound_the_core_and_the_fixing_agree_with_plain_branch_and_bound():
    fixed, gains = [], []
    for seed in range(4, 12):
        case = on_lines(with_extras(seed, units=5), seed)
        plain = uc.solve(case, method="mip", gap=0, solver="highs")
        if plain.objective is None:
            assert whole_core(case).status == "infeasible"
            continue
        with ThreadPoolExecutor(1) as workers:
            dual, bound = ascended(case, workers)
            on, free = probing.undecided(dual, plain.objective, Clock())
            gains.append(bound / ascended(case.replace(network=None), workers)[1])
        assert bound <= plain.objective + 1e-4
        assert whole_core(case).objective == pytest.approx(plain.objective, abs=1e-3)
        assert solved_core(case, on, free).objective == pytest.approx(plain.objective, abs=1e-3)
        assert (plain.commitment.to_numpy() == on)[~free].all()
        fixed.append(1 - free.mean())
    assert len(fixed) >= 5 and np.mean(fixed) > 0.2
    assert max(gains) > 1.05, "the lines' multipliers should raise the bound"


def test_a_full_lines_multiplier_closes_the_gap_where_costs_are_convex():
    """By hand: the line carries 40 MW at 10, and the other 50 MW cost 50."""
    units = [uc.Unit(name=bus, bus=bus, p_max=200, marginal_cost=cost) for bus, cost in (("a", 10), ("b", 50))]
    line = uc.Line(name="l", from_bus="a", to_bus="b", reactance=1, limit=40)
    case = uc.Case(units=units, demand=[90], network=uc.Network(lines=[line], load_shares={"b": 1}))
    with ThreadPoolExecutor(1) as workers:
        assert 0.98 * 2900 <= ascended(case, workers)[1] <= 2900


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_whole_route_ends_at_the_optimum_of_plain_branch_and_bound(seed):
    """Large enough for every stage, up to branch and bound on what the fixing leaves."""
    case = with_extras(seed, units=17, hours=24)
    if seed % 2:  # from cold, as the lines may not carry what a running unit must first produce
        cold = [unit.replace(initially_on=False, initial_power=None, initial_hours=20) for unit in case.units]
        case = on_lines(case.replace(units=cold), seed)
    fast, plain = (uc.solve(case, method=method, gap=1e-5, solver="highs") for method in ("auto", "mip"))
    assert (fast.status, plain.status) == ("optimal", "optimal")
    assert fast.bound <= plain.objective + 1e-3 and plain.bound <= fast.objective + 1e-3


@pytest.mark.slow
def test_threads_do_not_change_the_course_of_the_search():
    one, two = (uc.solve("ieee118-03", hours=30, gap=0.015, threads=threads) for threads in (1, 2))
    assert (one.method, one.objective, one.bound) == ("decomposition", two.objective, two.bound)


def test_a_solution_that_overloads_a_line_is_dispatched_again(monkeypatch):
    """The far unit is the cheapest, and the start leaves it off. Its line carries only 30 of the 50 MW."""
    monkeypatch.setattr("ucmodels.methods.core.solving._LARGE_CORE", 0)
    units = [
        uc.Unit(name="far", p_min=1, p_max=100, marginal_cost=1, bus="a"),
        uc.Unit(name="near", p_max=100, marginal_cost=10, bus="b"),
    ]
    line = uc.Line(name="l", from_bus="a", to_bus="b", reactance=1, limit=30)
    case = uc.Case(units=units, demand=[50], network=uc.Network(lines=[line], load_shares={"a": 0, "b": 1}))
    on = np.array([[False, True]])
    solver = CoreSolver(Core(Data(case), on, np.array([[True, False]])), None, Settings())
    start, searches, solve = solver.dispatch(on).values, [], solvers.solve
    monkeypatch.setattr(solvers, "solve", lambda *given: searches.append(given) or solve(*given))
    assert solver.improve(start).objective == pytest.approx(30 * 1 + 20 * 10)
    assert len(searches) == 1


def test_a_solve_leaves_no_lp_for_the_garbage_collector():
    """The command collects seldom, so an LP in a cycle would stay in memory beside the next."""
    case = on_lines(with_extras(5, units=5), 5)
    gc.collect()
    gc.disable()
    try:
        before = sum(type(own) is Highs for own in gc.get_objects())
        assert uc.solve(case, method="decomposition").objective
        assert sum(type(own) is Highs for own in gc.get_objects()) == before
    finally:
        gc.enable()
