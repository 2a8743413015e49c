"""The stochastic and robust models on IEEE 118."""

from ucmodels.progress import progress
from ucmodels.studies.benchmark.measure import markdown, measure

_SCHEDULE = """
import json, ucmodels
from ucmodels.datasets.morales.wind_cases import wind_scenarios
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.methods.stochastic.scheduling import Program
case, wind = ucmodels.load("ieee118-wind"), wind_scenarios()
found = Program(case, Policy(paradigm="{paradigm}"), wind).solve(gap=0.01, time_limit=600)
print(json.dumps({{"search": found.seconds, "gap": found.gap}}))
"""


def scheduling() -> str:
    rows: list[list[object]] = []
    for paradigm, label in progress((("Stch", "stochastic RmpSch, 20 scenarios"), ("Rob", "robust")), "Wind"):
        run = measure("-c", _SCHEDULE.format(paradigm=paradigm))
        figures = f"{run.answer['search']:.1f}", f"{run.seconds:.1f}", f"{run.answer['gap']:.2%}"
        rows.append([label, *figures, f"{run.megabytes:.0f}"])
    return markdown(["model", "search (s)", "process (s)", "gap proved", "peak memory (MB)"], rows)


TABLES = {"wind-scheduling": scheduling}
