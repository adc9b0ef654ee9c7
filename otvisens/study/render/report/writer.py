"""Computes a report's sections, each on its own, and writes the page."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from otvisens.browser.payload import Description
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.render.faults import Faults
from otvisens.study.render.key_findings import obstacle_of
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.render.report.blocks import Block, Caution, Picture, Report, Section
from otvisens.study.render.report.linked_views import study_page
from otvisens.study.render.report.outline import FOLDED, OPENING, VIEWS, outline, subtitle
from otvisens.study.render.report.page import page_html
from otvisens.study.render.report.pictures import png_of
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.warn import already_said
from otvisens.support.writing import check_writable, write_atomically


@dataclass(frozen=True)
class ReportRequest:
    """`answers` is the study of the user's questions of the curves. `announce` is told of each section as it starts.

    `on_finding` is given each finding of the first screen, before anything is drawn.
    """

    title: str
    answers: StudyAnalysis | None = None
    command: str = ""
    interactive: bool = True
    with_pictures: bool = True
    announce: Callable[[str], object] = lambda _: None
    targets: tuple[ReportedTarget, ...] = ()
    on_finding: Callable[[str], object] = lambda _: None


def _section(heading: str, blocks_of: Callable[[], Iterator[Block]], request: ReportRequest, faults: Faults) -> Section:
    section = Section(heading, views=VIEWS.get(heading, ""), is_folded=heading in FOLDED)
    known_faults = len(faults.causes)
    known_own = len(faults.own)
    with faults.noted(heading) as cautions:
        for block in blocks_of():
            section.blocks.append(block)
            if heading == OPENING and isinstance(block, str):
                request.on_finding(block)
    for index, block in enumerate(section.blocks):
        if request.with_pictures and isinstance(block, Picture):
            with faults.noted(heading) as of_picture:
                section.pictures[index] = png_of(block)
            cautions += of_picture
    section.blocks += map(Caution, dict.fromkeys(cautions))
    if new_faults := faults.own[known_own:]:
        section.blocks.append(f"A part of this section is left out, by a fault of otvisens: {new_faults[0]}.")
    elif len(faults.causes) > known_faults:
        section.blocks.append("A part of this section is left out, because these runs do not allow it.")
    return section


def compute_report(study: StudyAnalysis, request: ReportRequest) -> Report:
    with already_said():
        parts = outline(study, request.answers, request.command, request.targets)
    sections = list[Section]()
    faults = Faults()
    # The user's callback follows the sections, and not the work within each.
    callback = study.callbacks.on_progress
    study.callbacks.on_progress = lambda _: None
    try:
        for done, (heading, blocks_of) in enumerate(parts.items(), 1):
            study.check_stop()
            request.announce(f"[{done}/{len(parts)}] {heading}")
            sections.append(_section(heading, blocks_of, request, faults))
            if callback is not None:
                callback(100 * done / len(parts))
    finally:
        study.callbacks.on_progress = callback
    faults.warn()
    return Report(request.title, subtitle(study), sections[0], sections[1:])


def _linked_views(study: StudyAnalysis, targets: tuple[ReportedTarget, ...]) -> Description | None:
    """The views repeat no warning of the sections."""
    faults = Faults()
    with faults.noted("Linked views"):
        return study_page(study, targets).description
    faults.warn()
    return None


def check_page(path: str | os.PathLike[str]) -> None:
    if Path(path).is_dir():
        raise IsADirectoryError(f"cannot write the report to {path}, which is a folder: give a file's name")
    check_writable(path)


@one_blas_thread()
def report_page(study: StudyAnalysis, request: ReportRequest) -> str:
    report = compute_report(study, request)
    if request.interactive and not obstacle_of(study):
        report = replace(report, views=_linked_views(study, request.targets))
    return page_html(report)


def write_page(page: str, path: str | os.PathLike[str]) -> None:
    with write_atomically(path) as stream:
        stream.write(page.encode("utf-8", "replace"))


def write_report(study: StudyAnalysis, path: str | os.PathLike[str], request: ReportRequest) -> None:
    check_page(path)
    write_page(report_page(study, request), path)
