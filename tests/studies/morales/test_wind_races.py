import json

import pandas as pd
import pytest

import ucmodels as uc
from ucmodels.methods.stochastic.scheduling import Program
from ucmodels.studies import store
from ucmodels.studies.morales.wind import triangle
from ucmodels.studies.morales.wind.racing import from_own_costs, race
from ucmodels.studies.morales.wind.readings import LINEUPS
from ucmodels.studies.morales.wind.scheduling_job import Trial

BLOCKS = {name: LINEUPS["Stch"][name] for name in ("Stch-EnSch", "Stch-TCEnSch")}


@pytest.mark.slow
def test_a_race_is_paired_stored_and_checked_again(tmp_path, monkeypatch):
    inputs = triangle.case(), triangle.scenarios()
    monkeypatch.setattr(Trial, "inputs", lambda self: inputs)
    monkeypatch.setattr(store, "on_processes", lambda chains, _: ((job, job.compute()) for c in chains for job in c))
    made, read = (race(BLOCKS, seeds=[0], cpu_limit=60, gap=0, store=tmp_path) for _ in range(2))
    assert (set(made.source), set(read.source), sorted(read.turn)) == ({"computed"}, {"stored"}, [1, 2])
    optimum = Program(inputs[0], BLOCKS["Stch-TCEnSch"], inputs[1]).solve(1e-7).objective
    assert read.objective.tolist() == pytest.approx([optimum] * 2)
    ratio = uc.speedup(read, "Stch-EnSch").ratio["Stch-TCEnSch"]
    assert ratio == pytest.approx(made.cpu_seconds[0] / made.cpu_seconds[1])

    path = next(tmp_path.rglob("TCEnSch_Stch.json"))
    record = json.loads(path.read_text())
    record["tables"]["commitment"]["coal"] = "0*6"
    path.write_text(json.dumps(record))
    with pytest.raises(uc.InputError, match="doesn't pass the checker"):
        race(BLOCKS, seeds=[0], cpu_limit=60, gap=0, store=tmp_path)


def test_two_timeouts_are_compared_from_their_own_costs():
    """Both bounds come within 2% of their own optima, after 2 and 8 seconds. The dear model's is always the higher."""
    bounds = {"cheap": [98, 99], "dear": [190, 196]}
    traces = [pd.DataFrame({"seconds": [2, 8], "cost": float("nan"), "bound": own}) for own in bounds.values()]
    runs = pd.DataFrame({"formulation": list(bounds), "trace": traces, "bound": [99, 196], "objective": [100, None]})
    runs = runs.assign(case="x", status="time_limit", cpu_seconds=10, basis="power")
    runs = from_own_costs(runs, pd.Series({"cheap": 101, "dear": 200}))
    assert uc.speedup(runs, "dear").ratio["cheap"] == pytest.approx(4)


@pytest.mark.parametrize(("options", "message"), [({"seeds": []}, "one seed"), ({"seeds": [0], "gap": -1}, "gap")])
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(uc.InputError, match=message):
        race(BLOCKS, cpu_limit=1, store=None, **options)
