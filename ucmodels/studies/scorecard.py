"""The verdicts on the papers' claims, and on every printed number that the chapters recompute."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from ucmodels.report.notebook import Markdown
from ucmodels.studies import claims, evidence
from ucmodels.studies.evidence import Evidence
from ucmodels.studies.printed import KEY, file_of, printed, titles
from ucmodels.studies.verdicts import COUNTED

ROW_COLUMNS = ["paper", "source", "quantity", "printed", "ours", "verdict", "note"]
CLAIM_COLUMNS = ["paper", "claim", "verdict", "evidence", "test", "source", "needs", "page", "key"]
SPEEDUP_COLUMNS = ["paper", "key", "race", "ratio", "low", "high", "printed"]


class Scorecard(NamedTuple):
    """The tables are in the papers' own order. `page` is the name of the experiment."""

    claims: pd.DataFrame
    rows: pd.DataFrame
    speedups: pd.DataFrame  # each with the verdict on its claim


def assembled(chapters: Mapping[str, Evidence]) -> Scorecard:
    """What the chapters found, joined to what the papers claim and print."""
    judged = [{**claim, "page": page} for page, found in chapters.items() for claim in found.claims]
    compared = [{**row, "page": page} for page, found in chapters.items() for row in found.rows]
    verdicts = pd.DataFrame(judged, columns=["paper", "key", "verdict", "evidence", "page"])
    ours = pd.DataFrame(compared, columns=["paper", *KEY, "ours", "verdict", "page"])
    papers = [paper for paper in titles() if file_of(paper, "claims.toml").exists()]
    stated = pd.concat({paper: claims.stated(paper) for paper in papers}, names=["paper", "key"]).reset_index()
    stated = stated.merge(verdicts, on=["paper", "key"], validate="one_to_one")
    rows = pd.concat(printed(paper).assign(paper=paper) for paper in titles())
    rows = rows.merge(ours, on=["paper", *KEY], validate="one_to_one").astype({"printed": float, "ours": float})
    rows = rows.assign(
        quantity=rows.subject + ", " + rows.quantity, note=rows.cause.where(rows.verdict == "differs", "")
    )
    raced = pd.DataFrame([one for found in chapters.values() for one in found.speedups], columns=SPEEDUP_COLUMNS)
    return Scorecard(
        stated.assign(needs=stated.needs.where(stated.verdict == "not tested", ""))[CLAIM_COLUMNS],
        rows[[*ROW_COLUMNS, "page"]],
        stated[["paper", "key", "verdict"]].merge(raced.astype(dict.fromkeys(SPEEDUP_COLUMNS[3:], float))),
    )


def published() -> Scorecard:
    """As the committed notebooks found it."""
    return assembled(evidence.published())


def tally(table: pd.DataFrame) -> str:
    """The sentence that counts the verdicts."""
    counts = table.verdict.value_counts().reindex(COUNTED).dropna().astype(int)
    *others, last = (f"{count} {'is' if count == 1 else 'are'} {verdict}" for verdict, count in counts.items())
    return f"Of {counts.sum()} claims, {', '.join(others)}{' and ' * bool(others)}{last}."


def link(page: str) -> str:
    """From any notebook to that of an experiment."""
    return f"../{page.replace('.', '/')}.ipynb"


def anchor(paper: str, key: str) -> str:
    """Of a claim, both in the chapter that tests it and on each page that lists it."""
    return f"claim-{paper}-{key}".lower()


def claims_text(table: pd.DataFrame, headings: bool) -> Markdown:
    lines = []
    for paper, own in table.groupby("paper", sort=False):
        lines += [f"**{titles()[paper]}**\n"] * headings
        for claim in own.itertuples():
            needs = f" What it would take: {claim.needs}" if claim.needs else ""
            lines.append(
                f"- **{claim.verdict.capitalize()}:** {claim.claim}\n\n"
                f"  {claim.evidence}{needs} [See the test.]({link(claim.page)}#{anchor(str(paper), claim.key)})\n"
            )
    return Markdown("\n".join(["", *lines]))


def omitted(paper: str) -> pd.DataFrame:
    """The paper's tables and figures that are not reproduced, with the reason."""
    path = file_of(paper, "omitted.csv")
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=["source", "reason"])
