"""A column of texts, held as codes so that millions of rows stay cheap."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from otvisens.support.arrays import Array, IntArray


class Texts:
    """One text per row, or None where it is absent. With `places`, row i has the text ``items[places[i]]``."""

    def __init__(self, items: Sequence[str | None], places: np.ndarray | None = None) -> None:
        numbers: dict[str | None, int] = {}
        codes = np.array([numbers.setdefault(item, len(numbers)) for item in items], dtype=np.int32)
        self._words = list(numbers)
        self.codes = codes if places is None else codes[places]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str | None:
        return self._words[self.codes[row]]

    def __iter__(self) -> Iterator[str | None]:
        return map(self._words.__getitem__, self.codes.tolist())

    def take(self, rows: IntArray) -> "Texts":
        return Texts(self._words, self.codes[rows])

    @cached_property
    def counts(self) -> dict[str | None, int]:
        return {
            word: count for word, count in zip(self._words, np.bincount(self.codes).tolist(), strict=False) if count
        }

    @property
    def absent_count(self) -> int:
        return self.counts.get(None, 0)

    @property
    def level_count(self) -> int:
        return len(self.counts) - 1 if None in self.counts else len(self.counts)

    def as_categories(self) -> tuple[Array, tuple[str, ...]]:
        """Return each row's position among the sorted texts, or NaN, and those texts."""
        names = sorted(word for word in self.counts if word is not None)
        numbers: dict[str | None, float] = {name: position for position, name in enumerate(names)}
        return np.array([numbers.get(word, np.nan) for word in self._words], dtype=float)[self.codes], tuple(names)
