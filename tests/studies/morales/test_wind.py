import json
import pickle
import shutil

import pandas as pd
import pytest
from places import SAMPLES

import ucmodels as uc
from ucmodels.datasets.morales.wind_cases import printed_commitment
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.methods.stochastic.scheduling import Program
from ucmodels.studies.morales.wind import evaluation_job, scheduling_job, stages
from ucmodels.studies.morales.wind.commitments import capability, fixed_cost, starts
from ucmodels.studies.morales.wind.savings import beyond, open_gap, safer, saving
from ucmodels.studies.morales.wind.stages import commit, evaluate, measures, schedule
from ucmodels.studies.store import PUBLISHED, Store

DET = Policy(paradigm="Det", initial_hold=2, scaled_ramps=True, reserves="total")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    found = schedule({"Det": DET}, gap=0.0005, store=tmp_path_factory.mktemp("runs"))
    assert found.source.item() == "stored"
    return found


@pytest.fixture
def in_sample(stored):
    return evaluation_job.Evaluate(evaluation_job.Test(trial=stored.trial.Det, samples=None), stored.commitment.Det)


def altered(folder, job, change):
    path = folder / "record.json"
    shutil.copy(PUBLISHED / job.file_name, path)
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))
    return path


def test_version_1_opens_whole():
    scheduling = scheduling_job.read(SAMPLES / "wind-scheduling-v1.json")
    assert scheduling.schedule(uc.load("ieee118-wind")).commitment.shape == (24, 54)
    assert scheduling.bound < scheduling.objective
    assert scheduling.trial.restore(SAMPLES / "wind-scheduling-v1.json").record == scheduling
    assert evaluation_job.read(SAMPLES / "wind-evaluation-v1.json").scenarios.shape == (20, 4)


def test_version_2_opens_whole():
    assert scheduling_job.read(SAMPLES / "wind-scheduling-v2.json").trial.cpu_limit == 5
    pooled = evaluation_job.read(SAMPLES / "wind-evaluation-v2.json")
    assert (pooled.test.draws, pooled.scenarios.shape) == (2, (4, 4))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: record["fingerprint"].update(wind="other"), "stale"),
        (lambda record: record["fingerprint"]["model"].update(lp=1), "stale"),
        (lambda record: record["trial"]["policy"].pop("reserves"), "stale"),
        (lambda record: record["fingerprint"].pop("model"), "damaged"),
        (lambda record: record["tables"]["power"].update(gen5="x"), "damaged"),
        (lambda record: record["tables"]["commitment"].update(gen5="0*24"), "doesn't pass the checker"),
        (lambda record: record.update(objective=record["objective"] + 50), "recorded cost"),
        (lambda record: record.update(bound=1e9), "bound is above"),
        (lambda record: record.update(version=3), "version"),
    ],
)
def test_a_changed_schedule_is_refused(tmp_path, stored, change, message):
    with pytest.raises(uc.InputError, match=message):
        stored.trial.Det.restore(altered(tmp_path, stored.trial.Det, change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: record["fingerprint"].update(commitment="other"), "stale"),
        (lambda record: record["columns"].update(cost=" ".join(["700000"] * 20)), "another cost"),
        (lambda record: record["columns"].update(cost="1 2"), "damaged"),
    ],
)
def test_a_changed_evaluation_is_refused(tmp_path, in_sample, change, message):
    with pytest.raises(uc.InputError, match=message):
        in_sample.restore(altered(tmp_path, in_sample, change))


def test_a_new_evaluation_is_saved_and_read_back(tmp_path, stored, monkeypatch):
    made = evaluate(stored, samples=2, seed=5, draws=2, store=tmp_path)
    monkeypatch.delattr(evaluation_job.Evaluate, "compute")
    assert evaluate(stored, samples=2, seed=5, draws=2, store=tmp_path).equals(made)
    assert (made.total_cost - made.cost).tolist() == pytest.approx([stored.fixed_cost.Det] * 4)
    measured, cost = measures(stored, made).loc["Det"], made.cost / 1000
    assert measured["worst (k$)"] == pytest.approx((cost[:2].max() + cost[2:].max()) / 2)
    assert (measured["average (k$)"], measured["std (k$)"]) == pytest.approx((cost.mean(), cost.std()))


def test_pooled_samples_are_those_of_successive_seeds(stored):
    test = evaluation_job.Test(trial=stored.trial.Det, samples=3, seed=5)
    assert (test.replace(draws=2).wind().to_numpy()[:, 3:] == test.replace(seed=6).wind().to_numpy()).all()
    with pytest.raises(uc.InputError, match="draws need a number of samples"):
        evaluate(stored, samples=None, draws=2)


