"""The commands of otvisens, and their arguments."""

import argparse
import re
from collections.abc import Sequence

from otvisens import __version__
from otvisens.data.meaning.notes import ROLES
from otvisens.files.options import DATE_ORDERS, LAYOUTS
from otvisens.study.ensemble_study import VIEWS


def _add_files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "first",
        metavar="INPUTS",
        help="the inputs, one file that holds everything, a pattern of run folders, or a saved study (.otv)",
    )
    parser.add_argument(
        "others", metavar="OUTPUTS", nargs="*", help="the outputs: a file, several files, a folder or a pattern"
    )
    group = parser.add_argument_group("reading the files, when a message asks for it")
    for name in ("inputs", "outputs"):
        group.add_argument(
            f"--{name}", nargs="+", metavar="NAME", help=f"the columns or arrays of {name}; * matches anything"
        )
    group.add_argument(
        "--layout", type=str.capitalize, choices=LAYOUTS, help="separate outputs, or how curves are laid out"
    )
    group.add_argument("--id-column", dest="idColumn", metavar="NAME", help="the column that names the runs")
    group.add_argument("--time-column", dest="timeColumn", metavar="NAME", help="the column of times")
    group.add_argument(
        "--mesh", nargs="+", metavar="FILE", help="a mesh file, or a table of coordinates and one of cells"
    )
    group.add_argument(
        "--resample",
        nargs="?",
        type=int,
        const=True,
        default=False,
        metavar="N",
        help="interpolate curves on evenly spaced times",
    )
    group.add_argument(
        "--separator", type=lambda text: {"tab": "\t", "space": " "}.get(text, text), help="one character, tab or space"
    )
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: a dot or a comma")
    group.add_argument(
        "--date-order",
        dest="dateOrder",
        type=str.upper,
        choices=DATE_ORDERS,
        help="whether the day or the month comes first",
    )
    group.add_argument("--max-megabytes", type=int, metavar="N", help="the size of the largest file to read")
    group.add_argument("--encoding", help="such as cp1251")
    group.add_argument("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names")
    group.add_argument(
        "--sheet", nargs="+", help="a workbook's sheet or an array: one, or the inputs' and the outputs'"
    )


def _add_statements(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what you know of the runs")
    group.add_argument("--weights", metavar="NAME", help="the column of the inputs that holds the runs' weights")
    group.add_argument(
        "--distribution", nargs="+", metavar="NAME=LAW", help="OpenTURNS laws of inputs, such as 'load=Normal(10,2)'"
    )
    group.add_argument(
        "--role",
        dest="roles",
        nargs="+",
        action="extend",
        metavar="NAME=KIND",
        help=f"what a column is, such as seed=Replicate: {', '.join(ROLES)}",
    )
    group.add_argument(
        "--failed-values",
        dest="failedValues",
        nargs="+",
        action="extend",
        metavar="VALUE",
        help="numbers that mark a failed run, such as -9999 or stress=-1; none if every number is a result",
    )
    group.add_argument(
        "--groups", nargs="+", metavar="GROUP=NAMES", help="groups of inputs, such as shape=length,width"
    )


def _add_targets(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits and measurements")
    group.add_argument(
        "--event",
        dest="events",
        action="append",
        metavar="LIMIT",
        help="such as 'stress > 250 and gap < 2'; it may be repeated",
    )
    group.add_argument(
        "--measured", nargs="+", action="extend", metavar="FILE", help="measurements of some outputs, by name"
    )
    group.add_argument(
        "--standard-deviation",
        dest="standardDeviation",
        nargs="+",
        action="extend",
        metavar="ERROR",
        help="their error, such as 5%% or mass=0.1, unless the file has it",
    )
    group.add_argument(
        "--discrepancy",
        nargs="+",
        action="extend",
        metavar="ERROR",
        help="the model's own error, written in the same way",
    )


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("otvisens", description="Visual sensitivity analysis of an ensemble of runs.")
    parser.add_argument("--version", action="version", version=f"otvisens {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    report = commands.add_parser("report", help="write one HTML page of findings and figures")
    explore = commands.add_parser("explore", help="open the linked views")
    demo = commands.add_parser("demo", help="write the report of a built-in model")
    inspect = commands.add_parser("inspect", help="print how the files are understood, without analysing them")
    proposing = commands.add_parser("next", help="write the inputs of the runs to make next")
    proposing.add_argument("--runs", type=int, default=20, metavar="N", help="how many runs to propose (20)")
    proposing.add_argument(
        "-o", "--output", default="next.csv", metavar="FILE", help="the CSV file to write (next.csv)"
    )
    for command in (report, explore, inspect, proposing):
        _add_files(command)
        _add_statements(command)
    for command in (report, demo):
        command.add_argument(
            "-o", "--output", default="report.html", metavar="PAGE", help="the page to write (report.html)"
        )
        command.add_argument(
            "--no-interactive",
            dest="interactive",
            action="store_false",
            help="leave out the linked views and their data",
        )
        command.add_argument(
            "--whole-page", action="store_true", help="keep every run and time in the linked views, even beyond 10 MB"
        )
        command.add_argument("--save", metavar="STUDY.otv", help="also save the study, which every command can reopen")
        command.add_argument("--tables", metavar="FOLDER", help="also write the tables there as CSV")
        command.add_argument(
            "--json",
            nargs="?",
            const="",
            metavar="FILE",
            help="also write every number as JSON, by default beside the page",
        )
    questions = report.add_argument_group("your own questions of each curve")
    questions.add_argument(
        "--value-at", dest="valueAt", nargs="+", metavar="TIME", help="its value at these times or dates"
    )
    questions.add_argument("--peak", action="store_true", help="its highest value, and when that comes")
    questions.add_argument("--integral", action="store_true", help="its integral over time")
    questions.add_argument(
        "--crossing", nargs="+", type=float, metavar="LEVEL", help="when it first reaches these levels"
    )
    _add_targets(report)
    report.add_argument("--title", help="the page's title")
    explore.add_argument(
        "--view",
        choices=[view.lower() for view in VIEWS],
        help="by default the curves, or the focal point for separate outputs",
    )
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    # argparse takes a number such as -1e30 for a flag, unless it has a space.
    spaced = [f" {word}" if re.fullmatch(r"-[\d.]+([eE][+-]?\d+|,[-+\d.eE,]+)", word) else word for word in words]
    arguments = make_parser().parse_args(spaced)
    arguments.words = list(words)
    return arguments
