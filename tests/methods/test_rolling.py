import json
import shutil

import pandas as pd
import pytest
from places import SAMPLES

import ucmodels as uc
from ucmodels.io.own.windows import read_window
from ucmodels.methods.rolling.terms import Windows

CHEAP = uc.Unit(name="cheap", p_max=100, marginal_cost=10)
DEAR = uc.Unit(name="dear", p_max=100, marginal_cost=50)


def test_one_window_as_long_as_the_horizon_is_the_plain_solve(small):
    rolled, plain = uc.solve(small, window=4, advance=2), uc.solve(small)
    assert (rolled.objective, rolled.bound, len(rolled.windows)) == (plain.objective, plain.bound, 1)


def test_a_stop_does_not_take_back_the_reserve_of_the_window_before():
    """Were it to stop in hour 2, its shut-down limit would leave hour 1 with no reserve."""
    unit = uc.Unit(name="a", p_min=10, p_max=50, marginal_cost=9, shutdown_limit=10, initially_on=True)
    result = uc.solve(
        uc.Case(units=[unit], demand=[10, 0, 0], reserve_mw=[20, 0, 0], balance="at_least"), window=1, gap=0
    )
    assert result.commitment.a.tolist() == [1, 1, 0]


def test_a_budget_that_is_worth_the_same_in_every_step_is_spread_evenly():
    budget = uc.Budget(name="coal", quantity="energy", maximum=120, units=["cheap"])
    result = uc.solve(uc.Case(units=[CHEAP, DEAR], demand=[100] * 8, step_minutes=30, budgets=[budget]), window=1)
    assert result.check.budgets.coal.cumsum().iloc[1::2].tolist() == pytest.approx([30, 60, 90, 120])


def test_the_price_is_the_value_of_water_that_a_later_window_would_use():
    lake = uc.Storage(name="lake", discharge_limit=99, charge_limit=0, capacity=90, initial_level=90)
    units = [CHEAP, DEAR.replace(marginal_cost=[999, 50])]
    result = uc.solve(uc.Case(units=units, demand=[120, 190], storage=[lake]), window=1)
    assert uc.marginal_prices(result).price.tolist() == pytest.approx([50, 50], abs=1e-3)


def test_an_infeasible_window_names_its_date_and_keeps_what_came_before(tmp_path):
    demand = pd.Series([50, 60, 70, 500], pd.date_range("2024-03-01", periods=4, freq="h"))
    result = uc.solve(uc.Case(units=[CHEAP], demand=demand), window=2)
    assert (result.status, result.objective, result.power.cheap.tolist()) == ("infeasible", None, [50, 60])
    assert "2024-03-01 02:00" in result.message and "demand is 500 MW" in result.message
    uc.save_result(result, tmp_path)
    assert len(uc.load_result(tmp_path).windows) == 1


def test_a_killed_run_resumes_with_nothing_lost(command, tmp_path, monkeypatch):
    uc.export(uc.Case(units=[CHEAP], demand=[10, 20, 30, 40]), "case.json")
    words, solved, solve = ("solve", "case.json", "--window", 1, "--out", "out", "--json"), [], Windows.solve

    def dying(self, state, end):
        solved.append(state.first)
        if solved == [0, 1, 2]:
            raise SystemExit
        return solve(self, state, end)

    monkeypatch.setattr(Windows, "solve", dying)
    with pytest.raises(SystemExit):
        command(*words)
    code, answer, _ = command(*words)
    assert (code, solved, answer["objective"], answer["bound"]) == (0, [0, 1, 2, 2, 3], 1000, None)
    assert len(json.loads((tmp_path / "out" / "result.json").read_text())["windows"]) == 4


def test_a_window_is_handed_the_plan_of_the_one_before_also_on_resuming(tmp_path, monkeypatch):
    peak = DEAR.replace(p_min=10, no_load_cost=1)
    case, plans, solve = uc.Case(units=[CHEAP, peak], demand=[50, 150, 50, 150]), [], Windows.solve
    monkeypatch.setattr(Windows, "solve", lambda self, state, end: plans.append(state.plan) or solve(self, state, end))
    for _ in range(2):
        uc.solve(case, window=2, advance=1, checkpoint=tmp_path)
        next(tmp_path.glob("*/00002.json")).unlink()
    assert plans[0] is None and [plan.tolist() for plan in plans[1:]] == [[[True, True]], [[True, False]]] * 2


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_of_a_window_opens_and_is_resumed_from(version, tmp_path):
    sample, case = SAMPLES / f"window-v{version}.json", uc.Case(units=[CHEAP], demand=[10, 20])
    assert read_window(sample).schedule.power.cheap.tolist() == [10]
    uc.solve(case, window=1, checkpoint=tmp_path)
    shutil.copy(sample, next(tmp_path.glob("*/00001.json")))
    resumed = uc.solve(case, window=1, checkpoint=tmp_path)
    assert (resumed.objective, resumed.windows.seconds[0]) == (300, read_window(sample).figures["seconds"])


def version_1(old, new):
    return lambda path: (SAMPLES / "window-v1.json").read_text().replace(old, new)


DAMAGE = {
    "cut short": lambda path: path.read_text()[:200],
    "empty": lambda path: "",
    "not a window": lambda path: "[]",
    "a digit changed": lambda path: path.read_text().replace("10.0", "11.0", 1),
    "the next window's": lambda path: path.with_stem("00002").read_text(),
    "another output": version_1("    10.0\n", "    11.0\n"),
    "another unit": version_1("cheap", "other"),
    "a figure missing": version_1('"status"', '"state"'),
    "text for a number": version_1("    10.0,", '    "x",'),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_window_is_named_and_solved_again(damage, tmp_path, caplog):
    case = uc.Case(units=[CHEAP], demand=[10, 20])
    uc.solve(case, window=1, checkpoint=tmp_path)
    path = next(tmp_path.glob("*/00001.json"))
    path.write_text(DAMAGE[damage](path))
    assert uc.solve(case, window=1, checkpoint=tmp_path).objective == 300
    assert str(path) in caplog.text and read_window(path).schedule.power.cheap.tolist() == [10]


def test_a_window_of_a_later_release_is_refused_and_left_as_it_is(tmp_path):
    case = uc.Case(units=[CHEAP], demand=[10, 20])
    uc.solve(case, window=1, checkpoint=tmp_path)
    path = next(tmp_path.glob("*/00001.json"))
    path.write_text(later := path.read_text().replace('"version": 2', '"version": 99'))
    with pytest.raises(uc.InputError, match=r"00001\.json: has version 99"):
        uc.solve(case, window=1, checkpoint=tmp_path)
    assert path.read_text() == later


def test_windows_that_were_solved_again_as_one_are_saved_as_one(tmp_path):
    unit = CHEAP.replace(p_min=20, min_down=3, initially_on=True)
    case = uc.Case(units=[unit], demand=[20, 0, 20, 20], balance="at_least")
    first, resumed = (uc.solve(case, window=1, checkpoint=tmp_path) for _ in range(2))
    assert (first.objective, first.windows.hours_kept.tolist()) == (800, [1, 2, 1])
    pd.testing.assert_frame_equal(first.windows, resumed.windows)


@pytest.mark.parametrize(
    "options", [{"window": 0}, {"window": 2, "advance": 3}, {"advance": 2}, {"window": 2, "relax": True}]
)
def test_options_that_make_no_rolling_horizon_are_refused(small, options):
    with pytest.raises(uc.InputError, match=r"window|rolling"):
        uc.solve(small, **options)
