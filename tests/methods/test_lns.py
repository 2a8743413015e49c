"""The search by core problems, alone: no descent before it, and no branch and bound after."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cores import ascended
from strategies import on_lines, with_extras

import ucmodels as uc
from ucmodels.clock import Clock
from ucmodels.dispatch.hourly import dispatch
from ucmodels.methods.core.data import Data
from ucmodels.methods.lagrangian.large_fleet import probing
from ucmodels.methods.lns import NeighbourhoodSearch
from ucmodels.result import Incumbent


def daily_peak(days):
    """Each day's peak is 1 MW more than the base unit has, which is far cheaper to miss than to start a peaker for."""
    base = uc.Unit(name="base", p_min=10, p_max=100, marginal_cost=1, initially_on=True, initial_power=50)
    peaker = uc.Unit(name="peaker", p_min=1, p_max=10, marginal_cost=2, no_load_cost=100, startup=500)
    optimum = days * (23 * 50 + 100 + 2 + 100 + 500)
    return uc.Case(units=[base, peaker], demand=([50] * 12 + [101] + [50] * 11) * days), optimum


def searching(best):
    with ThreadPoolExecutor(1) as workers:
        dual, bound = ascended(best.case, workers)
        guide = probing.guide(dual, Clock())
    best.raise_bound(bound)
    if best.draft is None:
        best.draft = dual.solutions.paths[np.argsort(dual.order)].T > 0
    search = NeighbourhoodSearch(best, Data(best.case), guide, 0, Clock())
    assert search.start()
    return search


def after_steps(search, steps):
    for _ in range(steps):
        search.step(2)
    search.offer()
    return search.best.objective


@pytest.mark.slow
@pytest.mark.parametrize("days", [2, 5])
def test_a_wasteful_schedule_becomes_the_optimum(days):
    case, optimum = daily_peak(days)
    best, always_on = Incumbent(case), np.ones((case.hours, 2), dtype=bool)
    best.consider(dispatch(case, always_on))
    assert after_steps(searching(best), 12 * days) == pytest.approx(optimum)


@pytest.mark.slow
@pytest.mark.parametrize("days", [2, 5])
def test_a_draft_that_misses_demand_is_repaired(days):
    case, optimum = daily_peak(days)
    best = Incumbent(case)
    best.draft = np.tile([True, False], (case.hours, 1))
    assert after_steps(searching(best), 4 * days) == pytest.approx(optimum)


@pytest.mark.parametrize("days", [2, 9], ids=["one window", "three windows"])
def test_a_dive_covers_the_horizon(days):
    case, optimum = daily_peak(days)
    best = Incumbent(case)
    best.draft = np.tile([True, False], (case.hours, 1))
    searching(best).dive()
    assert best.objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(4))
def test_the_cost_that_the_windows_add_up_to_is_the_checkers(seed):
    """So each window priced its change rightly, and kept the minimum times, ramps and lines across its edges."""
    case = with_extras(seed, units=5, hours=40).replace(reserve_mw=[3] * 40)
    search = searching(Incumbent(on_lines(case, seed) if seed % 2 else case))
    for _ in range(6):
        search.step(2)
        if not search.violation.any():
            afresh = Incumbent(search.best.case)
            afresh.consider(dispatch(afresh.case, search.on))
            assert search.best.bound <= afresh.objective <= search.cost + 1e-3
    assert search.violation.any() or search.cost <= 1.02 * afresh.objective


def on_the_dear_unit():
    """Each unit must stay on to the end once it starts, and only one fits under the demand."""
    alike = {"p_min": 60, "p_max": 100, "min_up": 48}
    units = [uc.Unit(name=name, marginal_cost=cost, **alike) for name, cost in (("dear", 2), ("cheap", 1))]
    best = Incumbent(case := uc.Case(units=units, demand=[0] + [80] * 47))
    best.consider(dispatch(case, np.outer(np.arange(48) > 0, [True, False])))
    return best


@pytest.mark.slow
def test_a_run_longer_than_any_short_neighbourhood_is_swapped():
    assert after_steps(searching(on_the_dear_unit()), 4) == pytest.approx(47 * 80)


@pytest.mark.parametrize(("planned", "price"), [([False, True], 1), ([True, True], 2), ([False, False], 2)])
def test_a_plan_is_followed_only_where_it_is_feasible_and_cheaper(planned, price):
    best = on_the_dear_unit()
    best.plan = np.outer(np.arange(44) > 0, planned)
    searching(best).cross_with_plan()
    assert best.objective == pytest.approx(47 * 80 * price)


def test_a_long_plan_is_followed_to_its_end():
    case, optimum = daily_peak(5)
    best = Incumbent(case)
    best.consider(dispatch(case, np.ones((case.hours, 2), dtype=bool)))
    best.plan = np.greater.outer(case.demand, [0, 100])
    searching(best).cross_with_plan()
    assert best.objective == pytest.approx(optimum)


def test_a_step_ends_with_the_clock_that_it_heeds():
    search, over = searching(on_the_dear_unit()), Clock()
    over.interrupted = True
    search.heed(over)
    assert after_steps(search, 4) == pytest.approx(47 * 80 * 2)
