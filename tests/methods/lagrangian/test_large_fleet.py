import pytest
from hypothesis import given, settings
from places import needs_pglib
from strategies import brute_force, cases, random_case, with_extras

import ucmodels as uc
from ucmodels.clock import Clock
from ucmodels.methods.lagrangian.large_fleet import route as large_fleet
from ucmodels.result import Incumbent


@pytest.mark.slow
@settings(max_examples=60)
@given(cases((2, 5), (3, 3), kinds=("exponential", "unordered", "piecewise")))
def test_the_bound_never_exceeds_the_enumerated_optimum(case):
    optimum, best = brute_force(case), Incumbent(case)
    large_fleet.solve(best, 0.05, Clock(), 1, "highs")
    if optimum is None:
        assert best.schedule is None
    else:
        assert best.bound - 1e-6 <= optimum <= best.objective + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_with_steps_renewables_must_run_units_and_unmet_demand(seed):
    case = with_extras(seed, units=5).replace(balance="exact" if seed % 3 else "at_least")
    exact, best = uc.solve(case, method="mip", gap=0, solver="highs"), Incumbent(case)
    large_fleet.solve(best, 0, Clock(), 1, "highs")
    if exact.objective is None:
        assert best.schedule is None
    else:
        assert 0.5 * exact.objective <= best.bound <= exact.objective + 1e-4 <= best.objective + 2e-4


PGLIB = {
    "rts_gmlc/2020-01-27": (1_228_208, 1_238_747),
    "rts_gmlc/2020-06-09": (3_721_131, 3_723_162),
    "rts_gmlc/2020-09-20": (2_957_548, 2_957_945),
    "ca/2015-03-01_reserves_3": (31_875.5, 31_878.4),
    "ferc/2015-01-01_lw": (84_786_136, 84_883_777),
}


@needs_pglib
@pytest.mark.parametrize("name", PGLIB)
def test_pglib_agrees_with_the_interval_that_egret_proved(name):
    result, (least, most) = uc.solve(f"pglib:{name}"), PGLIB[name]
    assert (result.method, result.status) == ("decomposition", "optimal")
    assert result.bound <= most and least <= result.objective


@pytest.mark.slow
@pytest.mark.parametrize(("window", "hours"), [*((window, 72) for window in range(14)), (13, 444)])
def test_germany_is_proved_within_half_a_percent(window, hours):
    result = uc.solve(f"germany-{window:02}", hours=hours, gap=0.005)
    assert (result.method, result.status, result.check.feasible) == ("decomposition", "optimal", True)
    assert 0 < result.gap <= 0.005


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_fleet_with_slow_ramps_and_reserve_brackets_the_mip_optimum(seed):
    case = random_case(seed, units=16, hours=8).replace(balance="at_least", reserve_fraction=0.05)
    fast, exact = uc.solve(case, gap=0.02), uc.solve(case, "silbernagl.3bin", method="mip", gap=0, solver="highs")
    assert fast.status == "optimal"
    assert fast.bound - 1e-4 <= exact.objective <= fast.objective + 1e-4


@pytest.mark.slow
def test_lines_added_when_broken_give_the_full_models_optimum():
    case = uc.load("ieee118-00", hours=2)
    narrow = case.replace(
        network=case.network.replace(lines=[line.replace(limit=0.5 * line.limit) for line in case.network.lines])
    )
    lazy, full = (uc.solve(narrow, method=method, gap=0) for method in ("auto", "mip"))
    assert lazy.objective == pytest.approx(full.objective)
    assert (lazy.check.flows.abs() / narrow.network.limits).max(axis=None) == pytest.approx(1)


@pytest.mark.slow
def test_a_schedule_survives_a_follow_up_model_that_is_too_large(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"total": 1e6}))
    result = uc.solve("germany-09", hours=12, gap=0)
    assert (result.status, result.check.feasible) == ("time_limit", True)
    assert "GB of memory" in result.message
