from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

import ucmodels as uc
from ucmodels import solvers
from ucmodels.case.scenarios import Envelope, under
from ucmodels.clock import Clock
from ucmodels.dispatch.five_minute.simulation import simulate
from ucmodels.dispatch.hourly import dispatch
from ucmodels.formulations.model import columns, evaluated, rows_of
from ucmodels.methods.stochastic.approaches import APPROACHES, DownwardReserve
from ucmodels.methods.stochastic.benders import Benders
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.methods.stochastic.scheduling import Program
from ucmodels.methods.stochastic.two_stage import Recourse, TwoStage
from ucmodels.solvers.problem import Settings
from ucmodels.solvers.warm import WarmLp
from ucmodels.studies.morales.wind import triangle, worst_case

CASE, WIND = triangle.case(), triangle.scenarios()
EXACT = 1e-6


@cache
def program(approach, paradigm, **options):
    return Program(CASE, Policy(approach=approach, paradigm=paradigm, **options), WIND)


@cache
def solved(approach, paradigm, **options):
    return program(approach, paradigm, **options).solve(EXACT)


@pytest.mark.slow
@pytest.mark.parametrize("policy", [("TCEnSch", "Det"), ("TCEnSch", "Stch"), ("RmpSch", "Stch"), ("RmpSch", "Rob")])
def test_the_decomposition_with_lazy_lines_has_the_whole_models_optimum(policy):
    whole, ours = program(*policy).solve_whole(EXACT), solved(*policy)
    assert (ours.objective, ours.bound) == pytest.approx((whole.objective, whole.objective), rel=2 * EXACT)
    flows = ours.schedule.checked(program(*policy).policy.leanest(CASE, WIND)).flows
    assert flows["1-3"].max() == pytest.approx(170)  # so the lines mattered
    assert program(*policy).relaxation() == pytest.approx(
        program(*policy).stages.extensive().cost @ WarmLp(program(*policy).stages.extensive()).solve()
    )


def test_the_size_counts_a_flow_for_each_line_hour_and_scenario():
    built = program("RmpSch", "Stch")
    flows = 3 * CASE.hours * 3
    sources = 3 * CASE.hours * np.count_nonzero(CASE.network.factors([s.bus for s in CASE.sources]).flows[:, :-1])
    assert (built.size_with_flows - built.size).tolist() == [flows, 0, flows, -flows, flows - sources]


@pytest.mark.slow
def test_either_solver_takes_the_whole_model(solver):
    found = program("RmpSch", "Stch").solve_whole(EXACT, solver=solver)
    assert found.objective == pytest.approx(solved("RmpSch", "Stch").objective)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_bounds_hold_under_random_winds_even_at_a_loose_gap(seed):
    built = program("RmpSch", "Stch")
    winds = np.random.default_rng(seed).uniform(0, 110, (5, len(built.stages.wind)))
    stages = TwoStage(built.stages.problem, built.stages.hours, built.stages.wind, winds)
    optimum = solvers.solve("highs", stages.extensive(), Settings()).objective
    search = Benders(
        stages, columns(built.model, "on"), rows_of(built.model, ("line_forward",)), "highs", 0.02, Clock()
    )
    search.run()
    assert search.bound <= optimum * (1 + EXACT) and optimum * (1 - EXACT) <= search.cost <= search.bound / 0.98


def test_the_stochastic_cost_is_the_mean_of_each_scenarios_own_dispatch():
    found = solved("TCEnSch", "Stch")
    case, _, winds = Policy(approach="TCEnSch", paradigm="Stch").stated(CASE, WIND)
    on = found.schedule.commitment.to_numpy() == 1
    cases = [under(case, wind) for wind in winds]
    costs = [dispatch(one, on).checked(one).cost for one in cases]
    assert found.objective == pytest.approx(np.mean(costs))


