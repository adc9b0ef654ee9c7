"""What the emulator predicts at the focal point, which starts at the centre of the inputs."""

from dataclasses import dataclass

import numpy as np

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.indices import results_of
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.views import links
from otvisens.support.arrays import Array
from otvisens.support.public_object import analysis_of

_MOST_NAMED = 12
_NAMED_OF_MANY = 8


@dataclass(frozen=True)
class Centre:
    """The `point`, with `settings` such as "load = 3" for all its inputs or for the leading ones.

    Separate outputs have their `titles` and a row of `predictions` each: the value, the lowest and the highest.
    """

    input_names: tuple[str, ...]
    point: Array
    settings: tuple[str, ...]
    titles: tuple[str, ...]
    predictions: Array


def centre_of(study: StudyAnalysis) -> Centre | None:
    """Return None if no run lies near the point."""
    focal = analysis_of(links.focal_explorer(study))
    names = study.runs.inputs().names
    if focal.is_far():
        return None
    leading = dict.fromkeys(result.columns.kept[k] for result in results_of(study) for k in ranking_of(result).leaders)
    shown = range(len(names)) if len(names) <= _MOST_NAMED else list(leading)[:_NAMED_OF_MANY]
    settings = tuple(focal.space.text(k, focal.focal[k]) for k in shown)
    if study.runs.curves is not None:
        return Centre(names, focal.focal, settings, (), np.empty((0, 3)))
    predictions = np.column_stack([focal.prediction(), focal.boxes()[[0, 4]].T])
    return Centre(names, focal.focal, settings, tuple(map(study.runs.title, focal.runs.names)), predictions)
