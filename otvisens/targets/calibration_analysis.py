"""The public class that sets measurements against a study or a model."""

from typing import Self

import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import ExecutorLike, FilePath, ModelLike, SampleLike
from otvisens.data.convert import to_sample
from otvisens.execution.runner import Runner
from otvisens.graphics.backends.to_graph import to_grid
from otvisens.study import growth
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.ensemble_study import EnsembleStudy
from otvisens.study.model_runs import model_calls
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.stated import as_law
from otvisens.support.public_object import State, analysis_of, restored
from otvisens.support.warn import listing, warn
from otvisens.targets.calibration import sentences
from otvisens.targets.calibration.analysis import CalibrationTarget
from otvisens.targets.calibration.comparison import domains_of
from otvisens.targets.calibration.findings import doubts_of, findings_of
from otvisens.targets.calibration.measurements import ErrorsLike, MeasuredLike, Measurements, as_measurements
from otvisens.targets.calibration.tables import paths_in
from otvisens.targets.figures.measurement_figures import measurements_grid
from otvisens.targets.reports import calibration_report
from otvisens.targets.target_analysis import TargetAnalysis, study_behind
from otvisens.targets.waves import FEWEST_CALLS, Schedule, run_in_waves

_WAVES = 5


def _warn_of_unused(measurements: Measurements) -> None:
    if unused := sentences.reading_sentences(measurements):
        warn(" ".join(unused).removesuffix("."))


