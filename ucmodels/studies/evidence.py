"""What a chapter found, as the scorecard stores it: a file for each notebook."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from ucmodels.io.files import read_json, stamp, write_text
from ucmodels.resources import DATA

PUBLISHED = DATA / "scorecard"
VERSION = 2


class Evidence(NamedTuple):
    claims: list[dict[str, Any]]  # paper, key, verdict and evidence
    rows: list[dict[str, Any]]  # paper, source, subject, quantity, ours and verdict
    speedups: list[dict[str, Any]]  # paper, key, race, ratio, low, high and printed

    def verdicts(self) -> dict[str, str]:
        """By the name of each claim and row."""
        claims = {f"the claim “{claim['key']}” of {claim['paper']}": claim["verdict"] for claim in self.claims}
        return claims | {"{paper}, {source}, {subject}, {quantity}".format(**row): row["verdict"] for row in self.rows}


def path_of(experiment: str) -> Path:
    return PUBLISHED / f"{experiment}.json"


def read(path: Path) -> Evidence:
    return Evidence(**{"speedups": [], **read_json(path, "evidence", VERSION)})  # version 1 has none


def write(evidence: Evidence, path: Path) -> None:
    """An entry on each line, so that a change reads well in a diff."""

    def listed(entries: list[dict[str, Any]]) -> str:
        return ",".join(f"\n  {json.dumps(entry, ensure_ascii=False, allow_nan=False)}" for entry in entries)

    lists = "".join(f',\n "{name}": [{listed(entries)}\n ]' for name, entries in evidence._asdict().items())
    write_text(path, json.dumps(stamp("evidence", VERSION)).removesuffix("}") + lists + "\n}\n")


def published() -> dict[str, Evidence]:
    return {path.stem: read(path) for path in sorted(PUBLISHED.glob("*.json"))}
