"""Signs that a column holds seeds, codes of categories, or levels on a logarithmic scale."""

import re
from typing import Literal

import numpy as np
from scipy import special

from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.data.designs.recognise import row_groups
from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array, IntArray

_NUMBERED = r"( (id|idx|index|no|nr|num|number|value|\d+))?"
_SEED_NAME = re.compile(
    r"((\w+ )?(random|rand|rng|rnd|mc|i)?seed|rng|random (state|stream)|replica(te|tion)?|repetition|graine)"
    + _NUMBERED
)
_REPEAT_NAME = re.compile(
    rf"(seeds|i?rep|repl|repeat|trial|reali[sz]ation|(ens(emble)? )?member|sample|run|iteration|draw){_NUMBERED}"
)
_CODE_NAME = re.compile(
    r"(.* )?(type|kind|category|class|code|material|mat|scheme|method|solver|variant|option|algorithm|strategy|policy"
    r"|scenario|model|supplier|site|shape|fuel|fluid|soil|config(uration)?)( (id|idx|index|no|nr|num|number))?|.+ id"
)
_MOST_CODES = 30
_RISK = 1e-3
# Two means of levels differ if they are this many standard errors apart.
_CLEAR_STEP = 3.5


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return " ".join(re.findall(r"[^\W_]+", spaced))


def is_named_as_seed(name: str) -> bool:
    return bool(_SEED_NAME.fullmatch(_words(name)))


def are_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def _means_by(groups: IntArray, values: Array) -> Array:
    sums = np.column_stack([np.bincount(groups, column) for column in values.T])
    return np.asarray(sums / np.bincount(groups)[:, None])


def _has_trend(codes: IntArray, outputs: Array) -> bool:
    """Whether some output rises or falls along the levels, as it would along a count and not along a seed."""
    count = int(codes.max()) + 1
    if count < 6 or not outputs.size:
        return False
    means = standardised(uniform_scores(_means_by(codes, outputs)))
    correlations = standardised(np.arange(count, dtype=float)) @ means / count
    chances = special.betainc((count - 2) / 2, 0.5, np.clip(1 - correlations**2, 0.0, 1.0))
    return bool(chances.min() < 0.1 * _RISK / outputs.shape[1])


def _repeats_points(codes: IntArray, twins: IntArray) -> bool:
    """Whether most points of the other inputs were run at several levels of this column."""
    levels_seen = np.bincount(np.unique(twins * len(codes) + codes) // len(codes))
    return bool(len(levels_seen) >= 3 and np.mean(levels_seen >= 2) >= 0.8)


def _only_scatters(codes: IntArray, twins: IntArray, outputs: Array) -> bool:
    """Whether the levels change the outputs at each point, but all in their own way."""
    gaps = outputs - _means_by(twins, outputs)[twins]
    whole = np.sum(gaps**2, axis=0)
    varying = whole > 1e-12 * len(outputs)
    if not varying.any():
        return False
    systematic = np.sum(_means_by(codes, gaps)[codes] ** 2, axis=0)[varying] / whole[varying]
    freedom = len(codes) - twins.max() - 1 - codes.max()
    if freedom <= 0:
        return False
    chances = special.betainc(freedom / 2, codes.max() / 2, 1 - systematic.clip(0, 1))
    return bool(chances.min() > _RISK)


def replicate_evidence(name: str, points: Array, column: int, outputs: Array) -> Literal["clear", "doubtful", ""]:
    """`points` and `outputs` are finite, and the outputs are standardised."""
    values = points[:, column]
    words = _words(name)
    if not np.ptp(values):
        return ""
    codes = np.unique(values, return_inverse=True)[1]
    if is_named_as_seed(name):
        return "doubtful" if _has_trend(codes, outputs) else "clear"
    if codes.max() >= len(values) / 2 or points.shape[1] < 2:
        return ""
    # Most columns are ruled out here, before the costlier search for repeated points.
    counts = np.bincount(codes)
    if not _REPEAT_NAME.fullmatch(words) and (len(counts) < 3 or counts.min() < 0.8 * counts.max()):
        return ""
    twins = row_groups(np.delete(points, column, axis=1))
    if not _repeats_points(codes, twins):
        return ""
    if _REPEAT_NAME.fullmatch(words):
        return "doubtful" if _has_trend(codes, outputs) else "clear"
    # On a grid every input repeats the points of the others.
    most_levels = max(len(np.unique(other)) for other in np.delete(points, column, axis=1).T)
    is_scattered = most_levels > twins.max() / 2 >= 4
    return "doubtful" if is_scattered and _only_scatters(codes, twins, outputs) else ""


def _zigzags(codes: IntArray, outputs: Array) -> bool:
    """Whether some output clearly goes up and down from one level to the next, more than a smooth model would."""
    means = _means_by(codes, outputs)
    counts = np.bincount(codes)
    errors = (outputs - means[codes]).std(axis=0) * np.sqrt(1 / counts[1:] + 1 / counts[:-1])[:, None]
    steps = np.diff(means, axis=0)
    clear_steps = np.abs(steps) > _CLEAR_STEP * errors + 1e-9
    signs = np.sign(steps) * clear_steps
    turns = np.sum(signs[1:] * signs[:-1] < 0, axis=0)
    return bool(counts.min() >= 5 and turns.size and turns.max() >= max(2, 0.4 * (len(counts) - 2)))


def may_be_codes(name: str, column: Array, outputs: Array) -> bool:
    """Two levels need no care, since they have no order to get wrong."""
    levels, codes = np.unique(column, return_inverse=True)
    if not 3 <= len(levels) <= min(_MOST_CODES, len(column) / 2):
        return False
    is_numbering = levels[0] in (0, 1) and levels[-1] - levels[0] == len(levels) - 1
    return bool(_CODE_NAME.fullmatch(_words(name))) or bool(is_numbering and _zigzags(codes, outputs))


def is_logarithmic(column: Array) -> bool:
    """Whether a column has repeated levels that are spread evenly in their logarithm."""
    if not column.min() > 0 or column.max() < 8 * column.min():
        return False
    levels = find_levels(column)[0]
    if not 3 <= len(levels) <= 0.75 * len(column):
        return False
    steps = np.diff(np.log(levels))
    ratio = levels[-1] / levels[0]
    if np.ptp(steps) < 0.05 * steps.mean():
        return bool(len(levels) > 3 or ratio > 50)
    # Counts that are drawn from a long tail start 1, 2, 3, 4.
    starts_evenly = len(levels) > 3 and np.ptp(np.diff(levels[:4])) < 1e-9 * levels[0]
    even = np.linspace(0, 1, len(levels))
    misfit = np.abs(np.log(levels / levels[0]) / np.log(ratio) - even).max()
    plain_misfit = np.abs((levels - levels[0]) / np.ptp(levels) - even).max()
    return bool(ratio > 50 and not starts_evenly and plain_misfit > 0.3 and misfit < 0.5 * plain_misfit)
