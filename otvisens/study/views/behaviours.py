"""The behaviours of the runs, and the largest changes between them."""

from dataclasses import dataclass

import numpy as np

from otvisens.data.convert import Table
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.borders import Border, main_borders, output_table
from otvisens.regions.figures.annotation import annotate
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.failures import rules_of
from otvisens.study.rule import RuleFacts
from otvisens.study.views import links, suitability
from otvisens.support.arrays import Array
from otvisens.support.public_object import analysis_of


@dataclass(frozen=True)
class Behaviour:
    """A kind of run, with the `extent` of its outputs if that is short to say, and the rule that best finds it."""

    name: str
    extent: str
    size: int
    rule: RuleFacts | None


@dataclass(frozen=True)
class Switch:
    """A main border, from one behaviour to another. `title` names the input that crosses it most, with its unit."""

    border: Border
    title: str
    before: str
    after: str


@dataclass(frozen=True)
class Behaviours:
    """`shares` are each input's part in the changes. If the runs `are_sparse`, only the rules can be trusted."""

    kinds: tuple[Behaviour, ...]
    input_names: tuple[str, ...]
    shares: Array
    switches: tuple[Switch, ...]
    are_sparse: bool
    outputs: Table | None

    @property
    def has_rules(self) -> bool:
        return any(kind.rule for kind in self.kinds)


def _switches(study: StudyAnalysis, analysis: RegionAnalysis, names: list[str]) -> tuple[Switch, ...]:
    return tuple(
        Switch(border, study.runs.title(border.crossings[0].axis.name), names[before], names[after])
        for before, after, border in main_borders(analysis)
    )


def behaviours_of(study: StudyAnalysis) -> Behaviours:
    """The caller has checked that the regions are not refused."""
    analysis = analysis_of(links.described_regions(study))
    picture = annotate(analysis)
    labels = analysis.member_units()
    shares = analysis.input_shares()
    kinds = []
    for unit, name in enumerate(picture.names):
        members = labels == unit
        is_part = 0 < members[study.plan().rows].sum() < np.sum(~study.runs.failed())
        rules = rules_of(study, members) if is_part else []
        kinds.append(Behaviour(name, picture.captions[unit], int(members.sum()), rules[0] if rules else None))
    are_sparse = suitability.has_sparse_regions(study)
    switches = () if are_sparse else _switches(study, analysis, picture.names)
    return Behaviours(tuple(kinds), analysis.input_names, shares, switches, are_sparse, output_table(analysis))
