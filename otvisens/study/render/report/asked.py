"""What a report shows of an event or of a calibration."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from otvisens.browser.payload import Description
from otvisens.browser.runs import Group
from otvisens.data import checks
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.render.report.blocks import Block
from otvisens.study.render.tables import DataTable


@dataclass(frozen=True)
class ReportedTarget:
    """`headline` goes on the first screen. `groups` are runs to select, and `limits` are views that can be dragged."""

    heading: str
    study: StudyAnalysis
    headline: Callable[[], str]
    blocks: Callable[[], Iterator[Block]]
    tables: Callable[[], Sequence[DataTable]]
    groups: Callable[[], Sequence[Group]]
    limits: Callable[[], Sequence[Description]] = tuple


@runtime_checkable
class Reportable(Protocol):
    def _reported(self) -> ReportedTarget: ...


def as_reported(study: StudyAnalysis, targets: object) -> tuple[ReportedTarget, ...]:
    if targets is None:
        return ()
    found = []
    for target in checks.as_list(targets):
        if not isinstance(target, Reportable):
            raise TypeError(f"targets must hold EventAnalysis or CalibrationAnalysis, got {checks.shown(target)}")
        found.append(target._reported())  # noqa: SLF001 (so that the public classes need no public name for it)
        study_inputs = study.runs.inputs().values
        target_inputs = found[-1].study.runs.inputs().values
        if not np.array_equal(study_inputs, target_inputs, equal_nan=True):
            raise ValueError("a target is of other runs than this study: write its report with its own getStudy()")
    return tuple(found)


def headings_of(targets: Sequence[ReportedTarget]) -> list[str]:
    """Number a heading from its second use on."""
    plain = [target.heading for target in targets]
    counts = [plain[: k + 1].count(text) for k, text in enumerate(plain)]
    return [text if count == 1 else f"{text} ({count})" for text, count in zip(plain, counts, strict=True)]