class CalibrationAnalysis(TargetAnalysis[CalibrationTarget]):
    r"""Find out which inputs agree with some measurements, and what those tell of each input.

    Look at :meth:`draw` first. If no inputs agree with the measurements, the analysis says which are at fault, and
    gives no calibration. The prior is the study's law of the inputs. See :doc:`/guide/measurements`.

    Parameters
    ----------
    study : :class:`EnsembleStudy`
        The runs.
    measured : dict, data frame or path
        Values of some quantities, by name: ``{"mass": 3.2, "flow": (times, values)}``. A number may have a list of
        repeats, and a field takes ``(points, values)``. NaN is a gap. A table has a column per quantity, and one of
        times for curves. Or it has a row per measurement, with columns for the name, the value and the time.
    standardDeviation : float, str, dict or None
        The error of the measurements: a number in their unit, a share such as ``"5%"``, or a dict of those by name. A
        curve may have one number per value. Errors in a table, in a column such as ``mass sd``, override it.
    discrepancy : float, str or dict
        The standard deviation of the model's own error at its best inputs, in the same forms. Unlike the error of the
        measurements, it is shared by repeats, and by nearby points of a curve.

    Warns
    -----
    ReliabilityWarning
        If a name matches no quantity, or a time is beyond those of the runs. That measurement is left out.

    See Also
    --------
    FromModel : Spend a budget of calls on a calibration.

    Notes
    -----
    The implausibility of a measured number :math:`z` is :math:`|z - \hat f(x)| / \sqrt{\sigma^2 + \delta^2 + s^2(x)}`,
    with the errors of the measurement, of the model and of the surrogate [vernon2010]_. The posterior takes those
    errors as normal. :doc:`/theory/targets` gives the rule for curves, and says how often the intervals hold.

    Examples
    --------
    >>> import numpy as np
    >>> import otvisens
    >>> x = np.random.default_rng(0).random((100, 3))
    >>> study = otvisens.EnsembleStudy(x, x[:, 0] + x[:, 1])
    >>> match = otvisens.CalibrationAnalysis(study, {"Y0": 1.0}, 0.02)
    >>> round(match.getPlausibleShare(), 1)
    0.1
    >>> print(match.getFindings()[2])
    They leave X2 free: it keeps its prior law.
    """

    def __init__(
        self,
        study: EnsembleStudy,
        measured: MeasuredLike,
        standardDeviation: ErrorsLike,
        *,
        discrepancy: ErrorsLike = 0.0,
    ) -> None:
        analysis = study_behind(study)
        measurements = as_measurements(domains_of(analysis), measured, standardDeviation, discrepancy)
        analysis.runs.protect([*analysis.runs.source.protected, *paths_in(measured)])
        _warn_of_unused(measurements)
        self._restore({"study": study, "measurements": measurements})

    @classmethod
    def FromModel(
        cls,
        model: ModelLike,
        distribution: ot.Distribution,
        measured: MeasuredLike,
        standardDeviation: ErrorsLike,
        size: int,
        *,
        executor: ExecutorLike | None = None,
        store: FilePath | None = None,
        seed: int = 0,
        discrepancy: ErrorsLike = 0.0,
        tag: str = "",
        timeout: float | None = None,
    ) -> Self:
        """Call a model in waves, and return the analysis of the runs.

        Each wave samples the inputs that the earlier waves have not ruled out.
        It stops early once the surrogate's error is negligible beside that of the measurements.

        Parameters
        ----------
        model : :class:`openturns.Function` or :class:`openturns.PointToFieldFunction`
            The model, whose outputs are numbers, curves or fields.
        distribution : :class:`openturns.Distribution`
            The prior law of the inputs.
        measured, standardDeviation : object
            As in the constructor. They are checked before any call.
        size : int
            The most calls of the model, at least 10. Allow 30 to 50 for each input.
        executor : :class:`concurrent.futures.Executor` or dask.distributed.Client, optional
            Workers among which each wave is spread.
        store : path, optional
            An SQLite file that keeps each result, so that a script that was killed pays for no call twice.
        seed : int
            The seed of every random choice.
        discrepancy : optional
            As in the constructor.
        tag, timeout : optional
            As in :meth:`EnsembleStudy.FromModel`.

        Returns
        -------
        calibration : :class:`CalibrationAnalysis`
            The analysis. :meth:`getStudy` has the runs, which you can save or extend.
        """
        size = checks.as_integer(size, "size", FEWEST_CALLS, 5000)
        seed = checks.as_integer(seed, "seed", 0, 2**31)
        law = as_law(distribution, "distribution")
        calls = model_calls(model, law, Runner.of_options(executor, store, tag, timeout))
        domains = dict.fromkeys(calls.outputs.names, calls.outputs.domain)
        measurements = as_measurements(domains, measured, standardDeviation, discrepancy)
        _warn_of_unused(measurements)

        def target_of(study: StudyAnalysis) -> CalibrationTarget:
            return CalibrationTarget(study, measurements, is_quick=True)

        # A sample of the prior may miss the rare value of a discrete input.
        spread = 0 if law.isContinuous() else size // 8
        schedule = Schedule(size, max(size // 3, FEWEST_CALLS), spread, _WAVES)
        study = EnsembleStudy._around(run_in_waves(calls, law, schedule, seed, target_of))  # noqa: SLF001
        return restored(cls, {"study": study, "measurements": measurements})

    def computeImplausibility(self, inputSample: SampleLike) -> ot.Sample:
        """Compute how far some inputs are from agreeing with the measurements.

        Parameters
        ----------
        inputSample : :class:`openturns.Sample`, array, data frame or dict
            The points, one per row. Columns are matched by name, or by position if they have none.

        Returns
        -------
        implausibility : :class:`openturns.Sample`
            One value per point: the largest over the quantities, in standard deviations. Above 3, the point is ruled
            out. A whole curve counts once, as the single error that would be as unlikely.
        """
        study = self._analysis.study
        points = growth.points_of(study.runs, growth.without_weights(study, inputSample)[0])
        return to_sample(self._analysis.implausibility(points[:, study.plan().kept]), ["implausibility"])

    def getPlausibleShare(self) -> float:
        """Return how much of the input space the measurements do not rule out.

        Returns
        -------
        share : float
            The prior probability of an implausibility of at most 3. It is 0, with a warning that names the cause, if no
            inputs agree with all the measurements.
        """
        self._warn_of_doubts()
        return self._analysis.plausible_share()

    def getFindings(self) -> list[str]:
        """Return the conclusions in plain words.

        Returns
        -------
        findings : list of str
            Any conflict comes first. The next findings say what is ruled out, whether there are separate solutions,
            and which inputs are pinned down, fixed only in combination or left free. The last ones say which
            measurement informs which input, and what was not used.
        """
        return findings_of(self._analysis)

    def draw(self) -> ot.GridLayout:
        """Draw the measurements over the runs, with the predictions after the calibration.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            A panel for each of up to twelve measured quantities, those in conflict first. If there is room, quantities
            that were not measured follow. If no inputs agree with the measurements, nothing is predicted.
        """
        return to_grid(measurements_grid(self._analysis))

    def _warn_of_doubts(self) -> None:
        if doubts := doubts_of(self._analysis):
            warn(" ".join(doubts[:3]).removesuffix("."))

    def _require_sample(self) -> None:
        if not self._analysis.has_sample():
            raise ValueError(" ".join(doubts_of(self._analysis)[:3]).removesuffix("."))

    def _selection_name(self) -> str:
        return "agree with the measurements"

    def _reported(self) -> ReportedTarget:
        return calibration_report.reported(self._analysis)

    def _facts(self) -> dict[str, str]:
        names = listing(item.name for item in self._analysis.measurements.items)
        return {"measured": names, "runs": f"{self._study.getSize():,}"}

    def _state(self) -> State:
        return {"study": self._study, "measurements": self._analysis.measurements}

    def _restore(self, state: State) -> None:
        self._study = state["study"]
        self._analysis = CalibrationTarget(analysis_of(self._study), state["measurements"])
