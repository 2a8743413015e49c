"""Gives each claim an anchor, where its chapter judges it and wherever it is listed."""

import re
from functools import cache
from typing import Any

import pandas as pd
from docutils import nodes

from ucmodels.studies import scorecard


@cache
def _claims() -> pd.DataFrame:
    return scorecard.published().claims


def _letters(text: str) -> str:
    """What survives rendering."""
    return re.sub(r"[\W_]", "", text)


def _mark(block: Any, anchor: str) -> None:
    block["ids"].append(anchor)
    link = nodes.reference("", "#", refid=anchor, classes=["headerlink"], reftitle="Link to this claim")
    block.next_node(nodes.paragraph).append(link)


def mark_claims(app: Any, doctree: Any) -> None:
    page = app.env.docname.removeprefix("notebooks/").replace("/", ".")
    quotes = {quote: _letters(quote.astext()) for quote in doctree.findall(nodes.block_quote)}
    slugs = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})  # what MyST lets a link point to
    for claim in _claims()[_claims().page == page].itertuples():
        anchor, opening = scorecard.anchor(claim.paper, claim.key), _letters(f"Claim {claim.claim}")
        quote = next((quote for quote, text in quotes.items() if text.startswith(opening)), None)
        if quote:
            _mark(quote, anchor)
        slugs[anchor] = (0, anchor if quote else "", claim.claim)  # a smaller profile may not judge it
    for item in doctree.findall(nodes.list_item):
        for link in item.findall(lambda node: isinstance(node, nodes.Element) and node.get("reftargetid")):
            if link["reftargetid"].startswith("claim-"):
                _mark(item, link["reftargetid"])
