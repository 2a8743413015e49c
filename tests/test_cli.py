import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from places import TESTS

import ucmodels as uc
from ucmodels.clock import Clock


def test_json_is_one_object_with_the_schedule(command):
    code, answer, _ = command("solve", "iberia-2020-11", "--hours", 48, "--json", "--out", "out")
    assert code == 0
    assert (answer["status"], answer["solver"], answer["method"], answer["formulation"]) == (
        "optimal",
        "highs",
        "decomposition",
        "exact",
    )
    assert answer["gap"] == pytest.approx(1 - answer["bound"] / answer["objective"])
    assert [len(hours) for table in ("commitment", "power") for hours in answer[table].values()] == [48] * 14
    assert uc.load_result("out").check.cost == pytest.approx(answer["objective"])


@pytest.mark.slow
def test_gurobi_writes_nothing_beside_the_json(licence):
    words = ["solve", "iberia-2020-01", "--hours", "3", "--solver", "gurobi", "--json"]
    ran = subprocess.run([sys.executable, "-m", "ucmodels", *words], capture_output=True, text=True, check=True)
    assert ran.stdout.startswith('{"status": "optimal"')
    assert ran.stdout.count("\n") == 1
    assert [line for line in ran.stderr.splitlines() if "evaluation licence" not in line] == []


def test_the_fast_path_does_not_import_the_modelling_layer():
    script = "import sys, ucmodels; ucmodels.solve('iberia-2020-01', hours=48); sys.exit('linopy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_demand_file_is_used_as_given(command):
    Path("d.csv").write_text("demand\n2400\n2500\n2600\n")
    _, answer, _ = command("solve", "iberia-2020-01", "--demand", "d.csv", "--json")
    assert [sum(hour) for hour in zip(*answer["power"].values(), strict=True)] == pytest.approx([2400, 2500, 2600])


@pytest.mark.parametrize("options", [[], ["--method", "mip"], ["--relax"]])
def test_an_infeasible_case_says_so_and_exits_1(command, options):
    Path("d.csv").write_text("2000\n9000\n")
    code, answer, err = command("solve", "iberia-2020-01", "--demand", "d.csv", "--json", *options)
    assert (code, answer["status"], answer["objective"], answer["commitment"]) == (1, "infeasible", None, None)
    assert "hour 2: demand is 9000 MW plus 450 MW of reserve, and at most 3696 MW can run" in err


def test_infeasibility_that_spans_hours_is_proved(small):
    stuck = small.replace(units=(small.units[0].replace(min_down=3), small.units[1]), demand=(40, 0, 130, 30))
    assert uc.solve(stuck, solver="highs").status == "infeasible"


def test_a_time_limit_returns_the_best_schedule_with_its_true_gap(command):
    code, answer, _ = command("solve", "iberia-2020-03", "--gap", 0, "--time-limit", 0.05, "--json")
    assert (code, answer["status"]) == (0, "time_limit")
    assert 0 < answer["gap"] == pytest.approx(1 - answer["bound"] / answer["objective"])


def test_a_time_limit_with_no_schedule_exits_1(command):
    code, answer, _ = command("solve", "iberia-2020-03", "--method", "mip", "--time-limit", 0.01, "--json")
    assert (code, answer["status"], answer["objective"]) == (1, "time_limit", None)


@pytest.mark.slow
def test_compare_puts_the_formulations_side_by_side(command, small):
    uc.export(small, "small.json")
    code, rows, _ = command(
        "compare", "small.json", "--formulation", "exact", "montero.piecewise", "--gap", 0, "--json"
    )
    assert (code, [row["formulation"] for row in rows]) == (0, ["exact", "montero.piecewise"])
    assert all(row["lp_bound"] < row["objective"] == pytest.approx(6610) for row in rows)
    assert "6,610.00" in command("compare", "small.json", "--formulation", "exact")[1]


def test_export_then_solve(command):
    assert command("export", "iberia-2020-02", "february", "--hours", 30)[0] == 0
    assert uc.load("february") == uc.load("iberia-2020-02", hours=30)


def test_the_lists(command):
    assert "iberia-2020-12" in command("cases")[1]
    assert "montero.stairwise" in command("formulations")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve iberia-2020-13", "Did you mean iberia-2020-1"),
        ("solve nowhere.json", "nowhere.json: no such file"),
        ("solve iberia-2020-01 --formulation piecewise", "Did you mean montero.piecewise?"),
        ("solve iberia-2020-01 --solver gurbi", "Did you mean gurobi?"),
        ("solve iberia-2020-01 --gap 5", "0.01 for 1%"),
        ("solve iberia-2020-01 --gap nan", "0.01 for 1%"),
        ("solve iberia-2020-01 --hours 0", "hours must be"),
        ("solve iberia-2020-01 --time-limit -1", "positive number"),
        ("solve iberia-2020-01 --demand none.csv", "none.csv: can't be read"),
        ("solve iberia-2020-01 --relax --method decomposition", "LP relaxation"),
        ("export iberia-2020-01 case.pdf", "use .lp or .mps"),
        ("slove", "Did you mean solve?"),
        ("run montero.first", "Did you mean montero.first-day?"),
        ("run montero.first-day -p mnth 3", "Did you mean month?"),
        ("run montero.first-day -p month 13", "month must be a number from 1 to 12"),
        ("book --profile fast", "quick, standard, paper"),
    ],
)
def test_bad_input_is_explained_and_exits_2(command, words, cause):
    code, out, err = command(*words.split())
    assert (code, out) == (2, "")
    assert cause in err


@pytest.mark.slow
def test_run_passes_parameters_to_the_notebook(command):
    code, _, _ = command("run", "montero.twelve-months", "--profile", "quick", "-p", "month", "[2]", "-p", "hours", 72)
    notebook = Path("results/montero.twelve-months.ipynb").read_text(encoding="utf-8")
    assert code == 0
    assert "Feb|72|" in notebook


@pytest.mark.parametrize(("limit", "left"), [(100, 70), (10, 0.001)])
def test_reading_the_case_counts_toward_the_time_limit(command, monkeypatch, limit, left):
    now, asked, read, run = [0], [], uc.api.read_case, uc.api.methods.run

    def slow(*args, **options):
        now[0] += 30
        return read(*args, **options)

    def noting(case, formulation, request):
        asked.append(request.time_limit)
        return run(case, formulation, replace(request, time_limit=None))

    for module in ("api", "cli"):
        monkeypatch.setattr(f"ucmodels.{module}.Clock", partial(Clock, now=lambda: now[0]))
    monkeypatch.setattr(uc.api, "read_case", slow)
    monkeypatch.setattr(uc.api.methods, "run", noting)
    uc.solve(path := TESTS / "user-files" / "just-over-capacity.json", time_limit=limit)
    command("solve", path, "--time-limit", limit)
    assert asked == [left, left]
