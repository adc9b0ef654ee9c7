"""The runs of a study with what the user has stated of them, and the analysis of each output."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import openturns as ot

from otvisens.data.convert import Table
from otvisens.execution.callbacks import Callbacks
from otvisens.execution.side_by_side import run_side_by_side
from otvisens.sensitivity.output_analysis import OutputAnalysis, Response
from otvisens.sensitivity.setting import Plan, Setting, make_plan
from otvisens.study import responses
from otvisens.study.runs import StudyRuns
from otvisens.support.arrays import Array, Mask
from otvisens.support.memo import Memo
from otvisens.support.progress import Stopped
from otvisens.support.writing import ReadFiles
from otvisens.surrogates.emulator import Emulator

_STOPPED = "stopped before the study was complete: run() goes on from here"


class StudyStopped(RuntimeError):
    """The user's stop callback has cut some work short. What was finished is kept."""


@dataclass(frozen=True)
class StudySettings:
    """`distribution` and `weights` are those that the user stated. The report also gives indices for the `groups`."""

    least_quality: float
    distribution: ot.Distribution | None = None
    weights: Array | None = None
    groups: dict[str, tuple[int, ...]] = field(default_factory=dict)
    seed: int = 0
    # The column that the weights were taken from, and their sum there.
    weights_column: tuple[str, float] | None = None
    # The order in which the user gave the quantities. If there is one name, the study has no other quantity.
    quantities: tuple[str, ...] = ()
    # The rows of the runs that were placed on purpose, and so are no sample of the inputs' law.
    chosen: tuple[int, ...] = ()
    # The points that an event or a calibration has asked for. Studies that are made from this one share the list.
    proposed: list[Array] = field(default_factory=list)

    def counted_weights(self, size: int) -> Array | None:
        """Return what each run counts for in a histogram or a band, where a chosen one counts for nothing."""
        if not 0 < len(self.chosen) < size:
            return self.weights
        weights = np.ones(size) if self.weights is None else self.weights.copy()
        weights[list(self.chosen)] = 0.0
        return np.asarray(weights / weights.sum())


class StudyAnalysis:
    """What every question reads. Outputs are given by their positions.

    `others` are the same runs with outputs of other kinds: curves on other meshes, or separate numbers.
    """

    def __init__(self, runs: StudyRuns, settings: StudySettings, others: Sequence[StudyRuns] = ()) -> None:
        self.runs = runs
        self.others = tuple(others)
        self.settings = settings
        self.callbacks = Callbacks()
        self.archive = ReadFiles()

    def set_seed(self, seed: int) -> None:
        """Forget all that was computed with another seed."""
        for runs in (self.runs, *self.others):
            if runs.curves is not None:
                runs.curves.settings.seed = seed
        if seed != self.settings.seed:
            self.settings = replace(self.settings, seed=seed)
            self.runs = self.runs.afresh()
            self.others = tuple(runs.afresh() for runs in self.others)

    def frozen(self) -> "StudyAnalysis":
        """Return a study that shares these results, and keeps them when this one gets other runs or another seed."""
        twin = self.of_runs(self.runs)
        twin.others = self.others
        return twin

    def of_runs(self, runs: StudyRuns) -> "StudyAnalysis":
        """Return the study of other outputs of the same runs."""
        study = StudyAnalysis(runs, self.settings)
        study.callbacks = self.callbacks
        return study

    def derived(self, name: str, make: Callable[[], StudyRuns]) -> "StudyAnalysis":
        """Return the study of outputs that are made from these. Their results are saved with ours."""

        def build() -> StudyRuns:
            runs = make()
            runs.records = Memo(self.runs.recorded(f"records of {name}", runs.records.items))
            return runs

        return self.of_runs(self.runs.cached(f"runs of {name}", build))

    @property
    def has_inputs(self) -> bool:
        return self.runs.ensemble.inputs is not None

    @property
    def positions(self) -> range:
        return range(len(self.runs.output_names()))

    # The design

    def responses(self) -> list[Response]:
        runs = self.runs
        outputs = self.runs.outputs
        if isinstance(outputs, Table):
            return runs.cached("responses", lambda: responses.table_responses(outputs))
        return runs.cached("responses", lambda: [responses.curve_response(runs)])

    def has_values(self, position: int) -> bool:
        return bool(np.isfinite(self.responses()[position].values).all(axis=1).any())

    def plan(self) -> Plan:
        def make() -> Plan:
            inputs = self.runs.inputs()
            stated = self.settings
            values = np.hstack([response.values[:, :3] for response in self.responses()])
            given = values[:, np.isfinite(values).any(axis=0)]
            roles = self.runs.reading.roles
            return make_plan(inputs, given, stated.distribution, stated.weights, stated.seed, roles, stated.chosen)

        return self.runs.cached("plan", make)

    def setting(self, gave_output: Mask | None = None) -> Setting:
        """Return the setting of some runs, or of all. The outputs that the same runs gave share it."""
        if gave_output is None:
            gave_output = np.ones(self.runs.ensemble.size, dtype=bool)
        known: dict[bytes, Setting] = self.runs.cached("settings", dict)
        return known.setdefault(np.packbits(gave_output).tobytes(), Setting(self.plan(), gave_output))

    # The outputs

    def analysis_under(self, setting: Setting, position: int, known: list[Emulator] | None = None) -> OutputAnalysis:
        response = self.responses()[position]
        truncate = partial(responses.curve_truncation, self.runs, setting) if response.kind == "curve" else None
        return OutputAnalysis(response, setting, truncate, known)

    def outputs(self) -> list[OutputAnalysis]:
        def analysis_of(position: int) -> OutputAnalysis:
            gave_output = np.asarray(np.isfinite(self.responses()[position].values).all(axis=1))
            emulators: list[Emulator] = self.runs.recorded(f"emulators {position}", list)
            return self.analysis_under(self.setting(gave_output), position, emulators)

        return self.runs.cached("outputs", lambda: list(map(analysis_of, self.positions)))

    def work(self, tasks: Sequence[Callable[[Callable[[int], None]], object]], steps: int) -> None:
        """Run tasks side by side, under the user's callbacks. Each reports how many of the `steps` it has done."""
        if not tasks:
            return
        try:
            with self.callbacks.progress(steps, "steps") as progress:
                run_side_by_side(tasks, progress)
        except Stopped:
            raise StudyStopped(_STOPPED) from None

    def check_stop(self) -> None:
        if self.callbacks.should_stop is not None and self.callbacks.should_stop():
            raise StudyStopped(_STOPPED)

    def prepare(self, outputs: Sequence[OutputAnalysis], with_indices: bool = True) -> None:
        """Fit the emulators that these outputs lack, and estimate their indices."""
        waiting = [output for output in outputs if not output.obstacle and (with_indices or not output.is_emulated)]
        for output in waiting:
            output.setting.settle()
        tasks = [output.prepare if with_indices else output.emulators for output in waiting]
        self.work(tasks, sum(output.values.shape[1] + 1 for output in waiting))
