"""Names of columns that each give a run and one of its outputs, such as "p (run 3)" or "T @ k=1, c=2"."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from otvisens.data.roles import RUN_WORDS

# For each output, the position of each run's column.
ColumnsOfRuns: TypeAlias = dict[str, dict[str, int]]

_RUN = rf"(?i:{RUN_WORDS}|mc)[ _.#=-]*\d+"
_PATTERNS = (
    re.compile(r"(?P<output>.+?) @ (?!(?i:t|time) ?=[^,]*$)(?P<run>.+)"),
    re.compile(rf"(?P<output>.+?)[ _.:(-]+(?P<run>{_RUN})\)?"),
    re.compile(rf"(?P<run>{_RUN})[ _.:/-]+(?P<output>\D.*)"),
)
# pandas tells repeated names apart by a number.
_REPEAT = re.compile(r"(?<=\D)\.\d+$")
_FEWEST_REPEATS = 3


def _by_repeats(names: Sequence[str]) -> list[tuple[str, str]] | None:
    """Take the n-th column of each name for the n-th run, if several names take turns."""
    bare = [_REPEAT.sub("", name) for name in names]
    counts = Counter(bare)
    if len(counts) < 2 or min(counts.values()) < _FEWEST_REPEATS or "" in counts:
        return None
    pairs = []
    seen = Counter[str]()
    for name in bare:
        seen[name] += 1
        pairs.append((name, f"run {seen[name]}"))
    return pairs


def columns_of_runs(names: Sequence[str]) -> ColumnsOfRuns | None:
    """Return None unless every name gives an output and a run."""
    pairs = None
    for pattern in _PATTERNS:
        if not names or not pattern.fullmatch(names[-1]):
            continue
        found = [(match["output"], match["run"]) for match in map(pattern.fullmatch, names) if match]
        if len(set(found)) == len(names):
            pairs = found
            break
    outputs: ColumnsOfRuns = {}
    for place, (output, run) in enumerate(pairs or _by_repeats(names) or ()):
        outputs.setdefault(output, {})[run] = place
    return outputs if outputs and 2 * len(outputs) <= len(names) else None
