"""The stages of the method, each cached under the settings that it depends on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from otvisens.boxplot.numerics import hdr
from otvisens.boxplot.numerics.anomalies import REASONS, find_anomalies
from otvisens.boxplot.numerics.calibrated_band import calibrated_bands
from otvisens.boxplot.numerics.density import to_density
from otvisens.boxplot.numerics.score_density import (
    ScoreDensity,
    cluster_bandwidth,
    fit_score_density,
    given_bandwidth,
    silverman_bandwidth,
)
from otvisens.boxplot.settings import BoxplotSettings
from otvisens.data.curves import Curves
from otvisens.data.designs.weights import effective_size, resampled
from otvisens.data.ensemble import Ensemble
from otvisens.data.tiles import TILE_VALUES
from otvisens.reduction.passes import CurveValues, envelope
from otvisens.reduction.pca import Components, fit_components
from otvisens.reduction.screening import MINIMUM_MEMBERS, Screening, count_remote, find_diverged, screen
from otvisens.reduction.timing.alignment import Alignment, find_alignment
from otvisens.sensitivity.dispersion import Dispersion, SortedInputs
from otvisens.sensitivity.group_names import curve_traits, group_names
from otvisens.support.arrays import Array, IntArray, Mask, column_medians, thin
from otvisens.support.memo import Memo
from otvisens.support.public_object import OldState, State
from otvisens.support.warn import counted, listing, warn

Result = TypeVar("Result")
_MOST_READ_VALUES = 20_000_000
_MOST_READ_CURVES = 4000
_KEPT_STAGES = ("failed", "diverged", "clusters", "alignment")


@dataclass(frozen=True)
class Placement:
    """Where new curves stand in the ensemble, one row per curve. A level is the share that is denser."""

    scores: Array
    densities: Array
    levels: Array
    errors: Array
    is_typical: Mask


# The outer levels that a page offers beside the user's.
USUAL_LEVELS = (0.8, 0.9, 0.99)


class BoxplotAnalysis:
    """The data, the settings and the results of a boxplot.

    Each run is failed, diverged or a member. Arrays have one row per run, so that row numbers are always the user's.
    Wherever a method takes a `cluster`, None stands for the whole ensemble.
    """

    def __init__(self, curves: Curves, ensemble: Ensemble, settings: BoxplotSettings) -> None:
        self.curves = curves
        self.ensemble = ensemble
        self.settings = settings
        self._memo = Memo()
        # How these curves were aligned, if they were.
        self.timing: Alignment | None = None
        # The reasons of the anomalies, if a fairer judge has found them.
        self.known_anomalies: list[str] | None = None

    def state(self) -> State:
        """The stages that are kept are those of which the user has been warned, and the clusters."""
        stages = {stage: entry for stage, entry in self._memo.items().items() if stage in _KEPT_STAGES}
        return {"curves": self.curves, "ensemble": self.ensemble, "settings": self.settings, "stages": stages}

    @classmethod
    def restored(cls, state: State) -> "BoxplotAnalysis":
        analysis = cls(state["curves"], state["ensemble"], state["settings"])
        for stage, (key, result) in state["stages"].items():
            analysis._memo.put(stage, key, result)
        return analysis

    # The data

    @property
    def values(self) -> CurveValues:
        """The analysed output, with one row per run and one column per vertex."""
        return self.curves.values[:, :, self.settings.marginal]

    @property
    def output_name(self) -> str:
        return self.curves.names[self.settings.marginal]

    @property
    def has_curves(self) -> bool:
        """Whether the mesh is 1-D. Otherwise the outputs are fields, which are drawn as maps."""
        return self.curves.domain.dimension == 1

    def known_values(self, rows: IntArray) -> Array:
        """Return the curves of some runs, with NaN after the end of those that stop early."""
        values = np.asarray(self.values[rows], dtype=float)
        return values if self.curves.ends is None else np.where(self.curves.reached(rows), values, np.nan)

    def set_member_labels(self, labels: tuple[str, ...]) -> None:
        self.ensemble = replace(self.ensemble, labels=labels)

    def set_output_names(self, names: tuple[str, ...]) -> None:
        self.curves = replace(self.curves, names=names)

    def set_mesh_names(self, names: tuple[str, ...]) -> None:
        self.curves = replace(self.curves, domain=replace(self.curves.domain, names=names))

    # The settings that each stage depends on

    def _members_key(self) -> tuple[object, ...]:
        return self.settings.marginal, self.settings.divergence_factor

    def _components_key(self) -> tuple[object, ...]:
        # The repr tells 1 component from a share of 1.0.
        return *self._members_key(), repr(self.settings.components), self.settings.robust

    def _density_key(self) -> tuple[object, ...]:
        return *self._components_key(), self.settings.isotropic, self.settings.bandwidth

    def _clusters_key(self) -> tuple[object, ...]:
        return *self._density_key(), self.settings.prominence, self.settings.seed

    def is_fitted(self) -> bool:
        """Tell whether the density is already known for the present settings."""
        return self._memo.holds("density", self._density_key())

    # Failed and diverged runs

    def screening(self) -> Screening:
        return self._memo.get(
            "screening", self.settings.marginal, lambda: screen(self.values, self.curves.domain.weights)
        )

    def failed(self) -> Mask:
        """Flag the runs with NaN or infinity in their curve or their inputs. The first call warns of them."""
        return self._memo.get(
            "failed", self.settings.marginal, lambda: self.ensemble.find_failed(~np.isnan(self.screening().distances))
        )

    def diverged(self) -> Mask:
        """Flag the finite runs that are too far from the others to be fitted with them."""
        return self._memo.get("diverged", self._members_key(), self._find_diverged)

    def _find_diverged(self) -> Mask:
        diverged = find_diverged(self.screening(), ~self.failed(), self.settings.divergence_factor)
        if diverged.any():
            warn(
                f"{counted(int(diverged.sum()), 'diverged run')} (rows {listing(np.flatnonzero(diverged))}) over "
                f"{self.settings.divergence_factor:g} times farther from the median than the others: counted as "
                "outliers and left out of the fit; see getDivergedIndices() and setDivergenceFactor()"
            )
        return diverged

    def members(self) -> Mask:
        return ~(self.failed() | self.diverged())

    def without_failed(self, values: Array) -> Array:
        """Return a copy of an array of one row per run, with NaN for the failed runs."""
        values = values.copy()
        values[self.failed()] = np.nan
        return values

    # Timing

    def alignment(self) -> Alignment | None:
        """Return None if the curves do not differ in their timing. Fields, and curves that stop early, never do."""
        if not self.has_curves or self.curves.ends is not None:
            return None
        times = self.curves.domain.vertices[:, 0]
        return self.of_members("alignment", lambda: find_alignment(self.values, times, self.members()))

    def of_members(self, stage: str, compute: Callable[[], Result]) -> Result:
        """Compute once what depends only on which curves are members."""
        return self._memo.get(stage, self._members_key(), compute)

    # Components

    def components(self) -> Components:
        return self._memo.get("components", self._components_key(), self._fit_components)

    def _fit_components(self) -> Components:
        members = self.members()
        wanted = self.settings.components
        if members.sum() < MINIMUM_MEMBERS:
            raise ValueError(
                f"the boxplot needs at least {MINIMUM_MEMBERS} finite curves, got {members.sum()} of {len(members)}"
            )
        remote = count_remote(self.screening(), members)
        if remote:
            warn(
                f"{remote:,} of the {members.sum():,} curves are over 100 times farther from the median than the "
                "others, and the bands span the gap: use the clusters, or set those runs to NaN if they failed"
            )
        components = fit_components(self.screening(), members, wanted, self.settings.robust, self.ensemble.weights)
        count = len(components.shares)
        explained = float(components.shares.sum())
        if isinstance(wanted, int) and count < wanted:
            warn(f"the curves have rank {count}: {counted(count, 'component')} used instead of {wanted}")
        if explained < self.settings.low_variance:
            warn(
                f"only {explained:.0%} of the variance is explained by {counted(count, 'component')}, so lifted bands "
                "are too narrow: use setVarianceTarget(), or the 'Envelope' bands"
            )
        return components

    def component_count(self) -> int:
        return len(self.components().shares)

    def explained_variance(self) -> float:
        """Return the share of the variance that the components explain. Round-off does not take it above 1."""
        return min(float(self.components().shares.sum()), 1.0)

    def eigenvalues(self) -> Array:
        return self.components().deviations ** 2

    def component_names(self) -> list[str]:
        return [f"PC{k + 1}" for k in range(self.component_count())]

    def poorly_fitted(self) -> Mask:
        """Flag the runs that the components reconstruct far worse than the others."""
        components = self.components()
        return ~self.failed() & ~(components.errors <= components.error_limit)

    # Densities

    def density(self, cluster: int | None = None) -> ScoreDensity:
        if cluster is None:
            return self._memo.get("density", self._density_key(), self._fit_ensemble)
        return self._memo.get(f"cluster {cluster}", self._clusters_key(), lambda: self._fit_cluster(cluster))

    def _bandwidth(self) -> Array:
        if self.settings.bandwidth is not None:
            return given_bandwidth(self.components(), self.settings.bandwidth)
        weights = self.ensemble.weights_of(self.members())
        size = int(self.members().sum()) if weights is None else effective_size(weights)
        return silverman_bandwidth(self.components(), size, self.settings.isotropic)

    def _density_of(
        self, rows: IntArray, bandwidth: Array, axes: tuple[int, ...] | slice = slice(None)
    ) -> ScoreDensity:
        scores = self.components().scores[rows][:, axes]
        return fit_score_density(rows, scores, bandwidth, self.ensemble.weights_of(rows))

    def _fit_ensemble(self) -> ScoreDensity:
        density = self._density_of(np.flatnonzero(self.members()), self._bandwidth())
        scaled = density.scaled
        if scaled.kernel_count < scaled.size:
            warn(
                f"with {scaled.dimension} components the density is summed over {scaled.kernel_count:,} of the "
                f"{scaled.size:,} runs, so those near a region's edge may fall on the wrong side"
            )
        elif np.median(scaled.heights) * scaled.size < 2:
            warn(
                f"{scaled.size:,} curves are too few for a density of {counted(scaled.dimension, 'component')} at "
                "this bandwidth: most runs stand alone, so regions and outliers are unreliable"
            )
        return density

    def _fit_cluster(self, cluster: int) -> ScoreDensity:
        whole = self.density()
        in_cluster = self.cluster_labels()[whole.rows] == cluster
        if in_cluster.all():
            return whole
        return self._density_of(whole.rows[in_cluster], cluster_bandwidth(whole, whole.scaled.points[in_cluster]))

    def marginal_density(self, axes: tuple[int, ...]) -> ScoreDensity:
        """Return the ensemble's density along some of the components."""
        whole = self.density()
        if axes == tuple(range(whole.scaled.dimension)):
            return whole

        def fit() -> ScoreDensity:
            return self._density_of(whole.rows, whole.bandwidth[list(axes)], axes)

        return self._memo.get(f"marginal {axes}", self._density_key(), fit)

    def run_densities(self) -> Array:
        """Return the probability density at each run: 0 if it diverged, and NaN if it failed."""
        density = self.density()
        values = np.zeros(self.ensemble.size)
        values[density.rows] = to_density(density.scaled.heights, density.bandwidth)
        return self.without_failed(values)

    def median(self, cluster: int | None = None) -> Array:
        """Return the curve at the peak of the density."""
        peak = self.density(cluster).peak_scores
        return self.components().lift(peak)

    def central_row(self) -> int:
        """Return the densest of the members that the components reconstruct well."""
        density = self.density()
        well_fitted = ~self.poorly_fitted()[density.rows]
        return int(density.rows[np.argmax(density.scaled.heights * well_fitted)])

    # Clusters

    def cluster_labels(self) -> IntArray:
        """Return each run's cluster, or -1 if it failed or diverged."""
        return self._memo.get("clusters", self._clusters_key(), self._find_clusters)

    def _find_clusters(self) -> IntArray:
        # Imported here because scipy.spatial is slow to load, and a plain boxplot does not need it.
        from otvisens.boxplot.numerics.clusters import find_clusters

        density = self.density()
        if self.ensemble.weights is not None:
            # A family of curves is one however little it weighs.
            bandwidth = cluster_bandwidth(density, density.scaled.points)
            density = fit_score_density(density.rows, self.components().scores[density.rows], bandwidth, None)
        labels = np.full(self.ensemble.size, -1)
        found = find_clusters(density.scaled, self.settings.prominence, self.settings.seed)
        if found.any() and self.settings.prominence > 0:
            found = self._joined_unless_parted(found, density)
        labels[density.rows] = found
        return labels

    def _joined_unless_parted(self, labels: IntArray, density: ScoreDensity) -> IntArray:
        """Return the clusters of the density's points, after joining those that no valley parts."""
        from otvisens.boxplot.numerics.clusters import numbered_by_size
        from otvisens.boxplot.numerics.valleys import CHECKED_MEMBERS, leading_coordinates, parted_groups

        most = int(np.clip(_MOST_READ_VALUES // self.values.shape[1], 40, CHECKED_MEMBERS))
        checked = thin(np.arange(len(labels)), most)
        components = self.components()
        curves = (np.asarray(self.values[density.rows[checked]], float) - components.mean) * components.curves.scale
        groups = parted_groups(
            labels[checked],
            labels.max() + 1,
            leading_coordinates(curves),
            density.scaled.points[checked],
            self.settings.prominence,
        )
        return numbered_by_size(groups[labels])

    def cluster_count(self) -> int:
        return int(self.cluster_labels().max()) + 1

    def cluster_names(self) -> list[str]:
        """Return a description of each cluster, such as "early, high peak"."""

        def describe() -> list[str]:
            labels = self.cluster_labels()
            count = self.cluster_count()
            most = max(_MOST_READ_VALUES // (count * len(self.curves.domain.vertices)) // 10, 5)
            most = min(most, 300)
            rows = np.concatenate([thin(np.flatnonzero(labels == cluster), most) for cluster in range(count)])
            traits = curve_traits(np.asarray(self.values[rows], dtype=float), self.curves.domain)
            return group_names(traits, labels[rows], count)

        return self._memo.get("cluster names", self._clusters_key(), describe)

    def cluster_sizes(self) -> IntArray:
        return np.bincount(self.cluster_labels()[self.members()])

    # Regions, bands and outliers

    def _reference_heights(self, density: ScoreDensity) -> Array:
        """Return the heights whose quantiles are the thresholds of the regions, under the coverage rule."""
        if self.settings.coverage_rule == "Members":
            return density.scaled.heights[density.scaled.drawn]
        seed = self.settings.seed
        return self._memo.get("mass", (density.scaled, seed), lambda: hdr.mass_heights(density.scaled, seed))

    def region(self, level: float, density: ScoreDensity) -> hdr.Region:
        if self.settings.coverage_rule == "Mass" and min(level, 1 - level) * hdr.MASS_SAMPLE_SIZE < 10:
            warn(f"the level {level} is too extreme for the 'Mass' rule to resolve: its region is approximate")
        return hdr.find_region(density.scaled, level, self._reference_heights(density))

    def threshold(self, level: float) -> float:
        """Return the probability density at the edge of a level's region."""
        density = self.density()
        return float(to_density(np.array(self.region(level, density).threshold), density.bandwidth))

    def inside(self, level: float, cluster: int | None = None) -> Mask:
        density = self.density(cluster)
        inside = np.zeros(self.ensemble.size, dtype=bool)
        inside[density.rows] = self.region(level, density).inside
        return inside

    def coverage(self, level: float) -> float:
        """Return the share of the successful runs that are inside a level's region."""
        succeeded = ~self.failed()
        return float(np.average(self.inside(level)[succeeded], weights=self.ensemble.weights_of(succeeded)))

    def outliers(self) -> Mask:
        """Flag the runs outside the largest region. Diverged runs are among them, and failed runs are not."""
        return ~(self.inside(max(self.settings.levels)) | self.failed())

    def band(self, level: float, kind: str, cluster: int | None = None) -> Array:
        """Return the lower and upper curves of a level's band, as two rows."""
        if kind == "Calibrated":
            return self._calibrated_band(level, cluster)
        if kind == "Envelope":
            inside = self.inside(level, cluster)
            if not inside.any():
                raise ValueError(f"no run is inside the region of level {level}, so it has no envelope")
            return envelope(self.values, inside)
        density = self.density(cluster)
        components = self.components()
        modes = components.modes * density.bandwidth[:, None]
        region = self.region(level, density)
        return components.mean + hdr.lift_band(region, density.mode, modes, self.settings.grid_size)

    def _sampled_rows(self, chosen: Mask) -> IntArray:
        """Return some of the chosen runs, and fewer if the mesh is very large. They recur as their weights ask."""
        most = int(np.clip(_MOST_READ_VALUES // self.values.shape[1], 40, _MOST_READ_CURVES))
        rows = np.flatnonzero(chosen)
        weights = self.ensemble.weights_of(chosen)
        if weights is None:
            return thin(rows, most)
        return rows[resampled(weights, min(most, 10 * len(rows)))]

    def _read(self, rows: IntArray) -> Array:
        distinct, places = np.unique(rows, return_inverse=True)
        curves = self.known_values(distinct)
        return curves if len(distinct) == len(rows) else curves[places]

    def _calibrated_band(self, level: float, cluster: int | None) -> Array:
        def calibrate() -> Array:
            chosen = self.members() if cluster is None else self.cluster_labels() == cluster
            rows = self._sampled_rows(chosen)
            distinct, runs = np.unique(rows, return_inverse=True)
            if len(distinct) < MINIMUM_MEMBERS:
                kind = "finite curves" if self.ensemble.weights is None else "finite curves of notable weight"
                raise ValueError(f"a calibrated band needs at least {MINIMUM_MEMBERS} {kind}, got {len(distinct)}")
            size = effective_size(np.bincount(runs).astype(float))
            if level > (size + 0.5) / (size + 1):
                warn(
                    f"{size:.0f} curves are too few for a band of {level:.1%}: it holds about "
                    f"{size / (size + 1):.0%} of new curves",
                    topic="few curves for a band",
                )
            known: dict[float, Array] = self._memo.get(f"bands {cluster}", self._clusters_key(), dict)
            if level not in known:
                # Bands of several levels cost hardly more than one.
                levels = sorted({level, *self.settings.levels, *USUAL_LEVELS} - set(known))
                is_snug = self.timing is not None or self.curves.ends is not None
                bands = calibrated_bands(self._read(rows), levels, runs, is_snug)
                known.update(zip(levels, bands, strict=True))
            return known[level]

        return self._memo.get(f"band {level} {cluster}", self._clusters_key(), calibrate)

    def pointwise_median(self) -> Array:
        def find() -> Array:
            curves = self._read(self._sampled_rows(self.members()))
            if self.curves.ends is None:
                return column_medians(curves)
            return np.asarray(np.ma.median(np.ma.masked_invalid(curves), axis=0).filled(np.nan))

        return self._memo.get("median", self._components_key(), find)

    def anomaly_reasons(self) -> list[str]:
        """Return for each run why it is an anomaly, or an empty text."""
        return self.known_anomalies or self.of_members("anomalies", self._find_anomaly_reasons)

    def _find_anomaly_reasons(self) -> list[str]:
        rows = np.flatnonzero(self.members())
        vertices = self.curves.domain.vertices
        order = np.argsort(vertices[:, 0]) if self.has_curves else np.arange(len(vertices))
        ends = self.curves.ends
        if ends is not None and len(rows):
            # Runs are compared over the stretch that nearly all of them have.
            last = np.quantile(ends[rows], 0.05, method="lower")
            rows = rows[ends[rows] >= last]
            order = order[vertices[order, 0] <= last]
        means = self._coarse_curves(rows, order)
        reasons = np.where(self.diverged(), "diverged", "").astype(object)
        if len(rows):
            reasons[rows] = np.array(REASONS)[find_anomalies(means, self.has_curves)]
        return [str(reason) for reason in reasons]

    def _coarse_curves(self, rows: IntArray, order: IntArray) -> Array:
        """Read some runs at the vertices in `order`. If those are many, neighbours are averaged, so none is ignored."""
        width = int(np.clip(_MOST_READ_VALUES // max(len(rows), 1), 16, 512))
        starts = np.unique(np.linspace(0, len(order), width, endpoint=False).astype(int))
        parts = np.array_split(rows, 1 + len(rows) * len(order) // TILE_VALUES)
        means = np.empty((len(rows), len(starts)))
        for part, sums in zip(parts, np.array_split(means, len(parts)), strict=True):
            if len(part):
                tile = np.asarray(self.values[part], float).take(order, axis=1)
                np.add.reduceat(tile, starts, axis=1, out=sums)
        means /= np.diff(np.r_[starts, len(order)])
        return means

    def anomalies(self) -> Mask:
        return np.array([bool(reason) for reason in self.anomaly_reasons()])

    def on_same_times(self, new_values: Array) -> Array:
        """Return new curves as they are to be compared with these."""
        return new_values

    def place(self, new_values: Array) -> Placement:
        """Place new curves, one per row, in the ensemble as it was fitted."""
        components = self.components()
        density = self.density()
        scores, errors = components.project(new_values)
        heights = density.scaled.evaluate(scores / density.bandwidth)
        by_members = self.settings.coverage_rule == "Members"
        levels = hdr.placement_levels(density.scaled, heights, self._reference_heights(density), by_members)
        is_typical = (levels < max(self.settings.levels) - 1e-12) & (errors <= components.error_limit)
        return Placement(scores, to_density(heights, density.bandwidth), levels, errors, is_typical)

    # What a selection says of the inputs

    def compared_runs(self, selected: Mask | None) -> Mask:
        """Flag the runs that a selection is compared with.

        These are the successful runs or, if the selection holds failed ones, all the runs whose inputs are finite.
        """
        known = self.ensemble.finite_inputs()
        if selected is not None and (selected & known & self.failed()).any():
            return known
        return ~self.failed()

    def dispersion(self, selected: Mask) -> Dispersion:
        """Measure how far each input of the selected runs departs from that of the runs they are compared with."""
        inputs = self.ensemble.require_inputs()
        compared = self.compared_runs(selected)
        if not (selected & compared).any():
            cause = "holds only runs whose inputs are not finite" if selected.any() else "is empty"
            raise ValueError(f"the selection {cause}: there are no inputs to compare with the ensemble's")
        ordered = self._memo.get("sorted inputs", compared.tobytes(), lambda: SortedInputs(inputs.values[compared]))
        return ordered.dispersion(selected[compared])


# Pickles of otvisens 0.1 look for these classes in this module.
Analysis = OldState
Group = OldState
Settings = OldState
