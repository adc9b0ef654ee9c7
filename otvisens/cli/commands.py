"""What each command of otvisens does."""

import argparse
import codecs
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import openturns as ot

from otvisens.cli.arguments import parse
from otvisens.cli.targets import asked_targets
from otvisens.data import checks
from otvisens.files.paths import FilePaths
from otvisens.study.archive import SUFFIX
from otvisens.study.ensemble_study import EnsembleStudy
from otvisens.study.next_runs.design_file import design_columns
from otvisens.study.next_runs.for_indices import next_points
from otvisens.study.quantities.parts import notes_of
from otvisens.study.questions.sources import inventory_of
from otvisens.study.render import exports
from otvisens.study.render.faults import is_out_of_memory, noting_own_faults
from otvisens.study.render.report.asked import as_reported
from otvisens.study.render.report.writer import ReportRequest, check_page, report_page, write_page
from otvisens.study.render.sentences.inventory import inventory_lines
from otvisens.study.render.sentences.reading import note_sentences
from otvisens.study.render.tables import DataTable
from otvisens.study.space.user_points import user_table
from otvisens.support.interruption import pass_on_interruption
from otvisens.support.plain_messages import with_flags, with_statement_flags
from otvisens.support.public_object import analysis_of
from otvisens.support.warn import counted
from otvisens.support.writing import check_not_read, check_writable, is_same_file, saving_a_study, write_atomically
from otvisens.usecases import Campbell1D

_READING = (
    "inputs",
    "outputs",
    "layout",
    "idColumn",
    "timeColumn",
    "resample",
    "separator",
    "decimal",
    "encoding",
    "header",
    "sheet",
    "dateOrder",
    "mesh",
)
_STATED = ("weights", "distribution", "roles", "failedValues")


def _assignments(texts: Sequence[str], flag: str, example: str) -> dict[str, str]:
    parts = [text.rpartition("=") for text in texts]
    if wrong := [text for text, (name, _, value) in zip(texts, parts, strict=True) if not name or not value]:
        raise ValueError(f"{flag} takes items such as {example}, got {wrong[0]!r}")
    return {name.strip(): value.strip() for name, _, value in parts}


def _law(text: str) -> ot.Distribution:
    name, _, numbers = text.removesuffix(")").partition("(")
    family = getattr(ot, name, None)
    if not (isinstance(family, type) and issubclass(family, ot.DistributionImplementation)):
        raise ValueError(f"--distribution: OpenTURNS has no distribution called {name!r}")
    try:
        first, *others = numbers.split(",")
        first_parameter = int(first) if name == "Binomial" else float(first)
        return family(first_parameter, *map(float, others))
    except (TypeError, ValueError, RuntimeError) as error:
        pass_on_interruption(error)
        raise ValueError(f"--distribution: ({numbers}) are not valid parameters of {name}") from None


def _numbers(text: str) -> list[float]:
    try:
        return [] if text.strip().lower() == "none" else [float(item) for item in text.split(",")]
    except ValueError:
        raise ValueError(f"--failed-values takes numbers, or items such as stress=-1, got {text!r}") from None


def _failed_values(texts: Sequence[str]) -> list[float] | dict[str, list[float]]:
    if not any("=" in text for text in texts):
        return [number for text in texts for number in _numbers(text)]
    named = _assignments(texts, "--failed-values", "stress=-1, or else numbers alone")
    return {name: _numbers(text) for name, text in named.items()}


def _say(text: object, stream: TextIO | None = None) -> None:
    # A name in a file could hold codes that a terminal would obey.
    print("".join(filter(str.isprintable, " ".join(str(text).split()))), file=stream or sys.stderr, flush=True)


def _files(words: Sequence[str]) -> tuple[FilePaths, FilePaths | None]:
    """Part the inputs from the outputs. A shell may have replaced a pattern of either by its many files."""
    shapes = [os.path.isdir(word) or re.sub(r"\d+", "", os.path.basename(word)) for word in words]
    count = next((k for k, shape in enumerate(shapes) if shape != shapes[0]), len(words))
    first: FilePaths
    if count > 2:
        first = tuple(words[:count])
        others = tuple(words[count:])
    else:
        first = words[0]
        others = tuple(words[1:])
    if len(others) == 1:
        return first, others[0]
    return first, others or None


def _is_saved_study(arguments: argparse.Namespace) -> bool:
    return arguments.command != "demo" and Path(arguments.first).suffix.lower() == SUFFIX


