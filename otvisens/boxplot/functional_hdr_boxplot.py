"""The public class of the functional HDR boxplot."""

from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from otvisens.boxplot import arguments, selections
from otvisens.boxplot.aligned import as_set, set_alignment, warn_of_shifts
from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.arguments import MeshRangeLike, NewCurvesLike, ScalesLike
from otvisens.boxplot.figures import graphs
from otvisens.boxplot.figures.request import figure_request
from otvisens.boxplot.numerics.hdr import COVERAGE_RULES
from otvisens.boxplot.settings import BAND_KINDS, BoxplotSettings
from otvisens.data import checks
from otvisens.data.arguments import (
    CurvesLike,
    FilePath,
    MeshLike,
    Names,
    PointLike,
    RangeLike,
    SampleLike,
    SelectionLike,
    Variable,
    Variables,
)
from otvisens.data.convert import mask_indices, to_indices, to_point, to_sample
from otvisens.data.curves import as_curves
from otvisens.data.ensemble import as_ensemble
from otvisens.data.selection import Selection, as_mask
from otvisens.graphics.marks import CELL_SIZE, SINGLE_SIZE
from otvisens.graphics.text import percent
from otvisens.reduction.screening import MINIMUM_MEMBERS
from otvisens.support.arrays import Array
from otvisens.support.defaults import default
from otvisens.support.public_object import Facade, State
from otvisens.support.warn import listing

if TYPE_CHECKING:
    from otvisens.boxplot.window.boxplot_window import BoxplotWindow
    from otvisens.browser.widget import ViewsWidget


