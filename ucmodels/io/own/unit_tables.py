"""Reads the units of a case from their table, and from those of their start-up curves and cost steps."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ucmodels.case import PiecewiseCurve, StartupCurve, StepCurve, Unit
from ucmodels.case.fitting import fit_exponential
from ucmodels.case.frozen import Faults
from ucmodels.errors import InputError, unknown_name
from ucmodels.io.limits import check_fleet
from ucmodels.io.own import case_layout as layout
from ucmodels.io.own.part_tables import require_known, with_series
from ucmodels.io.own.series_tables import HourlyTables
from ucmodels.io.tabular.columns import Column, Listing, Record, is_spreadsheet_error, truth
from ucmodels.io.tabular.table import Table, listed
from ucmodels.notes import log

_SELDOM_FILLED = {"cost_steps", "heat_rate", "no_load_fuel", "emission_rate", "startup_minimum", "shutdown_minimum"}


class UnitTables:
    def __init__(self, tables: Mapping[str, Table], faults: Faults) -> None:
        self._tables, self._faults = tables, faults
        table = tables.get("units", Table("units", []))
        check_fleet(table.source, sum(any(row.cells) for row in table.rows) - 1)
        by_step = "marginal_cost" in tables
        columns = [
            c._replace(needed=False, may_be_empty=True) if c.name == "marginal_cost" and by_step else c
            for c in layout.UNITS
        ]
        self.listing = listing = Listing(table, columns, faults)
        self._records = records = list(listing.distinct("name"))
        listing.refuse_totals("name", "p_max", "marginal_cost")
        defaults = [name for name, field in Unit.model_fields.items() if field.default is not None]
        unnoted = _SELDOM_FILLED | tables.keys()  # an empty cell leaves room for a series
        listing.note_defaults([*(name for name in defaults if name not in unnoted), "ramp", "initial_state"])
        self.names = {record.values["name"] for record in records if "name" in record.values}
        self._curves = {"startup": self._stated_curves(), "startup_points": self._fitted_curves()}
        self._steps = self._by_unit("cost_steps", layout.COST_STEPS)
        # 0 and 1 are off and on. Any other number in the column shows that it counts hours.
        self._states_count_hours = any(truth(r.values.get("initial_state", "0")) is None for r in records)

    def units(self, hourly: HourlyTables, priced_fuels: Collection[str]) -> list[Unit]:
        """Those that are read without a fault."""
        units, listing = [], self.listing
        require_known("units", self.names, hourly, self._faults)
        for record in self._records:
            if is_spreadsheet_error(fuel := record.values.get("fuel", "")) and fuel not in priced_fuels:
                listing.fault(record.row, f"{listing.titles['fuel']} holds the spreadsheet's error {fuel}")
            with self._faults.at(listing.place(record.row), listing.titles):
                fields = with_series("units", self._fields(record), hourly, Unit)
                units += [Unit.model_validate(fields)] if record.whole else []
        if priced_fuels:
            self._warn_of_free_fuel(units, priced_fuels)
        return units

    def _warn_of_free_fuel(self, units: list[Unit], priced: Collection[str]) -> None:
        """A slip in either cell would make the unit the cheapest in the fleet."""
        unpriced = [unit.name for unit in units if unit.heat_rate and unit.fuel not in priced]
        causes = {
            f"a fuel other than {listed(sorted(priced), 5)}": unpriced,
            "no heat_rate": [unit.name for unit in units if unit.fuel in priced and not unit.heat_rate],
        }
        for cause, names in causes.items():
            if names:
                note = "%s: with %s, no fuel is paid for the output of %s."
                log.warning(note, self.listing.table.source, cause, listed([repr(name) for name in names], 5))

    def _by_unit(self, table: str, columns: Sequence[Column]) -> dict[str, list[Record]]:
        """Each unit's rows in the table, in the order of its second column. A unit with a faulty row gets none."""
        if table not in self._tables:
            return {}
        listing = Listing(self._tables[table], columns, self._faults)
        rows: dict[str, list[Record]] = {}
        for record in listing.records:
            if (name := record.values.get("unit", "")) in self.names:
                rows.setdefault(name, []).append(record)
            elif name and self.names:
                listing.fault(record.row, str(unknown_name("unit", name, sorted(self.names))))
        return {
            name: sorted(own, key=lambda r: r.values[columns[1].name]) if all(r.whole for r in own) else []
            for name, own in rows.items()
        }

    def _place(self, table: str, rows: list[Record]) -> str:
        return f"{self._tables[table].source}, from row {min(record.row.number for record in rows)}"

    def _stated_curves(self) -> dict[str, StartupCurve | None]:
        by_unit = self._by_unit("startup", layout.STARTUP)
        curves: dict[str, StartupCurve | None] = dict.fromkeys(by_unit)
        for name, rows in filter(lambda entry: entry[1], by_unit.items()):
            hours, costs, slopes = ([r.values.get(column.name, 0) for r in rows] for column in layout.STARTUP[1:])
            with self._faults.at(self._place("startup", rows), {"hours": "from_hours"}):
                sloped = any("cost_per_hour" in record.values for record in rows)
                curves[name] = (
                    PiecewiseCurve(hours=hours, intercepts=costs, slopes=slopes)
                    if sloped
                    else StepCurve(hours=hours, costs=costs)
                )
        return curves

    def _fitted_curves(self) -> dict[str, StartupCurve | None]:
        by_unit = self._by_unit("startup_points", layout.STARTUP_POINTS)
        curves: dict[str, StartupCurve | None] = dict.fromkeys(by_unit)
        misses = []
        for name, rows in filter(lambda entry: entry[1], by_unit.items()):
            hours, costs = (np.array([record.values[column] for record in rows]) for column in ("hours_off", "cost"))
            place = self._place("startup_points", rows)
            with self._faults.at(place):
                try:
                    curves[name] = curve = fit_exponential(hours, costs)
                except InputError as why:
                    raise InputError(f"{place}: unit {name!r}: {why}") from None
                misses.append((np.abs(curve(hours) - costs).max() / (costs.max() or 1), name))
        if misses:
            worst, name = max(misses)
            log.info("Fitted start-up curves. The worst miss is %.1f%% of the dearest start, at %r.", 100 * worst, name)
        return curves

    def _fields(self, record: Record) -> dict[str, Any]:
        fields = dict(record.values)

        def given(field: str, value: Any, by: str) -> None:
            if field in fields:
                raise self.listing.table.fault(record.row, f"{field} is given twice, once by {by}")
            fields[field] = value

        if "ramp" in fields:
            given("ramp_up", fields["ramp"], self.listing.titles["ramp"])
            given("ramp_down", fields.pop("ramp"), self.listing.titles["ramp"])
        if "initial_state" in fields:
            for field, value in self._initial_state(record, fields.pop("initial_state")).items():
                given(field, value, self.listing.titles["initial_state"])
        if fields.get("initial_power"):
            fields.setdefault("initially_on", True)
        if rows := self._steps.get(fields.get("name", "")):
            given("cost_steps", [(r.values["from_mw"], r.values["marginal_cost"]) for r in rows], "its table")
        if isinstance(fields.get("startup_hours"), float):
            fields["startup_hours"] = [fields["startup_hours"]]
        for field, columns in layout.POWER_PARTS.items():
            if parts := _taken(fields, columns):
                fields[field] = parts
        return fields | self._startup(record, fields)

    def _initial_state(self, record: Record, text: str) -> dict[str, Any]:
        """On or off, or as the literature has it: the hours on, or minus the hours off."""
        is_number = text[-1].isdigit()
        if truth(text) is not None and not (is_number and self._states_count_hours):
            return {"initially_on": truth(text)}
        hours = self.listing.table.number(record.row._replace(cells=[text]), 0, self.listing.titles["initial_state"])
        if not hours:
            raise self.listing.table.fault(record.row, "the initial state counts hours on or minus hours off, so not 0")
        return {"initially_on": hours > 0, "initial_hours": abs(hours)}

    def _startup(self, record: Record, fields: dict[str, Any]) -> dict[str, Any]:
        """The one curve that the unit has. Its columns are taken out of `fields`."""
        name, table = fields.get("name"), self.listing.table
        ways: dict[str, Any] = {f"the table {t}": curves[name] for t, curves in self._curves.items() if name in curves}
        if layout.FLAT_START.name in fields:
            ways[self.listing.titles[layout.FLAT_START.name]] = fields.pop(layout.FLAT_START.name)
        if parts := _taken(fields, layout.EXPONENTIAL):
            lacking = [column.name for column in layout.EXPONENTIAL if column.name not in parts]
            if lacking and record.whole:
                advice = "An exponential curve needs all three columns; steps go in the table startup."
                raise table.fault(record.row, f"{' and '.join(lacking)} is missing. {advice}")
            named = {column.removeprefix("startup_"): value for column, value in parts.items()}
            ways["an exponential curve"] = {"kind": "exponential", **named}
        if len(ways) > 1:
            raise table.fault(record.row, f"the start-up cost is given by {' and by '.join(ways)}. Keep one.")
        if not ways and record.whole and self.listing.titles.keys() & {layout.FLAT_START.name, "startup_hot"}:
            log.info("Unit %r: the start-up cost is empty, and so 0.", name)
        curve = next(iter(ways.values()), None)
        return {} if curve is None else {"startup": curve}


def _taken(fields: dict[str, Any], columns: Sequence[Column]) -> dict[str, Any]:
    return {column.name: fields.pop(column.name) for column in columns if column.name in fields}
