"""The last sections: how the figures were obtained, and from what."""

import hashlib
from collections.abc import Iterator

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.indices import results_of
from otvisens.study.questions.sources import checksums_of
from otvisens.study.render.provenance import provenance_of
from otvisens.study.render.report.blocks import Block, Grid, Listing
from otvisens.study.render.report.sections.outputs import validation_pictures
from otvisens.study.render.tables import file_table
from otvisens.support.warn import listing
from otvisens.support.wording import whole_percent

_SHOWN_FILES = 6


def methods_section(study: StudyAnalysis) -> Iterator[Block]:
    if study.runs.curves is not None:
        yield (
            "Bands are widened until they hold their stated share of runs that were held out. Families are the peaks "
            "of the runs' density, over their principal components, that a real gap parts. An anomaly is a run whose "
            "level, shape or roughness is far from that of the bulk."
        )
    if not study.has_inputs:
        return
    outputs = [output for output in results_of(study) if output.has_indices]
    if not outputs:
        return
    yield (
        "Shares are of the output's variance. An input's share on its own is its first-order Sobol' index, and its "
        "share with interactions is its total index. Its fair share is its Shapley effect, which divides what inputs "
        "do together among them. The findings use the total index if the inputs are independent, so their shares may "
        "add up to more than 100 %, and the fair share if they are not."
    )
    if any(output.heavy_tail is not None for output in outputs):
        yield "Where a few runs carry the variance, shares are also given for the order of the runs."
    if all(output.is_exact for output in outputs):
        yield "The shares come straight from the runs of the grid."
        return
    yield (
        "For each output, several kinds of surrogate are fitted, and the one that best predicts held-out runs is "
        "kept. The 95 % intervals allow for its errors and for the finite number of runs. Rules are found by the "
        "patient rule induction method."
    )
    rows = [
        [
            output.name,
            output.emulator,
            whole_percent(min(max(output.stated_quality, 0.0), 1.0)),
        ]
        for output in outputs
    ]
    yield Grid(
        "The surrogates", ["Output", "Surrogate", "Share predicted on held-out runs (Q2)"], rows, len(rows) <= 15
    )
    yield from validation_pictures(study)


def _files(study: StudyAnalysis) -> Listing:
    table = file_table(checksums_of(study))
    shown = list(table.rows)
    if len(shown) > _SHOWN_FILES:
        together = hashlib.sha256("".join(f"{checksum}\n" for _, checksum in table.rows).encode()).hexdigest()
        shown[_SHOWN_FILES - 2 :] = [(f"The checksums of all {len(table.rows):,} files, one per line", together)]
    return Listing("Files", table, Grid("Files", ["File", "SHA-256 checksum"], shown))


def sources_section(study: StudyAnalysis, command: str) -> Iterator[Block]:
    made = provenance_of(study, command)
    versions = ("versions", listing(f"{name} {version}" for name, version in made.versions))
    yield Listing(
        "Settings", made.table(), Grid("How it was made", ["What", "Value"], [*made.origin, versions, made.seed])
    )
    yield _files(study)
