"""What every chapter imports: its page, its tables and prose, and an empty gurobipy model.

`DATA` is the folder of the bundled data. The modules of this package hold what only one paper's chapters need.
"""

from ucmodels.report.notebook import shorten_errors
from ucmodels.resources import DATA
from ucmodels.solvers.stand_in import gurobi_model
from ucmodels.studies.page import (
    Markdown,
    Page,
    Table,
    beside_printed,
    findings,
    listed,
    overall,
    provenance,
    source,
    verdicts,
)
from ucmodels.studies.printed import printed

__all__ = [
    "DATA",
    "Markdown",
    "Page",
    "Table",
    "beside_printed",
    "findings",
    "gurobi_model",
    "listed",
    "overall",
    "printed",
    "provenance",
    "source",
    "verdicts",
]

shorten_errors()  # here, so that it also serves the guides that have no `Page`
