"""A fleet set against given prices, in place of its demand."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.frozen import MAX_STEPS
from ucmodels.case.series import labelled
from ucmodels.errors import InputError
from ucmodels.io.own.asked import MAX_ROWS_TO_PICK_FROM, Asked, asked_for
from ucmodels.io.tabular.by_step import Hourly
from ucmodels.io.tabular.measures import bracketed, currency_of, same_currency
from ucmodels.io.tabular.series import PRICE, series_table
from ucmodels.notes import log

_RESERVES = ("reserve_fraction", "reserve_mw", "reserve_down_mw", "timed_reserves")
_REWORDED = {"the new demand": "the price series", "The demand has steps": "The price series has steps"}


class GivenPrices(NamedTuple):
    """Prices set the horizon as a new demand does. So they are `asked` for as a demand of their own row numbers,
    which comes back cut, held or repeated to the case's steps."""

    table: Hourly
    asked: Asked

    @classmethod
    def read(cls, given: Any, hours: int | None, start: int | str | None) -> "GivenPrices":
        if not isinstance(given, str | PathLike | pd.Series | pd.DataFrame):
            if np.ndim(np.asarray(given, dtype=object)) != 1:
                raise InputError("prices are a file, a DataFrame, a Series or a list with a number for each step")
            given = pd.Series(list(given))
        most_rows = MAX_STEPS if hours is None and start is None else MAX_ROWS_TO_PICK_FROM
        table = series_table(Path(given) if isinstance(given, str | PathLike) else given, PRICE, None, most_rows)
        with speaking_of_prices("the demand"):
            asked = asked_for(hours, labelled(map(float, range(1, table.hours + 1)), table.timeline), None, start)
        rows = _rows(asked.demand or ())
        table.check_hourly(rows.min(), np.ptp(rows) + 1)
        return cls(table, asked._replace(for_prices=True))

    def applied(self, case: Case) -> Case:
        """To the case that was read as asked."""
        source, rows = self.table.source, _rows(case.demand)
        if case.network:
            raise InputError(f"{source} has one price for all, and case {case.name} has a network. Leave that out.")
        prices = np.array(self.table.read(rows.min(), np.ptp(rows) + 1)[PRICE.name])[rows - rows.min()]
        aside = ["demand", *(name for name in (*_RESERVES, "unserved_cost") if getattr(case, name))]
        log.info(
            "The fleet sells at the prices of %s. Not used: any %s and prices of its own.", source, ", ".join(aside)
        )
        unset = {name: Case.model_fields[name].default for name in aside[1:]}
        demand = labelled([0.0] * case.steps, getattr(case.demand, "timeline", None), case.stamps)
        return case.replace(
            **unset, demand=demand, prices=prices.tolist(), balance="at_least", currency=self._currency(case)
        )

    def _currency(self, case: Case) -> str:
        """A case that states none has $."""
        (column,) = self.table.columns
        stated = currency_of(bracketed(self.table.heading.cells[column]))
        if stated is None or same_currency(stated, case.currency):
            return case.currency
        if case.currency != "$":
            raise InputError(
                f"{self.table.source}: has prices in {stated}, and the case's costs are in {case.currency}"
            )
        log.warning("%s: has prices in %s, so the case's costs are taken to be in it too.", self.table.source, stated)
        return stated


def _rows(numbers: tuple[float, ...]) -> np.ndarray:
    return np.array(numbers, dtype=int) - 1


@contextmanager
def speaking_of_prices(*also: str) -> Iterator[None]:
    """For the readers' notes and errors, which take the prices for a demand."""

    def reworded(text: str) -> str:
        for old, new in (_REWORDED | dict.fromkeys(also, "the price series")).items():
            text = text.replace(old, new)
        return text

    def reword(record: logging.LogRecord) -> bool:
        record.msg = reworded(record.msg)
        record.args = tuple(reworded(own) if isinstance(own, str) else own for own in record.args or ())
        return True

    log.addFilter(reword)
    try:
        yield
    except InputError as error:
        raise type(error)(reworded(str(error))) from None
    finally:
        log.removeFilter(reword)
