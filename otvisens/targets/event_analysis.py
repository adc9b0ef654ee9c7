"""The public class that studies a limit on the outputs of a study or of a model."""

from typing import Self

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import ExecutorLike, FilePath
from otvisens.data.convert import to_point
from otvisens.execution.runner import Runner
from otvisens.graphics.backends.to_graph import to_grid
from otvisens.graphics.marks import CELL_SIZE, wrap_panels
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.ensemble_study import EnsembleStudy
from otvisens.study.model_runs import model_calls
from otvisens.study.questions.design import design_of
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.stated import as_law
from otvisens.support.public_object import State, analysis_of, restored
from otvisens.support.warn import warn
from otvisens.targets.events import sentences
from otvisens.targets.events.analysis import EventTarget
from otvisens.targets.events.gauges import run_values
from otvisens.targets.events.limits import Event, LimitsLike, as_event, read_event
from otvisens.targets.events.summary import odds_of
from otvisens.targets.figures import event_figures
from otvisens.targets.reports import event_report
from otvisens.targets.target_analysis import TargetAnalysis, study_behind
from otvisens.targets.waves import FEWEST_CALLS, Schedule, run_in_waves

# Smaller batches learn more from each run, but each costs a fit, which is slow for many inputs.
_BATCHES = 8
_BATCHES_OF_FEW_INPUTS = 13
_FEW_INPUTS = 4
# Placing the next runs needs this share of the points that the answer does.
_PLACING_EFFORT = 0.25


def _refuse_certainty(study: StudyAnalysis, event: Event) -> None:
    margins = np.array([limit.margins(run_values(study, limit)) for limit in event.limits])
    known = margins[:, np.isfinite(margins).all(axis=0)]
    if known.size and (event.joined(list(known)) >= 0).all():
        raise ValueError(
            f"in every one of the {known.shape[1]:,} runs {sentences.event_text(event)}, so the runs show no border. "
            "Check the limit's unit and its side, or ask how often the opposite happens"
        )