class FunctionalHDRBoxplot(Facade[BoxplotAnalysis]):
    r"""Find the median, bands, outliers and clusters of an ensemble of curves or fields, and link them to its inputs.

    Each curve is summed up by a few numbers, its *scores* on the principal components. Curves are typical where the
    scores are dense. A *highest density region* (HDR) holds a given share of the curves, the densest ones, and its
    *band* shows where those curves run. Runs that failed or diverged are left out of the fit.

    Parameters
    ----------
    curves : :class:`openturns.ProcessSample` or 2-d sequence of float
        One row per run. An array of shape (runs, vertices, outputs) is a vector field. Rows that hold NaN or infinity
        are failed runs. An array above 64 MiB is read in place, so do not change it afterwards. A memory map, or an
        HDF5, Zarr or Dask array, may be larger than memory: see :doc:`/guide/scaling`.
    inputSample : 2-d sequence of float, optional
        The inputs of each run, in the same order.
    mesh : :class:`openturns.Mesh` or sequence of float, optional
        The mesh, or the times or dates. By default it is the mesh of a ``ProcessSample``, or a data frame's header of
        numbers or dates, or else 0, 1, 2...

    Warns
    -----
    ReliabilityWarning
        If some runs failed or diverged, if the components explain little of the variance, or if there are too few
        curves for the density. Failed runs are announced at once, and the rest when a result is first asked for.

    See Also
    --------
    EnsembleStudy : Join this method to the others on one ensemble.

    Notes
    -----
    The method is that of [ribes2019]_, and :doc:`/theory/boxplot` gives its details. Curve :math:`i` is written

    .. math:: y_i(t) \approx \bar y(t) + \sum_{k=1}^{d} z_{ik} \, \phi_k(t),

    where the :math:`\phi_k` are the principal components. The scores :math:`z_i` of the :math:`n` runs that
    neither failed nor diverged get a Gaussian kernel density, with one bandwidth :math:`h_k` per component:

    .. math:: \hat f(z) = \frac{1}{n} \sum_{i=1}^{n} \prod_{k=1}^{d} \frac{1}{h_k}
        \varphi\!\left(\frac{z_k - z_{ik}}{h_k}\right).

    The region of level :math:`\alpha` is :math:`\{z : \hat f(z) \ge f_\alpha\}`, where :math:`f_\alpha` is the highest
    threshold that keeps a share :math:`\alpha` of those runs. The median is the curve at the peak of :math:`\hat f`.

    These keys of the :class:`openturns.ResourceMap` all start with ``FunctionalHDRBoxplot-``:

    - ``DefaultInnerLevel`` (0.5) and ``DefaultOuterLevel`` (0.95): the initial :meth:`setLevels`.
    - ``DefaultComponentNumber`` (2), ``DefaultCoverageRule`` (``Members``), ``DefaultGridSize`` (100),
      ``DefaultDivergenceFactor`` (100), ``DefaultClusterProminence`` (1.4) and ``DefaultSeed`` (0): the initial values
      of the setters of the same names.
    - ``LowExplainedVariance`` (0.8): the share of the variance below which there is a warning.
    - ``MaximumDrawnCurves`` (2000): the number of curves above which a random subset is drawn. This key is read when
      drawing, and the others by the constructor.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import OscillatingTangents
    >>> inputs, curves = OscillatingTangents().generate(400)
    >>> box = otvisens.FunctionalHDRBoxplot(curves, inputs)
    >>> box.getClusterNumber(), len(box.getOutlierIndices())
    (4, 20)

    The curves that start above 1 are set apart by the first input.

    >>> starts_high = box.selectBox((0, 0), (1, None))
    >>> list(box.computeInputRanking(starts_high))
    [0, 1]
    >>> graph = box.draw(starts_high)
    """

    def __init__(self, curves: CurvesLike, inputSample: SampleLike | None = None, mesh: MeshLike | None = None) -> None:
        data = as_curves(curves, mesh)
        size, width = data.values.shape[:2]
        if size < MINIMUM_MEMBERS or width < 2:
            raise ValueError(
                f"curves must hold at least {MINIMUM_MEMBERS} curves (rows) of at least 2 values, got {size} of {width}"
            )
        settings = BoxplotSettings(low_variance=default("FunctionalHDRBoxplot-LowExplainedVariance"))
        ensemble = as_ensemble(inputSample, curves, size, "curves", data.labels)
        self._analysis = BoxplotAnalysis(data, ensemble, settings)
        inner_level = default("FunctionalHDRBoxplot-DefaultInnerLevel")
        outer_level = default("FunctionalHDRBoxplot-DefaultOuterLevel")
        self.setLevels([inner_level, outer_level])
        self.setComponentNumber(default("FunctionalHDRBoxplot-DefaultComponentNumber"))
        self.setCoverageRule(default("FunctionalHDRBoxplot-DefaultCoverageRule"))
        self.setGridSize(default("FunctionalHDRBoxplot-DefaultGridSize"))
        self.setDivergenceFactor(default("FunctionalHDRBoxplot-DefaultDivergenceFactor"))
        self.setClusterProminence(default("FunctionalHDRBoxplot-DefaultClusterProminence"))
        self.setSeed(default("FunctionalHDRBoxplot-DefaultSeed"))
        # Failed runs are announced at once.
        self._analysis.failed()

    # The data

    def getSize(self) -> int:
        """Return the number of runs.

        Returns
        -------
        size : int
            The number of rows that were given, failed runs included.
        """
        return self._analysis.ensemble.size

    def getInputSample(self) -> ot.Sample:
        """Return the inputs.

        Returns
        -------
        inputs : :class:`openturns.Sample`
            One row per run. A column of text is given as the number of each category.

        Raises
        ------
        ValueError
            If the boxplot was built without inputs.
        """
        inputs = self._analysis.ensemble.require_inputs()
        return to_sample(inputs.values, inputs.names)

    def getMesh(self) -> ot.Mesh:
        """Return the mesh of the curves.

        Returns
        -------
        mesh : :class:`openturns.Mesh`
            The times, or the vertices of the fields. Every field that this class returns is on it.
        """
        return self._analysis.curves.domain.to_mesh()

    def setMemberLabels(self, labels: Names) -> None:
        """Name the runs in figures.

        Parameters
        ----------
        labels : sequence of str
            One label per run. The initial labels are a data frame's index, or else the row numbers.
        """
        self._analysis.set_member_labels(checks.as_names(labels, "labels", self.getSize()))

    def getMemberLabels(self) -> ot.Description:
        """Return the names of the runs.

        Returns
        -------
        labels : :class:`openturns.Description`
            One label per run, as figures show it.
        """
        return ot.Description([self._analysis.ensemble.label(row) for row in range(self.getSize())])

    def setOutputDescription(self, names: Names) -> None:
        """Name the output in figures.

        Parameters
        ----------
        names : str or sequence of str
            The name of the curves' values, with their unit if you wish. A vector field takes one name per output.
        """
        self._analysis.set_output_names(checks.as_names(names, "names", len(self._analysis.curves.names)))

    def getOutputDescription(self) -> ot.Description:
        """Return the names of the outputs.

        Returns
        -------
        names : :class:`openturns.Description`
            One name for curves, and one per output for a vector field.
        """
        return ot.Description(list(self._analysis.curves.names))

    def setMeshDescription(self, names: Names) -> None:
        """Name the time, or the coordinates of the mesh, in figures.

        Parameters
        ----------
        names : str or sequence of str
            One name per dimension of the mesh.
        """
        self._analysis.set_mesh_names(checks.as_names(names, "names", self._analysis.curves.domain.dimension))

    # Settings

    def setMarginal(self, marginal: Variable) -> None:
        """Choose which output of a vector field to analyse.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name. It is initially the first.
        """
        self._analysis.settings.marginal = checks.variable_index(marginal, self._analysis.curves.names, "marginal")
        self._analysis.settings.is_marginal_chosen = True

    def getMarginalIndex(self) -> int:
        """Return which output of a vector field is analysed.

        Returns
        -------
        marginal : int
            Its position in :meth:`getOutputDescription`.
        """
        return self._analysis.settings.marginal

    def setLevels(self, levels: PointLike) -> None:
        """Set the levels of the regions and bands that are drawn.

        Parameters
        ----------
        levels : sequence of float
            Shares strictly between 0 and 1, in any order. The runs outside the largest are the outliers.
        """
        self._analysis.settings.levels = arguments.as_levels(levels)

    def getLevels(self) -> ot.Point:
        """Return the levels of the regions and bands that are drawn.

        Returns
        -------
        levels : :class:`openturns.Point`
            The levels in increasing order.
        """
        return to_point(self._analysis.settings.levels)

    def setComponentNumber(self, componentNumber: int) -> None:
        """Set how many principal components describe a curve.

        More components describe the curves better, but their density needs many more runs.

        Parameters
        ----------
        componentNumber : int
            One or more. It replaces any target given to :meth:`setVarianceTarget`.
        """
        self._analysis.settings.components = checks.as_integer(componentNumber, "componentNumber", 1)

    def getComponentNumber(self) -> int:
        """Return how many principal components are in use.

        Returns
        -------
        componentNumber : int
            The number asked for, or fewer if fewer describe the curves exactly.
        """
        return self._analysis.component_count()

    def setVarianceTarget(self, share: float) -> None:
        """Use the fewest components that explain a share of the variance.

        Parameters
        ----------
        share : float
            Above 0 and at most 1. It replaces any number given to :meth:`setComponentNumber`.
        """
        if not 0 < checks.as_real(share, "the variance target") <= 1:
            raise ValueError(f"the variance target must be above 0 and at most 1, got {share}")
        self._analysis.settings.components = float(share)

    def setCoverageRule(self, rule: str) -> None:
        """Set whether a level is a share of the curves or of the estimated density.

        Parameters
        ----------
        rule : {"Members", "Mass"}
            With ``"Members"``, the 95 % region holds 95 % of the curves. With ``"Mass"``, it holds 95 % of the
            estimated density, and often more of the curves.
        """
        self._analysis.settings.coverage_rule = checks.as_choice(rule, "rule", COVERAGE_RULES)

    def getCoverageRule(self) -> str:
        """Return whether a level is a share of the curves or of the estimated density.

        Returns
        -------
        rule : str
            ``"Members"`` or ``"Mass"``.
        """
        return self._analysis.settings.coverage_rule

    def setGridSize(self, gridSize: int) -> None:
        """Set how finely the regions of two components are traced.

        Parameters
        ----------
        gridSize : int
            The number of nodes along each component, from 10 to 2000. The outliers do not depend on it.
        """
        self._analysis.settings.grid_size = checks.as_integer(gridSize, "gridSize", 10, 2000)

    def getGridSize(self) -> int:
        """Return how finely the regions of two components are traced.

        Returns
        -------
        gridSize : int
            The number of nodes along each component.
        """
        return self._analysis.settings.grid_size

    def setBandwidth(self, bandwidth: PointLike | None) -> None:
        """Set how much the density is smoothed.

        Parameters
        ----------
        bandwidth : float, sequence of float or None
            The kernel's standard deviation, in the unit of the curves: one value, or one per component. A smaller one
            shows finer clusters, and more noise. None returns to Silverman's rule.
        """
        self._analysis.settings.bandwidth = None if bandwidth is None else arguments.as_bandwidth(bandwidth)

    def getBandwidth(self) -> ot.Point:
        """Return the bandwidth in use.

        Returns
        -------
        bandwidth : :class:`openturns.Point`
            The kernel's standard deviation along each component, in the unit of the curves.
        """
        return to_point(self._analysis.density().bandwidth)

    def setIsotropic(self, isotropic: bool) -> None:
        """Set whether Silverman's rule gives all the components one bandwidth.

        Parameters
        ----------
        isotropic : bool
            True follows [ribes2019]_. It is initially False, because one bandwidth blurs the smaller components.
        """
        self._analysis.settings.isotropic = checks.as_flag(isotropic, "isotropic")

    def isIsotropic(self) -> bool:
        """Return whether Silverman's rule gives all the components one bandwidth.

        Returns
        -------
        isotropic : bool
            The value given to :meth:`setIsotropic`.
        """
        return self._analysis.settings.isotropic

    def setRobust(self, robust: bool) -> None:
        """Set whether far-off curves are left out when the components and the bandwidth are fitted.

        Parameters
        ----------
        robust : bool
            With True, a few extreme curves cannot steer the components. They still count in the density. It is
            initially False.
        """
        self._analysis.settings.robust = checks.as_flag(robust, "robust")

    def isRobust(self) -> bool:
        """Return whether far-off curves are left out when the components and the bandwidth are fitted.

        Returns
        -------
        robust : bool
            The value given to :meth:`setRobust`.
        """
        return self._analysis.settings.robust

    def setAlignment(self, alignment: bool) -> None:
        """Choose whether to align the curves in time before they are compared.

        Do so if peaks or fronts come at different times. The median, the bands, the plane, the clusters and the
        figures are then those of the aligned curves, so the median looks like a run. :meth:`draw` adds the range of the
        timing, and anomalies are "early", "late", "high", "low" or "of another shape". See :doc:`/guide/curves`.

        Parameters
        ----------
        alignment : bool
            Whether to align the curves. It is initially False. Curves that show no difference in timing are left as
            they are, with a warning.

        Raises
        ------
        ValueError
            If the outputs are fields.
        """
        set_alignment(self._analysis, checks.as_flag(alignment, "alignment"))

    def setDivergenceFactor(self, factor: float) -> None:
        """Set how far from the others a run must be to count as diverged.

        Parameters
        ----------
        factor : float
            A run has diverged if it is this many times farther from the median curve than nine tenths of the runs. It
            must be at least 1, and infinity keeps every finite run.
        """
        self._analysis.settings.divergence_factor = checks.as_real(factor, "the divergence factor", 1.0)

    def getDivergenceFactor(self) -> float:
        """Return how far from the others a run must be to count as diverged.

        Returns
        -------
        factor : float
            A multiple of the distance to the median curve that nine tenths of the runs stay within.
        """
        return self._analysis.settings.divergence_factor

    def setClusterProminence(self, prominence: float) -> None:
        """Set how clearly a peak of the density must stand out to make a cluster.

        Parameters
        ----------
        prominence : float
            The height of the peak above the pass that leads to a higher one, in standard errors. A smaller value
            gives more clusters.
        """
        self._analysis.settings.prominence = checks.as_real(prominence, "prominence", 0.0)

    def getClusterProminence(self) -> float:
        """Return how clearly a peak of the density must stand out to make a cluster.

        Returns
        -------
        prominence : float
            A number of standard errors.
        """
        return self._analysis.settings.prominence

    def setSeed(self, seed: int) -> None:
        """Set the seed of the sampling behind the ``"Mass"`` rule and behind the clusters of large ensembles.

        Parameters
        ----------
        seed : int
            Zero or more.
        """
        self._analysis.settings.seed = checks.as_integer(seed, "seed")

    def getSeed(self) -> int:
        """Return the seed.

        Returns
        -------
        seed : int
            The seed. The global random generators are neither used nor changed.
        """
        return self._analysis.settings.seed

    # Components and density

    def run(self) -> None:
        """Fit the components and the density.

        The getters call this when they need to.
        """
        self._shown.density()

    def getExplainedVariance(self) -> float:
        """Return the share of the curves' variance that the components explain together.

        Returns
        -------
        share : float
            Between 0 and 1. The rest is invisible to the density, and missing from lifted bands.
        """
        return self._shown.explained_variance()

    def getExplainedVarianceShares(self) -> ot.Point:
        """Return the share of the curves' variance that each component explains.

        Returns
        -------
        shares : :class:`openturns.Point`
            One share per component, in decreasing order.
        """
        return to_point(self._shown.components().shares)

    def getEigenvalues(self) -> ot.Point:
        """Return the variance of each component's scores.

        Returns
        -------
        eigenvalues : :class:`openturns.Point`
            One variance per component, in the squared unit of the curves. The divisor is the number of runs that
            neither failed nor diverged.
        """
        return to_point(self._shown.eigenvalues())

    def getMeanCurve(self) -> ot.Field:
        """Return the mean curve.

        Returns
        -------
        mean : :class:`openturns.Field`
            The mean of the runs that the components were fitted on.
        """
        return self._field(self._shown.components().mean)

    def getComponents(self) -> ot.ProcessSample:
        """Return the principal components.

        Returns
        -------
        components : :class:`openturns.ProcessSample`
            One field per component, each with a root mean square of 1 over the mesh.
        """
        components = ot.ProcessSample(self.getMesh(), 0, 1)
        for mode in self._shown.components().modes:
            components.add(to_sample(mode))
        return components

    def getScores(self) -> ot.Sample:
        """Return each run's coordinates on the components.

        Returns
        -------
        scores : :class:`openturns.Sample`
            One row per run and one column per component, in the unit of the curves. Failed runs have NaN.
        """
        analysis = self._shown
        return to_sample(analysis.without_failed(analysis.components().scores), analysis.component_names())

    def getReconstructionErrors(self) -> ot.Point:
        """Return how much of each curve the components miss.

        Returns
        -------
        errors : :class:`openturns.Point`
            For each run, the root mean square of what is missed, in the unit of the curves. Failed runs have NaN.
        """
        return to_point(self._shown.without_failed(self._shown.components().errors))

    def getDensities(self) -> ot.Point:
        """Return the density of the scores at each run.

        Returns
        -------
        densities : :class:`openturns.Point`
            One value per run: the higher, the more typical. Failed runs have NaN, and diverged runs have 0.
        """
        return to_point(self._shown.run_densities())

    def computeDensityGrid(self, components: Variables = (0, 1)) -> tuple[ot.Point, ot.Point, ot.Sample]:
        """Compute the density of two components on a grid, which reaches four bandwidths beyond the fitted runs.

        Parameters
        ----------
        components : pair of int or str, default (0, 1)
            The two components, by position or as ``"PC1"``, ``"PC2"``...

        Returns
        -------
        x : :class:`openturns.Point`
            The nodes along the first component.
        y : :class:`openturns.Point`
            The nodes along the second component.
        density : :class:`openturns.Sample`
            Row i and column j hold the density at ``(x[i], y[j])``.
        """
        plane = self._shown.marginal_density(arguments.as_plane_axes(components, self._shown))
        x, y, density = plane.on_plane_grid(self._shown.settings.grid_size)
        return to_point(x), to_point(y), to_sample(density)

    # Median, bands and outliers

    def getMedianCurve(self) -> ot.Field:
        """Return the most typical curve.

        Returns
        -------
        median : :class:`openturns.Field`
            The curve at the highest point of the density. It need not be one of the runs.

        See Also
        --------
        getCentralIndex : The most typical of the real runs.
        """
        return self._field(self._shown.median())

    def getCentralIndex(self) -> int:
        """Return the most typical of the real runs.

        Returns
        -------
        row : int
            The row of the densest run, among those that the components describe well.
        """
        return self._shown.central_row()

    def computeThreshold(self, level: float) -> float:
        """Compute the density at the edge of a region.

        Parameters
        ----------
        level : float
            The region's level, strictly between 0 and 1.

        Returns
        -------
        threshold : float
            The runs whose value in :meth:`getDensities` is at least this are inside the region.
        """
        return self._shown.threshold(checks.as_probability(level, "level"))

    def computeCoverage(self, level: float) -> float:
        """Compute the share of the runs that a region really holds.

        Parameters
        ----------
        level : float
            The region's level, strictly between 0 and 1.

        Returns
        -------
        share : float
            A share of the successful runs. It can be well above the level under the ``"Mass"`` rule.
        """
        return self._shown.coverage(checks.as_probability(level, "level"))

    def computeBand(self, level: float, kind: str = "Lifted") -> tuple[ot.Field, ot.Field]:
        """Compute the lower and upper curves of a band.

        Parameters
        ----------
        level : float
            The region's level, strictly between 0 and 1. It need not be one of :meth:`getLevels`.
        kind : {"Lifted", "Envelope", "Calibrated"}, default "Lifted"
            A lifted band spans all the curves that the region's scores stand for. It is smooth, but lacks what the
            components miss. An envelope spans the real runs inside the region. Neither is built to contain the share
            `level` of the curves from end to end. A calibrated band is: on average, it wholly contains that share of
            new curves from the same distribution. It follows skewed curves, keeps positive ones positive, and does
            not depend on the components.

        Returns
        -------
        lower : :class:`openturns.Field`
            The least value at each vertex.
        upper : :class:`openturns.Field`
            The greatest value at each vertex.
        """
        return self._band(level, kind, None)

    def computeAnomalyIndices(self) -> ot.Indices:
        """Find the curves that do not belong with the others.

        Unlike the outliers, which are a fixed share of any ensemble, a clean ensemble seldom has any. The whole curves
        are examined, and not only their components. Fewer than 12 curves cannot show an anomaly.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The runs whose level, shape or roughness is beyond what the others make plausible, and those that diverged.

        See Also
        --------
        computeAnomalyReasons : What is odd about each.
        """
        warn_of_shifts(self._shown)
        return mask_indices(self._shown.anomalies())

    def computeAnomalyReasons(self) -> ot.Description:
        """Say what is odd about each anomaly.

        Returns
        -------
        reasons : :class:`openturns.Description`
            One phrase, such as "far above the others", for each row of :meth:`computeAnomalyIndices`.
        """
        return ot.Description([reason for reason in self._shown.anomaly_reasons() if reason])

    def getFailedIndices(self) -> ot.Indices:
        """Return the failed runs.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The rows with NaN or infinity in their curve or their inputs. They are left out of the fit.
        """
        return mask_indices(self._shown.failed())

    def getDivergedIndices(self) -> ot.Indices:
        """Return the runs that diverged.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The finite runs so far from the others that they were left out of the fit. They count as outliers.

        See Also
        --------
        setDivergenceFactor : How far that is.
        """
        return mask_indices(self._shown.diverged())

    def getOutlierIndices(self) -> ot.Indices:
        """Return the least typical runs.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The rows outside the region of the largest level. Under the ``"Members"`` rule they are a fixed share of
            any ensemble, so being listed does not prove that a run is wrong.
        """
        return mask_indices(self._shown.outliers())

    def getReconstructionOutlierIndices(self) -> ot.Indices:
        """Return the runs whose shape the components miss.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The rows whose reconstruction error is far above the others'. The density cannot see what makes them
            unusual, so they need not be among :meth:`getOutlierIndices`.
        """
        return mask_indices(self._shown.poorly_fitted())

    def placeCurves(self, newCurves: NewCurvesLike) -> ot.Sample:
        """Tell how typical of the ensemble some new curves are, such as measurements.

        The boxplot is not fitted again.

        Parameters
        ----------
        newCurves : :class:`openturns.Field`, :class:`openturns.ProcessSample` or sequence of float
            One curve or several, on the ensemble's mesh.

        Returns
        -------
        placement : :class:`openturns.Sample`
            One row per curve. The columns are its scores, its ``Density``, its ``Level`` (the share of the ensemble
            that is denser), its ``ReconstructionError``, and ``Typical``. That is 1 if the curve would be neither an
            outlier nor poorly reconstructed, and 0 otherwise.
        """
        values, _ = arguments.as_new_curves(newCurves, self._shown)
        placed = self._shown.place(values)
        table = np.column_stack([placed.scores, placed.densities, placed.levels, placed.errors, placed.is_typical])
        names = [*self._shown.component_names(), "Density", "Level", "ReconstructionError", "Typical"]
        return to_sample(table, names)

    # Clusters

    def getClusterNumber(self) -> int:
        """Return the number of clusters.

        Returns
        -------
        clusterNumber : int
            The number of distinct peaks of the density. It is 1 if the curves form a single family.
        """
        return self._shown.cluster_count()

    def getClusterIndices(self, cluster: int) -> ot.Indices:
        """Return the runs of a cluster.

        Parameters
        ----------
        cluster : int
            The cluster's number. Cluster 0 is the largest.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The rows of the cluster's runs. Failed and diverged runs are in no cluster.
        """
        return mask_indices(self._shown.cluster_labels() == arguments.as_cluster(cluster, self._shown))

    def getClusterMedianCurve(self, cluster: int) -> ot.Field:
        """Return the most typical curve of a cluster.

        Parameters
        ----------
        cluster : int
            The cluster's number.

        Returns
        -------
        median : :class:`openturns.Field`
            The curve at the peak of a density of the cluster's runs alone.
        """
        return self._field(self._shown.median(arguments.as_cluster(cluster, self._shown)))

    def computeClusterBand(self, cluster: int, level: float, kind: str = "Lifted") -> tuple[ot.Field, ot.Field]:
        """Compute a band of one cluster.

        Parameters
        ----------
        cluster : int
            The cluster's number.
        level : float
            The level of the region within the cluster, strictly between 0 and 1.
        kind : {"Lifted", "Envelope", "Calibrated"}, default "Lifted"
            The kind of band, as in :meth:`computeBand`.

        Returns
        -------
        lower : :class:`openturns.Field`
            The least value at each vertex.
        upper : :class:`openturns.Field`
            The greatest value at each vertex.
        """
        return self._band(level, kind, arguments.as_cluster(cluster, self._shown))

    # Selections

    def selectBox(self, meshRange: MeshRangeLike, valueRange: RangeLike) -> Selection:
        """Select the curves that pass through a box.

        In either range, None leaves that side open.

        Parameters
        ----------
        meshRange : pair of float or :class:`openturns.Interval`
            The first and last time. For a field, give an ``Interval`` or one pair per coordinate.
        valueRange : pair of float
            The least and greatest value.

        Returns
        -------
        selection : :class:`Selection`
            The successful runs that enter the box, even between two vertices.
        """
        window = arguments.as_mesh_window(meshRange, self._shown.curves.domain.dimension)
        return selections.select_box(self._shown, window, checks.as_range(valueRange, "valueRange"))

    def selectPolygon(self, vertices: SampleLike, components: Variables = (0, 1)) -> Selection:
        """Select the runs whose scores are inside a polygon.

        Parameters
        ----------
        vertices : 2-d sequence of float
            At least three corners, one per row, in the coordinates of :meth:`drawPlane`.
        components : pair of int or str, default (0, 1)
            The two components that the coordinates are on.

        Returns
        -------
        selection : :class:`Selection`
            The successful runs inside the polygon.
        """
        analysis = self._shown
        polygon = arguments.as_polygon(vertices)
        scores = analysis.components().scores[:, arguments.as_plane_axes(components, analysis)]
        return selections.select_polygon(analysis, scores, polygon, "Inside the polygon")

    def selectInputRange(self, variable: Variable, valueRange: RangeLike) -> Selection:
        """Select the runs in which an input is within a range.

        Parameters
        ----------
        variable : int or str
            The input, by position or by name.
        valueRange : pair of float
            The least and greatest value, both included. None leaves that side open.

        Returns
        -------
        selection : :class:`Selection`
            The successful runs in the range.
        """
        return selections.select_input_range(self._shown, variable, valueRange)

    def selectCluster(self, cluster: int) -> Selection:
        """Select the runs of a cluster.

        Parameters
        ----------
        cluster : int
            The cluster's number.

        Returns
        -------
        selection : :class:`Selection`
            The runs of :meth:`getClusterIndices`.
        """
        return selections.select_cluster(self._shown, arguments.as_cluster(cluster, self._shown))

    def selectRegion(self, level: float) -> Selection:
        """Select the most typical runs.

        Parameters
        ----------
        level : float
            The level of a region, strictly between 0 and 1.

        Returns
        -------
        selection : :class:`Selection`
            The runs inside the region.
        """
        return selections.select_region(self._shown, checks.as_probability(level, "level"))

    def selectOutliers(self) -> Selection:
        """Select the least typical runs.

        Returns
        -------
        selection : :class:`Selection`
            The runs of :meth:`getOutlierIndices`.
        """
        return selections.select_outliers(self._shown)

    def selectFailed(self) -> Selection:
        """Select the failed runs, to learn which inputs break the model.

        Returns
        -------
        selection : :class:`Selection`
            The runs of :meth:`getFailedIndices`.
        """
        return Selection(self._shown.failed(), self.getSize(), "Failed runs")

    def selectRows(self, rows: SelectionLike) -> Selection:
        """Select runs by their rows.

        Parameters
        ----------
        rows : sequence of int or sequence of bool
            Row numbers, or one flag per run.

        Returns
        -------
        selection : :class:`Selection`
            Those runs, failed or not.
        """
        return Selection(rows, self.getSize())

    def selectLabels(self, labels: Names) -> Selection:
        """Select runs by their labels.

        Parameters
        ----------
        labels : str or sequence of str
            Some of :meth:`getMemberLabels`, such as values of a data frame's index.

        Returns
        -------
        selection : :class:`Selection`
            The runs that bear those labels.
        """
        return self._shown.ensemble.select_labels(labels)

    # What a selection says of the inputs

    def computeSelectionSensitivity(self, selection: SelectionLike) -> ot.Point:
        """Measure how much each input sets some runs apart.

        The measure is the Kolmogorov-Smirnov distance between the input's values in the selection and in the ensemble.
        The ensemble is the successful runs, or all the runs if the selection holds failed ones.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool
            The runs to explain.

        Returns
        -------
        distances : :class:`openturns.Point`
            One value per input. It is 0 for an input that is distributed alike in both, and at most the share of the
            runs that are not selected.

        See Also
        --------
        computeChanceLevel : The distance that an input without any effect can reach.
        """
        return to_point(self._shown.dispersion(as_mask(selection, self.getSize())).distances)

    def computeChanceLevel(self, selection: SelectionLike, risk: float = 0.05) -> float:
        """Compute the distance that an input without any effect can reach by chance.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool
            The runs to explain. Runs that repeat a point or share their draws, as in Saltelli's design, count for less.
        risk : float, default 0.05
            The probability that one such input exceeds the result.

        Returns
        -------
        distance : float
            The level to compare with :meth:`computeSelectionSensitivity`.
        """
        dispersion = self._shown.dispersion(as_mask(selection, self.getSize()))
        return dispersion.chance_level(checks.as_probability(risk, "risk"))

    def computeInputRanking(self, selection: SelectionLike) -> ot.Indices:
        """Rank the inputs by how much they set some runs apart.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool
            The runs to explain.

        Returns
        -------
        ranking : :class:`openturns.Indices`
            The positions of the inputs, in decreasing order of :meth:`computeSelectionSensitivity`.
        """
        return to_indices(self._shown.dispersion(as_mask(selection, self.getSize())).ranking)

    # Figures

    def draw(
        self,
        selection: SelectionLike | None = None,
        *,
        kind: str = "Lifted",
        newCurves: NewCurvesLike | None = None,
        showOutliers: bool = True,
    ) -> ot.Graph | ot.GridLayout:
        """Draw the boxplot: the median, the bands and the outliers.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight.
        kind : {"Lifted", "Envelope", "Calibrated"}, default "Lifted"
            The kind of band, as in :meth:`computeBand`.
        newCurves : :class:`openturns.Field`, :class:`openturns.ProcessSample` or sequence of float, optional
            Curves to draw over the boxplot, such as measurements.
        showOutliers : bool, default True
            Whether to draw the unusual runs: those that are outliers, anomalies, poorly reconstructed or diverged. In a
            large ensemble they can hide the outer band. Maps of fields never show them.

        Returns
        -------
        graph : :class:`openturns.Graph` or :class:`openturns.GridLayout`
            One graph for curves. For fields, a grid of maps of the median and of each band's width.
        """
        request = figure_request(self._shown, SINGLE_SIZE, selection, kind, newCurves, showOutliers)
        return graphs.boxplot_graph(request)

    def drawCurves(self, selection: SelectionLike | None = None) -> ot.Graph | ot.GridLayout:
        """Draw the curves as they were given.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight.

        Returns
        -------
        graph : :class:`openturns.Graph` or :class:`openturns.GridLayout`
            One graph for curves. For fields, a grid of maps of the first six runs that neither failed nor diverged, or
            of the first six selected.
        """
        return graphs.curves_graph(figure_request(self._shown, SINGLE_SIZE, selection))

    def drawClusters(
        self, selection: SelectionLike | None = None, *, level: float | None = None, kind: str = "Lifted"
    ) -> ot.Graph | ot.GridLayout:
        """Draw the median and the band of each cluster.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight.
        level : float, optional
            The level of the bands. By default it is the smallest of :meth:`getLevels`.
        kind : {"Lifted", "Envelope", "Calibrated"}, default "Lifted"
            The kind of band, as in :meth:`computeBand`.

        Returns
        -------
        graph : :class:`openturns.Graph` or :class:`openturns.GridLayout`
            One graph for curves. For fields, a grid of maps of the clusters' medians.
        """
        request = figure_request(self._shown, SINGLE_SIZE, selection, kind)
        level = min(self._shown.settings.levels) if level is None else checks.as_probability(level, "level")
        return graphs.clusters_graph(request, level)

    def drawPlane(
        self,
        selection: SelectionLike | None = None,
        *,
        components: Variables | None = None,
        newCurves: NewCurvesLike | None = None,
    ) -> ot.Graph:
        """Draw the runs as points on two components, over their density and its regions.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight.
        components : pair of int or str, optional
            The two components. By default they are the first two.
        newCurves : :class:`openturns.Field`, :class:`openturns.ProcessSample` or sequence of float, optional
            Other curves to place in the plane, such as measurements.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The plane, in which close points are similar curves. With a single component, it is that one's density.
        """
        request = figure_request(self._shown, SINGLE_SIZE, selection, new_curves=newCurves)
        axes = (0, 1) if components is None else arguments.as_plane_axes(components, self._shown)
        return graphs.plane_graph(request, axes)

    def drawComponentMatrix(self, selection: SelectionLike | None = None) -> ot.GridLayout:
        """Draw the runs on every pair of the first five components.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            One plane per pair, with each component's density on the diagonal.
        """
        return graphs.component_matrix_grid(figure_request(self._shown, CELL_SIZE, selection))

    def drawComponents(self, selection: SelectionLike | None = None) -> ot.GridLayout:
        """Draw what each component does to the mean curve.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            One graph or map for each of the first nine components.
        """
        return graphs.components_grid(figure_request(self._shown, CELL_SIZE, selection))

    def drawCobweb(
        self, selection: SelectionLike | None = None, *, inputs: Variables | None = None, scales: ScalesLike = "Linear"
    ) -> ot.Graph:
        """Draw the inputs in parallel coordinates, with one line per run.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight. Brackets show the range of their inputs.
        inputs : sequence of int or str, optional
            The inputs to show, in order. By default all are shown or, of more than 50, those that lead the ranking.
        scales : str or dict, default "Linear"
            ``"Linear"``, ``"Log"`` or ``"Rank"``, for all the axes or by input.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The cobweb. An input sets the selection apart where the highlighted lines bunch on its axis.
        """
        names = self._shown.ensemble.require_inputs().names
        shown = None if inputs is None else arguments.as_shown_inputs(inputs, names)
        kinds = arguments.as_scales(scales, names)
        return graphs.cobweb_graph(figure_request(self._shown, SINGLE_SIZE, selection), shown, kinds)

    def drawRanking(self, selection: SelectionLike) -> ot.Graph:
        """Draw how much each input sets some runs apart.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool
            The runs to explain.

        Returns
        -------
        graph : :class:`openturns.Graph`
            Bars of :meth:`computeSelectionSensitivity` in decreasing order, with the level that chance alone reaches.
        """
        request = figure_request(self._shown, SINGLE_SIZE, selection)
        return graphs.ranking_graph(request, as_mask(selection, self.getSize()))

    def drawOverview(self, selection: SelectionLike | None = None) -> ot.GridLayout:
        """Draw the boxplot, the plane, the cobweb and the ranking, linked by one selection.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool, optional
            Runs to highlight. By default, the cobweb and the ranking are those of the outliers.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            The four figures, or the first two if the boxplot has no inputs.
        """
        return graphs.overview_grid(figure_request(self._shown, CELL_SIZE, selection))

    def exportHTML(self, path: FilePath) -> None:
        """Write the linked views as one HTML page, which works offline and without Python.

        :doc:`/guide/browser` describes the page.

        Parameters
        ----------
        path : path
            The page to write.
        """
        from otvisens.boxplot.page.views import boxplot_page
        from otvisens.browser.page import write_page

        write_page(lambda: boxplot_page(self._shown), path)

    def widget(self) -> "ViewsWidget":
        """Return the linked views for a notebook. They stay interactive in a saved notebook.

        This needs the ``jupyter`` extra. :doc:`/guide/browser` describes the views.

        Returns
        -------
        widget : ``anywidget.AnyWidget``
            Its ``selection`` is the list of the row numbers of the selected runs. It follows the mouse, and can be set.
        """
        from otvisens.boxplot.page.views import boxplot_page
        from otvisens.browser.widget import ViewsWidget

        return ViewsWidget(boxplot_page(self._shown))

    def explore(self, *, show: bool = True) -> "BoxplotWindow":
        """Open the boxplot, the plane, the cobweb and the ranking, in which the mouse selects runs.

        :doc:`/guide/windows` describes the mouse and the keys.

        Parameters
        ----------
        show : bool, default True
            With True, a script waits here until the window is closed. With False the window is only built, so that you
            can set it up before its ``show()``.

        Returns
        -------
        window : :class:`BoxplotWindow`
            The window, which keeps the selection made in it.
        """
        from otvisens.boxplot.window.boxplot_window import BoxplotWindow
        from otvisens.graphics.interactive.window import opened

        return opened(BoxplotWindow(self), show)

    def _field(self, values: Array) -> ot.Field:
        return ot.Field(self.getMesh(), to_sample(values, [self._shown.output_name]))

    def _band(self, level: float, kind: str, cluster: int | None) -> tuple[ot.Field, ot.Field]:
        level = checks.as_probability(level, "level")
        kind = checks.as_choice(kind, "kind", BAND_KINDS)
        lower, upper = self._shown.band(level, kind, cluster)
        return self._field(lower), self._field(upper)

    @property
    def _shown(self) -> BoxplotAnalysis:
        return as_set(self._analysis)

    def _state(self) -> State:
        return self._analysis.state()

    def _restore(self, state: State) -> None:
        self._analysis = BoxplotAnalysis.restored(state)

    def _facts(self) -> dict[str, str]:
        """Printing never starts a fit, so results are listed only once they exist."""
        analysis = self._shown
        inputs = self._analysis.ensemble.inputs
        settings = self._analysis.settings
        facts = {
            "runs": str(self.getSize()),
            "failed runs": str(analysis.failed().sum()),
            "vertices": str(len(analysis.curves.domain.vertices)),
            "output": analysis.output_name,
            "inputs": "none" if inputs is None else listing(inputs.names),
            "levels": listing(settings.levels),
            "coverage rule": settings.coverage_rule,
        }
        if analysis.is_fitted():
            facts["components"] = str(self.getComponentNumber())
            facts["explained variance"] = percent(self.getExplainedVariance())
            facts["runs inside"] = listing(percent(analysis.coverage(level)) for level in settings.levels)
            facts["outliers"] = str(analysis.outliers().sum())
        return facts
