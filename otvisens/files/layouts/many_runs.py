"""Gathers runs that come one at a time, each in a file or a record of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from otvisens.data.domain import Domain, origin_of
from otvisens.files.layouts.common_grid import GridRun, on_common_grid
from otvisens.files.layouts.common_times import RunSeries, on_common_times, snapped
from otvisens.files.layouts.run_outputs import RunOutputs, as_numbers, spelling_of, time_axis
from otvisens.files.layouts.single_run import SingleRun
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import RawTimes, sheet_of_records
from otvisens.files.source import SourceFile
from otvisens.files.units import conversion, name_and_unit
from otvisens.support.arrays import Array, thin
from otvisens.support.warn import counted, listing, warn


def _joined_times(times: Sequence[RawTimes]) -> RawTimes:
    if isinstance(times[0], list):
        return [text for part in times for text in part]
    return np.concatenate(times)


def continued(parts: Sequence[SingleRun]) -> SingleRun:
    """Join the files of a run that was restarted. Each overrides the earlier ones from its first time on."""
    kept = [
        ~(part.times >= later.times[0]) if isinstance(part.times, np.ndarray) else np.ones(len(part.values), dtype=bool)
        for part, later in pairwise(parts)
    ]
    rows = np.concatenate([*kept, np.ones(len(parts[-1].values), dtype=bool)])
    times = _joined_times([part.times for part in parts])
    return replace(
        parts[0],
        values=np.vstack([part.values for part in parts])[rows],
        times=times if isinstance(times, list) else times[rows],
    )


# A domain, the values by run, vertex and output, and why some runs do not cover that domain.
Gathered: TypeAlias = tuple[Domain | None, Array, dict[int, str]]


def _in_terms_of(source: SourceFile, mesh: Domain, wanted: Domain) -> Array:
    """Return the vertices with the order and the units of the wanted coordinates."""
    if mesh.names == wanted.names:
        return mesh.vertices
    given, asked = (dict(map(name_and_unit, domain.names)) for domain in (mesh, wanted))
    if given.keys() != asked.keys() or len(given) < mesh.dimension:
        return mesh.vertices
    factors = [conversion(source, name, given[name], unit)[0] for name, unit in asked.items()]
    return np.asarray(mesh.vertices[:, [list(given).index(name) for name in asked]] * factors)


def _on_one_mesh(source: SourceFile, runs: Sequence[SingleRun | None], width: int) -> Gathered:
    """Take the first run's mesh. The fields on other meshes are read at their nearest points."""
    from scipy.spatial import KDTree

    domain = next(run.domain for run in runs if run and run.domain)
    source.check_size(len(runs) * len(domain.vertices) * width)
    values = np.full((len(runs), len(domain.vertices), width), np.nan)
    size = np.ptp(domain.vertices)
    causes = {}
    moved = 0
    far = 0
    for row, run in enumerate(runs):
        mesh = None if run is None else run.domain
        if run is None or mesh is None or mesh.dimension != domain.dimension:
            causes[row] = "having a mesh of another dimension"
            continue
        vertices = _in_terms_of(source, mesh, domain)
        # A mesh that was deformed keeps its cells, and its nodes their meaning.
        same_cells = len(mesh.simplices) and np.array_equal(mesh.simplices, domain.simplices)
        if vertices.shape == domain.vertices.shape and (
            same_cells or np.abs(vertices - domain.vertices).max() <= 1e-6 * size
        ):
            values[row] = run.values
            continue
        tree = KDTree(vertices)
        gaps, nearest = tree.query(domain.vertices)
        values[row] = run.values[nearest]
        moved += 1
        spacing = tree.query(vertices[np.unique(nearest)], 2)[0][:, 1].max()
        far += bool(np.mean(gaps > max(2 * spacing, 0.02 * size)) > 0.05)
    if moved:
        source.notes.append(
            f"the meshes differ, so {counted(moved, 'run')} aligned on the first mesh by the nearest points"
        )
    if far:
        warn(f"{source.path}: much of the first mesh is outside that of {counted(far, 'run')}: check their coordinates")
    return domain, values, causes


