"""The public class that joins the four methods on one ensemble."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar

import numpy as np
import openturns as ot

from otvisens.boxplot.aligned import warn_of_no_shift
from otvisens.boxplot.functional_hdr_boxplot import FunctionalHDRBoxplot
from otvisens.data import checks
from otvisens.data.arguments import (
    ExecutorLike,
    FilePath,
    MeshesLike,
    MeshLike,
    ModelLike,
    OutputsLike,
    PointLike,
    ProgressCallback,
    SampleLike,
    SelectionLike,
    StopCallback,
    Variable,
    Variables,
)
from otvisens.data.categories import as_mixed_table
from otvisens.data.convert import Table, mask_indices, to_point, to_sample
from otvisens.data.meaning.statements import FailedValuesLike, RolesLike
from otvisens.data.selection import as_mask
from otvisens.execution.runner import Runner
from otvisens.files.join import import_runs
from otvisens.files.options import DATE_ORDERS, LAYOUTS, FormatOptions, LayoutOptions, with_roles
from otvisens.files.paths import FilePaths
from otvisens.files.source import noting_opened_files
from otvisens.focal.focal_point_explorer import FocalPointExplorer
from otvisens.principal.principal_parameterization import PrincipalParameterization
from otvisens.regions.region_transition_analysis import RegionTransitionAnalysis
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.study import archive, emulation, growth, stated
from otvisens.study.analysis import StudyAnalysis, StudySettings, StudyStopped
from otvisens.study.answers import Time, answers_study, as_questions
from otvisens.study.conditioning import Conditions, conditioned
from otvisens.study.next_runs.for_indices import next_points
from otvisens.study.quantities import parts
from otvisens.study.quantities.given import as_given, order_of, read_all
from otvisens.study.quantities.timing import aligned_study
from otvisens.study.questions import indices
from otvisens.study.questions.design import design_of
from otvisens.study.questions.failures import rules_of, target_hsic_of
from otvisens.study.questions.pairs import pair_indices_of
from otvisens.study.render import doubts, exports, tables
from otvisens.study.render.figures import graphs
from otvisens.study.render.findings import all_findings, complete, left_out_findings, warn_of_doubts
from otvisens.study.render.report.asked import Reportable, as_reported
from otvisens.study.render.report.writer import ReportRequest, write_report
from otvisens.study.rule import Rule
from otvisens.study.runs import vertex_names
from otvisens.study.space.user_points import user_table
from otvisens.study.stated import DistributionLike, Groups, WeightsLike
from otvisens.study.views import links
from otvisens.study.views.shapes import principal_shapes
from otvisens.support.arrays import Array
from otvisens.support.defaults import default
from otvisens.support.public_object import Facade, State, analysis_of
from otvisens.support.warn import listing, warn
from otvisens.support.writing import ReadFiles, check_writable, saving_a_study

VIEWS = ("Curves", "Regions", "Effects", "Focal")
_KINDS = ("FirstOrder", "TotalOrder", "Shapley")
Option = TypeVar("Option")
# One value for both files, or one for the inputs' file and one for the outputs'.
PerFile: TypeAlias = Option | tuple[Option | None, Option | None] | list[Option | None] | None
if TYPE_CHECKING:
    from otvisens.browser.widget import ViewsWidget
    from otvisens.graphics.interactive.window import Window


class EnsembleStudy(Facade[StudyAnalysis]):
    r"""Find out from an ensemble of runs which inputs matter, how sure that is, and how they act.

    The study recognises the design of the runs, fits and validates one surrogate of each output, and gives every
    index a 95 % interval. It allows for dependent inputs, noise, heavy tails, categories and failed runs. Start with
    :meth:`getFindings` or :meth:`exportReport`. The four visual methods read the same surrogate, which
    :meth:`getMetaModel` hands to you. :meth:`save` keeps the study, and :meth:`addRuns` extends it.

    Parameters
    ----------
    inputSample : :class:`openturns.Sample`, array, data frame or None
        The inputs, one row per run. A column of text is a set of categories. Without inputs, the boxplot is the only
        method available.
    outputs : :class:`openturns.ProcessSample`, :class:`openturns.Sample`, array, data frame or dict
        Curves, fields or separate outputs, one row per run. Rows are curves if there is a `mesh`, a header of times, or
        20 unnamed columns or more. A column of text is a class. A run that holds NaN has failed, but its other separate
        outputs are still used. A dict holds several quantities by name, and runs may stop early or have times of their
        own: see :doc:`/guide/curves`.
    mesh : :class:`openturns.Mesh`, sequence of float, array or dict, optional
        The times of the curves, or the mesh or the coordinates of the fields. A dict gives those of each quantity.
    distribution : :class:`openturns.Distribution` or dict, optional
        The law of the inputs, or the laws of some independent inputs by name. The indices are then those of this law,
        and their intervals are narrower. By default, the law is the one that the runs were sampled from.
    weights : sequence of float or str, optional
        The weight of each run, as in a quadrature or in importance sampling. A text names the column of `inputSample`
        that holds them.
    roles : dict, optional
        What some columns are, by name: "Number", "Logarithmic", "Angle", "Category", "Replicate", "Id" or "Ignore".
        The study recognises the other roles where the evidence is clear, and warns where it is not. See
        :ref:`guide-roles`.
    failedValues : float, list of float or dict, optional
        The numbers that mark a missing result in the outputs, such as -9999. A dict gives them by name, for some inputs
        and outputs. By default, customary ones are recognised. With an empty list, every number is a result.

    See Also
    --------
    ImportFromFiles : Read a study from files.
    Load : Reopen a saved study.

    Notes
    -----
    Every index is a share of the output's variance. With :math:`f` the model without its noise, input :math:`i` has

    .. math:: S_i = \frac{\operatorname{Var} \mathbb E[Y \mid X_i]}{\operatorname{Var} Y}, \qquad
        S^T_i = \frac{\mathbb E \operatorname{Var}(f(X) \mid X_{\sim i})}{\operatorname{Var} Y}

    as its first-order and total indices. Its Shapley effect is the mean gain in
    :math:`\operatorname{Var} \mathbb E[Y \mid X_u] / \operatorname{Var} Y` when it joins the inputs :math:`u`, over
    all orders of the inputs [owen2014]_. :doc:`/theory/study` says how they are estimated, and how often the intervals
    hold the truth.

    If the study has several quantities, a method that returns curves or a view, and takes no `marginal`, uses the first
    quantity that is a curve. Use :meth:`getMarginal` for the others.

    Results have one value per column of the inputs. A constant column or a run number has 0, and a duplicate of an
    earlier column has NaN. What the design cannot tell is NaN too, with a warning that says why.

    The constructor reads this key of :class:`openturns.ResourceMap`:

    - ``EnsembleStudy-MinimumQ2`` (0.8): indices come with a warning if the surrogate explains less than this share.

    Examples
    --------
    >>> import numpy as np
    >>> import otvisens
    >>> x = np.random.default_rng(0).random((200, 3))
    >>> study = otvisens.EnsembleStudy(x, 2 * x[:, 0] + x[:, 1])
    >>> [round(index, 2) for index in study.getTotalOrderIndices()]
    [0.8, 0.2, 0.0]
    >>> print(study.getFindings()[1])
    X2 is negligible for Y0: its total index is under 1 %, at 95 % confidence.
    >>> graph = study.drawSobolIndices()
    """

    def __init__(
        self,
        inputSample: SampleLike | None,
        outputs: OutputsLike,
        mesh: MeshesLike | None = None,
        *,
        distribution: DistributionLike | None = None,
        weights: WeightsLike | None = None,
        roles: RolesLike | None = None,
        failedValues: FailedValuesLike | None = None,
    ) -> None:
        column = None
        if isinstance(weights, str):
            name = weights
            inputSample, weights = stated.split_weights(as_mixed_table(inputSample, "inputSample"), name)
            column = name, float(weights.sum())
        given, beside = as_given(inputSample, outputs, mesh)
        shares = None if weights is None else stated.as_weights(weights, given.ensemble.size)
        runs, *others = read_all(given, beside, roles, failedValues, shares)
        law = None if distribution is None else stated.as_distribution(distribution, runs)
        least_quality = float(default("EnsembleStudy-MinimumQ2"))
        order = order_of(outputs, [runs, *others])
        settings = StudySettings(least_quality, law, shares, weights_column=column, quantities=order)
        self._analysis = StudyAnalysis(runs, settings, others)
        doubts.warn_of_runs(self._analysis)

    @classmethod
    def FromModel(
        cls,
        model: ModelLike,
        distribution: ot.Distribution,
        size: int,
        *,
        executor: ExecutorLike | None = None,
        store: FilePath | None = None,
        tag: str = "",
        seed: int = 0,
        timeout: float | None = None,
        retryFailed: bool = False,
    ) -> Self:
        """Run a model on a space-filling design, and return the study of those runs.

        A call that raises an error, gives NaN or kills its worker is a failed run. See :doc:`/guide/scaling`.

        Parameters
        ----------
        model : :class:`openturns.Function` or :class:`openturns.PointToFieldFunction`
            The model, whose outputs are numbers, curves or fields. A result with ``getMetaModel`` will do too.
        distribution : :class:`openturns.Distribution`
            The law of the inputs, which may be dependent.
        size : int
            The number of runs. The design is a scrambled Sobol' sequence, so a larger one starts with the smaller one.
        executor : :class:`concurrent.futures.Executor` or dask.distributed.Client, optional
            Workers among which the calls are spread.
        store : path, optional
            An SQLite file that keeps each result as it arrives. With it, a script that was killed, or that asks for
            more runs, calls the model only for those that are missing.
        tag : str
            The version of the model. A store that was made with another tag is refused. Without a tag, a model that is
            not purely symbolic is called once more, at a stored point, to check that it has not changed.
        seed : int
            The seed of the design.
        timeout : float, optional
            The most seconds for one call. A call that takes longer is ended, and counts as a failed run.
        retryFailed : bool
            Whether to repeat the calls that the store has recorded as failed.

        Returns
        -------
        study : :class:`EnsembleStudy`
            The study, which knows the distribution.

        Raises
        ------
        ValueError
            If the model fails at all of its first 30 calls. The message quotes the model's own.

        Examples
        --------
        >>> import otvisens
        >>> from otvisens.usecases import Ebola
        >>> ebola = Ebola()
        >>> study = otvisens.EnsembleStudy.FromModel(ebola.model, ebola.distribution, 200)
        >>> round(study.getFirstOrderIndices()[2], 2)
        0.25
        """
        from otvisens.study.model_runs import run_model

        law = stated.as_law(distribution, "distribution")
        runner = Runner.of_options(executor, store, tag, timeout, retryFailed)
        size = checks.as_integer(size, "size", 2, 2**30)
        seed = checks.as_integer(seed, "seed")
        inputs, outputs = run_model(model, law, size, seed, runner)
        law.setDescription(list(inputs.names))
        study = cls(inputs, outputs, distribution=law)
        if runner.store is not None:
            analysis_of(study).runs.protect([runner.store])
        return study

    @classmethod
    def ImportFromFiles(
        cls,
        inputPath: FilePaths | None,
        outputPath: FilePaths | None = None,
        *,
        inputs: Variables | None = None,
        outputs: Variables | None = None,
        layout: str | None = None,
        idColumn: Variable | None = None,
        timeColumn: Variable | None = None,
        resample: bool | int = False,
        separator: PerFile[str] = None,
        decimal: PerFile[str] = None,
        encoding: PerFile[str] = None,
        header: PerFile[bool] = None,
        sheet: PerFile[str] = None,
        distribution: DistributionLike | None = None,
        weights: WeightsLike | None = None,
        dateOrder: str | None = None,
        roles: RolesLike | None = None,
        failedValues: FailedValuesLike | None = None,
        mesh: MeshLike | FilePaths | None = None,
    ) -> Self:
        """Read a study from files.

        The formats and the layout are worked out from the files. Give an option only when an error asks for it, or when
        :meth:`getImportSummary` shows that something was misread. See :doc:`/guide/files`.

        Parameters
        ----------
        inputPath : path, list of paths or None
            The file of the inputs. If there is no `outputPath`, it holds the outputs too. With a file of parameters or
            a folder per run, give a pattern such as ``"runs/*/parameters.json"`` or ``"runs/*"``, or a list.
        outputPath : path or list of paths, optional
            The file of the outputs. With several files, a folder, a pattern or a list.
        inputs, outputs : str, int or list of them, optional
            The columns, arrays or fields to use, by name, by position, or by a pattern such as ``"Sim*"``.
        layout : {"Scalars", "Rows", "Columns", "Long"}, optional
            Whether the file has separate outputs, a curve per row, a curve per column, or a row per run and time.
        idColumn : str or int, optional
            The column or the dimension that names the runs, by which inputs and outputs are matched.
        timeColumn : str or int, optional
            The column or the array of times.
        resample : bool or int
            Whether to interpolate curves onto evenly spaced times, or onto how many. Curves on different times are
            aligned without it.
        separator, decimal, encoding, header, sheet : optional
            As in :func:`ImportSample`. Each takes one value for both files, or a pair.
        distribution, weights : optional
            As in the constructor.
        dateOrder : {"DMY", "MDY"}, optional
            Whether dates such as 01/02/2030 have the day or the month first. If they fit both, and this is not given,
            the likelier order is taken with a warning.
        roles, failedValues : optional
            As in the constructor. A column that is an "Id" matches the runs of the files, as `idColumn` does.
        mesh : :class:`openturns.Mesh`, list of times, path or list of paths, optional
            Where the values of each run lie, if their file does not say. Give a mesh file, or a table of coordinates
            and, if you have one, a table of the corners of each cell.

        Returns
        -------
        study : :class:`EnsembleStudy`
            The study, whose runs are labelled by their ids.
        """
        given = (separator, decimal, encoding, header, sheet)
        pairs = [value if isinstance(value, list | tuple) else (value, value) for value in given]
        if any(len(pair) != 2 for pair in pairs):
            raise ValueError("separator, decimal, encoding, header and sheet each take one value, or a pair")
        layout = None if layout is None else checks.as_choice(layout, "layout", LAYOUTS)
        if not isinstance(resample, bool):
            resample = checks.as_integer(resample, "resample", 2, 10**6)
        order = None if dateOrder is None else checks.as_choice(dateOrder, "dateOrder", DATE_ORDERS)
        formats = [replace(FormatOptions(*values), date_order=order) for values in zip(*pairs, strict=True)]
        options, roles = with_roles(LayoutOptions(inputs, outputs, layout, idColumn, timeColumn, resample), roles)
        with noting_opened_files() as opened:
            imported = import_runs(inputPath, outputPath, formats, options, mesh)
        # A subclass may have a constructor that knows neither of these.
        said: dict[str, Any] = {"roles": roles or None, "failedValues": failedValues}
        said = {name: value for name, value in said.items() if value is not None}
        try:
            study = cls(imported.inputs, imported, distribution=distribution, weights=weights, **said)
        except ValueError as error:
            raise ValueError(f"{listing(imported.files)}: {error}") from None
        analysis_of(study).runs.protect(opened)
        return study

    # Keeping and extending

    @classmethod
    def Load(cls, path: FilePath) -> Self:
        """Reopen a study that :meth:`save` wrote.

        Nothing is fitted again, and no code is run from the file, so it is safe to open one that was sent to you.

        Parameters
        ----------
        path : path
            The file.

        Returns
        -------
        study : :class:`EnsembleStudy`
            The study, with its runs, its settings, its surrogate and its results.

        Raises
        ------
        ValueError
            If the file is damaged, is no saved study, or was written by a newer otvisens.
        """
        study = cls._around(archive.load_study(path))
        analysis_of(study).archive = ReadFiles([os.path.expanduser(path)], are_archives=True)
        return study

    def save(self, path: FilePath) -> None:
        """Write the runs, the settings, the surrogate and the results to one file.

        What :meth:`run` computes is computed first, if it is not known yet. The file appears whole or not at all. It
        holds no code, so a predictor or a distance of your own is left out, with a warning.

        Parameters
        ----------
        path : path
            The file to write. The command line knows a saved study by the suffix ``.otv``.
        """
        with saving_a_study():
            check_writable(path)
            # Runs that allow no analysis yet are still worth keeping.
            with suppress(ValueError):
                self.run()
            archive.save_study(self._analysis, path)

    def addRuns(
        self, inputSample: SampleLike | None, outputs: OutputsLike, *, weights: PointLike | None = None
    ) -> None:
        """Add runs to the study. Its results and its surrogate are then those of all the runs.

        The boxplot keeps its settings. A boxplot, region analysis, parameterization or explorer that you got before
        still holds the earlier runs, so get it again. Runs from any ``computeNewDesign`` are recognised: they are used
        to fit the surrogate, and leave the inputs' law as it was.

        Parameters
        ----------
        inputSample : :class:`openturns.Sample`, array, data frame or None
            The inputs of the new runs. Columns are matched by name, or by position if they have none.
        outputs : :class:`openturns.ProcessSample`, :class:`openturns.Sample`, array, data frame or dict
            Their outputs, with all the quantities that were given. Curves must be at the study's times. An array
            without times is assumed to be at those times.
        weights : sequence of float, optional
            The weights of all the runs, the earlier ones first. A study that has weights needs them, unless it took
            them from a column that `inputSample` has too.

        Raises
        ------
        ValueError
            If the columns or the times do not match. The study is then unchanged.
        """
        said = parts.notes_of(self._analysis)
        growth.add_runs(self._analysis, inputSample, outputs, weights)
        doubts.warn_of_runs(self._analysis, said)

    def computeNewDesign(self, size: int) -> ot.Sample:
        """Propose the next runs, to narrow the indices.

        The new runs continue a Sobol' sequence under the inputs' law, so they are spread apart. They respect
        categories, whole numbers, dependence and the constraints that all the runs obey, and they avoid the places
        where runs fail. Give their results to :meth:`addRuns`. See :doc:`/guide/next_runs`.

        Parameters
        ----------
        size : int
            The number of runs.

        Returns
        -------
        design : :class:`openturns.Sample`
            One row per run, with the columns and the category numbers of :meth:`getInputSample`. Seeds and run
            numbers are fresh ones. The proposals stay the same until runs are added.
        """
        size = checks.as_integer(size, "size", 1, 10**6)
        table = user_table(self._analysis, next_points(self._analysis, size))
        return to_sample(table.values, table.names)

    def condition(self, conditions: Conditions) -> Self:
        """Return the study of one part of the input space.

        Parameters
        ----------
        conditions : dict
            For some inputs, by name or by position: a closed range such as ``(2, 4)`` or ``(2, None)``, one value, one
            category, or a list of categories.

        Returns
        -------
        study : :class:`EnsembleStudy`
            A study of the runs that meet all the conditions, which keep their labels. It has a surrogate of its own,
            and its indices are shares of the variance within that part. A stated distribution is cut to it.

        Examples
        --------
        >>> import numpy as np
        >>> import otvisens
        >>> x = np.random.default_rng(0).random((400, 2))
        >>> study = otvisens.EnsembleStudy(x, np.where(x[:, 0] < 0.5, x[:, 1], 4 * x[:, 0]))
        >>> [round(index, 2) for index in study.condition({"X0": (None, 0.5)}).getTotalOrderIndices()]
        [0.0, 1.0]
        """
        return self._around(conditioned(self._analysis, conditions))

    # The runs

    def getImportSummary(self) -> str:
        """Return what was understood of the files.

        Returns
        -------
        summary : str
            One line per file, and one for each change to the runs since. It is empty if there is neither.
        """
        return self._analysis.runs.source.summary

    def getSize(self) -> int:
        """Return the number of runs.

        Returns
        -------
        size : int
            The number of runs, failed ones included.
        """
        return self._analysis.runs.ensemble.size

    def getInputSample(self) -> ot.Sample:
        """Return the inputs of the runs.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            One row per run, as they were given. The categories of a text column are numbered in sorted order.
        """
        inputs = self._analysis.runs.given_inputs()
        return to_sample(inputs.values, inputs.names)

    def getOutputSample(self) -> ot.Sample:
        """Return the outputs of the runs.

        Returns
        -------
        outputSample : :class:`openturns.Sample`
            One row per run, as they were given. Classes are numbered in sorted order. For curves, the description
            holds the times.
        """
        given = self._analysis.runs.given_outputs()
        if isinstance(given, Table):
            return to_sample(given.values, given.names)
        marginal = self._analysis.runs.require_curves().settings.marginal
        return to_sample(given.values[:, :, marginal], vertex_names(given.domain))

    def getOutputDescription(self) -> ot.Description:
        """Return the names of the quantities.

        Returns
        -------
        names : :class:`openturns.Description`
            One name for each number, curve or field, as they were given. If runs stop early, "end time" comes last.
        """
        return ot.Description([quantity.name for quantity in parts.all_quantities(self._analysis)])

    def getMarginal(self, marginal: Variable) -> Self:
        """Return the study of one quantity.

        Parameters
        ----------
        marginal : int or str
            The quantity, by its position in :meth:`getOutputDescription` or by name.

        Returns
        -------
        study : :class:`EnsembleStudy`
            A study of the same runs, which has that quantity alone. Use it for the boxplot, the metamodel, the indices
            along time and the views of any quantity but the first curves.
        """
        quantities = parts.all_quantities(self._analysis)
        position = checks.variable_index(marginal, [quantity.name for quantity in quantities], "output")
        return self._around(parts.study_of(quantities[position]))

    def getMemberLabels(self) -> ot.Description:
        """Return the label of each run.

        Returns
        -------
        labels : :class:`openturns.Description`
            The runs' ids, or their row numbers if they have none.
        """
        return ot.Description([self._analysis.runs.label(row) for row in range(self.getSize())])

    def getFailedIndices(self) -> ot.Indices:
        """Return the runs that failed.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The runs that hold NaN, infinity or a failed value, or that were absent from the file of the outputs.
        """
        return mask_indices(parts.failed_in_any(self._analysis))

    def hasCurves(self) -> bool:
        """Return whether the outputs are curves or fields.

        Returns
        -------
        hasCurves : bool
            False if the outputs are separate numbers.
        """
        return self._analysis.runs.curves is not None

    # Settings

    def setGroups(self, groups: Groups | None) -> None:
        """Name groups of inputs, whose indices the report and its tables then give too.

        Parameters
        ----------
        groups : list of lists, dict or None
            The groups, as in ``{"shape": ["length", "width"]}``. None removes them. :meth:`computeIndexTable` gives the
            indices of any groups in a script.
        """
        analysis = self._analysis
        named = {} if groups is None else stated.as_groups(groups, analysis.runs.inputs().names)
        analysis.settings = replace(analysis.settings, groups=named)

    def setSeed(self, seed: int) -> None:
        """Set the seed of every random choice, such as which runs are held out together.

        Results repeat for one seed, and move within their intervals from one seed to another. With a new seed they are
        computed again, and the regions, the shapes and the focal point start afresh.

        Parameters
        ----------
        seed : int
            The seed, which is 0 at first.
        """
        self._analysis.set_seed(checks.as_integer(seed, "seed", 0, 2**31))

    def setStopCallback(self, callback: StopCallback | None) -> None:
        """Allow long work to be stopped.

        Parameters
        ----------
        callback : callable or None
            It is called often, with no argument, and the work stops if it returns True. :meth:`run` then warns, and
            any other method raises RuntimeError. What was finished is kept.
        """
        self._analysis.callbacks.set_stop(callback)

    def setProgressCallback(self, callback: ProgressCallback | None) -> None:
        """Follow the progress of long work.

        Parameters
        ----------
        callback : callable or None
            It is called with a percentage as the work goes on. With None, long work shows a bar on a terminal.
        """
        self._analysis.callbacks.set_progress(callback)

    # Conclusions

    def run(self) -> None:
        """Fit the surrogate and compute the indices now, or resume after a stop. Getters do this when they need to."""
        try:
            complete(self._analysis)
        except StudyStopped as stop:
            warn(str(stop))

    def getDesignKind(self) -> str:
        """Return the kind of design that the runs were recognised as.

        Returns
        -------
        kind : {"Random", "Grid", "Saltelli", "Morris", "OneAtATime", "Quadrature"}
            "Random" includes Latin hypercubes and low-discrepancy sequences, and a "Grid" may have holes. "Morris" and
            "OneAtATime" give :meth:`getElementaryEffects` in place of Sobol' indices.
        """
        return design_of(self._analysis).kind

    def getFindings(self) -> list[str]:
        """Return the conclusions in plain words.

        Returns
        -------
        findings : list of str
            What drives each output, with figures and intervals. Then whether the runs are enough, what explains any
            failed runs, and what was found about the design.
        """
        return all_findings(self._analysis)

    def computeRules(self, selection: SelectionLike) -> list[Rule]:
        """Find simple conditions on the inputs that pick out a selection.

        The rules are boxes, found by the patient rule induction method [friedman1999]_. A condition is kept only if
        chance would hardly ever give one as good, and a rule only if it is clearly better than a guess on runs that
        were held out.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool
            Any runs, such as a cluster or :meth:`getFailedIndices`. Failed runs take part only if it holds some.

        Returns
        -------
        rules : list of :class:`Rule`
            Up to four rules, the best first. Each covers a different part of the selection. The list is empty if the
            inputs do not explain the selection.
        """
        return list(map(Rule, rules_of(self._analysis, as_mask(selection, self.getSize()))))

    def summarizeCurves(
        self,
        *,
        valueAt: Time | Iterable[Time] | None = None,
        peak: bool = False,
        integral: bool = False,
        crossing: float | Iterable[float] | None = None,
    ) -> "EnsembleStudy":
        """Ask your own questions of each curve, and study the answers.

        Parameters
        ----------
        valueAt : float, date or list of them, optional
            Times at which to read the curves, by linear interpolation. A date may be a text such as ``"2030-06-01"``.
        peak : bool
            Whether to take the highest value, and its time.
        integral : bool
            Whether to integrate over the times, by the trapezoidal rule.
        crossing : float or list of float, optional
            Thresholds. The answer is the first time that a curve reaches one, from the side where most curves start. A
            curve that never does gets the last time, and a further output then says whether each did.

        Returns
        -------
        study : :class:`EnsembleStudy`
            A study of the same runs, with one output per answer, in the order above.
        """
        asked = as_questions(self._analysis.runs, valueAt, peak, integral, crossing)
        return EnsembleStudy._around(answers_study(self._analysis, asked))

    def alignCurves(self) -> Self:
        """Separate the timing of the curves (when things happen) from their level (how high they go).

        Each curve is shifted, stretched or warped in time until its features meet those of the others, in the simplest
        way that fits. Curves that show no difference in timing are left as they are, with a warning. See
        :doc:`/guide/curves`.

        Returns
        -------
        study : :class:`EnsembleStudy`
            A study of the same runs, with two quantities. "timing" is how much later than the typical run each one is:
            one number if a shift fits, and otherwise a delay at each time. "level" is the aligned curve.

        Raises
        ------
        ValueError
            If the outputs are separate numbers or fields.

        Examples
        --------
        >>> import numpy as np
        >>> import otvisens
        >>> x, t = np.random.default_rng(0).random((100, 2)), np.linspace(0, 1, 80)
        >>> pulses = (1 + x[:, :1]) * np.exp(-(((t - 0.3 - 0.4 * x[:, 1:]) / 0.06) ** 2))
        >>> aligned = otvisens.EnsembleStudy(x, pulses, t).alignCurves()
        >>> [[round(index) for index in aligned.getTotalOrderIndices(name)] for name in ("timing", "level")]
        [[0, 1], [1, 0]]
        """
        curves = self._analysis.runs.curves
        if curves is None or not curves.has_curves:
            kind = "separate numbers" if curves is None else "fields"
            raise ValueError(f"only curves along one axis can be aligned, but these outputs are {kind}")
        if curves.alignment() is None:
            warn_of_no_shift(curves)
        return self._around(aligned_study(self._analysis))

    # Indices

    def getFirstOrderIndices(self, marginal: Variable = 0) -> ot.Point:
        """Return the share of an output's variance that each input explains on its own.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value per input. The index of a dependent input includes the effect of the inputs that it depends on,
            so the sum may exceed 1.
        """
        return to_point(self._indices(marginal).value[FIRST])

    def getTotalOrderIndices(self, marginal: Variable = 0) -> ot.Point:
        """Return the share of an output's variance that only each input can explain, interactions included.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value per input. The total index of a dependent input may be below its first-order index.
        """
        return to_point(self._indices(marginal).value[TOTAL])

    def getShapleyEffects(self, marginal: Variable = 0) -> ot.Point:
        """Return each input's fair share of an output's variance.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        effects : :class:`openturns.Point`
            One value per input. They sum to 1 minus :meth:`getUnexplainedShare`, or to 1 on a grid without repeats.
            Rank dependent inputs by them.
        """
        return to_point(self._indices(marginal).value[SHAPLEY])

    def getSecondOrderIndices(self, marginal: Variable = 0) -> ot.SymmetricMatrix:
        """Return the share of an output's variance that each pair of inputs explains only together.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        indices : :class:`openturns.SymmetricMatrix`
            One row and one column per input, with 0 on the diagonal. A pair has NaN if either input depends on others.
            Only the twelve inputs that interact most are paired, and other pairs have 0. The findings name the pairs
            that are beyond chance, with their intervals.
        """
        result = self._results(marginal)[0]
        part, _ = self._locate(marginal)
        (pairs,) = pair_indices_of(part, [result])
        return ot.SymmetricMatrix(np.ascontiguousarray(result.columns.spread_pairs(pairs.value)))

    def getFirstOrderIndicesInterval(self, marginal: Variable = 0) -> ot.Interval:
        """Return the 95 % intervals of the first-order indices.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input. They allow for the finite sample and for the surrogate's error.
        """
        return _interval(self._indices(marginal)[FIRST])

    def getTotalOrderIndicesInterval(self, marginal: Variable = 0) -> ot.Interval:
        """Return the 95 % intervals of the total indices.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input. The unexplained share may belong to any input, so each upper end
            includes it, unless repeated runs show that it is noise.
        """
        return _interval(self._indices(marginal)[TOTAL])

    def getShapleyEffectsInterval(self, marginal: Variable = 0) -> ot.Interval:
        """Return the 95 % intervals of the Shapley effects.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input. They allow for the finite sample and for the surrogate's error.
        """
        return _interval(self._indices(marginal)[SHAPLEY])

    def getUnexplainedShare(self, marginal: Variable = 0) -> float:
        """Return the share of an output's variance that the surrogate cannot predict.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the result is over all times, each weighted by its variance.

        Returns
        -------
        share : float
            One minus the cross-validated Q2 of the output's values, from 0 to 1. It is noise, or detail that the runs
            do not resolve. For curves that shift in time, it is measured on the components of the unaligned curves,
            from which the indices of the whole curves are computed. The metamodel may then do far better.
        """
        return indices.result_of(*self._locate(marginal)).unexplained

    def getRankIndices(self, marginal: Variable = 0) -> ot.Point:
        """Return the first-order indices of an output's ranks.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value per input. Unlike Sobol' indices, they are not swayed by a few extreme runs. For curves, they are
            the mean over twelve times.
        """
        part, position = self._locate(marginal)
        output = indices.output_of(part, position)
        warn_of_doubts([output], self._analysis.settings.least_quality)
        return to_point(output.columns.spread(indices.rank_indices_of(part, position).value))

    def getAggregatedFirstOrderIndices(self) -> ot.Point:
        """Return the first-order indices of all the outputs together.

        Returns
        -------
        indices : :class:`openturns.Point`
            For curves, the mean over time weighted by variance. Otherwise, the mean over the outputs that have indices.
            :meth:`computeIndexTable` gives their intervals.
        """
        return to_point(self._indices(None).value[FIRST])

    def getAggregatedTotalOrderIndices(self) -> ot.Point:
        """Return the total indices of all the outputs together.

        Returns
        -------
        indices : :class:`openturns.Point`
            For curves, the mean over time weighted by variance. Otherwise, the mean over the outputs that have indices.
            :meth:`computeIndexTable` gives their intervals.
        """
        return to_point(self._indices(None).value[TOTAL])

    def getFirstOrderField(self) -> ot.Field:
        """Return the first-order indices at each time of the curves.

        Returns
        -------
        indices : :class:`openturns.Field`
            One column per input. It is NaN where the curves do not vary.
        """
        return self._field(self._along_mesh().value[:, FIRST])

    def getTotalOrderField(self) -> ot.Field:
        """Return the total indices at each time of the curves.

        Returns
        -------
        indices : :class:`openturns.Field`
            One column per input. It is NaN where the curves do not vary.
        """
        return self._field(self._along_mesh().value[:, TOTAL])

    def getShapleyField(self) -> ot.Field:
        """Return the Shapley effects at each time of the curves.

        Returns
        -------
        indices : :class:`openturns.Field`
            One column per input. It is NaN where the curves do not vary.
        """
        return self._field(self._along_mesh().value[:, SHAPLEY])

    def getFieldInterval(self, kind: str = "FirstOrder") -> tuple[ot.Field, ot.Field]:
        """Return the 95 % intervals of the indices at each time of the curves.

        Parameters
        ----------
        kind : {"FirstOrder", "TotalOrder", "Shapley"}
            The kind of index.

        Returns
        -------
        lower, upper : :class:`openturns.Field`
            The ends of the intervals, with one column per input. Each holds at its own time, and not at all times at
            once.
        """
        row = _KINDS.index(checks.as_choice(kind, "kind", _KINDS))
        along = self._along_mesh()
        return self._field(along.lower[:, row]), self._field(along.upper[:, row])

    def computeIndexTable(self, marginal: Variable | None = 0, groups: Groups | None = None) -> ot.Sample:
        """Compute every index with its 95 % interval, for each input or for groups of inputs.

        Parameters
        ----------
        marginal : int, str or None
            The output, by position or by name. None gives the mean over the outputs that have indices.
        groups : list of lists, or dict, optional
            Groups of inputs, by position or by name, as in ``[["length", "width"], ["load"]]``. A group acts as one
            input. Grouping dependent inputs gives indices that are easier to read.

        Returns
        -------
        table : :class:`openturns.Sample`
            One row per input or group. The columns "first order", "total" and "Shapley" are each followed by the ends
            of their interval, such as "total lower" and "total upper". Single inputs also have "ranks", as in
            :meth:`getRankIndices`, and "HSIC". That is the normalised Hilbert-Schmidt independence criterion of the
            ranks [daveiga2015]_, which is 0 only if the input changes nothing in the output's distribution.
        """
        analysis = self._analysis
        if groups is None:
            measures = self._measured(marginal, indices.measures_of)
            of_all_columns = measures.map(design_of(analysis).columns.spread)
            return to_sample(tables.as_rows(of_all_columns), tables.column_names(tables.MEASURES))
        named = stated.as_groups(groups, analysis.runs.inputs().names)
        measures = self._measured(marginal, partial(indices.group_indices_of, groups=named))
        return to_sample(tables.as_rows(measures), tables.column_names(tables.SOBOL_MEASURES))

    def getElementaryEffects(self, marginal: Variable = 0) -> ot.Sample:
        """Return the elementary effects of each input, from a Morris or one-at-a-time design.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        effects : :class:`openturns.Sample`
            One row per input, in the output's unit. An effect is the change that a step brings, scaled to the input's
            whole range [morris1991]_. "mu" is their mean, "mu*" their mean size with its 95 % interval, and "sigma"
            their standard deviation. "lowest change" and "highest change" are the extremes over the "steps", unscaled.
            For curves, sizes are root mean squares over time, and signed figures are of the curve's mean. If runs were
            repeated and differ, steps go from mean to mean, and a last column has the "spread of repeats". The steps
            of a "Logarithmic" input are measured in its logarithm.

        Raises
        ------
        ValueError
            If the design is of another kind.
        """
        rows = tables.effect_rows(indices.output_of(*self._locate(marginal)))
        return to_sample(rows, tables.EFFECT_COLUMNS[: rows.shape[1]])

    def buildTargetHSIC(self, selection: SelectionLike) -> ot.HSICEstimatorTargetSensitivity:
        """Build OpenTURNS' estimator of how much each input affects whether a run is in a selection.

        Parameters
        ----------
        selection : :class:`Selection` or sequence of int
            The runs of interest. Failed runs take part only if the selection holds some.

        Returns
        -------
        estimator : :class:`openturns.HSICEstimatorTargetSensitivity`
            It needs no surrogate. If there are more than 3,000 runs, it uses the selected ones, up to 2,500, and a
            random part of the others.
        """
        return target_hsic_of(self._analysis, selection)

    # The surrogate

    def getMetaModel(self) -> ot.Function | ot.PointToFieldFunction:
        """Return the surrogate that the indices and every view rest on, as an OpenTURNS function.

        It warns if the surrogate predicts badly. :meth:`computePredictionInterval` tells its error at any point.

        Returns
        -------
        metamodel : :class:`openturns.Function` or :class:`openturns.PointToFieldFunction`
            It takes every column of the inputs, with categories numbered as in :meth:`getInputSample`. For separate
            outputs it has a gradient and a Hessian, and a class gives a score near 0 or 1 for each of its values. For
            curves and fields it returns a whole curve or field. It has your variables' names, can be pickled, and
            works without the study.

        Examples
        --------
        >>> import numpy as np
        >>> import otvisens
        >>> x = np.random.default_rng(0).random((60, 2))
        >>> metamodel = otvisens.EnsembleStudy(x, x[:, 0] ** 2 + x[:, 1]).getMetaModel()
        >>> round(metamodel([0.5, 0.25])[0], 3), round(metamodel.gradient([0.5, 0.25])[0, 0], 3)
        (0.5, 1.0)
        """
        modelled = self._modelled()
        metamodel = emulation.metamodel(modelled)
        for part in modelled:
            doubts.warn_of_model(part)
        return metamodel

    def computePredictionInterval(self, inputSample: SampleLike, level: float = 0.95) -> tuple[ot.Sample, ot.Sample]:
        """Compute where a new run would fall at some points, noise included.

        The intervals are calibrated on runs that were held out. They widen where runs are sparse, where surrogates of
        different kinds disagree, between an input's few levels, and beyond the runs. :doc:`/theory/surrogate` says how
        often they hold.

        Parameters
        ----------
        inputSample : :class:`openturns.Sample`, array, data frame or dict
            The points, one per row. Columns are matched by name, or by position if they have none.
        level : float
            The share of new runs that the intervals should hold.

        Returns
        -------
        lower, upper : :class:`openturns.Sample`
            One row per point, and one column per output of :meth:`getMetaModel`. For curves there is a column per time,
            and each interval holds at its own time.
        """
        analysis = self._analysis
        level = checks.as_real(level, "level", 1e-6, 1 - 1e-9)
        inputs, _ = growth.without_weights(analysis, inputSample)
        points = growth.points_of(analysis.runs, inputs)
        modelled = self._modelled()
        ends = []
        names = list[str]()
        for part in modelled:
            ends.append(emulation.prediction_interval(part, points, level))
            doubts.warn_of_model(part, of_quality=False)
            names += emulation.predicted_names(part, is_among_others=len(modelled) > 1)
        doubts.warn_of_unseen_values(analysis, points)
        lower, upper = np.concatenate(ends, axis=2)
        return to_sample(lower, names or None), to_sample(upper, names or None)

    def getSurrogate(self) -> ot.FunctionalChaosResult:
        """Return a polynomial chaos of the outputs, or of the leading components of the curves.

        Use it where OpenTURNS requires a polynomial chaos. To predict, use :meth:`getMetaModel`. The chaos is fitted to
        that metamodel, also somewhat beyond the runs. If it fits badly, a warning gives the Q2 of the chaos.

        Returns
        -------
        chaos : :class:`openturns.FunctionalChaosResult`
            The chaos, whose distribution is read from the runs.
        """
        result = emulation.chaos_result(self._analysis)
        doubts.warn_of_chaos(self._analysis)
        return result

    def getSurrogateQuality(self, marginal: Variable | None = None) -> float:
        """Return how well the chosen surrogate predicts runs that it has not seen.

        Parameters
        ----------
        marginal : int or str, optional
            The output, by position or by name. By default, the mean over the outputs.

        Returns
        -------
        quality : float
            The cross-validated Q2, which is 1 for a perfect surrogate and 0 for one that is no better than the mean.
            For curves it is measured on the curves themselves. If a few extreme runs defeat every surrogate of an
            output, the one that best orders the runs is chosen, and its Q2 is that of the ranks, with a warning.
            :meth:`getUnexplainedShare` is always measured on the values, not on the ranks.
        """
        return doubts.stated_quality(self._unwarned(marginal))

    # The four methods

    def getBoxplot(self) -> FunctionalHDRBoxplot:
        """Return the boxplot of the curves.

        Returns
        -------
        boxplot : :class:`FunctionalHDRBoxplot`
            The boxplot itself, not a copy. The study follows its settings: after ``setMarginal``, its results are of
            that quantity alone.

        Raises
        ------
        ValueError
            If the outputs are separate numbers.
        """
        return self._analysis.runs.boxplot()

    def getRegionAnalysis(self) -> RegionTransitionAnalysis:
        """Return the regions of the inputs in which the model behaves alike.

        Returns
        -------
        analysis : :class:`RegionTransitionAnalysis`
            Its behaviours are the boxplot's clusters if there are several, and otherwise groups of like outputs.
        """
        return links.region_analysis(self._analysis)

    def getPrincipalParameterization(self) -> PrincipalParameterization:
        """Return the shapes of the inputs' effects on the surrogate.

        Returns
        -------
        effects : :class:`PrincipalParameterization`
            The shapes take the inputs as independent, and warn if they are not. For curves, time is one more input.
            The Sobol' graph shows the study's own indices.
        """
        return principal_shapes(self._analysis)

    def getFocalPointExplorer(self) -> FocalPointExplorer:
        """Return a focal point that moves among the runs.

        Returns
        -------
        explorer : :class:`FocalPointExplorer`
            It predicts with the study's surrogate. For curves, its outputs are their leading components. Runs that
            you add to the explorer are not added to the study, and the explorer then fits a separate surrogate. Use
            :meth:`addRuns` to add runs to both.
        """
        return links.focal_explorer(self._analysis)

    def explore(self, view: str | None = None, *, show: bool = True) -> "Window":
        """Open the interactive window of one of the four methods.

        Parameters
        ----------
        view : {"Curves", "Regions", "Effects", "Focal"}, optional
            The method. By default it is the boxplot of the curves, or the focal point for separate outputs.
        show : bool
            Whether to show the window at once.

        Returns
        -------
        window : :class:`BoxplotWindow`, :class:`RegionWindow`, :class:`PrincipalWindow` or :class:`FocalPointWindow`
            The window, which a script can drive and save without a screen.
        """
        usual = "Curves" if self.hasCurves() else "Focal"
        view = checks.as_choice(view or usual, "view", VIEWS)
        if view == "Curves":
            return self.getBoxplot().explore(show=show)
        if view == "Regions":
            return self.getRegionAnalysis().explore(show=show)
        if view == "Effects":
            return self.getPrincipalParameterization().explore(show=show)
        return self.getFocalPointExplorer().explore(show=show)

    def computeFocalCurve(self) -> tuple[ot.Field, ot.Field]:
        """Predict the whole curve at the focal point.

        Returns
        -------
        curve : :class:`openturns.Field`
            The prediction.
        box : :class:`openturns.Field`
            At each time, the minimum, quartiles and maximum of the prediction plus the errors made at nearby runs.
        """
        curve, box = links.focal_curve(self._analysis)
        curves = self._analysis.runs.require_curves()
        mesh = curves.curves.domain.to_mesh()
        numbers = ["minimum", "Q1", "median", "Q3", "maximum"]
        return ot.Field(mesh, to_sample(curve, [curves.output_name])), ot.Field(mesh, to_sample(box.T, numbers))

    # Figures and reports

    def drawSobolIndices(
        self, selection: SelectionLike | None = None, *, marginal: Variable | None = None
    ) -> ot.Graph | ot.GridLayout:
        """Draw the sensitivity indices.

        Parameters
        ----------
        selection : :class:`Selection` or sequence of int, optional
            Runs to highlight on the boxplot of curves.
        marginal : int or str, optional
            One output, whose indices are drawn with their intervals.

        Returns
        -------
        graph : :class:`openturns.Graph` or :class:`openturns.GridLayout`
            For curves, the indices along time under the boxplot. For fields, maps. For several outputs, a table. For
            one output, its indices with their intervals. A Morris design gives mu* and sigma instead, and a
            one-at-a-time design a tornado chart.
        """
        if marginal is not None:
            return graphs.output_graph(*self._locate(marginal))
        return graphs.indices_graph(self._analysis, selection)

    def drawDistribution(self, marginal: Variable = 0) -> ot.Graph:
        """Draw the histogram of an output.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the mean of each is drawn.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The histogram, with the median and the middle 90 %. If a few runs would flatten it, its axis is logarithmic,
            or is cut and says so. A class gets a bar for each of its values.
        """
        return graphs.distribution_graph(*self._locate(marginal))

    def drawConditionalMeans(self, marginal: Variable = 0, inputs: Variables | None = None) -> ot.Graph | ot.GridLayout:
        """Draw how an output changes along some inputs, over the runs.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the mean of each is drawn.
        inputs : int, str or list of them, optional
            The inputs. By default, up to four that clearly lead.

        Returns
        -------
        graph : :class:`openturns.Graph` or :class:`openturns.GridLayout`
            A panel per input, with the runs and their mean in slices of that input, with its 95 % interval. It uses no
            surrogate. An output with a long tail gets the median in place of the mean.
        """
        part, position = self._locate(marginal)
        return graphs.trends_graph(part, position, graphs.drawn_inputs(part, position, inputs, 4))

    def drawStackedHistogram(self, marginal: Variable = 0, inputs: Variables | None = None) -> ot.Graph:
        """Draw the histogram of an output, coloured by the states of one or two inputs, as SimDec does.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the mean of each is drawn.
        inputs : int, str or list of them, optional
            One input or two. By default, those that lead.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The first input has three states, each a hue, and the second has two, each a shade. The states of an input
            hold about as many runs each.
        """
        part, position = self._locate(marginal)
        chosen = graphs.drawn_inputs(part, position, inputs, 2)
        if len(chosen) > 2:
            raise ValueError(f"inputs must name one input or two, got {len(chosen)}")
        return graphs.decomposition_graph(part, position, chosen)

    def drawValidation(self, marginal: Variable = 0) -> ot.Graph:
        """Draw the surrogate's predictions of runs that it has not seen, against their true values.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. For curves, the mean of each is drawn.

        Returns
        -------
        graph : :class:`openturns.Graph`
            A dot per run. The title gives :meth:`getSurrogateQuality`.
        """
        return graphs.validation_graph(*self._locate(marginal))

    def drawConvergence(self, marginal: Variable = 0) -> ot.Graph:
        """Draw the indices and their intervals against the number of runs, to see whether the runs are enough.

        The whole analysis is repeated on up to five growing parts of the runs, drawn at random, which takes about as
        long again as the study did.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The six leading inputs, by the index that the findings rank them by. The runs are enough when the lines
            have levelled out, and the intervals of the inputs that you need to tell apart no longer overlap.

        Raises
        ------
        ValueError
            If the runs are a quadrature or move one input at a time, since a part of those tells nothing.
        """
        return graphs.convergence_graph(*self._locate(marginal))

    def drawDependence(self) -> ot.Graph:
        """Draw the dependence among the inputs.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The rank correlation of each pair, among the 16 most linked inputs. Categories get the correlation ratio.
        """
        return graphs.dependence_graph(self._analysis)

    def drawRegions(self) -> ot.Graph:
        """Draw the regions of :meth:`getRegionAnalysis`.

        Returns
        -------
        graph : :class:`openturns.Graph`
            If the curves form clusters, the median of each is drawn under its column.
        """
        return graphs.regions_graph(self._analysis)

    def drawFocalCurve(self) -> ot.GridLayout:
        """Draw the curve predicted at the focal point.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            The curve and its uncertainty over the boxplot, and its place among the runs in the plane of components.
        """
        return graphs.focal_curve_grid(self._analysis)

    def exportReport(
        self,
        path: FilePath,
        title: str = "Ensemble study",
        interactive: bool = True,
        *,
        answers: "EnsembleStudy | None" = None,
        targets: "Iterable[Reportable] | Reportable | None" = None,
    ) -> None:
        """Write one HTML page of findings, figures and tables, which works offline. See :doc:`/guide/report`.

        Parameters
        ----------
        path : path
            The page to write.
        title : str
            The title of the page.
        interactive : bool
            Whether the page also holds the linked views of :doc:`/guide/browser`, and so the inputs and outputs of
            every run. Either way it can be read and printed without JavaScript.
        answers : :class:`EnsembleStudy`, optional
            What :meth:`summarizeCurves` returned. The report then opens with those questions.
        targets : list of :class:`EventAnalysis` or :class:`CalibrationAnalysis`, optional
            Limits and measurements of these runs. Each gets a finding on the first screen, a section, and a selection.
        """
        request = ReportRequest(str(title), self._answers(answers), interactive=bool(interactive))
        write_report(self._analysis, path, replace(request, targets=as_reported(self._analysis, targets)))

    def widget(self) -> "ViewsWidget":
        """Return the linked views for a notebook. They stay interactive in a saved notebook.

        This needs the ``jupyter`` extra. :doc:`/guide/browser` describes the views.

        Returns
        -------
        widget : ``anywidget.AnyWidget``
            Its ``selection`` is the list of the row numbers of the selected runs. It follows the mouse, and can be set.
        """
        from otvisens.browser.widget import ViewsWidget
        from otvisens.study.render.report.linked_views import study_page

        return ViewsWidget(study_page(self._analysis))

    def exportTables(
        self,
        folder: FilePath,
        *,
        answers: "EnsembleStudy | None" = None,
        targets: "Iterable[Reportable] | Reportable | None" = None,
    ) -> None:
        """Write the report's tables as CSV files.

        Parameters
        ----------
        folder : path
            Where to write them. The folder is made if it does not exist.
        answers : :class:`EnsembleStudy`, optional
            As in :meth:`exportReport`.
        targets : list of :class:`EventAnalysis` or :class:`CalibrationAnalysis`, optional
            As in :meth:`exportReport`.
        """
        exports.check_folder(folder)
        reported = as_reported(self._analysis, targets)
        found = exports.study_tables(self._analysis, self._answers(answers), targets=reported)
        exports.write_tables(found, folder)

    def exportJSON(
        self,
        path: FilePath,
        title: str = "Ensemble study",
        *,
        answers: "EnsembleStudy | None" = None,
        targets: "Iterable[Reportable] | Reportable | None" = None,
    ) -> None:
        """Write the report's findings and every number of it, for scripts.

        Parameters
        ----------
        path : path
            The file to write. :doc:`/guide/report` describes it.
        title : str
            The title that the file records.
        answers : :class:`EnsembleStudy`, optional
            As in :meth:`exportReport`.
        targets : list of :class:`EventAnalysis` or :class:`CalibrationAnalysis`, optional
            As in :meth:`exportReport`.
        """
        check_writable(path)
        asked = self._answers(answers)
        reported = as_reported(self._analysis, targets)
        found = exports.study_tables(self._analysis, asked, targets=reported)
        exports.write_json(self._analysis, asked, str(title), found, path, reported)

    def _answers(self, answers: "EnsembleStudy | None") -> StudyAnalysis | None:
        if answers is None:
            return None
        if not isinstance(answers, EnsembleStudy) or answers.hasCurves() or answers.getSize() != self.getSize():
            raise ValueError("answers must be what summarizeCurves() returned for the runs that the study has now")
        return analysis_of(answers)

    def _quantities(self, marginal: Variable | None) -> list[parts.Quantity]:
        if marginal is None:
            return parts.quantities_of(self._analysis)
        quantities = parts.named_quantities(self._analysis)
        position = checks.variable_index(marginal, [quantity.name for quantity in quantities], "output")
        return [quantities[position]]

    def _locate(self, marginal: Variable) -> tuple[StudyAnalysis, int]:
        (quantity,) = self._quantities(marginal)
        return quantity.part, quantity.position

    def _modelled(self) -> list[StudyAnalysis]:
        self._warn_of_left_out()
        return parts.modelled_parts(self._analysis)

    def _unwarned(self, marginal: Variable | None) -> list[indices.OutputResult]:
        if marginal is not None:
            return [indices.result_of(*self._locate(marginal))]
        self._warn_of_left_out()
        return indices.all_results(self._analysis)

    def _warn_of_left_out(self) -> None:
        for sentence in left_out_findings(self._analysis):
            warn(sentence.removesuffix("."))

    def _results(self, marginal: Variable | None) -> list[indices.OutputResult]:
        results = self._unwarned(marginal)
        warn_of_doubts(results, self._analysis.settings.least_quality)
        return results

    def _measured(self, marginal: Variable | None, measure: Callable[[StudyAnalysis, int], Bounded]) -> Bounded:
        results = self._results(marginal)
        measures = [measure(quantity.part, quantity.position) for quantity in self._quantities(marginal)]
        return indices.mean_over_outputs(results, measures)

    def _indices(self, marginal: Variable | None) -> Bounded:
        results = self._results(marginal)
        of_all_columns = [result.indices.map(result.columns.spread) for result in results]
        return indices.mean_over_outputs(results, of_all_columns)

    def _along_mesh(self) -> Bounded:
        along = indices.mesh_indices_of(self._analysis)
        warn_of_doubts(indices.results_of(self._analysis), self._analysis.settings.least_quality)
        return along.indices

    def _field(self, values: Array) -> ot.Field:
        columns = design_of(self._analysis).columns
        spread = columns.spread_along_mesh(values)
        return ot.Field(self.getBoxplot().getMesh(), to_sample(spread, columns.all_names))

    def _facts(self) -> dict[str, str]:
        facts = self._analysis.runs.facts()
        if len(parts.parts_of(self._analysis)) > 1:
            facts["outputs"] = listing(self.getOutputDescription(), 12)
        return facts

    def _state(self) -> State:
        return archive.study_state(self._analysis)

    def _restore(self, state: State) -> None:
        self._analysis = archive.restored_study(state)


def _interval(bounds: Bounded) -> ot.Interval:
    return ot.Interval(to_point(bounds.lower), to_point(bounds.upper))