def test_only_an_uncertain_policy_takes_the_gap_and_the_cpu_limit(monkeypatch):
    monkeypatch.setattr(stages, "schedule", lambda policies, **options: options)
    assert commit({"d": DET, "r": Policy(paradigm="Rob")}, gap=0.02, time_limit=60, cpu_limit=9) == {
        "gap": {"d": 0.0005, "r": 0.02},
        "time_limit": {"d": 60, "r": None},
        "cpu_limit": {"d": None, "r": 9},
    }


@pytest.mark.slow
def test_a_shuffled_model_is_saved_apart_and_has_the_same_relaxation(tmp_path):
    plain, shuffled, again = (
        schedule({"Det": DET}, method="relaxation", seed=seed, store=tmp_path).iloc[0] for seed in (0, 3, 3)
    )
    assert (shuffled.source, again.source) == ("computed", "stored")
    assert shuffled.trial.inputs()[0].unit_names != plain.trial.inputs()[0].unit_names
    assert again.objective == pytest.approx(plain.objective)


def test_both_jobs_can_travel_to_a_worker(stored, in_sample):
    for job in (stored.trial.Det, in_sample):
        assert pickle.loads(pickle.dumps(job)).arguments == job.arguments


def test_a_failure_is_recorded_like_any_other(tmp_path):
    job = scheduling_job.Trial(case="ieee118-d1", policy=DET)
    with pytest.raises(uc.InputError, match="needs wind scenarios"):
        Store((), tmp_path).outcomes([job], "Scheduling")
    assert json.loads((tmp_path / "failed" / job.file_name).read_text())["run"]["case"] == "ieee118-d1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "gap"),
        ({"hours": 6}, "hours: is not a known field"),
        ({"gap": {"other": 0.1}}, "no value for the policy 'Det'"),
        ({"case": "my/own.json"}, "bundled case"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(uc.InputError, match=message):
        schedule({"Det": DET}, store=None, **options)


def test_only_a_commitment_can_be_evaluated(tmp_path):
    with pytest.raises(uc.InputError, match="Det has no commitment"):
        evaluate(schedule({"Det": DET}, method="relaxation", store=tmp_path), samples=2)


@pytest.mark.slow
def test_the_stored_stochastic_commitment_costs_what_its_record_says(tmp_path):
    policy = Policy(paradigm="Stch", initial_hold=2, scaled_ramps=True)
    run = schedule({"Stch": policy}, store=tmp_path).iloc[0]
    case, wind = run.trial.inputs()
    assert Program(case, policy, wind).priced(run.commitment).objective == pytest.approx(run.objective)


@pytest.mark.parametrize(("approach", "cost", "count"), [("RmpSch", 51_352, 16), ("EnSch", 34_724, 11)])
def test_appendix_d_has_the_fixed_costs_of_table_3_2(approach, cost, count):
    case, on = uc.load("ieee118-d1"), printed_commitment(approach)
    assert (fixed_cost(case, on), starts(case, on)) == (pytest.approx(cost, rel=1e-4), count)


def test_appendix_d_holds_the_units_that_begin_above_their_minimum():
    case, on = uc.load("ieee118-d1"), printed_commitment("RmpSch")
    assert on.loc[1:2, [unit.name for unit in case.units if unit.initial_low > 0]].all(axis=None)
    assert capability(case, on).available.loc[2:3].tolist() == pytest.approx([960.6, 552.5], abs=0.11)  # Table 3.3


def test_a_saving_by_hand():
    """The savings are 1, 2 and 3 k$, with a standard error of 1/√3, and Student's t for two degrees is 4.303."""
    costs = {"policy": [*"aaabbb"], "scenario": [1, 2, 3] * 2, "total_cost": [5e3, 1e3, 9e3, 6e3, 3e3, 12e3]}
    assert saving(pd.DataFrame(costs), "a", "b") == pytest.approx((2, 2 - 2.484, 2 + 2.484), abs=1e-3)


def test_a_difference_within_the_open_gap_decides_nothing():
    gap = open_gap(pd.DataFrame({"objective": [9e3, 8e3, 9e3], "bound": [8e3, 6e3, 0]}, [*"abc"]), "a", "b")
    assert [beyond(found, gap) for found in (2.1, 1.9, -1.9, -2.1)] == [True, "inconclusive", "inconclusive", False]
    assert beyond(uc.estimate([2, 3, 4]), gap) == "inconclusive"  # its mean lies beyond, and its interval doesn't


@pytest.mark.parametrize(("violated", "finding"), [(1, "inconclusive"), (10, True)])
def test_one_violated_scenario_makes_no_policy_the_safer(violated, finding):
    counts = [0] * 20 + [7] * violated + [0] * (20 - violated)
    table = pd.DataFrame({"policy": [*"a" * 20, *"b" * 20], "scenario": [*range(20)] * 2, "violations": counts})
    assert safer(table, "a", "b") == finding
