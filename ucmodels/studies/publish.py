"""`make notebooks`: runs notebooks in place, which renews their outputs and their evidence on the scorecard."""

import base64
import json
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor

from ucmodels.errors import InputError, unknown_name
from ucmodels.resources import ROOT
from ucmodels.studies import notebooks, scorecard
from ucmodels.studies.page import PUBLISHING

FRONT_PICTURE = ROOT / "book" / "_static" / "speedups.png"
FRONT_PAGES = (ROOT / "README.md", ROOT / "book" / "intro.md")
_TALLY = re.compile(r"^Of \d+ claims, .*$", re.MULTILINE)


def shows_verdicts(name: str) -> bool:
    """Whether the page shows what the chapters published, and so must run after them."""
    return name == "guide.scorecard" or ".overview" in name


def scorecard_picture() -> bytes:
    """The first figure of the scorecard's page, which the front page and the README show too."""
    cells = json.loads(notebooks.experiments()["guide.scorecard"].read_text("utf-8"))["cells"]
    shown = (output.get("data", {}) for cell in cells for output in cell.get("outputs", ()))
    return base64.b64decode(next(data["image/png"] for data in shown if "image/png" in data))


def publish(names: list[str]) -> None:
    known = notebooks.experiments()
    for name in names:
        if name not in known:
            raise unknown_name("experiment", name, known)
    os.environ[PUBLISHING] = "1"
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        for last in (False, True):
            paths = [known[name] for name in names or known if shows_verdicts(name) == last]
            list(pool.map(lambda path: notebooks.execute(path, path, {}, for_book=True), paths))
    if "guide.scorecard" in (names or known):
        FRONT_PICTURE.write_bytes(scorecard_picture())
        for page in FRONT_PAGES:
            page.write_text(_TALLY.sub(scorecard.tally(scorecard.published().claims), page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    try:
        publish(sys.argv[1:])
    except InputError as error:
        sys.exit(str(error))
