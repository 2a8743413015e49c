"""Every printed number that the project recomputes, at the standard profile, with its verdict."""

import pandas as pd

from ucmodels.experiments.montero import scorecard as montero
from ucmodels.experiments.printed import judged
from ucmodels.experiments.silbernagl import scorecard as silbernagl

PAPERS = {paper.PAPER: paper.recompute for paper in (montero, silbernagl)}


def scorecard() -> pd.DataFrame:
    """Rows of paper, source, quantity, printed, ours, verdict and note."""
    rows = pd.concat([judged(paper, recompute()).assign(paper=paper) for paper, recompute in PAPERS.items()])
    rows = rows.assign(
        quantity=rows.subject + ", " + rows.quantity, printed=rows.printed.astype(float), note=rows.cause
    )
    return rows[["paper", "source", "quantity", "printed", "ours", "verdict", "note"]].reset_index(drop=True)
