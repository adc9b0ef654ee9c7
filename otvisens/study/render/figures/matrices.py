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
    title = "Dependence among the inputs"
    if len(shown) < len(names):
        title += f"\nThe {len(shown)} most linked of {len(names)}"
    note = f"Chance alone often gives {2 / np.sqrt(found.effective_size):.2f}."
    if found.pairs and np.isnan(found.pairs[0].correlation):
        pair = found.pairs[0]
        first, second = shorten_all([names[pair.first], names[pair.second]], 90, 8)
        note = f"{first} and {second} are linked, but not by a correlation."
    elif any(found.categorical[k] for k in shown):
        note += " Categories have no sign."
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
        rows = []
        for group in sorted(groups, key=len, reverse=True):
            alike = f" and {len(group) - 1} alike" if len(group) > 1 else ""
            rows.append((group[0], alike))
    is_cut = len(rows) > MOST_ROWS
    rows = rows[:MOST_ROWS]
    rankings = [ranking_of(outputs[k]) for k, _ in rows]
    values = np.array([ranking.indices.value for ranking in rankings])
    peaks = values.max(axis=0)
    input_count = int(np.clip(np.sum(peaks >= 0.02), 4, 9))
    shown = np.argsort(-peaks, kind="stable")[:input_count]
    shown = shown[np.argsort(-values[:, shown].sum(axis=0), kind="stable")]
    labels = []
    for (k, alike), ranking in zip(rows, rankings, strict=True):
        star = " *" if ranking.is_of_ranks else ""
        labels.append(f"{outputs[k].name}{alike}{star}")
    notes = []
    if len(shown) < len(names):
        notes.append(f"The leading {len(shown)} of {len(names)} inputs.")
    if is_cut:
        notes.append(f"The {MOST_ROWS} largest groups.")
    if any(ranking.is_of_ranks for ranking in rankings):
        notes.append("* By the order of the runs, as a few are extreme.")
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
