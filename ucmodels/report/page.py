"""A result as one HTML file, to send to a colleague. It has no script, and loads nothing from elsewhere."""

import base64
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

import pandas as pd

from ucmodels.case.stamps import as_text
from ucmodels.errors import InputError
from ucmodels.evaluate.checker import UNSERVED, beside_plants
from ucmodels.methods.settlement.settle import settle
from ucmodels.notes import log
from ucmodels.report.figures import prices as price_figure
from ucmodels.report.figures import schedule
from ucmodels.report.style import Picture, png
from ucmodels.result import Result

_SECONDS_TO_SETTLE = 60
_MOST_CELLS = 200_000  # of the table of steps
_MONEY = ["revenue", "cost", "profit", "uplift", "lost_opportunity"]
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 56rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; }
img { max-width: 100%; }
.scrolls { overflow: auto; max-height: 40rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 0.92rem; }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #ddd; text-align: right; white-space: nowrap; }
thead th { position: sticky; top: 0; background: white; }
th:first-child, .summary td { text-align: left; }
.summary td { white-space: normal; }
.warning { background: #fff4dc; border-left: 4px solid #e69f00; padding: 0.6rem 0.9rem; }
@media print { .scrolls { overflow: visible; max-height: none; } }
"""


def _element(tag: str, text: str, attributes: str = "") -> str:
    """Every text reaches the page through here, or through `_table`."""
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"


def _table(table: pd.DataFrame, decimals: int = 0) -> str:
    def number(value: float) -> str:
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"

    plain = pd.DataFrame(table, dtype=float).rename_axis(index=None, columns=None)
    with pd.option_context("display.max_colwidth", None):
        return f'<div class="scrolls">{plain.to_html(border=0, na_rep="–", float_format=number, escape=True)}</div>'


def _image(figure: Picture, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png(figure)).decode()}">'


def _meaning(result: Result) -> str:
    case = result.case
    if result.commitment is None:
        return f"There is no schedule: {result.message or result.status}."
    if result.relaxed:
        return (
            "This is an LP relaxation, in which a unit may be partly on. It is no schedule. Its value is a bound that "
            "no schedule can beat."
        )
    checked = "The schedule has passed an independent check of every rule. "
    if result.objective is None or result.bound is None:
        rolled = ", because each window was solved on its own" * (result.windows is not None)
        return f"{checked}It has no proven bound{rolled}, so it is not known how much better another could be."
    better = "earn more" if case.prices else "cost less"
    if result.gap == 0:
        return f"{checked}Its gap is 0: no schedule can {better}."
    room = f"{result.objective - result.bound:,.0f} {case.currency}"
    status = " The status “optimal” says only that the gap asked for was reached." * (result.status == "optimal")
    return (
        f"{checked}The gap is the distance to a proven bound that no schedule can pass. Another schedule might "
        f"{better}, but by no more than {room}. So if another run differs from this one by less than that, the gap "
        f"alone may be the cause.{status}"
    )


@contextmanager
def _overheard() -> Iterator[list[str]]:
    """The warnings that are logged meanwhile, which the page's reader needs too."""
    heard, level = list[str](), log.level

    def hear(record: logging.LogRecord) -> bool:
        heard.extend([record.getMessage()] * (record.levelno >= logging.WARNING))
        return record.levelno >= level

    log.addFilter(hear)
    log.setLevel(min(level, logging.WARNING))
    try:
        yield heard
    finally:
        log.setLevel(level)
        log.removeFilter(hear)


def _prices_and_money(result: Result, accounts: pd.DataFrame, warnings: list[str]) -> Iterator[str]:
    case, money = result.case, result.case.currency
    yield _element("h2", "Prices")
    yield from (_element("p", warning, ' class="warning"') for warning in warnings)
    yield _element(
        "p",
        "The fleet sells at given prices."
        if case.self_scheduling
        else "A marginal price is what one more MWh would cost, with the units' on/off decisions fixed. It leaves out "
        "what it costs to start a unit and to keep it on.",
    )
    reserves = pd.concat([accounts.prices.reserve_price.rename("reserve"), accounts.zone_prices], axis="columns")
    yield _image(price_figure(case, accounts.prices.price, accounts.bus_prices, reserves), "The prices over time")
    yield _element("h2", f"Who earns what, in {money}")
    yield _element(
        "p",
        "Revenue is for energy at the price of the plant's bus, and for reserve. A storage's is net of what it pays to "
        "charge. Uplift is the payment that would make good a loss. Lost opportunity is how much more the plant would "
        "earn at the same prices if it chose its own schedule.",
    )
    table = pd.DataFrame(accounts[_MONEY])
    totalled = pd.concat([table, table.sum(skipna=False).to_frame(beside_plants(case, "total")).T])
    yield _table(totalled.rename(columns=lambda name: name.replace("_", " ")))
    yield _element("p", " ".join(_books(result, accounts)))


def _books(result: Result, accounts: pd.DataFrame) -> Iterator[str]:
    """Where the revenue comes from, and the costs that the table of plants leaves out."""
    assert result.check
    case, books = result.case, accounts.books

    def money(amount: float) -> str:
        return f"{round(amount):,} {case.currency}"

    if not case.self_scheduling or case.reserves:
        yield f"The demand pays {money(books.demand_pays)}."
    if round(books.surplus_sold):
        yield f"{'The output' if case.self_scheduling else 'Any surplus'} sells for {money(books.surplus_sold)}."
    rent = f", and {money(books.congestion_rent)} is left as congestion rent" * bool(case.network)
    yield f"The plants receive {money(books.revenue)}{rent}."
    others = result.check.costs.sum(axis="columns").drop(accounts.index, errors="ignore")
    if listing := ", ".join(f"{money(cost)} {label}" for label, cost in others.items() if round(cost)):
        yield f"The schedule also has penalties or other costs that fall on no plant: {listing}."


def _steps(result: Result, price: pd.Series | None) -> Iterator[str]:
    case, tables = result.case, result.tables
    parts = [price, result.power, tables.get("renewables")]
    parts += [tables["discharge"] - tables["charge"]] if case.storage else []
    if result.check and result.check.unserved is not None:
        parts.append(result.check.unserved.rename(beside_plants(case, UNSERVED)))
    table = pd.concat(parts, axis="columns")
    yield _element("h2", "Step by step")
    if table.size > _MOST_CELLS:
        yield _element("p", f"The {table.size:,} figures are too many for this page. A result's folder has them.")
        return
    rows = "by the time at which each step begins" if case.stamps is not None else "by the hour at which each step ends"
    yield _element("p", f"Output in MW, {rows}." + " A storage's is negative while it charges." * bool(case.storage))
    labels = [f"{hour:g}" for hour in table.index] if case.stamps is None else as_text(case.stamps)
    yield _table(table.set_axis(labels), decimals=1)


def _sections(result: Result) -> Iterator[str]:
    yield _element("h1", result.case.name)
    rows = (f"<tr>{_element('th', label)}{_element('td', text)}</tr>" for label, text in result._summary().items())
    yield f'<table class="summary">{"".join(rows)}</table>'
    yield _element("p", _meaning(result))
    if result.commitment is None:
        return
    yield _element("h2", "Schedule")
    yield _image(schedule(result), "The output of each plant over time, and the steps in which each unit is on")
    try:
        with _overheard() as warnings:
            accounts = settle(result, time_limit=_SECONDS_TO_SETTLE)
    except InputError as why:
        log.info("The report has no prices or accounts: %s.", why)
        yield _element("p", f"There are no prices or accounts: {why}.", ' class="warning"')
        if result.check:
            yield _element("h2", f"Costs, in {result.case.currency}")
            yield _table(result.check.costs)
        yield from _steps(result, None)
    else:
        yield from _prices_and_money(result, accounts, warnings)
        heading = beside_plants(result.case, f"price, {result.case.currency}/MWh")
        yield from _steps(result, accounts.prices.price.rename(heading))


def page(result: Result) -> str:
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _element("title", result.case.name),
        f"<style>{_STYLE}</style>\n</head>\n<body>",
    ]
    return "\n".join([*head, *_sections(result), "</body>\n</html>\n"])
