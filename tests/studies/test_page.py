"""How a notebook's cells reach the scorecard."""

import json

import pandas as pd
import pytest

import ucmodels as uc
from ucmodels.studies import claims, evidence, profiles, scorecard, verdicts
from ucmodels.studies.guide.speedup_figure import plot_speedups
from ucmodels.studies.page import PUBLISHING, Page, findings
from ucmodels.studies.recompute import evidence_of

PAPER = "montero-2023"
PROFILES = {"standard": {"month": [1, 2], "gap": 0.01}, "quick": {"month": 4, "gap": 0.05}}


@pytest.mark.parametrize(
    ("holds", "verdict"),
    [
        ([True, True], "confirmed"),
        (pd.Series([1, 3]) > 2, "partly confirmed"),
        (False, "contradicted"),
        ("inconclusive", "inconclusive"),
        ([True, "inconclusive"], "partly confirmed"),
        ([False, "inconclusive"], "contradicted"),
        (None, "not tested"),
        ([], "not tested"),
    ],
)
def test_the_verdict_on_a_claim(holds, verdict):
    assert verdicts.label(holds) == verdict


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"profile": "standard", "month": None}, ([1, 2], 0.01)),
        ({"profile": "quick"}, (4, 0.05)),
        ({"profile": "quick", "month": 7}, (7, 0.05)),
        ({"profile": "quick", "In": ["", '# Parameters\nprofile = "quick"\ngap = 0.01\n', "..."]}, (4, 0.01)),
        ({"profile": "paper"}, ([1, 2], 0.01)),
    ],
)
def test_a_profile_sets_only_what_the_reader_left(given, expected):
    namespace = PROFILES["standard"] | given
    profiles.apply(namespace, PROFILES)
    assert (namespace["month"], namespace["gap"]) == expected


def run(slope, holds):
    page = Page("a.chapter")
    page.compare(PAPER, findings("Table I", pd.DataFrame({"hot slope": {"unit A": slope}})))
    page.judge(PAPER, claims.stated(PAPER).index[0], holds, "Seen\n  here.")
    return page


def test_a_changed_verdict_changes_the_text_that_nbval_compares(tmp_path, monkeypatch):
    monkeypatch.setattr(evidence, "PUBLISHED", tmp_path)
    with monkeypatch.context() as publishing:
        publishing.setenv(PUBLISHING, "1")
        published = repr(run(392.3, True).close())
    assert repr(run(392.31, True).close()) == published
    assert "hot slope: differs, and on the scorecard exact" in repr(run(500, True).close())
    assert "contradicted, and on the scorecard confirmed" in repr(run(392.3, False).close())
    card = scorecard.published()
    assert card.rows[["printed", "ours", "verdict", "page"]].to_numpy().tolist() == [
        [392.3, 392.3, "exact", "a.chapter"]
    ]
    assert card.claims[["verdict", "evidence"]].to_numpy().tolist() == [["confirmed", "Seen here."]]


def test_a_speedup_reaches_the_figure_with_its_claims_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr(evidence, "PUBLISHED", tmp_path)
    monkeypatch.setenv(PUBLISHING, "1")
    page, lone = Page("a.chapter"), uc.verdict(uc.estimate([3], geometric=True))
    for ratios in ([9, 9.1], [2, 4, 8]):  # running the cell again replaces what it found
        found = uc.verdict(uc.estimate(ratios, geometric=True), printed=2)
        page.judge(PAPER, "faster", None, "Seen.", speedups={"three months": found, "one month": lone})
    page.close()
    card = scorecard.published()
    assert card.speedups.ratio.tolist() == pytest.approx([4, 3]) and set(card.speedups.verdict) == {"not tested"}
    assert card.speedups[["low", "printed"]].isna().to_numpy().tolist() == [[False, False], [True, True]]
    (axes,) = plot_speedups(card).axes
    labels = [text.get_text() for text in axes.get_yticklabels()]
    assert labels[:5] == [
        "Montero et al. (2023)",
        "three months",
        "one month",
        "Silbernagl et al. (2016)",
        "not raced yet",
    ]


def test_an_unknown_claim_is_refused():
    with pytest.raises(uc.InputError, match="unknown claim 'nonsense'"):
        Page("a.chapter").judge(PAPER, "nonsense", True, "")


def test_the_scorecard_runs_the_notebooks_own_cells(tmp_path, monkeypatch):
    monkeypatch.setattr("ucmodels.notes.log.setLevel", lambda level: None)
    cells = [
        ([], "import pandas as pd\nfrom ucmodels.studies.page import Page, findings\npage = Page('a.b')"),
        (["parameters"], "slope = 392.3"),
        (["solution"], "slope = 0"),
        ([], "ours = findings('Table I', pd.DataFrame({'hot slope': {'unit A': slope}}))"),
        ([], f"display(page.compare({PAPER!r}, ours))"),
    ]
    content = [{"cell_type": "code", "metadata": {"tags": tags}, "source": code} for tags, code in cells]
    (path := tmp_path / "b.ipynb").write_text(json.dumps({"cells": content}))
    assert [(row["ours"], row["verdict"]) for row in evidence_of(path).rows] == [(392.3, "exact")]
