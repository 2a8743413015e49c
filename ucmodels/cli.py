"""The `ucmodels` command. Exit codes: 0 with a result, 1 without, 2 for bad input."""

import argparse
import gc
import json
import os
import sys
from collections.abc import Sequence
from io import TextIOWrapper
from pathlib import Path
from textwrap import fill
from typing import Any, NoReturn

import pandas as pd

from ucmodels import api
from ucmodels.case import Case
from ucmodels.case.stamps import as_text
from ucmodels.clock import Clock
from ucmodels.errors import InputError, unknown_name
from ucmodels.formulations.own_modules import OwnModules
from ucmodels.methods.request import METHODS, SOLVERS
from ucmodels.report.folder import prepare, save_result, windows_folder
from ucmodels.solvers.watch import still_stopping
from ucmodels.studies.profiles import PROFILES
from ucmodels.verification.verify import verify

_SOLVE_OPTIONS = ("method", "solver", "gap", "time_limit", "threads")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in _SOLVE_OPTIONS}


def _share_or_file(text: str) -> float | Path:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return Path(text)


def _case(arguments: argparse.Namespace) -> Case:
    return api.load(arguments.case, **{name: getattr(arguments, name) for name in api.CASE_OPTIONS})


def _print_table(table: pd.DataFrame, as_json: bool = False) -> None:
    if as_json:
        print(table.to_json(orient="records", double_precision=15))
        return
    lines = [list(map(str, table.columns)), *table.astype(object).fillna("").map(str).to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def _solve(arguments: argparse.Namespace) -> int:
    reading, case = Clock(), _case(arguments)
    for out in arguments.out:
        prepare(case, out)  # before the solve, so that a bad path loses no work
    if arguments.window is None:
        arguments.time_limit = reading.left_of(arguments.time_limit)
    ways = {name: getattr(arguments, name) for name in ("relax", "window", "advance", "scenarios", "renewable_range")}
    checkpoint = windows_folder(arguments.out[-1]) if arguments.out and arguments.window is not None else None
    result = api.solve(case, arguments.formulation, checkpoint=checkpoint, **ways, **_options(arguments))
    print(
        json.dumps(result.to_dict(), allow_nan=False)
        if arguments.json
        else f"{result!r}\nseconds    {result.seconds:.2f}"
    )
    if arguments.json and result.message:
        print(f"{result.status}: {result.message}", file=sys.stderr)
    for out in arguments.out:
        save_result(result, out)
    return int(result.objective is None)


def _check(arguments: argparse.Namespace) -> int:
    case = _case(arguments)
    findings = api.check_schedule(case, arguments.schedule)
    costs, broken = findings.costs.sum(), findings.violations
    profit = {"profit": 0.0 - findings.cost} if case.prices else {}
    if "time" in broken:
        broken = broken.assign(time=as_text(broken.time))
    if arguments.json:
        verdict = {"feasible": findings.feasible, "cost": findings.cost, "currency": case.currency}
        verdict |= profit
        print(json.dumps({**verdict, "costs": costs.to_dict(), "violations": broken.to_dict("records")}))
    else:
        print(f"{'feasible' if findings.feasible else f'infeasible: {len(broken):,} broken rule(s)'}")
        for kind, cost in {"cost": findings.cost, **costs.add_prefix("  "), **profit}.items():
            print(f"{kind:<11}{cost:>18,.2f} {case.currency}")
        if not findings.feasible:
            _print_table(broken.filter(["hour", "time", "unit", "rule", "detail"]))
    return int(not findings.feasible)


def _compare(arguments: argparse.Namespace) -> int:
    table = api.compare(_case(arguments), arguments.formulation, **_options(arguments))
    if arguments.json:
        _print_table(table.reset_index(), as_json=True)
    else:

        def shown(column: pd.Series) -> pd.Series:
            spec = (
                ".3%"
                if "gap" in column.name
                else ",.2f"
                if column.dtype == float
                else ","
                if column.dtype == int
                else ""
            )
            return column.map(lambda value: format(value, spec), na_action="ignore")

        _print_table(table.apply(shown).T.rename_axis(index="formulation").reset_index())
    return int(table.objective.isna().all())


def _verify(arguments: argparse.Namespace) -> int:
    verdict = verify(arguments.formulation, models=arguments.models, seed=arguments.seed)
    print(json.dumps(verdict.to_dict(), allow_nan=False) if arguments.json else repr(verdict))
    return int(not verdict.ok)


def _export(arguments: argparse.Namespace) -> int:
    api.export(_case(arguments), arguments.file, arguments.formulation, format=arguments.format)
    print(f"Wrote {arguments.file}")
    return 0


def _run(arguments: argparse.Namespace) -> int:
    from ucmodels.studies.notebooks import run_experiment
    from ucmodels.studies.workers import using_scheduler

    with using_scheduler(arguments.scheduler):
        print(f"Wrote {run_experiment(arguments.experiment, arguments.profile, arguments.fresh, dict(arguments.p))}")
    return 0


def _book(arguments: argparse.Namespace) -> int:
    from ucmodels.studies.book import build_book
    from ucmodels.studies.workers import using_scheduler

    with using_scheduler(arguments.scheduler):
        front_page = build_book(arguments.profile, arguments.fresh)
    print(f"Open {front_page}" if front_page else "The book did not build. Sphinx's warnings are above.")
    return int(front_page is None)


def _scorecard(arguments: argparse.Namespace) -> int:
    from ucmodels.studies import scorecard
    from ucmodels.studies.recompute import recomputed

    card = scorecard.published() if arguments.claims and not arguments.recompute else recomputed()
    table = card.claims.drop(columns="key") if arguments.claims else card.rows[scorecard.ROW_COLUMNS]
    if arguments.json:
        _print_table(table, as_json=True)
        return 0
    if arguments.claims:
        for claim in table.itertuples():
            print(f"{claim.paper}: {claim.verdict}")
            for name in filter(lambda name: getattr(claim, name), ("claim", "evidence", "needs", "page")):
                print(fill(getattr(claim, name), 100, initial_indent=f"  {name:<10}", subsequent_indent=" " * 12))
    else:
        ours = table.ours.map("{:.7g}".format, na_action="ignore")
        _print_table(table.assign(printed=table.printed.map("{:.7g}".format), ours=ours).drop(columns="note"))
    print(", ".join(f"{count} {verdict}" for verdict, count in table.verdict.value_counts().items()))
    return 0


def _lab(arguments: argparse.Namespace) -> int:
    from ucmodels.studies.lab import start_lab

    return start_lab(arguments.folder, arguments.passed_on)


def _list(arguments: argparse.Namespace) -> int:
    _print_table(arguments.listing().reset_index(), arguments.json)
    return 0


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = _Parser(prog="ucmodels", description="Thermal unit commitment: solve cases and reproduce the papers.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: Any, summary: str, *parents: _Parser) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, parents=parents, allow_abbrev=False)
        added.set_defaults(action=action)
        return added

    case, solving, profile, as_json = (_Parser(add_help=False) for _ in range(4))
    case.add_argument(
        "case", metavar="CASE", help="a name from `ucmodels cases`, a file or a folder, in any format that is read"
    )
    case.add_argument("--hours", type=int, metavar="N", help="the horizon; a daily profile repeats")
    case.add_argument("--start", metavar="N|DATE", help="leave out the first N hours, or those before a date")
    case.add_argument(
        "--demand",
        type=Path,
        metavar="FILE",
        help="MW by hour, or by shorter steps, to use instead of the case's demand",
    )
    case.add_argument("--demand-column", metavar="TEXT", help="read the demand from the one heading that holds this")
    case.add_argument("--prices", type=Path, metavar="FILE", help="schedule for profit at these, in place of a demand")
    case.add_argument("--unserved-cost", type=float, metavar="PRICE", help="let demand go unmet, at this cost a MWh")
    solving.add_argument("--method", default="auto", metavar="|".join(METHODS), help="default: auto")
    solving.add_argument("--solver", default="auto", metavar="|".join(SOLVERS), help="default: auto")
    solving.add_argument("--gap", type=float, default=0.01, help="the relative gap to prove (default: 0.01)")
    solving.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop then, with the best schedule found")
    solving.add_argument("--threads", type=int, metavar="N", help="default: the solver's choice")
    profile.add_argument("--profile", default="standard", metavar="|".join(PROFILES), help="default: standard")
    profile.add_argument("--fresh", action="store_true", help="recompute the stored runs too")
    profile.add_argument("--scheduler", metavar="ADDRESS", help="solve the grids on this Dask cluster")
    as_json.add_argument("--json", action="store_true", help="print JSON and nothing else")
    one_formulation: dict[str, Any] = {
        "metavar": "NAME",
        "help": "one of `ucmodels formulations`, or your own as FILE.py:NAME or MODULE:NAME (default: exact)",
    }

    solve = command("solve", _solve, "find a schedule with a proven gap", case, solving, as_json)
    solve.add_argument("--formulation", **one_formulation)
    solve.add_argument("--relax", action="store_true", help="solve the LP relaxation instead")
    solve.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="DIR|FILE",
        help="write the result into a folder or an .xlsx file, or a report into an .html file; may be repeated",
    )
    solve.add_argument("--window", type=int, metavar="HOURS", help="roll the horizon; with --out, a run resumes")
    solve.add_argument("--advance", type=int, metavar="HOURS", help="the hours kept of each window (default: all)")
    solve.add_argument("--scenarios", type=Path, metavar="FILE", help="of the renewables, for one commitment to serve")
    solve.add_argument("--renewable-range", type=_share_or_file, metavar="SHARE|FILE", help="to hold reserves for")
    check = command("check", _check, "check and price a schedule from any tool", case, as_json)
    check.add_argument("schedule", metavar="SCHEDULE", help="a CSV, .xlsx or .json file, or a folder")
    compare = command("compare", _compare, "sizes, LP bounds, gaps and times side by side", case, solving, as_json)
    compare.add_argument("--formulation", nargs="+", action="extend", metavar="NAME", help="default: all that fit")
    verifying = command("verify", _verify, "try a formulation against enumeration and the checker", as_json)
    verifying.add_argument("formulation", metavar="NAME", help="a bundled name, FILE.py:NAME or MODULE:NAME")
    verifying.add_argument("--models", type=int, default=12, metavar="N", help="to build and question (default: 12)")
    verifying.add_argument("--seed", type=int, default=0, metavar="N", help="another draws other cases")
    export = command("export", _export, "write the model or the case to a file", case)
    export.add_argument("file", metavar="FILE", help=".lp or .mps for the model; .json, .xlsx or a folder for the case")
    export.add_argument("--formulation", **one_formulation)
    export.add_argument("--format", metavar="pglib", help="write a .json file in pglib-uc's format")
    run = command("run", _run, "run one experiment's notebook", profile)
    run.add_argument("experiment", metavar="EXPERIMENT", help="such as montero.twelve-months")
    run.add_argument("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter")
    command("book", _book, "run every notebook and build the book's HTML", profile)
    lab = command("lab", _lab, "start JupyterLab on the notebooks; other options are passed on to it")
    lab.add_argument("--folder", type=Path, metavar="DIR", help="work on copies there; your edits are never replaced")
    scorecard = command("scorecard", _scorecard, "recompute each printed number, and give its verdict", as_json)
    scorecard.add_argument("--claims", action="store_true", help="the published verdicts on the papers' claims instead")
    scorecard.add_argument("--recompute", action="store_true", help="recompute the claims too, which takes minutes")
    command("cases", _list, "list the bundled cases", as_json).set_defaults(listing=api.list_cases)
    command("formulations", _list, "list the formulations", as_json).set_defaults(listing=api.list_formulations)
    return parser, list(commands.choices)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may hold what the console can't show
    try:
        parser, commands = _parser()
        if not words[0].startswith("-") and words[0] not in commands:
            raise unknown_name("command", words[0], commands)
        arguments, passed_on = parser.parse_known_args(words) if words[0] == "lab" else (parser.parse_args(words), [])
        arguments.passed_on = passed_on
        with (own := OwnModules()).explaining_errors():
            if given := getattr(arguments, "formulation", None):
                several = isinstance(given, list)
                arguments.formulation = [*map(own.formulation, given)] if several else own.formulation(given)
            code = arguments.action(arguments)
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"ucmodels: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ucmodels: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def entry() -> NoReturn:
    # Importing numba creates objects by the hundred thousand, and looking them over for garbage is wasted time.
    gc.set_threshold(200_000)
    code = main()
    if still_stopping():  # an ordinary exit would wait for the solver
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()
    sys.exit(code)
