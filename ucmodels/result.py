"""What a solve returns, and the best schedule and bound on the way there."""

import math
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.stamps import as_text
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.clock import Clock
from ucmodels.errors import InputError
from ucmodels.evaluate.checker import TABLES, Check, check
from ucmodels.history import History
from ucmodels.solvers.problem import Status, capped_bound, relative_gap


class Prices(NamedTuple):
    """By hour: `system` has the `price` of demand, the `reserve_price` and each zone's, and `buses` each bus's."""

    system: pd.DataFrame
    buses: pd.DataFrame

    def in_hours(self, case: Case) -> "Prices":
        """For `case`, from the duals of `per_step(case)`."""
        return Prices._make(table.set_axis(case.times).div(paid_hours(case), axis="index") for table in self)


def paid_hours(case: Case) -> Floats:
    """By step, the hours for which a price is paid. Where costs count for nothing, they are the step's own."""
    weighting = np.asarray(case.cost_weighting)
    return np.broadcast_to(case.step_hours * np.where(weighting > 0, weighting, 1), case.steps)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A checked schedule with its proven bound, or a relaxation's value, or the reason that there is neither.

    `objective` and `bound` are in the case's currency, on the start-up curves as the formulation sees them.
    `check.cost` is the same schedule on the case's own curves. `commitment` and `power` (total MW) have a row
    for each step, labelled by the hour at which it ends, so from 1, and a column for each unit. With dates,
    `case.stamps` has the time at which each begins. `tables` has any other such tables by name: "renewables", "links",
    and storage's "charge", "discharge", "level" and "spill". `history` has the `cost`, `bound` and `gap` as they moved,
    by `seconds`. A rolling horizon has no `bound`, and `windows` has each window's. What wasn't found is None.
    """

    case: Case
    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    solver: str
    method: str
    formulation: str
    relaxed: bool = False
    commitment: pd.DataFrame | None = None
    power: pd.DataFrame | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    check: Check | None = None
    message: str = ""
    nodes: int = 0
    iterations: int = 0
    interrupted: bool = False
    build_seconds: float = 0.0
    size: dict[str, int] | None = None  # of the model, for a relaxation
    model_prices: Prices | str | None = None  # of a model with a user's own parts, or why it has none
    history: pd.DataFrame | None = None
    windows: pd.DataFrame | None = None

    @property
    def gap(self) -> float | None:
        """The objective less the bound, as a share of the objective's size."""
        if self.objective is None or self.bound is None:
            return None
        return finite(relative_gap(self.objective, self.bound))

    def to_dict(self) -> dict[str, Any]:
        """The object that `ucmodels solve --json` prints."""
        fields = (
            "status",
            "objective",
            "bound",
            "gap",
            "seconds",
            "solver",
            "method",
            "formulation",
            "relaxed",
            "message",
        )
        return {
            **{name: getattr(self, name) for name in fields},
            "exact_cost": self.check.cost if self.check else None,
            **({"profit": 0.0 - self.check.cost if self.check else None} if self.case.prices else {}),
            "currency": self.case.currency,
            **({} if self.case.stamps is None else {"time": as_text(self.case.stamps)}),
            "commitment": None if self.commitment is None else self.commitment.to_dict("list"),
            "power": None if self.power is None else self.power.to_dict("list"),
            **{name: table.to_dict("list") for name, table in self.tables.items()},
            **(
                {}
                if self.windows is None
                else {"windows": self.windows.astype(object).where(self.windows.notna(), None).to_dict("records")}
            ),
        }

    def _summary(self) -> dict[str, str]:
        sells = bool(self.case.prices) and not self.relaxed  # then the objective is the cost less the revenue
        objective, bound, exact = ("profit", "at most", "checked") if sells else ("objective", "bound", "exact cost")

        def money(amount: float | None) -> str:
            return "" if amount is None else f"{0.0 - amount if sells else amount:,.2f} {self.case.currency}"

        rows = {
            "case": f"{self.case.name}, {len(self.case.units)} units, {self.case.horizon}",
            "model": f"{self.formulation}, by {self.method} on {self.solver}",
            "status": f"{self.status} ({self.message})" if self.message else self.status,
            "LP value" if self.relaxed else objective: money(self.objective),
        }
        if not self.relaxed:
            rows |= {bound: money(self.bound), "gap": "" if self.gap is None else f"{self.gap:.3%}"}
        if self.check:
            rows |= {exact: money(self.check.cost), "starts": str(len(self.check.starts))}
        if self.check and self.check.unserved is not None:
            rows["unserved"] = f"{self.check.unserved.sum() * self.case.step_hours:,.1f} MWh"
        return {label: text for label, text in rows.items() if text}

    def __repr__(self) -> str:
        return "\n".join(f"{label:<11}{text}" for label, text in self._summary().items())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{label}</th><td>{escape(text)}</td></tr>" for label, text in self._summary().items())
        return f'<table class="dataframe"><tbody>{"".join(rows)}</tbody></table>'


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def hourly(case: Case, values: Any) -> pd.DataFrame:
    """A step × unit array as a labelled table."""
    return pd.DataFrame(values, index=case.times, columns=pd.Index(case.unit_names, name="unit"))


