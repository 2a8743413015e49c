"""The scorecard's rows, as the text of its page."""

import re

import pandas as pd

from ucmodels.errors import unknown_name
from ucmodels.report.notebook import Markdown
from ucmodels.studies import scorecard
from ucmodels.studies.printed import VERDICTS, titles


def _text(value: object) -> str:
    return re.sub(r"([\\`*_$|<\[\]])", r"\\\1", str(value))


def _number(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:,.6g}" if abs(value) < 1000 else f"{value:,.3f}".rstrip("0").rstrip(".")


def _table(heading: list[str], lines: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in [heading, ["---"] * len(heading), *lines])


def _fold(paper: str, rows: pd.DataFrame) -> str:
    causes = rows[rows.verdict == "differs"].groupby(["source", "note"], sort=False).size()
    why = [
        f"- {_text(source)}, {n} row{'s' * (n > 1)}. {_text(note or 'No cause is known.')}"
        for (source, note), n in causes.items()
    ]
    left_out = [f"- {_text(row.source)}: {_text(row.reason)}" for row in scorecard.omitted(paper).itertuples()]
    lines = [
        [
            f"[{_text(row.source)}]({scorecard.link(row.page)})",
            *(_text(row.quantity), _number(row.printed), _number(row.ours), row.verdict),
        ]
        for row in rows.itertuples()
    ]
    counts = rows.verdict.value_counts()
    blocks = [
        f":::{{dropdown}} {titles()[paper]}: {len(rows)} rows",
        ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts) + ".",
        "\n".join(["Where ours differs:\n", *why]) if why else "",
        "\n".join(["Not reproduced:\n", *left_out]) if left_out else "",
        _table(["source", "quantity", "printed", "ours", "verdict"], lines),
        ":::",
    ]
    return "\n\n".join(filter(None, blocks))


def claims_of(card: scorecard.Scorecard, publication: str) -> Markdown:
    """One publication's claims with their verdicts, each linked to its test."""
    known = titles("publication")
    if publication not in known.values():
        raise unknown_name("publication", publication, dict.fromkeys(known.values()))
    own = card.claims[card.claims.paper.map(known) == publication]
    return scorecard.claims_text(own, headings=own.paper.nunique() > 1)


def folds(rows: pd.DataFrame) -> Markdown:
    """For each paper: the causes of the differences, what is left out, and every row."""
    return Markdown("\n\n".join(_fold(paper, own) for paper, own in rows.groupby("paper", sort=False)))