def test_a_cut_is_exact_where_it_was_made_and_below_the_cost_elsewhere():
    built = program("RmpSch", "Stch")
    stages, on = built.stages, columns(built.model, "on")
    recourse, lp, points = Recourse(stages, np.zeros_like(stages.later_rows)), WarmLp(stages.problem), []
    for turbine, diesel in product((1, 2), (1, 3)):
        pattern = np.ones(on.shape)
        pattern[:2, 1] = pattern[1:turbine, 2] = pattern[:diesel, 3] = 0
        lp.bound(on.ravel(), pattern.ravel(), pattern.ravel())
        values = lp.solve() * ~stages.later_columns
        priced = recourse.price(values)
        points.append((values, priced.cost - stages.problem.cost @ values, priced.underestimate))
    for (values, cost, own), (_, _, other) in product(points, repeat=2):
        assert own.constant + own.slope @ values == pytest.approx(cost)
        assert other.constant + other.slope @ values <= cost + 1e-6


@pytest.mark.slow
def test_both_forms_of_energy_blocks_agree_and_hold_the_downward_reserve():
    """Output above the minimum counts as far as the hour's ramp leaves room for it."""
    needed, costs = (60, 110, 190, 200, 190, 90), []
    for approach in ("EnSch", "TCEnSch"):
        formulation = APPROACHES[approach].replace(extra=(DownwardReserve(needed),))
        found = uc.solve(CASE, formulation, method="mip", solver="highs", gap=0)
        fleet = found.case.fleet
        above = found.power - found.commitment * fleet.p_min
        before = above.shift(1).fillna((fleet.initial_power - fleet.p_min).clip(lower=0))
        can_fall = np.minimum(above, fleet.ramp_down - (before - above)).sum(axis=1)
        assert (can_fall - list(needed)).min() == pytest.approx(0, abs=1e-5)
        costs.append(found.objective)
    assert costs[0] == pytest.approx(costs[1])


@pytest.mark.slow
@pytest.mark.parametrize("paradigm", ["Stch", "Rob"])
def test_ramp_schedules_serve_their_own_scenarios_every_five_minutes(paradigm):
    found = simulate(CASE, solved("RmpSch", paradigm).schedule.commitment, wind=WIND, freedom=0)
    assert found.scenarios.violations.sum() == 0


def test_energy_blocks_do_not():
    found = simulate(CASE, solved("TCEnSch", "Stch").schedule.commitment, wind=WIND, freedom=0)
    assert found.scenarios.violations.sum() > 0


@pytest.mark.slow
def test_the_robust_model_without_a_range_is_the_deterministic_one_only_if_the_edges_have_all_the_weight():
    """As printed, the nominal dispatch has no line limits, so its cost can be too low."""
    nominal = under(CASE, Envelope.of(CASE, WIND).nominal)
    plain = Program(nominal, Policy()).solve_whole(0).objective
    assert program("RmpSch", "Rob", share=0, alpha=1).solve_whole(0).objective == pytest.approx(plain)
    assert program("RmpSch", "Rob", share=0).solve_whole(0).objective < plain - 1


def test_the_robust_reserves_cover_the_lesser_of_the_two_ramps():
    built = program("RmpSch", "Rob")
    values = solvers.solve("highs", built.stages.problem, Settings()).values
    lower, w, upper, rise, fall = (
        evaluated(built.model, built.model.linopy.variables[name], values)
        for name in ("wind_lower", "renewables", "wind_upper", "rise", "fall")
    )
    wind = Envelope.of(CASE, WIND)
    wind_rise, wind_fall = upper - w + (w - lower).shift(fill_value=0), (upper - w).shift(fill_value=0) + w - lower
    for reserve, forecast, dispatched in ((rise, wind.extra_fall, wind_fall), (fall, wind.extra_rise, wind_rise)):
        needed = np.minimum(forecast, dispatched).sum(axis=1)
        assert needed.max() > 10 and (reserve.sum(axis=1) >= needed - 1e-5).all()


@pytest.mark.slow
@pytest.mark.parametrize("paradigm", ["Det", "Stch"])
def test_scaled_ramps_raise_the_relaxation_and_keep_the_optimum(paradigm):
    printed, scaled = program("RmpSch", paradigm), program("RmpSch", paradigm, scaled_ramps=True)
    assert scaled.solve_whole(0).objective == pytest.approx(printed.solve_whole(0).objective)
    assert scaled.relaxation() > printed.relaxation() + 1


