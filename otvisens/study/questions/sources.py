"""What a study was made from: how its runs were understood, its files, and its settings. Nothing is fitted for this."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.domain import Domain
from otvisens.files.paths import FileStamp, stamp_of
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import all_quantities, given_parts
from otvisens.study.questions.design import DesignResult, design_of


@dataclass(frozen=True)
class Inventory:
    """Variables are given by their titles, and the `failed` runs by their labels. Separate numbers have no `domain`."""

    size: int
    failed: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    domain: Domain | None
    design: DesignResult | None
    # Each column's title and role, the inputs first.
    roles: tuple[tuple[str, str], ...]


def _design_if_known(study: StudyAnalysis) -> DesignResult | None:
    try:
        return design_of(study) if study.has_inputs else None
    except ValueError:
        # Curves that are all the same, or all failed, leave nothing to judge the inputs by.
        return None


def _input_roles(study: StudyAnalysis, design: DesignResult | None) -> Iterator[tuple[str, str]]:
    if (inputs := study.runs.ensemble.inputs) is None:
        return
    ids = [aside.column for aside in design.columns.set_aside if aside.reason == "run id"] if design else []
    for k, name in enumerate(inputs.names):
        if k in ids:
            usual = "Id"
        elif k in inputs.categories:
            usual = "Category"
        else:
            usual = "Number"
        yield study.runs.title(name), study.runs.reading.roles.get(k, usual)


def _output_roles(study: StudyAnalysis) -> Iterator[tuple[str, str]]:
    reading = study.runs.reading
    given = study.runs.given_outputs()
    angles = [note.name for note in reading.notes if note.kind in ("angle", "full circle")]
    for k, name in enumerate(given.names):
        if name in angles:
            usual = "Angle"
        elif isinstance(given, Table) and k in given.categories:
            usual = "Category"
        else:
            usual = "Number"
        yield study.runs.title(name), reading.statements.outputs.roles.get(k, usual)


def inventory_of(study: StudyAnalysis) -> Inventory:
    runs = study.runs
    inputs = study.runs.ensemble.inputs
    outputs = runs.outputs if isinstance(runs.outputs, Table) else runs.require_curves().curves
    design = _design_if_known(study)
    return Inventory(
        size=runs.ensemble.size,
        failed=tuple(map(runs.label, np.flatnonzero(runs.failed()).tolist())),
        inputs=() if inputs is None else tuple(map(runs.title, inputs.names)),
        outputs=tuple(quantity.part.runs.title(quantity.name) for quantity in all_quantities(study)),
        domain=None if isinstance(outputs, Table) else outputs.domain,
        design=design,
        roles=(*_input_roles(study, design), *(role for part in given_parts(study) for role in _output_roles(part))),
    )


def _checksum(stamp: FileStamp) -> str | None:
    if stamp_of(stamp.location) != stamp:
        return None
    with open(stamp.location, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def checksums_of(study: StudyAnalysis) -> dict[str, str | None]:
    """Return each file's checksum, or None if it changed before that was taken. A saved study keeps them."""
    files = study.runs.source.files
    return study.runs.recorded("checksums", lambda: {path: _checksum(stamp) for path, stamp in files.items()})
