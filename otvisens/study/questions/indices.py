"""How much each input matters to each output."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from otvisens.sensitivity.estimate import Bounded, products
from otvisens.sensitivity.estimators.fraction import FractionEffects
from otvisens.sensitivity.estimators.screening import ElementaryEffects
from otvisens.sensitivity.output_analysis import Obstacle, OutputAnalysis
from otvisens.sensitivity.tails import HeavyTail
from otvisens.sensitivity.truncation import with_truncation
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import aligned_quality
from otvisens.study.quantities.parts import parts_of, quantities_of
from otvisens.study.questions.design import Columns, Sampling, design_of, sampling_of
from otvisens.study.questions.survivors import among_survivors, over_all_times
from otvisens.support.arrays import Array
from otvisens.support.state import stored

_PLACES_AT_ONCE = 512


@stored("output")
@dataclass(frozen=True)
class Output:
    """What is known of an output before any emulator is fitted. `size` runs gave it, and `title` has its unit.

    With an `obstacle`, nothing can be learnt of it. Runs that move one input at a time give `effects`, and no indices.
    """

    position: int
    name: str
    title: str
    kind: str
    size: int
    columns: Columns
    design_kind: str
    obstacle: Obstacle | None
    has_indices: bool
    sampling: Sampling
    effects: ElementaryEffects | None


@stored("output result")
@dataclass(frozen=True)
class OutputResult(Output):
    """`indices` has three rows: first order, total and Shapley. Those of a grid need no emulator, and are exact.

    `quality` is the emulator's Q2, and `rank_quality` that on the ranks, if it was chosen on those. `noise` is the
    share of the variance that differs between repeats, if there are any. A `heavy_tail` brings `ranks` and `hsic`.
    The runs of a `fraction` of a grid mix some effects up.
    """

    indices: Bounded
    is_exact: bool
    emulator: str
    quality: float
    rank_quality: float | None
    unexplained: float
    noise: float | None
    heavy_tail: HeavyTail | None
    ranks: Bounded | None
    hsic: Bounded | None
    fraction: FractionEffects | None
    # The Q2 of the model that is handed out, if that predicts the timing and the level of curves apart.
    aligned_quality: float | None = None

    @property
    def stated_quality(self) -> float:
        if self.aligned_quality is not None:
            return self.aligned_quality
        return self.quality if self.rank_quality is None else self.rank_quality


AnyOutput = TypeVar("AnyOutput", bound=Output)


def combined(parts: Sequence[Bounded], combine: Callable[[list[Array]], Array]) -> Bounded:
    """Combine the values of some parts, and the two ends of their intervals in the same way."""
    return Bounded(
        combine([part.value for part in parts]),
        combine([part.lower for part in parts]),
        combine([part.upper for part in parts]),
    )


def _named(study: StudyAnalysis, output: AnyOutput) -> AnyOutput:
    """The user may rename the curves at any time, through the boxplot."""
    name = study.runs.output_names()[output.position]
    return replace(output, name=name, title=study.runs.title(name))


def describe_output(study: StudyAnalysis, position: int, analysis: OutputAnalysis) -> Output:
    setting = analysis.setting
    design = design_of(study)
    has_steps = design.kind in ("Morris", "OneAtATime") and len(analysis.values) >= 2
    return Output(
        position=position,
        name="",
        title="",
        kind=analysis.response.kind,
        size=len(analysis.values),
        columns=design.columns,
        design_kind=design.kind,
        obstacle=analysis.obstacle,
        has_indices=analysis.has_indices,
        sampling=Sampling(setting.has_failures, "none", (), "as stated") if analysis.obstacle else sampling_of(setting),
        effects=analysis.effects if has_steps else None,
    )


def output_of(study: StudyAnalysis, position: int) -> Output:
    output = study.runs.recorded(
        f"output {position}", lambda: describe_output(study, position, study.outputs()[position])
    )
    return _named(study, output)


def outputs_of(study: StudyAnalysis) -> list[Output]:
    return [output_of(study, position) for position in study.positions]


def complete_output(output: Output, analysis: OutputAnalysis) -> OutputResult:
    emulators = [] if analysis.obstacle else analysis.emulators()
    return OutputResult(
        **vars(output),
        indices=analysis.indices,
        is_exact=analysis.has_indices and analysis.parts.is_exact,
        emulator=emulators[0].label if emulators else "",
        quality=analysis.quality,
        rank_quality=emulators[0].rank_quality if emulators and output.kind == "number" else None,
        unexplained=analysis.unexplained,
        noise=analysis.noise if emulators else None,
        heavy_tail=analysis.heavy_tail,
        ranks=None if analysis.heavy_tail is None else analysis.rank_indices,
        hsic=None if analysis.heavy_tail is None else analysis.hsic,
        fraction=analysis.fraction_effects,
    )


def _result(study: StudyAnalysis, position: int) -> OutputResult:
    result = complete_output(output_of(study, position), study.outputs()[position])
    if (curves := study.runs.curves) is None:
        return result
    if curves.curves.ends is not None and result.has_indices:
        overall = over_all_times(study, mesh_indices_of(study).indices)
        return replace(result, indices=overall or result.indices)
    return replace(result, aligned_quality=aligned_quality(study))


def results_of(study: StudyAnalysis, positions: Sequence[int] | None = None) -> list[OutputResult]:
    """Return the results of some outputs, or of all. Those that are not known yet are computed side by side."""
    positions = study.positions if positions is None else positions
    study.prepare([study.outputs()[k] for k in positions if not study.runs.has_record(f"result {k}")])

    def result(k: int) -> OutputResult:
        return study.runs.recorded(f"result {k}", lambda: _result(study, k))

    return [_named(study, result(position)) for position in positions]


def all_results(study: StudyAnalysis) -> list[OutputResult]:
    """Return the result of each quantity, in their order. A position is that within its own part."""
    for part in parts_of(study):
        results_of(part)
    return [result_of(quantity.part, quantity.position) for quantity in quantities_of(study)]


def result_of(study: StudyAnalysis, position: int) -> OutputResult:
    return results_of(study, [position])[0]


def rank_indices_of(study: StudyAnalysis, position: int) -> Bounded:
    return study.runs.recorded(f"ranks {position}", lambda: study.outputs()[position].rank_indices)


def measures_of(study: StudyAnalysis, position: int) -> Bounded:
    """Return five rows: the three indices, the first-order indices of the ranks, and HSIC."""
    hsic = study.runs.recorded(f"HSIC {position}", lambda: study.outputs()[position].hsic)
    parts = result_of(study, position).indices, rank_indices_of(study, position), hsic
    return combined(parts, np.vstack)


def group_indices_of(study: StudyAnalysis, position: int, groups: dict[str, tuple[int, ...]]) -> Bounded:
    kept = design_of(study).columns.kept
    if idle := [name for name, members in groups.items() if not set(members) & set(kept)]:
        raise ValueError(f"the group {idle[0]!r} holds only columns that were set aside")
    players = [[kept.index(k) for k in members if k in kept] for members in groups.values()]
    result_of(study, position)
    return study.runs.recorded(f"groups {position}", lambda: study.outputs()[position].group_indices(players), players)


def mean_over_outputs(outputs: Sequence[Output], found: Sequence[Bounded]) -> Bounded:
    """Return the mean over the outputs that have indices. Each counts alike, whatever its unit."""
    counted = [part for output, part in zip(outputs, found, strict=True) if output.has_indices] or found
    return combined(counted, lambda arrays: np.mean(arrays, axis=0))


@stored("mesh indices")
@dataclass(frozen=True)
class MeshIndices:
    """The indices at each vertex, with the shape (vertices, 3, inputs). They are NaN where the curves do not vary."""

    indices: Bounded
    unexplained: Array


def _along_mesh(study: StudyAnalysis) -> MeshIndices:
    output = study.outputs()[0]
    reduction = study.runs.reduction()
    study.prepare([output])
    if not output.has_indices or (truncation := output.truncation) is None:
        size = len(reduction.mean)
        return MeshIndices(Bounded.unknown((size, 3, len(output.setting.plan.kept))), np.full(size, np.nan))
    fitted = output.fitted
    variances = truncation.variances
    modes = reduction.modes[: len(fitted.emulators)].T
    chunks = np.array_split(np.arange(len(modes)), 1 + len(modes) // _PLACES_AT_ONCE)
    pieces = [output.parts.indices(products(modes[rows], modes[rows]), truncation.left_out[rows]) for rows in chunks]
    joined = combined(pieces, np.concatenate)
    varies = variances > 1e-24 * np.maximum((reduction.mean / fitted.unit) ** 2, variances.max())
    missed = np.sum(modes @ fitted.unexplained * modes, axis=1) + truncation.left_out
    unexplained = np.minimum(missed / np.maximum(variances, 1e-300), 1.0)
    indices = output.summing_to(with_truncation(joined, truncation, output.parts.are_ordered), 1 - unexplained)
    known = indices.map(lambda values: np.where(varies[:, None, None], values, np.nan))
    unexplained = np.where(varies, unexplained, np.nan)
    if study.runs.require_curves().curves.ends is not None:
        known, unexplained = among_survivors(study, known, unexplained)
    return MeshIndices(known, unexplained)


def mesh_indices_of(study: StudyAnalysis) -> MeshIndices:
    study.runs.require_curves()
    return study.runs.recorded("along mesh", lambda: _along_mesh(study))
