from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import needs_pglib
from strategies import cases, commitment_cost, energy_cost

import ucmodels as uc
from ucmodels.clock import Clock
from ucmodels.methods.lagrangian.crossover import accept_intervals
from ucmodels.methods.lagrangian.large_fleet.descent import PROHIBITIVE, Descent
from ucmodels.methods.lagrangian.large_fleet.dual import Dual
from ucmodels.methods.lagrangian.large_fleet.local_search import IteratedLocalSearch


def stepped(case, steps):
    with ThreadPoolExecutor(1) as workers:
        dual = Dual(case, workers, 1)
        for _ in range(steps):
            dual.step(0.1)
    return dual


def patterns(dual, paths):
    return paths[np.argsort(dual.order)] > 0


def switching(case, dual, paths):
    """Start-up and shut-down costs, counted apart from the package."""
    units = [unit.replace(no_load_cost=0) for unit in case.units]
    costs = [commitment_cost(unit, on) for unit, on in zip(units, patterns(dual, paths), strict=True)]
    assert None not in costs
    return sum(costs)


@pytest.mark.slow
@settings(max_examples=60)
@given(cases((2, 40), kinds=("exponential", "unordered")), st.integers(0, 10**6))
def test_accepting_intervals_keeps_the_minimum_times_and_never_costs_more(case, seed):
    rng = np.random.default_rng(seed)
    dual = stepped(case, 0)
    one, other = np.zeros((2, 2, 40), dtype=np.int64)
    for paths in (one, other):
        Descent(dual).cycle(paths, dual.required, 0, np.arange(2), rng.normal(0, 1e5, (2, 40)))
    extra, mixed = rng.normal(-50, 300, 40), one.copy()
    accept_intervals(dual.graph, mixed, other.copy(), extra)
    taken = (mixed != one).any(axis=0)
    assert (mixed == np.where(taken, other, one)).all()
    assert extra[taken].sum() + switching(case, dual, mixed) <= switching(case, dual, one) + 1e-6


@pytest.mark.slow
def test_the_local_search_swaps_two_units_where_neither_would_move_alone():
    """Either unit can serve the demand, but their minimum outputs don't fit in it together."""
    expensive, cheap = (
        uc.Unit(name=name, p_min=60, p_max=100, marginal_cost=cost, initially_on=False, initial_hours=9)
        for name, cost in (("expensive", 30), ("cheap", 20))
    )
    case = uc.Case(units=(expensive, cheap), demand=[80] * 6, balance="exact")
    dual = stepped(case, 20)
    stuck = np.zeros((2, 6), dtype=np.int64)
    (descent := Descent(dual)).cycle(stuck, dual.required, PROHIBITIVE, np.flatnonzero(dual.order == 0))
    assert energy_cost(case, patterns(dual, descent.balanced(stuck, dual.required, (PROHIBITIVE,)))) == 6 * 80 * 30
    with ThreadPoolExecutor(2) as workers:
        improved = IteratedLocalSearch(dual, np.arange(2), workers).improved(stuck, dual.required, 20, Clock())
    assert energy_cost(case, patterns(dual, improved)) == 6 * 80 * 20


@needs_pglib
def test_twenty_windy_days_are_proved_without_a_mip(monkeypatch):
    monkeypatch.delattr("ucmodels.methods.solve.Search")
    case = uc.load("pglib:rts_gmlc/2020-01-27")
    renewables = [w.replace(minimum=10 * w.minimum, maximum=10 * w.maximum) for w in case.renewables]
    result = uc.solve(case.replace(demand=10 * case.demand, reserve_mw=10 * case.reserve_mw, renewables=renewables))
    assert (result.method, result.status, result.check.feasible) == ("decomposition", "optimal", True)
