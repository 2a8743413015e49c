"""Adds the pages' prose to Sphinx's search index, for `search.js` to rank and to quote.

Sphinx's own index knows only whether a page has a word, and its previews are cut from the TeX and the code too.
"""

import json
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

_NOT_PROSE = "pre, .math, .headerlink, .result-table, table.dataframe, summary, script, style"
_HEADINGS = ["h1", "h2", "h3", "h4"]
_BLOCKS = [*_HEADINGS, "p", "td", "th", "li", "dt"]


def prose_of(html: str) -> list[dict[str, str]]:
    """The `anchor`, `heading` and `text` of each section, without its subsections. An ellipsis stands for a formula."""
    article = BeautifulSoup(html, "html.parser").select("article.bd-article")[0]
    for element in article.select(_NOT_PROSE):
        element.replace_with("…" if element.name == "span" else " ")
    for element in article.find_all(_BLOCKS):
        element.append(" ")
    found = []
    for section in reversed(article.find_all("section")):
        if heading := section.find(_HEADINGS):
            title, text = (" ".join(part.extract().get_text().split()) for part in (heading, section))
            found.append({"anchor": str(section.get("id", "")), "heading": title, "text": text})
    return found[::-1]


def write_index(app: Any, failure: Exception | None) -> None:
    index = Path(app.outdir) / "searchindex.js"
    if failure or not index.exists():
        return
    pages = {name: Path(app.outdir, f"{name}.html") for name in sorted(app.env.found_docs)}
    prose = {name: prose_of(path.read_text("utf-8")) for name, path in pages.items()}
    script = Path(__file__).with_suffix(".js").read_text("utf-8")
    index.write_text(f"Search.prose = {json.dumps(prose)};\n{script}\n{index.read_text('utf-8')}", "utf-8")