def _on_one_grid(source: SourceFile, runs: Sequence[SingleRun | None]) -> Gathered:
    def on_grid(run: SingleRun) -> GridRun:
        return GridRun(run.axes, run.values.reshape(*(len(axis.values) for axis in run.axes), -1))

    return on_common_grid(source, [on_grid(run) if run else None for run in runs])


def _in_one_unit(source: SourceFile, runs: Sequence[SingleRun]) -> tuple[str, list[Array]]:
    """Return the commonest title of the times, and each run's times in its unit."""

    def unit_of(run: SingleRun) -> str:
        return name_and_unit(run.time_name)[1] or run.units.get(run.time_name, "")

    title, wanted = Counter((run.time_name, unit_of(run)) for run in runs).most_common(1)[0][0]
    pairs = {unit: conversion(source, "the time", unit, wanted) for unit in dict.fromkeys(map(unit_of, runs))}
    if len(pairs) == 1:
        return title, [np.asarray(run.times, dtype=float) for run in runs]
    return title, [np.asarray(run.times) * pairs[unit_of(run)][0] + pairs[unit_of(run)][1] for run in runs]


def _on_one_axis(
    source: SourceFile, ids: Sequence[str], runs: Sequence[SingleRun | None], options: LayoutOptions
) -> Gathered:
    present = [run for run in runs if run]
    first = present[0].times
    if isinstance(first, list) or first.dtype.kind in "Mm":
        # Dates are read together, so that all have the same order and the same first day.
        numbers, name = as_numbers(source, _joined_times([run.times for run in present]), present[0].time_name)
        times = np.split(numbers, list(accumulate(len(run.times) for run in present))[:-1])
        if origin_of(name) is not None:
            tally = Counter(days.tobytes() for days in times)
            if len(tally) > 1:
                commonest = np.frombuffer(tally.most_common(1)[0][0])
                times = [snapped(days, commonest) for days in times]
    else:
        name, times = _in_one_unit(source, present)
    waiting = iter(times)
    empty = (np.empty(0), np.empty((0, 1)))
    series = [
        RunSeries(run_id, next(waiting), run.values) if run else RunSeries(run_id, *empty)
        for run_id, run in zip(ids, runs, strict=True)
    ]
    found = on_common_times(source, series, options.resample, spelling_of(name))
    origin = origin_of(name)
    if origin is not None and found.times[0] > 0:
        dates = origin + np.rint(86400 * found.times).astype("timedelta64[s]")
        return time_axis(source, dates), found.values, found.causes
    domain = time_axis(source, found.times, name) if len(found.times) > 1 else None
    return domain, found.values, found.causes


def _like(source: SourceFile, run: SingleRun, usual: SingleRun) -> SingleRun | None:
    """Return a run with the outputs and the units of the usual one, or None if it lacks some of them."""
    if run.names == usual.names and run.units == usual.units:
        return run
    places = {name_and_unit(title)[0]: k for k, title in enumerate(run.names)}
    places |= {title: k for k, title in enumerate(run.names)}
    columns = []
    taken = []
    for title in usual.names:
        name, wanted = name_and_unit(title)
        k = places.get(title, places.get(name))
        if k is None or (run.names[k] != title and run.names[k] in usual.names):
            return None
        unit = run.units.get(run.names[k]) or name_and_unit(run.names[k])[1]
        factor, shift = conversion(source, name, unit, usual.units.get(title) or wanted)
        columns.append(run.values[:, k] * factor + shift)
        taken.append(k)
    extra = [name for k, name in enumerate(run.names) if k not in taken]
    return replace(run, names=usual.names, values=np.column_stack(columns), unused=(*run.unused, *extra))


