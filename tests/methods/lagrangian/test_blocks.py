"""Blocks of hours, and branch and bound on each: together they never pass the optimum, and they near it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cores import whole_core
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import brute_force, cases, random_case

import ucmodels as uc
from ucmodels.case.arrays import Arrays
from ucmodels.clock import Clock
from ucmodels.datasets import iberia
from ucmodels.methods.lagrangian.small_fleet.blocks import blocks
from ucmodels.methods.lagrangian.small_fleet.branching import BranchAndBound
from ucmodels.methods.lagrangian.small_fleet.dual import Dual
from ucmodels.methods.lagrangian.small_fleet.system import in_merit_order

CURVES = ("exponential", "steps", "unordered", "piecewise")


def bounds(case, cuts, branchings):
    """Of the whole horizon, of the blocks at the same multipliers, and of the blocks after branching."""
    dual = Dual(*in_merit_order(Arrays(case))[1:], ThreadPoolExecutor(1), 1)
    if np.isinf(dual.evaluate()):
        return np.inf, np.inf, np.inf
    whole = [dual.ascend(sizes) for sizes in np.geomspace(0.2, 0.005, 200).reshape(-1, 10)][-1]
    trees = [BranchAndBound(block) for block in blocks(dual, sorted({0, *cuts, case.hours}))]
    cut = sum(tree.bound for tree in trees)
    for tree in trees * branchings:
        tree.branch(Clock())
    return whole, cut, sum(tree.bound for tree in trees)


@settings(max_examples=80)
@given(cases((1, 8), (2, 5), (3, 3), kinds=CURVES), st.sets(st.integers(1, 7), max_size=3))
def test_no_cut_loses_anything_and_no_branch_passes_the_enumerated_optimum(case, cuts):
    assume((optimum := brute_force(case)) is not None)
    whole, cut, branched = bounds(case, {hour for hour in cuts if hour < case.hours}, 3)
    assert cut == pytest.approx(whole, abs=1e-6)
    assert cut <= branched <= optimum + 1e-6


@pytest.mark.slow
def test_over_longer_horizons_branching_closes_much_of_the_gap_to_branch_and_bound():
    before, after = [], []
    for seed in range(20):
        case = random_case(seed, units=5, hours=36).replace(balance="at_least")
        case = case.replace(units=[unit.replace(ramp_up=1000, ramp_down=1000) for unit in case.units])
        if np.isfinite(optimum := whole_core(case).objective):
            whole, cut, branched = bounds(case, {7 + seed, 30}, 5)
            assert cut == pytest.approx(whole) and branched <= optimum + 1e-4
            before.append(optimum - whole), after.append(optimum - branched)
    assert len(before) >= 10 and sum(after) < 0.7 * sum(before)


@pytest.mark.slow
def test_the_hardest_month_is_proved_to_a_tenth_of_a_percent():
    """A separate implementation put March's optimum between these two, in MMBtu."""
    result, price = uc.solve("iberia-2020-03", gap=0.001), iberia.fuel_prices()[3]
    assert (result.method, result.status) == ("decomposition", "optimal")
    assert 6_819_073 <= result.bound / price <= result.objective / price <= 6_843_595
