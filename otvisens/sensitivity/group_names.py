"""Names that tell groups of runs apart, such as "early, high peak"."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, groupby
from string import ascii_uppercase

import numpy as np

from otvisens.data.domain import Domain
from otvisens.support.arrays import Array, IntArray
from otvisens.support.numbers import value_text

_HEIGHT = ("lowest", "very low", "low", "medium", "high", "very high", "highest")
_TIMING = ("earliest", "very early", "early", "mid-way", "late", "very late", "latest")
_PACE = ("slowest", "very slow", "slow", "medium", "fast", "very fast", "fastest")
_MOST_TRAITS = 3
# Groups that are closer than this share of a trait's range are alike in it, however neatly their runs are parted.
_LEAST_STEP = 0.05


@dataclass(frozen=True)
class Trait:
    """One number per run, and how to say that it is small or large. A plainer trait has a higher `preference`.

    If it `is_output`, the user knows its unit, and its values say more than any word.
    """

    values: Array
    noun: str
    words: Sequence[str] = _HEIGHT
    preference: float = 1.0
    is_output: bool = False


def curve_traits(curves: Array, domain: Domain) -> list[Trait]:
    level = Trait(curves @ domain.weights, "curve" if domain.dimension == 1 else "field", preference=2.0)
    if domain.dimension > 1:
        sides = [(name, axis > np.median(axis)) for name, axis in zip(domain.names, domain.vertices.T, strict=True)]
        tilts = [(name, curves[:, side].mean(axis=1) - level.values) for name, side in sides if side.any()]
        return [
            level,
            *(Trait(values, f"towards large {name}") for name, values in tilts),
            Trait(curves.max(axis=1), "peak"),
        ]
    order = np.argsort(domain.vertices[:, 0])
    times = domain.vertices[order, 0]
    if (np.diff(order) < 0).any():
        curves = curves[:, order]
    traits = []
    margin = 0.1 * np.ptp(curves, axis=1)
    for noun, sign in (("peak", 1), ("dip", -1)):
        signed = sign * curves
        if np.mean(signed.max(axis=1) > np.maximum(signed[:, 0], signed[:, -1]) + margin) > 0.7:
            preference = 2.0 if sign > 0 else 1.0
            traits += [
                Trait(times[signed.argmax(axis=1)], noun, _TIMING, preference),
                Trait(sign * signed.max(axis=1), noun, _HEIGHT, 1.5 * preference),
            ]
    gaps = (curve - np.median(curve) for curve in curves)
    crossings = np.array(
        [np.count_nonzero(np.diff(np.sign(row[np.abs(row) > least]))) for row, least in zip(gaps, margin, strict=True)]
    )
    if crossings.max() > 4:
        traits.append(Trait(crossings.astype(float), "oscillation", _PACE))
    third = max(len(times) // 3, 1)
    middle = Trait(curves[:, third:-third].mean(axis=1) if len(times) > 2 else level.values, "middle", preference=0.5)
    return [*traits, Trait(curves[:, 0].copy(), "start"), middle, Trait(curves[:, -1].copy(), "end"), level]


def _levels(trait: Trait, groups: Sequence[IntArray], reach: float) -> tuple[IntArray, float]:
    """Return each group's level, from 0, and how clear they are. Groups whose runs overlap much share a level."""
    low, middle, high = np.array(
        [np.quantile(trait.values[rows], [0.5 - reach, 0.5, 0.5 + reach]) for rows in groups]
    ).T
    order = np.argsort(middle)
    is_apart = low[order][1:] > high[order][:-1] + 1e-9 * np.abs(middle).max()
    is_apart &= np.diff(middle[order]) >= _LEAST_STEP * np.ptp(middle)
    levels = np.empty(len(groups), dtype=np.intp)
    levels[order] = np.r_[0, np.cumsum(is_apart)]
    return levels, float(np.ptp(middle) / (np.mean(high - low) + 0.05 * np.ptp(middle) + 1e-300))


def _words(trait: Trait, groups: Sequence[IntArray], levels: IntArray) -> list[str]:
    """Return each group's word. Words keep the order of the levels, and come as near as they can to their values."""
    count = int(levels.max()) + 1
    if count > len(trait.words):
        return [f"level {level + 1} of {count} in" for level in levels]
    medians = np.array([np.median(trait.values[rows]) for rows in groups])
    values = np.array([medians[levels == level].mean() for level in range(count)])
    # Two or three levels are plain "low" and "high". More take the words at the ends too.
    first, last = (2, 4) if count <= 3 else (0, len(trait.words) - 1)
    wanted = first + (last - first) * (values - values[0]) / (np.ptp(values) or 1.0)
    places = min(combinations(range(first, last + 1), count), key=lambda choice: float(np.abs(choice - wanted).sum()))
    return [trait.words[places[level]] for level in levels]


def _extent(trait: Trait, rows: IntArray) -> str:
    """Return the range of nine runs in ten, such as "K-eff 0.69 to 0.72"."""
    ends = np.quantile(trait.values[rows], [0.05, 0.95], method="nearest")
    texts = dict.fromkeys(value_text(end, float(np.ptp(trait.values)), 2) for end in ends)
    return f"{trait.noun} {' to '.join(texts)}"


def _names(traits: Sequence[Trait], labels: IntArray, count: int, reach: float) -> list[str]:
    """Name the groups by the fewest traits in which the runs within `reach` of their medians do not overlap."""
    groups = [np.flatnonzero(labels == group) for group in range(count)]
    rated = [_levels(trait, groups, reach) for trait in traits] if all(map(len, groups)) else []
    chosen: list[int] = []

    def distinct(among: Sequence[int]) -> int:
        return len(set(zip(*(rated[k][0].tolist() for k in among), strict=True))) or 1

    while rated and len(chosen) < _MOST_TRAITS and distinct(chosen) < count:
        best = max(range(len(rated)), key=lambda k: (distinct([*chosen, k]), rated[k][1] * traits[k].preference))
        if distinct([*chosen, best]) == distinct(chosen):
            break
        chosen.append(best)
    # A peak that is both early and high is worth saying so, even if either would do.
    nouns = {traits[k].noun for k in chosen}
    if count <= 3:
        for k, (levels, clarity) in enumerate(rated):
            if traits[k].noun in nouns and k not in chosen and levels.any() and clarity > 2:
                chosen.append(k)
    if chosen and all(traits[k].is_output for k in chosen):
        return [", ".join(_extent(traits[k], rows) for k in sorted(chosen)) for rows in groups]
    words = {k: _words(traits[k], groups, rated[k][0]) for k in chosen}
    names = []
    for group in range(count):
        phrases = (
            ", ".join(words[k][group] for k in same_noun) + f" {noun}"
            for noun, same_noun in groupby(sorted(chosen), key=lambda k: traits[k].noun)
        )
        names.append(", ".join(phrases) or "kind")
    return names


def group_names(traits: Sequence[Trait], labels: IntArray, count: int) -> list[str]:
    """Name the groups 0 to `count` - 1. Every name is different."""
    names = _names(traits, labels, count, 0.25)
    if len(set(names)) < count:
        names = _names(traits, labels, count, 0.1)
    distinct_names = []
    for k, name in enumerate(names):
        if names.count(name) > 1:
            letter = ascii_uppercase[names[:k].count(name) % len(ascii_uppercase)]
            distinct_names.append(f"{name} {letter}")
        else:
            distinct_names.append(name)
    return distinct_names