def _with_parameters_apart(
    outputs: RunOutputs, scalars: list[dict[str, float | str]], options: LayoutOptions
) -> RunOutputs:
    """Take the columns that never change within a run for inputs, and start with an output that differs among runs."""
    values = outputs.values
    names = outputs.names
    # Some runs are enough to tell, and all of them would double the memory.
    sample = values[thin(np.arange(len(values)), 200)]
    whole = sample[np.isfinite(sample).all(axis=(1, 2))] if len(names) > 1 else sample[:0]
    if options.outputs is None and outputs.domain is not None and len(whole) > 1:
        is_flat = ~np.ptp(whole, axis=1).any(axis=0)
        differs = np.ptp(whole, axis=0).any(axis=0)
        kept = np.flatnonzero(~is_flat | ~differs) if (~is_flat & differs).any() else np.arange(len(names))
        for k in sorted(set(range(len(names))) - set(kept)):
            scalars = [
                record | {names[k]: value} for record, value in zip(scalars, values[:, 0, k].tolist(), strict=True)
            ]
        kept = np.roll(kept, -int(np.argmax(differs[kept])))
        if kept.tolist() != list(range(len(names))):
            outputs = replace(outputs, values=values[:, :, kept], names=tuple(names[k] for k in kept))
    if not any(scalars):
        return outputs
    sheet = sheet_of_records(outputs.source, scalars)
    spare = [k for k in sheet.columns if sheet.level_count(k) > 1 and not sheet.header[k].startswith("der(")]
    outputs.source.set_aside("constant, or derivatives", sheet.labels(k for k in sheet.columns if k not in spare))
    return replace(outputs, run_sheet=sheet, spare_columns=spare)


class _RunKind(NamedTuple):
    """Runs can be gathered only if they agree in all of these."""

    is_field: bool
    is_on_grid: bool
    has_spelled_times: bool
    has_numpy_dates: bool


def _kind(run: SingleRun) -> _RunKind:
    is_spelled = isinstance(run.times, list)
    return _RunKind(
        is_field=run.domain is not None,
        is_on_grid=bool(run.axes),
        has_spelled_times=is_spelled,
        has_numpy_dates=not is_spelled and np.asarray(run.times).dtype.kind in "Mm",
    )


def _usual_run(runs: Sequence[SingleRun]) -> SingleRun:
    def traits(run: SingleRun) -> object:
        return run.names, _kind(run), tuple(run.units.items())

    commonest = Counter(map(traits, runs)).most_common(1)[0][0]
    return next(run for run in runs if traits(run) == commonest)


def gather_runs(source: SourceFile, runs: dict[str, SingleRun | str], options: LayoutOptions) -> RunOutputs:
    """`runs` holds each run, or why it could not be read. One that lacks the columns of most others has failed too."""
    faults = [run for run in runs.values() if isinstance(run, str)]
    if len(faults) == len(runs):
        raise ValueError(faults[0])
    usual = _usual_run([run for run in runs.values() if isinstance(run, SingleRun)])
    names = usual.names
    kept = list[SingleRun | None]()
    for name, run in runs.items():
        is_alike = isinstance(run, SingleRun) and _kind(run) == _kind(usual)
        kept.append(_like(source, run, usual) if isinstance(run, SingleRun) and is_alike else None)
        if isinstance(run, SingleRun) and kept[-1] is None:
            lack = f"the columns {listing(names)}" if is_alike else "times or coordinates like those of the others"
            faults.append(f"run {name} lacks {lack}")
    if faults:
        warn(f"{counted(len(faults), 'file')} could not be read, and count as failed runs: {listing(faults, 2)}")
    reason = "no outputs, unless the outputs option names them"
    source.set_aside(reason, (name for run in kept if run for name in run.unused))
    if usual.axes:
        domain, values, causes = _on_one_grid(source, kept)
    elif usual.domain:
        domain, values, causes = _on_one_mesh(source, kept, len(names))
    else:
        domain, values, causes = _on_one_axis(source, list(runs), kept, options)
    causes |= {row: "having a file that could not be read" for row, run in enumerate(kept) if run is None}
    # A probe that lies outside the mesh has no value in any run, and must fail none of them.
    empty = [k for k in np.flatnonzero(np.isnan(values[0, 0])).tolist() if np.isnan(values[:, :, k]).all()]
    if options.outputs is None and 0 < len(empty) < len(names):
        source.notes.append(f"set aside as empty in every run: {listing(names[k] for k in empty)}")
        values = np.delete(values, empty, axis=2)
        names = tuple(name for k, name in enumerate(names) if k not in empty)
    outputs = RunOutputs(source, values, names, domain, list(runs), units=usual.units, causes=causes)
    return _with_parameters_apart(outputs, [run.scalars if run else {} for run in kept], options)
