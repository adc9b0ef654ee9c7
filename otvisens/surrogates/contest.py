"""The choice among surrogates, by their errors at runs that they have not seen.

The emulator, a train on a small budget and the regions each enter their own candidates, and this one rule picks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from otvisens.support.arrays import Array, IntArray

Entrant = TypeVar("Entrant")
# A fit that errs this many times more than the best, in variance, adds nothing to it.
_WORST_PARTNER = 30.0


@dataclass(frozen=True)
class _Entry(Generic[Entrant]):
    entrant: Entrant
    losses: Array


class Contest(Generic[Entrant]):
    """`measure` gives each run's part in an entrant's held-out loss. Enter the simplest first.

    With `by_margin`, a later entrant must beat an earlier one by more than chance would.
    """

    def __init__(self, measure: Callable[[Entrant], Array], by_margin: bool = True) -> None:
        self._measure = measure
        self._by_margin = by_margin
        self._entries: list[_Entry[Entrant]] = []

    def __iter__(self) -> Iterator[Entrant]:
        return (entry.entrant for entry in self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def enter(self, entrant: Entrant) -> None:
        self._entries.append(_Entry(entrant, self._measure(entrant)))

    def losses(self, entrant: Entrant) -> Array:
        return next(entry.losses for entry in self._entries if entry.entrant is entrant)

    def loss(self, entrant: Entrant) -> float:
        return float(self.losses(entrant).sum())

    def ranked(self) -> list[Entrant]:
        return sorted(self, key=self.loss)

    def best(self, rows: IntArray | None = None) -> Entrant:
        """Return the winner, as judged on some `rows` or on all."""
        chosen = self._entries[0].entrant
        least = np.inf
        for entry in self._entries:
            losses = entry.losses if rows is None else entry.losses[rows]
            needed = least
            if self._by_margin:
                needed = least / (1 + 2 / len(losses)) - 1e-14
            if losses.sum() < needed:
                chosen = entry.entrant
                least = losses.sum()
        return chosen

    def blend_share(self, first: Entrant, second: Entrant) -> float | None:
        """Return the first one's share in a blend of two, whose errors partly cancel, or None if one is far better.

        Each counts by the inverse of its loss.
        """
        first_loss = max(min(self.loss(first), 1e100), 1e-100)
        second_loss = max(min(self.loss(second), 1e100), 1e-100)
        ratio = first_loss / second_loss
        if 1 / _WORST_PARTNER <= ratio <= _WORST_PARTNER:
            return 1 / (1 + ratio)
        return None
