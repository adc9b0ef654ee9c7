"""The section on the curves or fields: their bands, their families and their anomalies."""

from collections.abc import Iterator, Sequence
from functools import partial

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import named_quantities
from otvisens.study.questions.curves import anomalies_of, bands_of, causes_of, families_of, highest_quarter
from otvisens.study.questions.failures import rules_of
from otvisens.study.questions.timing import timing_of
from otvisens.study.render import tables
from otvisens.study.render.figures import graphs
from otvisens.study.render.key_findings import obstacle_of
from otvisens.study.render.report.blocks import Block, Caution, Listing, Picture
from otvisens.study.render.sentences import curves as sentences
from otvisens.study.render.sentences.design import rule_clause
from otvisens.study.render.sentences.timing import alignment_sentence
from otvisens.support.wording import joined, whole_percent

# Below this share of their variance, two axes do not show how alike the curves are.
_FAITHFUL_PLANE = 0.7


def bands_picture(study: StudyAnalysis) -> Picture:
    box = study.runs.boxplot()
    has_curves = study.runs.require_curves().has_curves
    reading = "Each band holds the stated share of the curves from end to end, and would hold as many new ones."
    if timing_of(study) is not None:
        reading = "The aligned curves. The bands show how high they go, and the bars when they do."
        return Picture(partial(graphs.aligned_graph, study), reading, "half", has_view=True)
    if not has_curves:
        reading = (
            "The median field, and how wide a band must be at each place to hold the stated share of whole fields."
        )
    return Picture(lambda: box.draw(kind="Calibrated"), reading, "half" if has_curves else "whole", has_view=True)


def _aligned_pictures(study: StudyAnalysis) -> Iterator[Picture]:
    yield Picture(partial(graphs.given_curves_graph, study), "The curves as they were given.", "half", has_view=True)
    yield bands_picture(study)


def _opening_blocks(study: StudyAnalysis) -> Iterator[Block]:
    curves = study.runs.require_curves()
    bands = bands_of(study)
    shown = [quantity.name for quantity in named_quantities(study)]
    if others := [name for name in curves.curves.names if name not in shown]:
        yield Caution(f"This report is of {curves.output_name} alone, and says nothing of {joined(others, 'or', 4)}.")
    texts = [sentences.families_sentence(families_of(study))]
    timing = timing_of(study)
    if timing is not None:
        texts.append(alignment_sentence(timing))
    else:
        texts.append(f"The most central run is {study.runs.label(curves.central_row())}.")
        if curves.has_curves:
            texts.append(sentences.widest_sentence(bands))
    yield " ".join(texts)
    outer = bands.levels[-1]
    if bands.count < outer / (1 - outer) - 1e-9:
        yield Caution(
            f"{bands.count} runs are too few to be sure that the outer band holds {whole_percent(outer)} of new ones."
        )


def _family_blocks(study: StudyAnalysis) -> Iterator[Block]:
    box = study.runs.boxplot()
    families = families_of(study)
    if not families.names:
        return
    has_curves = study.runs.require_curves().has_curves
    yield Picture(
        lambda: box.drawClusters(kind="Calibrated"),
        "Each family's own median and band.",
        "half" if has_curves else "whole",
        has_view=has_curves,
    )
    if not study.has_inputs:
        return
    for cluster, name in enumerate(families.names):
        for rule in rules_of(study, families.labels == cluster)[:1]:
            yield f"The rule {rule_clause(rule, f'the family “{name}”')}."


def _high_runs_blocks(study: StudyAnalysis) -> Iterator[Block]:
    box = study.runs.boxplot()
    is_high = highest_quarter(study)
    if is_high is None:
        return
    causes = causes_of(study, is_high)
    if not causes:
        return
    high = box.selectRows(is_high).rename("Highest quarter on average")
    yield f"The quarter of the runs that are highest on average tend to have {sentences.causes_clause(causes)}."
    yield Picture(
        lambda: box.drawCobweb(high),
        "Each line joins the inputs of one run. Where the orange lines crowd, that input makes the output high.",
        "half",
        has_view=True,
    )
    yield Picture(
        lambda: box.drawRanking(high),
        "The longer its bar, the more an input differs in those runs. A bar short of the dashed line may be chance.",
        "half",
        has_view=True,
    )


def curves_section(study: StudyAnalysis) -> Iterator[Block]:
    box = study.runs.boxplot()
    yield from _opening_blocks(study)
    anomalies = anomalies_of(study)
    yield sentences.anomaly_sentence(anomalies)
    if timing_of(study) is not None:
        yield from _aligned_pictures(study)
    elif study.has_inputs:
        yield bands_picture(study)
    if box.getComponentNumber() > 1 and box.getExplainedVariance() >= _FAITHFUL_PLANE:
        yield Picture(
            box.drawPlane,
            "Each dot is a run, placed so that runs of like shape are close. The lines enclose the commonest shapes. "
            "Crosses mark the rarest, which need not be anomalies.",
            "half",
            has_view=True,
        )
    yield from _family_blocks(study)
    yield Listing("Anomalies", tables.anomaly_table(study.runs, anomalies))
    if study.has_inputs:
        yield from _high_runs_blocks(study)


def other_curves_section(parts: Sequence[StudyAnalysis]) -> Iterator[Block]:
    """Describe in short the curves or fields that stand beside the leading ones."""
    for part in parts:
        title = part.runs.title(part.runs.output_names()[0])
        if obstacle := obstacle_of(part):
            yield f"Nothing can be learnt of {title}, because {obstacle}."
            continue
        anomalies = anomalies_of(part)
        timing = timing_of(part)
        texts = [sentences.families_sentence(families_of(part)), sentences.anomaly_sentence(anomalies)]
        if timing is None:
            yield " ".join(texts)
            yield bands_picture(part)
        else:
            yield " ".join([*texts, alignment_sentence(timing)])
            yield from _aligned_pictures(part)
