"""The units of measure that a heading or a cell may state. Nothing is converted, so any other is refused."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_CODES = "usd|euros?|eur|gbp|chf|aud|cad|nzd|dkk|nok|sek|pln|czk|inr|cny|jpy|brl|mxn|zar|try|krw|mmbtu|gj"
_MONEY = rf"(?P<currency>(?:us|r|a|c|nz)?\$|[€£¥₹]|{_CODES})"
_HOUR = r"(?:h|hrs?|hours?|periods?)"
_ANY_UNIT = re.compile(
    rf"(?:in_)?(?:[kmg]?w[he]?|{_HOUR}|min|minutes?|days?|s|%|pct|percent|p_?u|[km]?{_MONEY}|per)(?:_.*)?"
)


def _plain(unit: str) -> str:
    """Both "$ per MWh" and "$/MWh" give "$_mwh"."""
    words = re.split(r"[\s_/.·*^]+", unit.strip().lower())
    return "_".join(word for word in words if word not in ("", "per", "in", "-"))


class Measure(NamedTuple):
    name: str
    pattern: str

    def allows(self, unit: str) -> bool:
        return not _plain(unit) or bool(re.fullmatch(self.pattern, _plain(unit)))


ANY = Measure("a plain number", r".*")
FRACTION = Measure("a fraction or a percentage", r"%|pct|percent|p_?u|fraction|share|(?:%_)?of_(?:demand|load)")
WEIGHT = Measure("any unit", r".*")  # only its ratio to the others counts
MW = Measure("MW", r"mw(?:h|e|_?el|h_h)?|megawatts?")
RAMP = Measure("MW an hour", rf"mw(?:_{_HOUR})?")
HOURS = Measure("hours", _HOUR)
MONEY = Measure("whole units of currency", rf"{_MONEY}?_?(?:start|stop|start-?up|shut-?down)?")
HOURLY_COST = Measure("currency an hour", rf"{_MONEY}?_?{_HOUR}?")
ENERGY_COST = Measure("currency per MWh", rf"{_MONEY}?_?(?:mwh?|mw_{_HOUR})?")
SQUARED_COST = Measure("currency per MW² and hour", rf"{_MONEY}?_?(?:mwh?_?[2²]_?h?)?")


def is_unit(text: str) -> bool:
    return bool(_ANY_UNIT.fullmatch(_plain(text)))


def only_units(cells: Sequence[str]) -> bool:
    """Whether the row is a second heading, which states the units under the names."""
    stated = [cell.strip("()[]") for cell in cells if cell]
    return bool(stated) and stated != ["-"] and all(cell == "-" or is_unit(cell) for cell in stated)


def bracketed(heading: str) -> str:
    """What stands in the last pair of brackets."""
    found = re.findall(r"[(\[]([^(\[]*)[)\]]", heading[:200])
    return found[-1] if found else ""


def currency_of(unit: str) -> str | None:
    found = re.match(rf"{_MONEY}(?:_|$)", _plain(unit))
    return found["currency"].upper().replace("MMBTU", "MMBtu") if found else None


def same_currency(one: str, other: str) -> bool:
    signs = {"USD": "$", "US$": "$", "EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£"}
    return len({signs.get(name.upper(), name.upper()) for name in (one, other)}) == 1
