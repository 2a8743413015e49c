"""Small fleets with storage, in blocks of hours and against prices. The reference is the whole problem as one MIP."""

import numpy as np
import pytest
from cores import whole_core
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from operations import random_system

import ucmodels as uc
from ucmodels.case.steps import per_step
from ucmodels.methods import table
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.problem import Core
from ucmodels.methods.core.solving import CoreSolver
from ucmodels.methods.core.time_blocks import solve_in_blocks
from ucmodels.methods.lagrangian import obstacle, price_taker
from ucmodels.result import Incumbent
from ucmodels.solvers.problem import Settings


def test_blocks_bound_the_optimum_and_do_so_better_than_the_lp():
    closed = []
    for seed in range(8):
        case = random_system(seed, 3, 14, ["storage", "costs", *["outages"] * (seed % 2)])
        everywhere = np.ones((case.hours, 3), dtype=bool)
        core = Core(Data(case), everywhere, everywhere)
        if (relaxed := CoreSolver(core, None, Settings()).relaxation()).values is not None:
            optimum, pieced = whole_core(case).objective, solve_in_blocks(core, relaxed, 6, 0, Settings())
            assert len(pieced.cuts) >= 2 and pieced.on.shape == everywhere.shape
            assert relaxed.objective <= pieced.bound <= optimum + 1e-4
            if 1 < optimum - relaxed.objective < np.inf:
                closed.append((pieced.bound - relaxed.objective) / (optimum - relaxed.objective))
    assert len(closed) >= 4 and np.mean(closed) > 0.3


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(["steps", "outages", "costs", "storage", "convention"])))
def test_against_prices_the_paths_bound_the_optimum_and_meet_it_where_no_ramp_binds(seed, features):
    prices = np.random.default_rng(seed).uniform(10, 90, 6).round().tolist()
    case = random_system(seed, 2, 6, features)
    case = case.replace(demand=None, prices=prices, reserve_fraction=0, unserved_cost=None, balance="at_least")
    if free := seed % 2 and "convention" not in features:
        case = case.replace(units=[unit.replace(ramp_up=None, ramp_down=None) for unit in case.units])
    best, optimum = Incumbent(case := per_step(case)), whole_core(case).objective
    assume(not obstacle(case) and not ((data := Data(case)).must_be_on & data.must_be_off).any())
    assert table.fast_path(case).name == "price taker"
    price_taker.solve(best, 0, None, 1, "highs")
    assert best.bound <= optimum + 1e-4 and optimum <= best.objective + 1e-4
    assert not best.why_infeasible or optimum == np.inf
    if free and optimum < np.inf:
        assert (best.bound, best.objective) == pytest.approx((optimum, optimum), abs=1e-4)


def test_a_battery_beside_a_unit_earns_the_spread():
    """By hand: the unit earns 100 * (50 - 30) - 200, and the battery 10 * (50 - 20)."""
    unit = uc.Unit(name="gas", p_max=100, marginal_cost=10, heat_rate=2, fuel="gas", no_load_cost=200)
    battery = uc.Storage(name="battery", discharge_limit=10, capacity=10)
    result = uc.solve(uc.Case(units=[unit], storage=[battery], prices=[20, 50], fuel_prices={"gas": 10}), gap=0)
    assert (result.method, result.objective) == ("decomposition", pytest.approx(-2100))