class EventAnalysis(TargetAnalysis[EventTarget]):
    r"""Find out how often a model passes a limit, which inputs take it there, and where.

    The answers come from the surrogate of a study, so a limit that no run has passed can be asked about too. Every
    interval allows for the surrogate's error and, if the inputs' law was read from the runs, for the error of that.
    Start with :meth:`getFindings` and :meth:`draw`. See :doc:`/guide/limits_of_outputs`.

    Parameters
    ----------
    study : :class:`EnsembleStudy`
        The runs. Give it the ``distribution`` of the inputs if you know it.
    limits : dict or list of dict
        A range for some outputs, as in ``{"stress": (250, None)}``, where None leaves a side open. The event is that
        all the ranges of a dict hold, or those of any dict in a list. A curve or a field need only be in its range at
        some time or place. An output that is a class takes one of its values, as in ``{"mode": "buckled"}``.

    Raises
    ------
    ValueError
        If a name is unknown, a range is empty, or every run is in the event.

    See Also
    --------
    FromEvent : Spend a budget of calls on an OpenTURNS event.

    Notes
    -----
    The indices are those of the indicator :math:`\mathbb 1_F` of the event, defined as in :class:`EnsembleStudy`. The
    first-order indices of a rare event are small and its totals are large, since it takes several inputs together. So
    read the Shapley effects [demange2023]_. :doc:`/theory/targets` says when not to trust the answer.

    Examples
    --------
    >>> import numpy as np
    >>> import openturns as ot
    >>> import otvisens
    >>> x = np.random.default_rng(0).normal(size=(200, 2))
    >>> study = otvisens.EnsembleStudy(x, 2 * x[:, 0] + x[:, 1], distribution=ot.Normal(2))
    >>> event = otvisens.EventAnalysis(study, {"Y0": (4.47, None)})
    >>> round(event.getProbability(), 2), [round(share, 1) for share in event.getShapleyEffects()]
    (0.02, [0.7, 0.3])
    """

    def __init__(self, study: EnsembleStudy, limits: LimitsLike) -> None:
        analysis = study_behind(study)
        event = as_event(analysis, limits)
        _refuse_certainty(analysis, event)
        self._restore({"study": study, "event": event})

    @classmethod
    def FromEvent(
        cls,
        thresholdEvent: ot.RandomVector,
        size: int,
        *,
        executor: ExecutorLike | None = None,
        store: FilePath | None = None,
        seed: int = 0,
        tag: str = "",
        timeout: float | None = None,
    ) -> Self:
        """Call the model of an OpenTURNS event where its border is least sure, and return the analysis of those runs.

        The calls come in up to fourteen batches. The first covers the inputs' law and its tails. Each later one goes
        mostly to the border, and partly where no run has been. It stops early once the interval is within about 5 %.

        Parameters
        ----------
        thresholdEvent : :class:`openturns.ThresholdEvent`
            The event, which holds the model, the law of its inputs and the limit.
        size : int
            The most calls of the model, at least 10. A hundred suit a smooth model of up to ten inputs.
        executor : :class:`concurrent.futures.Executor` or dask.distributed.Client, optional
            Workers among which each batch is spread.
        store : path, optional
            An SQLite file that keeps each result, so that a script that was killed pays for no call twice.
        seed : int
            The seed of every random choice.
        tag, timeout : optional
            As in :meth:`EnsembleStudy.FromModel`.

        Returns
        -------
        event : :class:`EventAnalysis`
            The analysis. :meth:`getStudy` has the runs, which you can save or extend.
        """
        stated = read_event(thresholdEvent)
        size = checks.as_integer(size, "size", FEWEST_CALLS, 5000)
        seed = checks.as_integer(seed, "seed", 0, 2**31)
        law = as_law(stated.distribution, "the event's distribution")
        sampled = max(size // 10, min(10, size // 2 + 1))
        spread = min(max(size // 6, 2 * law.getDimension()), size // 3)

        def target_of(study: StudyAnalysis) -> EventTarget:
            return EventTarget(study, as_event(study, stated.limits), _PLACING_EFFORT)

        batches = _BATCHES_OF_FEW_INPUTS if law.getDimension() <= _FEW_INPUTS else _BATCHES
        calls = model_calls(stated.model, law, Runner.of_options(executor, store, tag, timeout))
        analysis = run_in_waves(calls, law, Schedule(size, sampled, spread, batches), seed, target_of)
        study = EnsembleStudy._around(analysis)  # noqa: SLF001
        return restored(cls, {"study": study, "event": as_event(analysis, stated.limits)})

    def getProbability(self) -> float:
        """Return the probability of the event.

        Returns
        -------
        probability : float
            It is never 0. If the surrogate finds no inputs in the event, it is an upper bound, with a warning. An
            extrapolation beyond the runs warns too.
        """
        self._warn_of_doubts()
        return self._analysis.probability().value

    def getProbabilityInterval(self) -> ot.Interval:
        """Return the 95 % interval of the probability.

        Returns
        -------
        interval : :class:`openturns.Interval`
            It allows for the surrogate's error, for that of a law read from the runs, and for the sampling.
        """
        self._warn_of_doubts()
        found = self._analysis.probability()
        return ot.Interval(found.lower, found.upper)

    def getFirstOrderIndices(self) -> ot.Point:
        """Return each input's effect, on its own, on whether the event happens.

        Returns
        -------
        indices : :class:`openturns.Point`
            One share of the indicator's variance per input. All indices are NaN if no inputs were found in the event.
        """
        return to_point(self._indices(FIRST).value)

    def getTotalOrderIndices(self) -> ot.Point:
        """Return each input's total effect on whether the event happens, interactions included.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value per input. For a rare event it is about the chance that drawing that input again avoids it.
        """
        return to_point(self._indices(TOTAL).value)

    def getShapleyEffects(self) -> ot.Point:
        """Return each input's fair share in whether the event happens.

        Returns
        -------
        effects : :class:`openturns.Point`
            One value per input, dependent or not. They sum to 1, less the share of any noise.
        """
        return to_point(self._indices(SHAPLEY).value)

    def getFirstOrderIndicesInterval(self) -> ot.Interval:
        """Return the 95 % intervals of the first-order indices.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input.
        """
        return self._interval(FIRST)

    def getTotalOrderIndicesInterval(self) -> ot.Interval:
        """Return the 95 % intervals of the total indices.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input.
        """
        return self._interval(TOTAL)

    def getShapleyEffectsInterval(self) -> ot.Interval:
        """Return the 95 % intervals of the Shapley effects.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input.
        """
        return self._interval(SHAPLEY)

    def getFindings(self) -> list[str]:
        """Return the conclusions in plain words.

        Returns
        -------
        findings : list of str
            The probability and any doubt about it, the inputs that decide the event, the separate ways in which it
            happens with their shares, and what was assumed of the law and of failed runs.
        """
        return event_report.findings_of(self._analysis)

    def draw(self) -> ot.GridLayout:
        """Draw how often the event happens, because of which inputs, and where.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            The probability against the limit, the event's Shapley effects beside those of the variance, and the border
            in the planes of the leading inputs, with its uncertain zone and the runs.
        """
        target = self._analysis
        scenes = [event_figures.exceedance_scene(target, k, CELL_SIZE) for k in event_report.movable_limits(target)[:1]]
        if target.has_sample() or not scenes:
            self._require_sample()
            scenes.append(event_figures.indices_scene(target, CELL_SIZE))
            scenes += [
                event_figures.plane_scene(target, pair, CELL_SIZE) for pair in event_figures.leading_planes(target)
            ]
        title = f"The event: {sentences.event_text(target.event, odds_of(target).extremes)}"
        return to_grid(wrap_panels(title, scenes, 3 if len(scenes) == 3 else 2))

    def _indices(self, kind: int) -> Bounded:
        self._warn_of_doubts()
        return self._analysis.indices()[kind].map(design_of(self._analysis.study).columns.spread)

    def _interval(self, kind: int) -> ot.Interval:
        found = self._indices(kind)
        return ot.Interval(to_point(found.lower), to_point(found.upper))

    def _warn_of_doubts(self) -> None:
        odds = odds_of(self._analysis)
        doubts = sentences.doubt_sentences(odds)
        if odds.probability.is_bound:
            doubts.insert(0, sentences.probability_sentence(odds))
        if doubts:
            warn(" ".join(doubts).removesuffix("."))

    def _require_sample(self) -> None:
        if not self._analysis.has_sample():
            raise ValueError(
                f"the surrogate finds no inputs for which {self._selection_name()}, so there are none to show"
            )

    def _selection_name(self) -> str:
        return sentences.event_text(self._analysis.event)

    def _reported(self) -> ReportedTarget:
        return event_report.reported(self._analysis)

    def _facts(self) -> dict[str, str]:
        return {"event": self._selection_name(), "runs": f"{self._study.getSize():,}"}

    def _state(self) -> State:
        return {"study": self._study, "event": self._analysis.event}

    def _restore(self, state: State) -> None:
        self._study = state["study"]
        self._analysis = EventTarget(analysis_of(self._study), state["event"])
