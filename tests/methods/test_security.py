"""Contingencies by distribution factors, against networks that are solved afresh without the line."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cores import ascended, whole_core
from hypothesis import given, settings
from hypothesis import strategies as st
from operations import enumerated

import ucmodels as uc
from ucmodels.case.grid import Limits
from ucmodels.clock import Clock
from ucmodels.evaluate.flows import PowerFlow
from ucmodels.formulations.memory import estimate
from ucmodels.methods.core.data import Data
from ucmodels.methods.lagrangian.large_fleet import probing
from ucmodels.methods.lns import NeighbourhoodSearch
from ucmodels.result import Incumbent


@st.composite
def loaded_networks(draw):
    """A tree with further lines, some of them parallel, and surpluses by step and bus that add up to 0."""
    buses = draw(st.integers(2, 7))
    ends = [(draw(st.integers(0, bus - 1)), bus) for bus in range(1, buses)]
    ends += draw(st.lists(st.permutations(range(buses)).map(lambda order: tuple(order[:2])), min_size=1, max_size=5))
    lines = [
        uc.Line(
            name=f"l{n}",
            from_bus=str(a),
            to_bus=str(b),
            reactance=draw(st.integers(1, 9)),
            limit=1000,
            emergency_limit=draw(st.integers(1, 60)),
        )
        for n, (a, b) in enumerate(ends)
    ]
    step = st.lists(st.integers(-50, 50), min_size=buses, max_size=buses)
    surplus = np.array(draw(st.lists(step, min_size=1, max_size=3)), float)
    network = uc.Network(lines=lines, load_shares={"0": 1}, contingencies="all")
    return network, surplus - surplus.mean(axis=1, keepdims=True)


def worst_overloads(network, surplus):
    """By step and line, over each loss that leaves the network whole."""
    across = np.array([[(bus == own.from_bus) - (bus == own.to_bus) for bus in network.buses] for own in network.lines])
    worst = np.zeros((len(surplus), len(across)))
    for lost in range(len(across)):
        weighted = across * np.array([(n != lost) / line.reactance for n, line in enumerate(network.lines)])[:, None]
        if np.linalg.matrix_rank(admittance := across.T @ weighted) == len(network.buses) - 1:
            flows = surplus @ np.linalg.pinv(admittance, rcond=1e-10) @ weighted.T
            worst = np.maximum(worst, abs(flows) - network.emergency_limits)
    return worst


@given(loaded_networks())
def test_the_checker_and_the_screening_find_each_lines_worst_contingency(loaded):
    network, surplus = loaded
    expected, grid, limits = worst_overloads(network, surplus), PowerFlow(network), Limits(network)
    checked, screened = np.zeros((2, *expected.shape))
    for state in list(grid.states(grid.flows(surplus)))[1:]:
        checked[:, state.lines] = np.maximum(checked[:, state.lines], abs(state.carried) - state.limits)
    flows = surplus @ limits.ptdf.T
    broken = limits.worst(flows, np.arange(len(flows)), 0 * flows)
    np.maximum.at(screened, (broken.step, limits.row[broken.limit]), broken.amount)
    assert checked == pytest.approx(expected, abs=1e-5)
    assert screened == pytest.approx(expected, abs=1e-5)


def plant_behind_two_lines(sizes, limit, demand, overload_cost=None, local_load=0):
    lines = [
        uc.Line(name=name, from_bus="city", to_bus="plant", reactance=1, limit=limit, overload_cost=overload_cost)
        for name in "ab"
    ]
    units = [
        uc.Unit(name=f"g{n}", bus="plant", p_min=size / 5, p_max=size, marginal_cost=10 + n, no_load_cost=600)
        for n, size in enumerate(sizes)
    ]
    units.append(uc.Unit(name="peaker", bus="city", p_max=500, marginal_cost=50))
    network = uc.Network(lines=lines, demand={"city": [demand], "plant": [local_load]}, contingencies="all")
    return uc.Case(units=units, network=network, unserved_cost=1000, balance="exact")


@settings(max_examples=25)
@given(
    st.lists(st.integers(30, 120), min_size=1, max_size=3),
    st.integers(10, 200),
    st.integers(20, 300),
    st.sampled_from([None, 15, 5000]),
    st.sampled_from([0, 25]),
)
def test_flow_covers_cut_off_no_optimum(sizes, limit, demand, overload_cost, local_load):
    case = plant_behind_two_lines(sizes, limit, demand, overload_cost, local_load)
    assert whole_core(case).objective == pytest.approx(enumerated(case), abs=1e-4)


def test_the_relaxation_charges_a_unit_that_a_line_holds_back_its_whole_no_load_cost():
    """By hand: one line carries 50 MW at 10, after 600 for no load, and the other 150 MW cost 50."""
    case = plant_behind_two_lines([200], 50, 200)
    with ThreadPoolExecutor(1) as workers:
        dual, bound = ascended(case, workers)
        best = Incumbent(case)
        best.raise_bound(bound)
        search = NeighbourhoodSearch(best, Data(case), probing.guide(dual, Clock()), 0, Clock())
    search.round_relaxation()
    assert bound <= 8150 + 1e-6, "the multipliers charge a quarter of it"
    assert (best.bound, best.objective) == pytest.approx((8600, 8600))


def test_lazy_lines_count_for_nothing_in_the_memory_needed():
    case = uc.load("ieee118-00", hours=24)
    secure, exact = case.replace(network=case.network.replace(contingencies="all")), uc.formulation()
    assert estimate(secure, exact, lazy_lines=True) == estimate(case.replace(network=None), exact)
    assert estimate(secure, exact).rows > estimate(case, exact).rows