def own_tables(case: Case) -> tuple[str, ...]:
    """Those that the case's storage and links need. In any other case, these names are free for a user's variables."""
    return STORAGE_TABLES * bool(case.storage) + ("links",) * bool(case.network and case.network.links)


class Schedule(NamedTuple):
    commitment: pd.DataFrame
    power: pd.DataFrame
    tables: dict[str, pd.DataFrame]

    @classmethod
    def dispatched(cls, case: Case, on: Bools, output: Floats) -> "Schedule":
        """From MW by hour, for each unit and then each renewable."""
        commitment, units = hourly(case, on.astype(int)), len(case.units)
        names = pd.Index([source.name for source in case.renewables], name="renewable")
        tables = {"renewables": pd.DataFrame(output[:, units:], commitment.index, names)} if case.renewables else {}
        return cls(commitment, hourly(case, output[:, :units]), tables)

    def checked(self, case: Case) -> Check:
        """Any table of a user's own variable is none of the checker's business."""
        known = {*TABLES} - {*STORAGE_TABLES, "links"} | {*own_tables(case)}
        return check(case, self.commitment, self.power, **{k: v for k, v in self.tables.items() if k in known})

    def in_hours(self, case: Case) -> "Schedule":
        """For `case`, from a schedule of `per_step(case)`."""
        if case.step_minutes == 60:
            return self
        tables = {name: table.set_axis(case.times) for name, table in self.tables.items()}
        tables |= {"level": case.step_hours * tables["level"]} if case.storage else {}
        return Schedule(self.commitment.set_axis(case.times), self.power.set_axis(case.times), tables)


class Window(NamedTuple):
    """The part of a window that a rolling horizon keeps."""

    schedule: Schedule
    prices: Prices | None
    figures: dict[str, Any]  # its row of `Result.windows`
    goes_on: list[bool]  # by unit, whether the window's plan has it on in the next step
    spent: dict[str, float]  # by budget
    plan: Bools | None = None  # the commitment of the steps that weren't kept


class Incumbent:
    """The best schedule and bound so far, which methods improve in turn. Only checked schedules get in.

    A bound above such a schedule's cost is an error, whichever of the two comes second.
    """

    def __init__(self, case: Case, history: History | None = None) -> None:
        self.case, self.history = case, history or History(Clock())
        self.schedule: Schedule | None = None
        self.check: Check | None = None
        self.prices: Prices | str | None = None  # as `Result.model_prices`
        self.draft: Bools | None = None  # a commitment that keeps the units' rules, but may not serve the system
        self.plan: Bools | None = None  # a commitment of the first steps, which an earlier solve found good
        self.objective = math.inf
        self.bound = -math.inf
        self.why_infeasible: str | None = None

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def consider(self, schedule: Schedule, objective: float | None = None, prices: Prices | str | None = None) -> None:
        """Keep the schedule if it is the cheapest yet. The checker prices it, unless the model has costs of its own."""
        findings = schedule.checked(self.case)
        if not findings.feasible:
            raise InputError(f"the formulation allows a schedule that breaks the case's rules.\n{findings!r}")
        cost = findings.cost if objective is None else objective
        if cost < self.objective:
            self.bound = capped_bound(cost, self.bound)
            self.schedule, self.check, self.objective, self.prices = schedule, findings, cost, prices
            self.history.record(self.objective, self.bound)

    def raise_bound(self, bound: float) -> None:
        self.bound = capped_bound(self.objective, max(self.bound, bound))
        self.history.record(self.objective, self.bound)

    def rule_out(self, reason: str) -> None:
        self.why_infeasible = reason
