"""What a chapter's notebook uses to set its size, to judge its findings, and to hand them to the scorecard."""

import math
import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ucmodels.errors import unknown_name
from ucmodels.methods.disagreements import unless_among_named
from ucmodels.notes import log
from ucmodels.report.notebook import Markdown, source
from ucmodels.report.style import use_style
from ucmodels.report.tables import Table, beside_printed, listed, provenance
from ucmodels.studies import claims, evidence, profiles, scorecard
from ucmodels.studies.printed import KEY, findings, judged, overall
from ucmodels.studies.verdicts import UNCOUNTED, Verdict, label

__all__ = [
    "Markdown",
    "Page",
    "Table",
    "beside_printed",
    "findings",
    "listed",
    "overall",
    "provenance",
    "source",
    "verdicts",
]

PUBLISHING = "UCMODELS_PUBLISHING"  # in the environment, which is how it reaches a notebook's kernel
_MOST_CHANGES_SHOWN = 8


class Page:
    """One run of the notebook named `experiment`, such as "montero.twelve-months". It sets the figures' style."""

    def __init__(self, experiment: str) -> None:
        self.experiment = experiment
        # By name, so that running a cell again replaces what it found before.
        self._claims: dict[tuple[str, ...], dict[str, Any]] = {}
        self._rows: dict[tuple[str, ...], dict[str, Any]] = {}
        self._speedups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        use_style()
        log.addFilter(unless_among_named)

    def use_profile(self, namespace: dict[str, Any], **values: Mapping[str, Any]) -> Markdown | None:
        """Give the profile's value to each parameter that the reader hasn't set. `values` has them by profile."""
        changed = profiles.apply(namespace, values)
        settings = ", ".join(f"`{name} = {value!r}`" for name, value in changed.items())
        return Markdown(f"*The {namespace['profile']} profile sets {settings}.*") if changed else None

    def compare(self, paper: str, *ours: pd.DataFrame) -> pd.DataFrame:
        """Each of our findings that the paper prints, beside the printed number and with its verdict."""
        rows = judged(paper, pd.concat(ours))
        for row in rows[[*KEY, "ours", "verdict"]].to_dict("records"):
            self._rows[paper, *(row[name] for name in KEY)] = {"paper": paper, **row, "ours": _stored(row["ours"])}
        return rows

    def judge(
        self, paper: str, key: str, holds: Any, evidence: str, speedups: Mapping[str, Verdict] | None = None
    ) -> Markdown:
        """The claim's verdict, from a finding or a list of them: True, False, "inconclusive" or a `verdict` on speed.

        None means that this run didn't make the test. `speedups` go into the scorecard's figure, each under the name of
        its race.
        """
        stated = claims.stated(paper)
        if key not in stated.index:
            raise unknown_name("claim", key, stated.index)
        claim, evidence = stated.loc[key], " ".join(evidence.split())
        verdict = claim.kind if claim.kind and holds is not None else label(holds)
        self._claims[paper, key] = {"paper": paper, "key": key, "verdict": verdict, "evidence": evidence}
        self._speedups[paper, key] = [
            {"paper": paper, "key": key, "race": race, "printed": found.printed}
            | dict(zip(("ratio", "low", "high"), map(_stored, found.ratio), strict=True))
            for race, found in (speedups or {}).items()
        ]
        parts = {"Claim": f"{claim.claim} ({claim.source})", "Test": claim.test, "Evidence": evidence}
        if verdict == "not tested" and claim.needs:
            parts["What it would take"] = claim.needs
        lines = [*(f"**{name}.** {text}" for name, text in parts.items()), _in_bold(verdict)]
        return Markdown("\n>\n".join(f"> {line}" for line in lines))

    @property
    def evidence(self) -> evidence.Evidence:
        speedups = [one for own in self._speedups.values() for one in own]
        return evidence.Evidence(list(self._claims.values()), list(self._rows.values()), speedups)

    def close(self) -> Markdown | None:
        """How this run's verdicts compare with the published ones. The tests compare this text, and so hold them."""
        path, ours = evidence.path_of(self.experiment), self.evidence.verdicts()
        if ours and os.environ.get(PUBLISHING):
            evidence.write(self.evidence, path)
        before = evidence.read(path).verdicts() if path.exists() else {}
        if not ours and not before:
            return None
        changes = [
            f"- {name}: {ours[name]}, and on the scorecard {before.get(name, 'absent')}"
            for name in ours
            if ours[name] != before.get(name)
        ]
        left_out = len(before.keys() - ours.keys())
        text = f"*Of this run's {len(ours)} verdicts on claims and printed numbers, {len(ours) - len(changes)} are "
        text += "the same as on [the published scorecard](../guide/scorecard.ipynb)."
        text += f" It has {left_out} more from this chapter, which these parameters leave out.*" if left_out else "*"
        return Markdown("\n".join([text, "", *changes[:_MOST_CHANGES_SHOWN]]))


def _stored(value: float) -> float | None:
    return float(f"{value:.12g}") if math.isfinite(value) else None


def _in_bold(verdict: str) -> str:
    return f"**An {verdict}, which isn't counted.**" if verdict in UNCOUNTED else f"**Verdict: {verdict}.**"


def verdicts(*papers: str) -> Markdown:
    """The papers' claims with their published verdicts, each linked to the chapter that tests it."""
    every = scorecard.published().claims
    return scorecard.claims_text(every[every.paper.isin(papers)], headings=len(papers) > 1)