def _reopened(arguments: argparse.Namespace) -> EnsembleStudy:
    given = [name for name in (*_READING, *_STATED) if getattr(arguments, name) not in (None, False)]
    if arguments.others or given:
        extra = arguments.others[0] if arguments.others else with_flags(f"the {given[0]} option")
        raise ValueError(f"{arguments.first} is a saved study, whose runs are already read, so it cannot take {extra}")
    return EnsembleStudy.Load(arguments.first)


def _imported(arguments: argparse.Namespace) -> EnsembleStudy:
    options: dict[str, Any] = {name: getattr(arguments, name) for name in _READING}
    options["sheet"] = arguments.sheet[0] if len(arguments.sheet or ()) == 1 else arguments.sheet
    if arguments.max_megabytes is not None:
        limit = checks.as_integer(arguments.max_megabytes, "--max-megabytes", 1, 10**9)
        ot.ResourceMap.SetAsUnsignedInteger("ImportSample-MaximumMegabytes", limit)
    if arguments.distribution:
        laws = _assignments(arguments.distribution, "--distribution", "load=Normal(10,2)")
        options["distribution"] = {name: _law(text) for name, text in laws.items()}
    if arguments.roles:
        options["roles"] = _assignments(arguments.roles, "--role", "seed=Replicate")
    if arguments.failedValues:
        options["failedValues"] = _failed_values(arguments.failedValues)
    return EnsembleStudy.ImportFromFiles(
        *_files([arguments.first, *arguments.others]), weights=arguments.weights, **options
    )


def _study(arguments: argparse.Namespace) -> EnsembleStudy:
    if arguments.command == "demo":
        return EnsembleStudy(*Campbell1D().generate(600))
    study = _reopened(arguments) if _is_saved_study(arguments) else _imported(arguments)
    if arguments.groups:
        groups = _assignments(arguments.groups, "--groups", "shape=length,width")
        study.setGroups({name: [member.strip() for member in text.split(",")] for name, text in groups.items()})
    for line in study.getImportSummary().splitlines():
        _say(with_flags(line), sys.stdout if arguments.command == "inspect" else sys.stderr)
    return study


def _inspect(arguments: argparse.Namespace) -> None:
    study = analysis_of(_study(arguments))
    notes = [("Columns", with_statement_flags(text)) for text in note_sentences(notes_of(study))]
    rows = [*inventory_lines(inventory_of(study)), *notes]
    print()
    for name, text in rows:
        _say(f"{name}: {text}", sys.stdout)


def _explore(arguments: argparse.Namespace) -> None:
    from otvisens.graphics.interactive.screen import NoScreenWarning

    window = _study(arguments).explore(arguments.view and arguments.view.capitalize(), show=False)
    with warnings.catch_warnings(action="error", category=NoScreenWarning):
        try:
            window.show(block=True)
        except NoScreenWarning:
            raise OSError(
                "no window can be opened: pip install PySide6-Essentials on a desktop, or use otvisens report"
            ) from None


def _next(arguments: argparse.Namespace) -> None:
    size = checks.as_integer(arguments.runs, "--runs", 1, 10**6)
    study = _study(arguments)
    check_writable(arguments.output)
    analysis = analysis_of(study)
    columns = design_columns(analysis, user_table(analysis, next_points(analysis, size)))
    content = DataTable("next", list(columns), list(zip(*columns.values(), strict=True))).as_csv()
    # A solver's script may stumble on the mark that tells a spreadsheet of accents.
    plain = content.removeprefix(codecs.BOM_UTF8)
    with write_atomically(arguments.output) as stream:
        stream.write(plain if plain.isascii() else content)
    print(f"Wrote {counted(size, 'run')} to {arguments.output}")


def _subject(sources: Sequence[str]) -> str:
    """Return the name of the file of the outputs, as words."""
    if not 0 < len(sources) < 3 or re.search(r"[*?[]", sources[-1]):
        return "the runs"
    return Path(sources[-1]).resolve().name.partition(".")[0].replace("_", " ") or "the runs"


