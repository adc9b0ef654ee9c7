"""The stages from runs to regions, each kept until a setting that it depends on changes.

In order, they are the members, their design, the references if there is a distance, the units, the unit predictor if
the design is scattered, and the partition.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from otvisens import _core
from otvisens.data import checks
from otvisens.data.selection import Selection
from otvisens.execution.callbacks import Callbacks
from otvisens.execution.models import Outputs
from otvisens.execution.runner import Job, Runner
from otvisens.regions.distance_jobs import distance_job
from otvisens.regions.members import Members, screen_members
from otvisens.regions.model_on_grid import ModelOnGrid
from otvisens.regions.numerics.design import CATEGORICAL, Design, find_design
from otvisens.regions.numerics.levels import GridRequest
from otvisens.regions.numerics.partition import Partition, find_partition
from otvisens.regions.numerics.predicted_grid import nearest_regions, predict_grid_units
from otvisens.regions.numerics.shares import input_shares
from otvisens.regions.numerics.significance import depends_on_inputs, neighbours_agree
from otvisens.regions.numerics.unit_predictor import EmulatedOutputs, UnitPredictor, fit_unit_predictor
from otvisens.regions.numerics.units import MAXIMUM_UNITS, Units, find_units
from otvisens.regions.references import DistanceTable, References, farthest_references, initial_references
from otvisens.regions.settings import RegionSettings
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.defaults import default
from otvisens.support.memo import Memo
from otvisens.support.public_object import OldState, State
from otvisens.support.warn import warn

_COSTLY_STAGES = ("members", "distances", "initial references", "references")


class RegionAnalysis:
    """The state behind a RegionTransitionAnalysis, and what its figures, its window and the study read."""

    # The study may describe the units of successful runs. Its words hold only for the labels that they were made for.
    described: tuple[bytes, tuple[str, ...]] = (b"", ())
    # A study gives the emulator of its outputs, so that its regions agree with its other views. The argument says
    # whether it may be fitted now: if not, and it is not known yet, the answer is None.
    emulate: Callable[[bool], EmulatedOutputs | None] | None = None

    def __init__(self, source: Members | ModelOnGrid, settings: RegionSettings, runner: Runner) -> None:
        self.settings = settings
        self.runner = runner
        self.callbacks = Callbacks()
        self.input_names = _input_names(source)
        self._source = source
        self._memo = Memo()
        self._resumption_count = 0

    def state(self) -> State:
        """The stages that are kept are those that cost calls of the user's model or distance."""
        source = self._source
        return {
            "members": source if isinstance(source, Members) else None,
            "model": None if isinstance(source, Members) else source.state(),
            "settings": self.settings,
            "runner": self.runner.state(),
            "stages": {stage: entry for stage, entry in self._memo.items().items() if stage in _COSTLY_STAGES},
            "resumptions": self._resumption_count,
            "described": self.described,
            "emulated": None if self.emulate is None else self.emulate(False),
        }

    @classmethod
    def restored(cls, state: State) -> "RegionAnalysis":
        source = state["members"] or ModelOnGrid.restored(state["model"])
        analysis = cls(source, state["settings"], Runner.restored(state["runner"]))
        for stage, (key, result) in state["stages"].items():
            analysis._memo.put(stage, key, result)
        analysis._resumption_count = state["resumptions"]
        analysis.described = state["described"]
        if state["emulated"] is not None:
            analysis.emulate = lambda _: state["emulated"]
        return analysis

    # Settings that need more than an assignment.

    def set_axis_kinds(self, periodic: tuple[int, ...], categorical: tuple[int, ...]) -> None:
        """Declare the periodic and the categorical inputs. Columns of text are always categorical."""
        text_columns = self._source.inputs.categories if isinstance(self._source, Members) else {}
        categorical = tuple(sorted({*categorical, *text_columns}))
        conflicts = list(set(periodic) & set(categorical))
        if conflicts:
            raise ValueError(f"the input {self.input_names[conflicts[0]]!r} cannot be both periodic and categorical")
        self.settings.periodic = periodic
        self.settings.categorical = categorical

    def set_weights(self, weights: Array | None) -> None:
        """Give the user's runs their weights, before anything is computed from them."""
        assert isinstance(self._source, Members)
        self._source = replace(self._source, ensemble=replace(self._source.ensemble, weights=weights))

    def set_grid_sizes(self, sizes: tuple[int, ...]) -> None:
        self.settings.grid_request = replace(self.settings.grid_request, sizes=sizes)

    def set_grid_levels(self, axis: int, levels: Array) -> None:
        given = list(self.settings.grid_request.levels)
        given[axis] = tuple(np.unique(levels).tolist())
        self.settings.grid_request = replace(self.settings.grid_request, levels=tuple(given))

    # The key of a stage holds every setting that the stage depends on.

    def _members_key(self) -> object:
        if isinstance(self._source, Members):
            return None
        return self.settings.grid_request, self.settings.periodic

    def _design_key(self) -> object:
        return self._members_key(), self.settings.axis_kinds, self.settings.scattered

    def _distances_key(self) -> object:
        # The user's distance gets unscaled outputs, so a change of scaling must not discard its results.
        scaling = None if callable(self.settings.distance) else self.settings.output_scaling
        return self._members_key(), self.settings.distance, scaling

    def _initial_references_key(self) -> object:
        # The number of references is left out, so that raising it extends the same references.
        return self._design_key(), self.settings.initial_references, self.settings.seed

    def _features_key(self) -> object:
        settings = self.settings
        if settings.distance is None:
            return self._design_key(), self._distances_key()
        search = settings.reference_number, settings.reference_threshold, self._resumption_count
        return self._initial_references_key(), self._distances_key(), search

    def _units_key(self) -> object:
        return self._features_key(), self.settings.unit_number, self.settings.seed

    def partition_key(self) -> object:
        """Return a value that changes whenever the regions may, for those who cache what they make of them."""
        return self._units_key(), self.settings.grid_request

    def restore(
        self, stage: Literal["members", "distances", "initial references", "references"], result: object
    ) -> None:
        """Take a result from an old pickle as that of a costly stage under the current settings."""
        keys = {
            "members": self._members_key,
            "distances": self._distances_key,
            "initial references": self._initial_references_key,
            "references": self._features_key,
        }
        self._memo.get(stage, keys[stage](), lambda: result)

    # The stages.

    def members(self) -> Members:
        """Return the user's runs, or run the model on its grid."""
        source = self._source
        if isinstance(source, Members):
            return source

        def run_model() -> Members:
            points = source.points(self.settings.grid_request, self.settings.periodic)
            with self.callbacks.progress(len(points), "calls") as progress:
                ensemble, outputs = source.run(points, self.runner, progress)
            return screen_members(ensemble, outputs)

        return self._memo.get("members", self._members_key(), run_model)

    def design(self) -> Design:
        def find() -> Design:
            return find_design(self.members().inputs, self.settings.axis_kinds, self.settings.scattered)

        return self._memo.get("design", self._design_key(), find)

    def site_weights(self) -> Array | None:
        """Return the weight of the runs at each site of the design, if they have weights."""
        design = self.design()
        weights = self.members().ensemble.weights_of(design.rows)
        return None if weights is None else np.asarray(np.bincount(design.sites, weights), dtype=float)

    def _succeeded(self) -> Mask:
        """Flag the successful runs among the design's rows."""
        return ~self.members().failed[self.design().rows]

    def _distance_job_and_table(self) -> tuple[Job, DistanceTable]:
        members = self.members()
        settings = self.settings
        key = self._distances_key()
        job = self._memo.get("job", key, lambda: distance_job(settings.distance, members, settings.output_scaling))
        return job, self._memo.get("distances", key, lambda: DistanceTable(members.size))

    def references(self) -> References:
        def choose() -> References:
            settings = self.settings
            rows = self.design().rows[self._succeeded()]
            initial = self._memo.get(
                "initial references",
                self._initial_references_key(),
                lambda: initial_references(self.members(), rows, settings),
            )
            most_pairs = len(rows) * max(settings.reference_number, len(initial))
            with self.callbacks.progress(most_pairs, "distances") as progress:
                job, table = self._distance_job_and_table()
                distances_to = partial(table.distances_to, rows=rows, job=job, runner=self.runner, progress=progress)
                return farthest_references(
                    distances_to, rows, initial, settings.reference_number, settings.reference_threshold
                )

        return self._memo.get("references", self._features_key(), choose)

    def _features(self) -> Array:
        outputs = self.members().outputs
        if outputs is None or self.settings.distance is not None:
            return self.references().features
        return outputs.features(self.design().rows[self._succeeded()], self.settings.output_scaling)

    def units(self) -> Units:
        def find() -> Units:
            number = None if self.members().are_labelled else self.settings.unit_number
            units = find_units(self.design(), self._succeeded(), self._features(), number, self.settings.seed)
            if units.count == 1 and number != 1:
                warn("all runs behave alike: there is one unit, and no transition")
            return units

        return self._memo.get("units", self._units_key(), find)

    def unit_predictor(self) -> UnitPredictor | None:
        """Return what carries the units of a scattered design onto a grid, or None if the members are on one."""
        design = self.design()
        if design.grid is not None:
            return None

        def emulated() -> EmulatedOutputs | None:
            # Under a distance of the user's, the outputs do not tell the unit in any way that we know.
            if self.emulate is None or self.settings.distance is not None:
                return None
            known = self.emulate(True)
            return None if known is None else known.of_runs(design.rows)

        def fit() -> UnitPredictor:
            points = self.members().inputs.values[design.rows]
            return fit_unit_predictor(design.axes, points, self.units(), self.settings.low_accuracy, emulated)

        return self._memo.get("unit predictor", self._units_key(), fit)

    def partition(self) -> Partition:
        def find() -> Partition:
            predictor = self.unit_predictor()
            request = self.settings.grid_request
            if predictor is not None:
                predicted_grid, labels = predict_grid_units(predictor, request, self.units(), self.site_weights())
                return find_partition(predicted_grid, labels)
            grid = self.design().grid
            assert grid is not None
            has_grid_settings = not all(request.is_free(k) for k in range(len(grid.axes)))
            if isinstance(self._source, Members) and has_grid_settings:
                warn("the runs are already on a grid, so setGridSize() and setGridLevels() have no effect")
            return find_partition(grid, self.units().labels)

        return self._memo.get("partition", self.partition_key(), find)

    def _depends_on_inputs(self, labels: IntArray) -> bool:
        design = self.design()
        categorical = np.array([axis.kind == CATEGORICAL for axis in design.axes])
        points = self.members().inputs.values[design.rows] if design.grid is None else design.grid.points()
        return depends_on_inputs(points, categorical, labels)

    def is_significant(self) -> bool:
        """Tell whether the units depend on the inputs beyond chance. This needs no surrogate."""

        def test() -> bool:
            grid = self.design().grid
            labels = self.units().labels
            if grid is not None:
                # A run has at least one pair along each input on which it has a neighbour.
                pair_count = sum(_core.count_linked(grid.keys, grid.shape, grid.kinds)) / 2
                if neighbours_agree(len(self.partition().transitions), labels, pair_count):
                    return True
            return self._depends_on_inputs(labels)

        return self._memo.get("significance", self._units_key(), test)

    def input_shares(self) -> Array:
        def share() -> Array:
            units = self.units()
            failed = (units.labels == units.ordered_count).astype(np.intp)
            failures_count = bool(failed.any()) and (units.ordered_count == 1 or self._depends_on_inputs(failed))
            return input_shares(self.partition(), units, failures_count)

        return self._memo.get("shares", self.partition_key(), share)

    def has_partition(self) -> bool:
        """Tell whether the regions are up to date, without computing anything."""
        return self._memo.holds("partition", self.partition_key())

    def run(self) -> None:
        """Compute every stage, going on with a search for references that was stopped."""
        if self._memo.holds("references", self._features_key()) and not self.references().complete:
            self._resumption_count += 1
        self.partition()

    # Results, in terms of the user's rows.

    def is_scattered(self) -> bool:
        return self.design().grid is None

    def require_output_layout(self, purpose: str) -> Outputs:
        """Return the outputs' names and mesh without running the model. Raise if `purpose` has no outputs to use."""
        if isinstance(self._source, ModelOnGrid):
            return self._source.layout
        if self._source.outputs is None or self._source.are_labelled:
            raise ValueError(f"{purpose} needs outputs, but this analysis was built from labels or from a distance")
        return self._source.outputs.layout

    def output_values(self) -> Array:
        """Return the outputs, of shape (members, vertices, outputs). The caller has checked that there are some."""
        outputs = self.members().outputs
        assert outputs is not None
        return outputs.values

    def distance_count(self) -> int:
        """Return the number of pairs whose distance is known."""
        _, table = self._distance_job_and_table()
        return table.pair_count

    def _by_member(self, site_labels: IntArray, unplaced_label: int) -> IntArray:
        """Give each member the label of its site. One whose inputs are not finite has no site."""
        labels = np.full(self.members().size, unplaced_label)
        design = self.design()
        labels[design.rows] = site_labels[design.sites]
        return labels

    def member_units(self) -> IntArray:
        return self._by_member(self.units().labels, self.units().count)

    def member_regions(self) -> IntArray:
        def find() -> IntArray:
            partition = self.partition()
            predictor = self.unit_predictor()
            if predictor is None:
                return self._by_member(partition.regions, partition.region_count)
            regions = nearest_regions(predictor, partition, predictor.points, self.units().labels)
            return self._by_member(regions, partition.region_count)

        return self._memo.get("member regions", self.partition_key(), find)

    def unit_sizes(self) -> IntArray:
        """Return the number of members of each unit."""
        count = self.units().count
        return np.bincount(self.member_units(), minlength=count)[:count]

    def unit_range(self, unit: int) -> tuple[Array, Array]:
        """Return the least and the greatest value of each output among a unit's successful members."""
        if unit == self.units().ordered_count:
            raise ValueError(f"unit {unit} holds the failed runs, which have no range")
        values = self.output_values()[(self.member_units() == unit) & ~self.members().failed]
        return values.min(axis=(0, 1)), values.max(axis=(0, 1))

    def region_extent(self, region: int) -> tuple[Array, Array]:
        """Return the lower and upper corners of the smallest box of inputs that holds a region."""
        partition = self.partition()
        return partition.grid.extent(np.flatnonzero(partition.regions == region))

    def checked_region(self, region: object, name: str = "region") -> int:
        """Return the user's argument as the number of an existing region."""
        return checks.as_integer(region, name, 0, self.partition().region_count - 1)

    def select_region(self, region: int) -> Selection:
        return Selection(self.member_regions() == region, self.members().size, f"Region {region}")

    def select_unit(self, unit: int) -> Selection:
        return Selection(self.member_units() == unit, self.members().size, f"Unit {unit}")

    def members_at(self, cells: IntArray) -> Mask:
        """Flag the members that were run at some cells of the grid."""
        if self.is_scattered():
            raise ValueError(
                "the runs are scattered, so none lies on an interface of the surrogate's grid: getTransitions() gives "
                "its cells, as rows of getGrid()"
            )
        design = self.design()
        chosen = np.zeros(self.members().size, dtype=bool)
        chosen[design.rows] = np.isin(design.sites, cells)
        return chosen

    def select_interface(self, region: int, neighbour: int, axis: int | None) -> Selection:
        regions = np.arange(self.partition().region_count)
        cells = self.partition().border_cells(regions == region, regions == neighbour, axis)
        name = f"R{region} next to R{neighbour}"
        if axis is not None:
            name += f" along {self.input_names[axis]}"
        return Selection(self.members_at(cells), self.members().size, name)

    def grid_points(self) -> Array:
        """Return the points that transitions join: the members' inputs, or the cells of a predicted grid."""
        predictor = self.unit_predictor()
        return self.members().inputs.values if predictor is None else predictor.grid_points(self.partition().grid)

    def transition_rows(self, transitions: IntArray) -> IntArray:
        """Sort transitions by input, and turn their cells into rows of `grid_points`."""
        design = self.design()
        ends = transitions[:, :2]
        if design.grid is not None:
            # A cell that was run several times is named by the first of its runs.
            has_repeats = design.site_count < len(design.rows)
            if has_repeats:
                ends = np.searchsorted(design.sites, ends)
            ends = design.rows[ends]
        table = np.column_stack([ends, transitions[:, 2]])
        return table[np.argsort(table[:, 2], kind="stable")]