def test_the_reserves_of_the_total_by_hand():
    """In hour 2 the farms have 90, 60 and 40 MW, and 35, 45 and 15: totals of 125, 105 and 55 about a nominal 95."""
    for reserves, up, down in (("farms", 40, 40), ("total", 40, 30), ("total-capacity", 40, 30)):
        case, _, _ = Policy(paradigm="Det", reserves=reserves).stated(CASE, WIND)
        assert (case.reserve_mw[1], case.reserve_down_mw[1]) == (up, down)


@pytest.mark.slow
@pytest.mark.parametrize("forms", [({"approach": "EnSch"}, {"approach": "TCEnSch"}), ({}, {"scaled_ramps": True})])
def test_reserves_that_take_up_no_ramp_cost_less_and_the_same_in_either_form(forms):
    slow = CASE.replace(units=[u.replace(ramp_up=u.ramp_up / 2, ramp_down=u.ramp_down / 2) for u in CASE.units])
    ramped, *capacity = (
        Program(slow, Policy(paradigm="Det", **options), WIND).solve(EXACT).objective
        for options in (forms[0], *(form | {"reserves": "capacity"} for form in forms))
    )
    assert capacity[0] == pytest.approx(capacity[1]) and capacity[0] < ramped - 1


@pytest.mark.slow
def test_the_initial_hold_binds_only_a_unit_that_begins_above_its_minimum():
    coal, cycle, turbine, diesel = CASE.units
    case = CASE.replace(units=(coal, cycle, turbine, diesel.replace(initially_on=True, initial_power=30)))
    free, held = (Program(case, Policy(initial_hold=hours)).solve_whole(0).schedule.commitment for hours in (0, 2))
    assert (free.diesel.loc[:2].tolist(), held.diesel.loc[:2].tolist()) == ([1, 0], [1, 1])
    assert held.turbine.loc[:2].min() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"approach": "EnSch", "paradigm": "Rob"}, "need the approach RmpSch"),
        ({"approach": "TCEnSch", "scaled_ramps": True}, "need the approach RmpSch"),
        ({"paradigm": "Det", "share": 0.5}, "need the Rob paradigm"),
        ({"paradigm": "Stch", "reserves": "total"}, "need the Det paradigm"),
        ({"paradigm": "Rob", "alpha": 2}, "alpha"),
    ],
)
def test_an_option_that_would_have_no_effect_is_refused(options, message):
    with pytest.raises(uc.InputError, match=message):
        Policy().replace(**options)


def test_a_cpu_limit_stops_the_search_and_excludes_a_time_limit():
    assert program("RmpSch", "Stch").solve(0, cpu_limit=1e-6).schedule is None
    with pytest.raises(uc.InputError, match="not both"):
        program("RmpSch", "Stch").solve(0, time_limit=5, cpu_limit=5)


def test_a_schedule_that_pays_for_too_cold_a_start_reports_its_own_cost():
    """The cycle has been off for three hours, and is made to pay for six."""
    built = program("TCEnSch", "Det")
    whole, lower = built.stages.extensive(), built.stages.problem.lower.copy()
    label = built.model.linopy.variables["start_type"].labels.sel(unit="cycle", hour=1).max().item()
    lower[built.model.linopy.variables.label_index.label_to_pos[label]] = 1
    later = built.stages.later_columns
    found = solvers.solve("highs", replace(whole, lower=np.r_[lower[~later], lower[later]]), Settings())
    overpaid = (480 - 160) + 480 + 16 * 40 / 2  # the colder step, and its trajectory's third hour of no load and energy
    assert built.from_whole(replace(found, bound=0), Clock()).objective == pytest.approx(found.objective - overpaid)


def test_a_wind_that_no_commitment_can_serve_is_proved_so():
    heavy = CASE.replace(demand=(240, 280, 360, 660, 400, 310))
    found = Program(heavy, Policy(paradigm="Stch"), WIND).solve(0.01)
    assert found.schedule is None and found.bound == np.inf


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_worst_wind_in_a_box_is_its_lowest(seed):
    found = worst_case.by_enumeration(*worst_case.random_box(seed))
    assert found["commitments that serve all corners"] > 0
    assert found["by enumeration"] == pytest.approx(found["at the lowest wind"])
