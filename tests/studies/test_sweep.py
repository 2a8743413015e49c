import subprocess
import sys

import pandas as pd
import pytest

import ucmodels as uc

OPTIMUM = 6610  # of the fixture `small`, by hand


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def capped(megawatt_hours):
    def cap(m, x, d):
        m.add_constraints(x.power.sel(unit="base").sum() <= megawatt_hours, name="cap")

    return uc.formulation().replace(name="capped", extra=(cap,))


@pytest.mark.slow
def test_a_row_for_each_combination(small):
    runs = uc.sweep(small, ["exact", "silbernagl.3bin"], hours=[2, 4], gap=0, seeds=[0, 1], store=None, workers=1)
    assert len(runs) == len(runs.groupby(["case", "formulation", "hours", "seed"])) == 8
    assert runs.groupby("hours").objective.agg(["min", "max"]).round(6).to_numpy().tolist() == [
        [2100] * 2,
        [OPTIMUM] * 2,
    ]


def test_a_seed_shuffles_the_units_and_its_record_comes_back():
    computed, stored = (uc.sweep("eight-unit", hours=3, gap=0, seeds=[0, 1, 2], workers=1) for _ in range(2))
    assert len({tuple(result.case.unit_names) for result in stored.result}) == 3
    assert stored.objective.to_numpy() == pytest.approx(computed.objective[0])
    assert (set(computed.source), set(stored.source)) == ({"computed"}, {"stored"})


def test_an_edited_case_is_solved_again_and_the_earlier_run_is_kept(small):
    edited = small.replace(demand=(40, 50, 130, 31))
    runs = pd.concat(uc.sweep(case, gap=0) for case in (small, edited, small))
    assert list(runs.source) == ["computed", "computed", "stored"]
    assert list(runs.objective) == pytest.approx([OPTIMUM, OPTIMUM + 20, OPTIMUM])


@pytest.mark.slow
def test_a_users_formulation_is_stored_by_what_it_builds(small):
    runs = pd.concat(uc.sweep(small, capped(cap), gap=0) for cap in (210, 200, 210))
    assert list(runs.source) == ["computed", "computed", "stored"]
    # Each MWh moved to peak costs 30 more. It starts an hour sooner for them, which costs 20 and saves 50.
    assert list(runs.objective) == pytest.approx([OPTIMUM + 270, OPTIMUM + 570, OPTIMUM + 270])
    assert runs.result.iloc[2].power.base.sum() == pytest.approx(210)


def test_fresh_solves_again_and_no_store_writes_nothing(small, tmp_path):
    uc.sweep(small, store=None)
    assert not list(tmp_path.iterdir())
    assert [uc.sweep(small, fresh=fresh).source[0] for fresh in (False, False, True)] == [
        "computed",
        "stored",
        "computed",
    ]


def test_the_books_records_serve():
    run = uc.sweep("iberia-2020-04", uc.formulation("montero.piecewise"), hours=24, method="mip", time_limit=120)
    assert (run.source[0], run.result[0].check.feasible) == ("stored", True)


def test_a_label_stays_text_and_its_record_stays_in_the_store(small, tmp_path):
    uc.export(small, "fleet.json")
    runs = uc.sweep({"../a: b/c": "fleet.json", "tables": uc.to_tables(small)}, store="kept", workers=1)
    assert list(runs.case) == ["../a: b/c", "tables"]
    assert len(list((tmp_path / "kept").glob("*.json"))) == 2


def test_a_record_is_read_without_its_case(small):
    solved = uc.sweep({"one": small}, "exact", folder="set")
    read = uc.sweep({"one": None}, "exact", folder="set")
    assert (read.source[0], read.objective[0], read.result[0]) == ("unchecked", solved.objective[0], None)
    with pytest.raises(uc.InputError, match="no record is stored"):
        uc.sweep({"two": None}, "exact", folder="set")


@pytest.mark.parametrize(("rule", "later"), [(None, 4), ("run", 2), ("case", 2), ("formulation", 4)])
def test_later_horizons_are_skipped_after_a_run_that_did_not_finish(small, rule, later):
    cases = {"served": small, "short": small.replace(demand=(500, 50, 130, 30))}
    runs = uc.sweep(cases, ["exact", "silbernagl.3bin"], hours=[2, 4], stop_at_timeout=rule, store=None, workers=1)
    assert list(runs.hours) == [2] * 4 + [4] * later


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"formulations": "exakt"}, "unknown formulation 'exakt'"),
        ({"formulations": [capped(1), capped(2)]}, "two different formulations are called 'capped'"),
        ({"gap": [0.01, 5]}, "the gap is a fraction"),
        ({"hours": []}, "hours is an empty list"),
        ({"hours": [2, 2.5]}, "hours must be a whole number"),
        ({"seeds": -1}, "seeds must be whole numbers"),
        ({"stop_at_timeout": True}, "stop_at_timeout"),
    ],
)
def test_a_bad_argument_fails_before_any_work(small, arguments, cause, tmp_path):
    with pytest.raises(uc.InputError, match=cause):
        uc.sweep(small, **arguments)
    assert not list(tmp_path.iterdir())


def test_two_cases_of_one_name_are_refused(small):
    with pytest.raises(uc.InputError, match="two different cases are called 'small'"):
        uc.sweep([small, small.with_hours(2)])


@pytest.mark.slow
def test_a_plain_script_sends_its_own_part_to_the_workers(small, tmp_path):
    uc.export(small, "fleet.json")
    (tmp_path / "script.py").write_text(
        "import ucmodels as uc\n"
        "fee = uc.formulation().replace(name='fee', extra=(lambda m, x, d: x.power.sum(),))\n"
        "print(*uc.sweep('fleet.json', ['exact', fee], gap=0, workers=2).objective.round())\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=False)
    assert done.stdout.split() == [f"{OPTIMUM}.0", f"{OPTIMUM + 250}.0"], done.stderr


def test_the_table_tells_the_two_methods_for_an_lp_apart(small):
    runs = uc.sweep(small, "exact", relax=True, interior=[True, False], solver="highs", store=None)
    assert runs.interior.tolist() == [True, False]
