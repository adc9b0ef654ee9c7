"""The methods that the public classes of events and of calibrations share."""

from typing import TypeVar

import openturns as ot

from otvisens.data import checks
from otvisens.data.convert import to_sample
from otvisens.data.selection import Selection
from otvisens.graphics.backends.to_graph import to_grid
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.ensemble_study import EnsembleStudy
from otvisens.study.rule import Rule
from otvisens.study.space.user_points import user_table
from otvisens.support.public_object import Facade, analysis_of
from otvisens.targets.figures.inputs import inputs_grid
from otvisens.targets.target import Target

AnyTarget = TypeVar("AnyTarget", bound=Target)

_MOST_PROPOSALS = 1000


def study_behind(study: object) -> StudyAnalysis:
    if not isinstance(study, EnsembleStudy):
        raise TypeError(f"study must be an EnsembleStudy, got {checks.shown(study)}")
    if analysis_of(study).runs.ensemble.inputs is None:
        raise ValueError("this needs the inputs of the runs, and the study has none")
    return analysis_of(study)


class TargetAnalysis(Facade[AnyTarget]):
    """The target is the event, or the agreement with the measurements."""

    _ATTRIBUTES = ("_analysis", "_study")
    _study: EnsembleStudy

    def _warn_of_doubts(self) -> None:
        raise NotImplementedError

    def _selection_name(self) -> str:
        raise NotImplementedError

    def _require_sample(self) -> None:
        """Raise, with the reason, if no inputs were found that meet the target."""
        raise NotImplementedError

    def getStudy(self) -> EnsembleStudy:
        """Return the study whose runs and surrogate this rests on.

        Returns
        -------
        study : :class:`EnsembleStudy`
            The study itself, not a copy. After its ``addRuns``, every result here is that of all the runs.
        """
        return self._study

    def getSelection(self) -> Selection:
        """Return the runs that are in the event, or that agree with the measurements.

        Returns
        -------
        selection : :class:`Selection`
            The runs, judged by their own outputs. Any of the four methods can show them. It may be empty.
        """
        inside = self._analysis.runs_inside()
        return Selection(inside, len(inside), self._selection_name())

    def getSample(self, size: int) -> ot.Sample:
        """Draw inputs from their law given the event, or given the measurements.

        Parameters
        ----------
        size : int
            The number of points.

        Returns
        -------
        sample : :class:`openturns.Sample`
            One row per point, with the columns and the category numbers of ``getInputSample``. Separate parts have
            their true shares. It is the same at each call, unless the study's seed is changed.

        Raises
        ------
        ValueError
            If no inputs were found that are in the event, or that agree with the measurements.
        """
        size = checks.as_integer(size, "size", 1, 10**7)
        self._require_sample()
        self._warn_of_doubts()
        table = self._analysis.sample(size)
        return to_sample(table.values, table.names)

    def computeRules(self) -> list[Rule]:
        """Describe each separate part of :meth:`getSample` by a few bounds on the inputs.

        Returns
        -------
        rules : list of :class:`Rule`
            One for each part that bounds can pick out, the largest part first. The coverage is the share of the whole
            sample that the rule holds. The density is the probability, within the rule, of being in the event or of
            not being ruled out. Both come from the surrogate, so a rule may hold no run.
        """
        self._warn_of_doubts()
        return [Rule(part.rule) for part in self._analysis.parts() if part.rule is not None]

    def computeNewDesign(self, size: int) -> ot.Sample:
        """Propose the runs that would most sharpen the answer.

        Most go where the surrogate's error matters, spread apart. A few go where no run has been, so that no branch
        stays hidden. Run them, and give the results to the study's ``addRuns``. The study notes the proposals, in a
        saved file too, and does not take them for a random sample of the inputs when they come back.

        Parameters
        ----------
        size : int
            The number of runs, at most 1,000. Several small batches do better than a large one.

        Returns
        -------
        design : :class:`openturns.Sample`
            One row per run, with the columns and the category numbers of ``getInputSample``.
            It avoids where runs have failed.
        """
        target = self._analysis
        table = user_table(target.study, target.next_points(checks.as_integer(size, "size", 1, _MOST_PROPOSALS)))
        return to_sample(table.values, table.names)

    def drawInputs(self) -> ot.GridLayout:
        """Draw each input's law given the event or the measurements, over its plain law.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            A panel for each of the inputs that move most. Further panels show the pairs that become linked.
        """
        self._require_sample()
        return to_grid(inputs_grid(self._analysis))
