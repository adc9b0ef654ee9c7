"""Gives each site a unit: the map's, the user's label, or the extra unit of failed runs."""

from dataclasses import dataclass

import numpy as np

from otvisens.regions.numerics.design import Design
from otvisens.regions.numerics.som import UnitChain, fit_chain
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.warn import counted, warn

MAXIMUM_UNITS = 64


@dataclass(frozen=True)
class Units:
    """The unit of each site in `labels`, and the typical row and quantization error of each unit.

    The first `ordered_count` units are behaviours. Sites where every run failed are in one more unit, after these.
    `chain` is None if the user gave the labels.
    """

    labels: IntArray
    ordered_count: int
    representatives: IntArray
    errors: Array
    chain: UnitChain | None

    @property
    def count(self) -> int:
        return len(self.representatives)


def _by_site(values: Array, starts: IntArray, are_labels: bool, rows: IntArray) -> Array:
    """Average the repeated runs of each site. `starts` gives the place of each site's first run."""
    if len(starts) == len(values):
        return values
    counts = np.diff(np.r_[starts, len(values)])
    differs = (values != np.repeat(values[starts], counts, axis=0)).any(axis=1)
    if differs.any():
        second = int(np.argmax(differs))
        first = starts[np.searchsorted(starts, second, "right") - 1]
        pair = f"rows {rows[first]} and {rows[second]}"
        if are_labels:
            raise ValueError(f"{pair} have the same inputs but different labels: keep one of them")
        warn(
            f"other outputs at the same inputs were found for {counted(int(differs.sum()), 'run')} ({pair}, for one): "
            "each cell takes the mean of its runs. If an input is missing from inputSample, add it",
            caution="Runs at the same inputs gave different outputs, so each point takes the mean of its runs.",
        )
    return np.asarray(np.add.reduceat(values, starts) / counts[:, None])


def _quantization_errors(features: Array, labels: IntArray, count: int) -> Array:
    """Return the root mean square distance of each unit's members from their mean."""
    errors = np.zeros(count)
    for unit in range(count):
        members = features[labels == unit]
        # Dividing by the size keeps the squares from overflowing.
        size = float(np.abs(members).max(initial=0.0)) or 1.0
        errors[unit] = size * np.sqrt((members / size).var(axis=0).sum()) if len(members) else 0.0
    return errors


def find_units(design: Design, succeeded: Mask, features: Array, unit_number: int | None, seed: int) -> Units:
    """Sort the sites into at most `unit_number` units. If that is None, the single feature is the user's label.

    `succeeded` flags the successful runs among `design.rows`, and `features` has a row for each of them.
    """
    rows = design.rows[succeeded]
    sites = design.sites[succeeded]
    starts = np.flatnonzero(np.r_[True, sites[1:] != sites[:-1]])
    features = _by_site(features, starts, unit_number is None, rows)
    chain = None
    if unit_number is None:
        _, first, successful_labels = np.unique(features[:, 0], return_index=True, return_inverse=True)
        if len(first) > MAXIMUM_UNITS:
            raise ValueError(
                f"there are {len(first):,} different labels, over the limit of {MAXIMUM_UNITS}: group them, or pass "
                "numbers as outputs"
            )
    else:
        chain = fit_chain(features, unit_number, seed)
        successful_labels = chain.labels
        first = np.array(
            [
                np.argmin(np.where(successful_labels == unit, chain.squared_distances, np.inf))
                for unit in range(len(chain.vectors))
            ]
        )
    labels = np.full(design.site_count, len(first))
    labels[sites[starts]] = successful_labels
    representatives = rows[starts[first]]
    errors = _quantization_errors(features, successful_labels, len(first))
    if len(starts) < design.site_count:
        failed = design.rows[np.argmax(labels[design.sites] == len(first))]
        representatives = np.r_[representatives, failed]
        errors = np.r_[errors, np.nan]
    return Units(labels, len(first), representatives, errors, chain)
