"""Inputs against inputs, and inputs against many outputs."""

from collections.abc import Sequence

import numpy as np

from otvisens.graphics.charts.matrix import MOST_COLUMNS, MOST_ROWS, matrix_scene
from otvisens.graphics.marks import Scene
from otvisens.graphics.text import shorten_all
from otvisens.study.questions.design import Correlations
from otvisens.study.questions.indices import OutputResult
from otvisens.study.questions.leaders import alike_groups, ranking_of


def dependence_scene(found: Correlations) -> Scene:
    names = found.names
    values = found.values
    strongest = np.abs(values - np.diag(np.diag(values))).max(axis=0)
    shown = np.sort(np.argsort(-strongest, kind="stable")[:MOST_COLUMNS])
    upper = np.where(np.tri(len(shown), dtype=bool), np.nan, values[np.ix_(shown, shown)])[:-1, 1:]
    title = "Dependence among the inputs" + f"\nThe {len(shown)} most linked of {len(names)}" * (
        len(shown) < len(names)
    )
    note = f"Chance alone often gives {2 / np.sqrt(found.effective_size):.2f}."
    if hidden := [pair for pair in found.pairs[:1] if np.isnan(pair.correlation)]:
        first, second = shorten_all([names[hidden[0].first], names[hidden[0].second]], 90, 8)
        note = f"{first} and {second} are linked, but not by a correlation."
    note += " Categories have no sign." * (any(found.categorical[k] for k in shown) and not hidden)
    return matrix_scene(
        title,
        [names[k] for k in shown[:-1]],
        [names[k] for k in shown[1:]],
        upper,
        np.linspace(-1, 1, 9),
        "RdBu_r",
        "Rank correlation",
        note,
    )


def many_outputs_scene(outputs: Sequence[OutputResult]) -> Scene:
    """Draw a row per output, alike ones together. If they are too many, one stands for each group."""
    names = outputs[0].columns.shown_names
    groups = [group for group in alike_groups(outputs) if outputs[group[0]].has_indices]
    rows = [(k, "") for group in groups for k in group]
    if len(rows) > MOST_ROWS:
        rows = [
            (group[0], f" and {len(group) - 1} alike" * (len(group) > 1))
            for group in sorted(groups, key=len, reverse=True)
        ]
    more = len(rows) > MOST_ROWS
    rows = rows[:MOST_ROWS]
    rankings = [ranking_of(outputs[k]) for k, _ in rows]
    values = np.array([own.indices.value for own in rankings])
    peaks = values.max(axis=0)
    shown = np.argsort(-peaks, kind="stable")[: int(np.clip(np.sum(peaks >= 0.02), 4, 9))]
    shown = shown[np.argsort(-values[:, shown].sum(axis=0), kind="stable")]
    labels = [
        f"{outputs[k].name}{alike}{' *' * own.is_of_ranks}" for (k, alike), own in zip(rows, rankings, strict=True)
    ]
    notes = [f"The leading {len(shown)} of {len(names)} inputs."] * (len(shown) < len(names)) + [
        f"The {MOST_ROWS} largest groups."
    ] * more
    notes += ["* By the order of the runs, as a few are extreme."] * any(own.is_of_ranks for own in rankings)
    return matrix_scene(
        "What drives each output",
        labels,
        [names[k] for k in shown],
        values[:, shown],
        np.linspace(0, 1, 11),
        "Blues",
        "Share of the variation",
        " ".join(notes) or "Darker cells matter more.",
    )
