"""For the chapters on Montero et al. (2023).

`MONTHS` has each month's short name by its number.
"""

from ucmodels.case.fitting import matching_tolerance
from ucmodels.studies.montero.cases import MONTHS, month_cases, small_case, unit_named
from ucmodels.studies.montero.miqcp import against_search

__all__ = ["MONTHS", "against_search", "matching_tolerance", "month_cases", "small_case", "unit_named"]
