"""The section on the runs: their failures, their design, and how their files were understood."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from otvisens.graphics.backends.to_graph import to_graph
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import notes_of
from otvisens.study.questions.design import correlations_of, design_of, has_correlations
from otvisens.study.questions.failures import failures_of
from otvisens.study.questions.indices import outputs_of
from otvisens.study.questions.sources import inventory_of
from otvisens.study.render import tables
from otvisens.study.render.figures import graphs
from otvisens.study.render.figures.plain_figures import pair_scene
from otvisens.study.render.findings import setting_findings, sufficiency_findings
from otvisens.study.render.report.blocks import Block, Grid, Listing, Picture
from otvisens.study.render.sentences.design import failure_sentences
from otvisens.study.render.sentences.inventory import inventory_lines
from otvisens.study.render.sentences.reading import note_sentences
from otvisens.support.plain_messages import with_flags, with_statement_flags

# Inputs with no more levels than this would hide most of their runs behind each other.
_FEW_LEVELS = 10


def _dependence_blocks(study: StudyAnalysis) -> Iterator[Block]:
    found = correlations_of(study)
    if not found.pairs:
        if not any(output.sampling.is_dependent for output in outputs_of(study)):
            other = " other than the duplicates" if design_of(study).columns.copies else ""
            yield f"The runs show no dependence among the inputs{other}."
        return
    reading = "Red inputs rise together, and of blue ones, one rises as the other falls."
    yield Picture(partial(graphs.dependence_graph, study), reading)
    pair = [found.pairs[0].first, found.pairs[0].second]
    levels = design_of(study).levels
    if all(not found.categorical[k] and levels[k] > _FEW_LEVELS for k in pair):
        scene = pair_scene(study.setting().runs.points[:, pair], [study.runs.title(found.names[k]) for k in pair])
        yield Picture(partial(to_graph, scene), "Each dot is a run. No run has the combinations in the empty areas.")


def runs_section(study: StudyAnalysis) -> Iterator[Block]:
    failures = failures_of(study)
    if not failures.count:
        yield f"All {failures.size:,} runs succeeded."
    elif study.has_inputs:
        yield " ".join(failure_sentences(failures, outputs_of(study)))
    else:
        yield f"{failures.count:,} of the {failures.size:,} runs failed."
    if study.has_inputs:
        yield from sufficiency_findings(study)
        yield from setting_findings(study)
        if has_correlations(study):
            yield from _dependence_blocks(study)
    failed = tables.runs_table("failed_runs", study.runs, np.flatnonzero(study.runs.failed()))
    yield Listing("Failed runs", failed, is_folded=True)
    yield from files_section(study, is_open=False)


def files_section(study: StudyAnalysis, is_open: bool = True) -> Iterator[Block]:
    files = [("Reading", with_flags(line)) for line in study.runs.source.summary.splitlines()]
    notes = [("Columns", with_statement_flags(text)) for text in note_sentences(notes_of(study))]
    lines = [*inventory_lines(inventory_of(study)), *notes, *files]
    yield Grid("How the runs were understood", ["Part", "What was found"], lines, is_open)
