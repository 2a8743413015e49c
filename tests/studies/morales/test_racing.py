"""How the chapters read their races, and that each rival reads the case that the article gives it."""

import numpy as np
import pandas as pd
import pytest

import ucmodels as uc
from ucmodels.studies.morales.power.rivals import MARKETS, ON_THE_NETWORK
from ucmodels.studies.morales.racing import lead, root_gaps, times


def race(status):
    """The new model is about three times as fast, on four cases."""
    seconds = {"new": [10, 10, 10, 10], "old": [29, 30, 31, 30]}
    rows = [(case, model, time) for model, own in seconds.items() for case, time in enumerate(own)]
    runs = pd.DataFrame(rows, columns=["case", "model", "cpu_seconds"])
    return runs.assign(status=["optimal"] * 7 + [status])


@pytest.mark.parametrize(
    ("status", "printed", "findings"),
    [("optimal", 10, [True, False]), ("time_limit", 10, [True, "inconclusive"]), ("time_limit", 2, [True, True])],
)
def test_a_rivals_timeout_cannot_show_a_lead_to_be_too_small(status, printed, findings):
    assert lead(race(status), "new", "old", printed).findings == findings


@pytest.mark.parametrize(
    ("stopped", "words"),
    [
        ([], "(2.9–3.1)"),
        ([0], ", with 1 of its own 4 runs cut short"),
        ([0, 4, 5], ", with 1 of its own 4 runs and 2 of that rival's 4 runs cut short"),
    ],
)
def test_a_lead_names_the_timeouts_of_both_sides(stopped, words):
    runs = race("optimal")
    runs.loc[stopped, "status"] = "time_limit"
    assert f"{lead(runs, 'new', 'old')}".endswith(words)


def test_a_stopped_run_shows_its_gap_and_one_with_no_schedule_all_of_it():
    runs = pd.DataFrame({"model": [*"abc"], "status": ["optimal", *["time_limit"] * 2], "gap": [0, 0.0043, np.nan]})
    assert times(runs.assign(days=1, cpu_seconds=2), "days").loc[1].tolist() == ["2.0 s", "gap 0.43%", "gap 100%"]


def test_the_root_gap_takes_no_schedule_from_the_tree():
    trace = pd.DataFrame({"seconds": [1, 2, 3, 4], "cost": [np.nan, 110, 100, 96], "bound": [80, 90, 90, 95]})
    runs = pd.DataFrame({"root_bound": [90, 80, np.nan], "trace": [trace, trace, None]})
    assert root_gaps(runs).tolist() == pytest.approx([0.1, 1, 1])


def test_the_networks_rivals_keep_its_downward_reserve():
    case, reads = uc.load("ieee118-power"), ON_THE_NETWORK["1bin"].reads
    blocks = reads(case)
    assert [(reserve.direction, reserve.amount) for reserve in blocks.reserves] == [("down", case.reserve_down_mw)]
    assert blocks.replace(reserves=(), name="ieee118-blocks") == uc.load("ieee118-blocks")
    assert reads(blocks) == blocks


def test_article_2s_rival_has_the_conventional_case_with_limits_of_55_mw():
    bundled, read = uc.load("ten-unit-spinning"), MARKETS["[11]"].reads(uc.load("ten-unit-reserves"))
    quick = [unit.replace(startup_limit=55, shutdown_limit=55) for unit in bundled.units[7:]]
    assert read == bundled.replace(name=read.name, units=[*bundled.units[:7], *quick])