def _input_names(source: Members | ModelOnGrid) -> tuple[str, ...]:
    return source.inputs.names if isinstance(source, Members) else source.input_names


def analysis_with_defaults(source: Members | ModelOnGrid) -> RegionAnalysis:
    """Start an analysis with the settings that the ResourceMap holds now."""
    prefix = "RegionTransitionAnalysis-"
    dimension = len(_input_names(source))
    budget_key = "SurrogateCellNumber" if isinstance(source, Members) else "ModelCellNumber"
    free_grid = GridRequest(
        levels=((),) * dimension,
        sizes=(0,) * dimension,
        budget=default(prefix + budget_key),
        limit=default(prefix + "MaximumCellNumber"),
    )
    settings = RegionSettings(
        grid_request=free_grid,
        unit_number=checks.as_integer(default(prefix + "DefaultUnitNumber"), "unitNumber", 1, MAXIMUM_UNITS),
        reference_number=checks.as_integer(default(prefix + "DefaultReferenceNumber"), "referenceNumber", 1),
        seed=default(prefix + "DefaultSeed"),
        low_accuracy=default(prefix + "LowAccuracy"),
    )
    analysis = RegionAnalysis(source, settings, Runner())
    analysis.set_axis_kinds((), ())
    return analysis


# Pickles of otvisens 0.1 look for these classes in this module.
Analysis = OldState
Runs = OldState
Settings = OldState
