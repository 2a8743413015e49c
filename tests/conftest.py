import gc
import json

import pytest
from hypothesis import HealthCheck, settings

import ucmodels as uc
from ucmodels import cli
from ucmodels.notes import log
from ucmodels.solvers import gurobi

# Drawing a case builds and validates it, and how long that takes depends on the machine's load.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # by default, collecting takes a twentieth of the tests' time


@pytest.fixture(autouse=True)
def without_a_pages_filter(monkeypatch):
    monkeypatch.setattr(log, "filters", [])


@pytest.fixture
def licence():
    try:
        gurobi.size_limited()
    except uc.InputError as why:
        pytest.skip(str(why))


@pytest.fixture
def free_licence(licence):
    if not gurobi.size_limited():
        pytest.skip("this Gurobi licence has no size limit")


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    if request.param == "gurobi":
        request.getfixturevalue("licence")
    return request.param


@pytest.fixture
def small():
    """By hand: base runs throughout (600 + 4,400), and peak starts after 3 hours off (90) for hour 3 (20 + 1,500)."""
    base = uc.Unit(name="base", p_min=20, p_max=100, marginal_cost=20, no_load_cost=150, startup=900, initially_on=True)
    curve = uc.StepCurve(hours=(1, 3, 6), costs=(40, 90, 300))
    peak = uc.Unit(name="peak", p_min=10, p_max=50, marginal_cost=50, no_load_cost=20, startup=curve, initial_hours=1)
    return uc.Case(name="small", units=(base, peak), demand=(40, 50, 130, 30))


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs the command line in an empty folder: the exit code, standard output (parsed under --json) and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = cli.main([str(word) for word in words])
        out, err = capfd.readouterr()
        return code, json.loads(out) if "--json" in words and out else out, err

    return run