def _check_destinations(arguments: argparse.Namespace, json_path: str | None, tables: Sequence[Path] = ()) -> None:
    """Refuse a file that cannot be written or that must not be."""
    taken = [(path, "table") for path in tables]
    for flag, noun, path in (
        ("-o", "page", arguments.output),
        ("--json", "JSON file", json_path),
        ("--save", "saved study", arguments.save),
    ):
        if path is None:
            continue
        try:
            with saving_a_study() if flag == "--save" else nullcontext():
                check_not_read(path)
        except ValueError:
            raise ValueError(f"{path} is one of the files to read: give another name to {flag}") from None
        for earlier, earlier_noun in taken:
            if is_same_file(path, earlier):
                raise ValueError(
                    f"{path} cannot be both the {earlier_noun} and the {noun}: give another name to {flag}"
                )
        taken.append((Path(path), noun))
    if arguments.save is not None:
        if Path(arguments.save).suffix.lower() != SUFFIX:
            raise ValueError(f"--save needs a name that ends in {SUFFIX}, by which commands know a saved study")
        with saving_a_study():
            check_writable(arguments.save)
    # The JSON file may go in the folder that is about to be made for the tables.
    if json_path is not None and (Path(json_path).parent.exists() or not arguments.tables):
        check_writable(json_path)
    if arguments.tables:
        exports.check_folder(arguments.tables)


def _name_curves(study: EnsembleStudy, subject: str) -> None:
    """Curves that their file does not name are called after it."""
    runs = analysis_of(study).runs
    is_telling = not re.fullmatch(r"(?i:(out(put)?|result|curve|(the )?run|data|ensemble|all|y)s?)", subject)
    if runs.curves is not None and runs.source.is_unnamed and is_telling:
        runs.curves.set_output_names((subject.removesuffix(" curves"),))


def _report(arguments: argparse.Namespace) -> None:
    if arguments.whole_page:
        ot.ResourceMap.SetAsUnsignedInteger("Page-MaximumMegabytes", 0)
    import matplotlib

    matplotlib.use("Agg")
    sources = [] if arguments.command == "demo" else [arguments.first, *arguments.others]
    json_path = arguments.json
    if json_path == "":
        json_path = str(Path(arguments.output).with_suffix(".json"))
    study = _study(arguments)
    subject = _subject(sources)
    if not _is_saved_study(arguments):
        _name_curves(study, subject)
    targets = as_reported(analysis_of(study), asked_targets(study, arguments) if sources else None)
    _check_destinations(arguments, json_path)
    check_page(arguments.output)
    questions: dict[str, Any] = {
        name: getattr(arguments, name, None) for name in ("valueAt", "peak", "integral", "crossing")
    }
    answers = analysis_of(study.summarizeCurves(**questions)) if any(questions.values()) else None
    usual_title = f"Study of {subject}" if sources else "Demonstration: Campbell's function"
    title = getattr(arguments, "title", None) or usual_title
    command = shlex.join(["otvisens", *arguments.words])

    analysis = analysis_of(study)
    request = ReportRequest(title, answers, command, arguments.interactive, targets=targets)
    page = report_page(analysis, replace(request, announce=_say, on_finding=lambda text: _say(text, sys.stdout)))
    needs_tables = arguments.tables or json_path is not None
    tables = exports.study_tables(analysis, answers, command, targets) if needs_tables else {}
    # Which tables there are is known only now, and still nothing has been written.
    if arguments.tables:
        exports.check_folder(arguments.tables, tables)
        _check_destinations(arguments, json_path, exports.table_paths(arguments.tables, tables))
    write_page(page, arguments.output)
    if arguments.save is not None:
        study.save(arguments.save)
    if arguments.tables:
        exports.write_tables(tables, arguments.tables)
    if json_path is not None:
        exports.write_json(analysis, answers, title, tables, json_path, targets)
    print(f"Wrote {arguments.output}")


def run_command(words: Sequence[str]) -> int:
    arguments = parse(words)
    command = {"explore": _explore, "inspect": _inspect, "next": _next}.get(arguments.command, _report)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"otvisens: warning: {with_flags(str(message))}")
        try:
            with noting_own_faults() as faults:
                command(arguments)
        except (ValueError, TypeError, OSError, ImportError, MemoryError, RuntimeError) as error:
            if is_out_of_memory(error):
                _say(f"otvisens: error: the memory ran out ({str(error) or 'no more could be had'})")
            elif isinstance(error, RuntimeError):
                raise
            else:
                _say(f"otvisens: error: {with_flags(str(error)) or type(error).__name__}")
            return 1
    if faults:
        _say(f"otvisens: error: the report is not whole, by a fault of otvisens and not of the runs: {faults[0]}")
        return 1
    return 0
