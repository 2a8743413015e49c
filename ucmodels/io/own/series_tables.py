"""Reads a case's tables of steps for the same hours."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ucmodels.case.case import note_steps, on_common_step, stated_minutes, steps_in
from ucmodels.case.frozen import Faults
from ucmodels.case.series import resized, timeline
from ucmodels.case.timeline import Timeline, surest_dates
from ucmodels.errors import InputError
from ucmodels.io.limits import SeriesCount
from ucmodels.io.own import case_layout as layout
from ucmodels.io.own.asked import Asked
from ucmodels.io.tabular.by_step import Hourly, Quantity
from ucmodels.io.tabular.columns import truth
from ucmodels.io.tabular.measures import ANY, bracketed, currency_of
from ucmodels.io.tabular.series import DEMAND, PRICE, has_values, series_from
from ucmodels.io.tabular.sources import sources_from, without_totals
from ucmodels.io.tabular.table import Table
from ucmodels.notes import log

_HORIZONS = {"demand", "bus_demand", "prices"}


class HourlyTables:
    """`series` has each table's columns by name, for the tables that were read without a fault.

    `asked` has a start only if that is still to be applied.
    """

    def __init__(
        self,
        source: str,
        tables: Mapping[str, Table],
        asked: Asked,
        names: Mapping[str, Collection[str]],
        minutes: int | None,
        faults: Faults,
    ) -> None:
        """`names` are those of the units, buses and so on, and `minutes` is any step that the settings give."""
        self.filled = {
            name: tables[name] for name in layout.HOURLY if name in tables and has_values(_numeric(name, tables[name]))
        }
        self.series: dict[str, dict[str, tuple[float, ...]]] = {}
        self.currencies: set[str | None] = set()
        self.asked, self._own_minutes, self.minutes, self.demand = asked, minutes, minutes or 60, asked.demand
        self._own: Hourly | None = None
        self.count = SeriesCount(source)
        if asked.demand is None and not self.filled.keys() & _HORIZONS:
            faults.add(f"{source}: has neither demand nor prices. One of them needs a row for each hour.")
        elif asked.column is not None and "demand" not in self.filled:
            faults.add(f"{source}: has no table of demand for --demand-column to pick from")
        for name, table in self.filled.items():
            with faults.at(table.source):
                series = self._read(self._on_the_step(self._found(name, _numeric(name, table), names)))
                kind = {"renewables": "renewables", "renewables_minimum": "renewables", "bus_demand": "buses"}.get(name)
                self.series[name] = without_totals(table.source, series, names[kind]) if kind else series
        if not self.filled:
            self._choose_step(None)
        read = [own for name, table in self.series.items() if name in _HORIZONS for own in table.values()]
        self.steps = max(map(len, read), default=0) if self.demand is None else len(self.demand)

    @property
    def own_hours(self) -> float:
        """Of the case's own tables, whatever was asked."""
        return (self._own.hours if self._own else self.steps) * self.minutes / 60

    @property
    def is_moved(self) -> bool:
        """Whether a new demand, before any start, begins on another date than the case's own tables."""
        own, new = self._own and self._own.timeline, timeline(self.demand)
        if not (own and new and own.kind == new.kind == "dated"):
            return False
        return bool(abs(new.readings[0][0] - self.asked.skipped.hours - own.readings[0][0]) > 1)

    @property
    def is_whole(self) -> bool:
        return bool(self.steps) and self.filled.keys() == self.series.keys()

    @property
    def dates(self) -> Timeline | None:
        """Of the steps that were read. A new demand without labels, for as many steps, has those of the case's own."""
        lines = [timeline(own) for table in self.series.values() for own in table.values()]
        if self.demand is not None and not timeline(self.demand) and self._own and self._own.hours == self.steps:
            lines += [] if self.asked.skipped.hours else [self._own.timeline]
        return surest_dates([timeline(self.demand), *lines])

    def _found(self, name: str, table: Table, names: Mapping[str, Collection[str]]) -> Hourly:
        if name in layout.BY_STEP:
            parts, _, measure, _ = layout.BY_STEP[name]
            found = sources_from(table, names[parts], signed=True, optional=True)
            return replace(
                found, columns={c: own._replace(measure=measure, sparse=True) for c, own in found.columns.items()}
            )
        if name == "bus_demand":
            return sources_from(table, names["buses"])
        if name in layout.SETTINGS_BY_STEP:
            return series_from(table, Quantity(name, measure=ANY, signed=True))
        if "renewables" in name:
            return sources_from(table, names["renewables"], optional=name == "renewables_minimum")
        beside = [quantity for quantity in layout.SERIES.values() if quantity is not DEMAND]
        found = series_from(table, PRICE) if name == "prices" else series_from(table, DEMAND, beside, self.asked.column)
        self.currencies |= {currency_of(bracketed(found.heading.cells[c])) for c in found.columns}
        unused = None if self.asked.demand is None else DEMAND
        used = {c: quantity for c, quantity in found.columns.items() if quantity is not unused}
        return replace(found, columns={} if self.asked.for_prices else used)

    def _choose_step(self, first: Timeline | None) -> None:
        """The settings' step, or else the first table's, or any shorter one of the new demand."""
        stated = self._own_minutes
        self._own_minutes = self.minutes = stated or stated_minutes(first) or 60
        if self.demand is not None:
            self.demand, self.minutes = on_common_step(self.demand, self.minutes)
            self.asked.require_hours(len(self.demand) * self.minutes / 60)
        if self.minutes != (stated or 60):
            note_steps(self.minutes)

    def _on_the_step(self, found: Hourly) -> Hourly:
        if not self._own:
            self._choose_step(found.timeline)
        counts_hours = (
            found.timeline
            and self._own
            and stated_minutes(self._own.timeline)
            and len(found.timeline) * 60 == self._own.hours * self.minutes
        )
        minutes = stated_minutes(found.timeline) or (60 if counts_hours else self._own_minutes or 60)
        if minutes % self.minutes:
            raise InputError(
                f"{found.source}: has steps of {minutes} minutes, and the case of {self.minutes}. "
                f"Average it over each step, or give the setting step_minutes as {minutes}."
            )
        if not self._own and self.demand is None:
            refined = found.timeline and found.timeline.refined(minutes // self.minutes)
            self.asked = self.asked.skipping(found.source, refined, found.hours * minutes // self.minutes, self.minutes)
        if minutes == self.minutes:
            return found
        if found.columns:
            log.info(
                "%s: each row holds for %d steps of %d minutes.", found.source, minutes // self.minutes, self.minutes
            )
        if not self.asked.skipped.hours:  # or else a gap shows among the steps that are read
            found.check_hourly(hours=self.asked.hours_to_read)
        return found.held(minutes // self.minutes)

    def _read(self, found: Hourly) -> dict[str, tuple[float, ...]]:
        """The first table to be read is the one that the others must match."""
        own, demand, hours = self._own or found, self.demand, self.asked.hours_to_read
        start = skipped = self.asked.skipped.steps(self.minutes)
        steps = len(demand) if demand is not None else steps_in(hours, self.minutes) if hours else own.hours - skipped
        if found.columns and demand is not None:
            start = self._start(found, own, timeline(demand), "the new demand", steps)
        elif found.columns and found is not own:
            wanted = own.timeline and own.timeline[skipped : skipped + steps]
            start = self._start(found, own, wanted, own.source, min(steps, own.hours - skipped))
        # A day's profile, which repeats under a new demand, is read whole.
        early = min(start, skipped) * (demand is not None and start + steps > found.hours)
        self.count.add(steps * len(found.columns))
        series = found.read(start - early, early + steps) if found.columns else {}
        self._own = own
        return {name: resized(values, steps, found.source, early, self.minutes) for name, values in series.items()}

    def _start(self, found: Hourly, own: Hourly, wanted: Timeline | None, mine: str, hours: int) -> int:
        try:
            start = self.asked.skipped.row(self.minutes, wanted, mine, found.source, found.timeline, own.timeline)
        except InputError:
            found.check_hourly()  # a gap would be the cause
            raise
        is_labelled = any(line and line.comparable(found.timeline) for line in (wanted, own.timeline))
        left = found.hours - start - hours
        if (not is_labelled and found.hours != own.hours) or (left < 0 and self.demand is None):
            found.check_hourly()
            covers = [
                f"{t.hours:,} {'hours' if self.minutes == 60 else 'steps'}" + f", {t.timeline}" * bool(t.timeline)
                for t in (found, own)
            ]
            raise InputError(f"{found.source}: covers {covers[0]}, and {own.source} covers {covers[1]}")
        if left > 0 and not self.asked.changes_horizon:
            log.info(
                "%s: its last %g hour(s) lie beyond %s, and are not read.", found.source, left * self.minutes / 60, mine
            )
        return start


def _numeric(name: str, table: Table) -> Table:
    """A status may be in words."""
    if name != "status":
        return table
    words = {
        cell: str(int(state))
        for row in table.rows[1:]
        for cell in row.cells
        if cell.isalpha() and (state := truth(cell)) is not None
    }
    rows = [row._replace(cells=[words.get(cell, cell) for cell in row.cells]) for row in table.rows[1:]]
    return replace(table, rows=table.rows[:1] + rows)
