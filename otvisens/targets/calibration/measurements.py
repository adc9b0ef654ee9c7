"""The user's measurements and their errors, matched by name to the quantities of a study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.domain import Domain, origin_of
from otvisens.support.arrays import Array
from otvisens.support.state import stored
from otvisens.support.warn import listing
from otvisens.targets.calibration.tables import Entry, columns_of, entries_of, paths_in, plain_name

MeasuredLike: TypeAlias = Mapping[str, Any] | str | os.PathLike[str] | Any
# A number, a text such as "5%", or a dict of those by name. In a dict, a curve may have one number per value.
ErrorsLike: TypeAlias = float | str | Mapping[str, Any] | None

# A relative error is of at least this share of the largest value, or a value of 0 would be known exactly.
_LEAST_VALUE = 0.01


@stored("measurement")
@dataclass(frozen=True)
class Measurement:
    """The values of one quantity, with standard deviations. A curve's have `places`, a row each. A number's are repeats."""

    name: str
    values: Array
    errors: Array
    discrepancies: Array
    places: Array | None = None


@stored("measurements")
@dataclass(frozen=True)
class Measurements:
    """`unmatched` names are of no quantity. `outside` counts, by name, the values beyond the times of the runs."""

    items: tuple[Measurement, ...]
    unmatched: tuple[str, ...] = ()
    outside: tuple[tuple[str, int], ...] = ()


def _as_entry(given: object, has_domain: bool) -> Entry:
    if isinstance(given, Entry):
        return given
    if isinstance(given, ot.Field):
        return Entry(np.array(given.getValues())[:, 0], np.array(given.getMesh().getVertices()))
    if has_domain and isinstance(given, Mapping):
        return Entry(list(given.values()), list(given))
    if has_domain and hasattr(given, "iloc") and hasattr(given, "index"):
        return Entry(np.asarray(given), np.asarray(given.index))
    is_pair = isinstance(given, list | tuple) and len(given) == 2
    if is_pair and isinstance(given, list | tuple) and has_domain:
        return Entry(given[1], given[0])
    if isinstance(given, tuple) and is_pair:
        raise ValueError("it is one number in each run, so it takes no times: give a number, or a list of repeats")
    return Entry(given)


def _as_numbers(values: object) -> Array:
    """Blanks and masked values become NaN."""
    cells = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values  # type: ignore[attr-defined]
    cells = np.ravel(np.array(cells, dtype=object))
    try:
        return np.array([np.nan if str(cell) in ("None", "<NA>", "") else float(cell) for cell in cells])
    except (TypeError, ValueError):
        raise ValueError(f"it must hold numbers, got {checks.shown(values)}") from None


def _as_places(times: object, domain: Domain) -> Array:
    given = np.atleast_1d(np.asarray(times))
    if domain.dimension > 1:
        if given.shape[-1] != domain.dimension:
            raise ValueError(f"it is a field, so give (points, values) with {domain.dimension} coordinates per point")
        return np.asarray(given, dtype=float).reshape(-1, domain.dimension)
    origin = origin_of(domain.names[0])
    are_dates = given.dtype.kind == "M" or any(isinstance(time, str | date) for time in given.ravel().tolist())
    if not are_dates:
        return _as_numbers(given)[:, None]
    if origin is None:
        raise ValueError(f"its times must be numbers, as those of the runs are, which go {domain.time_span()}")
    return np.asarray((given.astype("datetime64[us]") - origin) / np.timedelta64(1, "D")).reshape(-1, 1)


def _deviations(given: object, values: Array, what: str) -> Array:
    if isinstance(given, str):
        try:
            number = float(given.strip().removesuffix("%"))
        except ValueError:
            raise ValueError(f"{what} must be a number or a share such as '5%', got {given!r}") from None
        sizes = np.maximum(np.abs(values), _LEAST_VALUE * np.abs(values[np.isfinite(values)]).max(initial=0.0))
        given = number / 100 * sizes if given.strip().endswith("%") else number
    found = _as_numbers(given)
    if len(found) not in (1, len(values)):
        raise ValueError(f"{what} has {len(found):,} numbers for its {len(values):,} values")
    return np.broadcast_to(found, values.shape)


def _for_name(stated: ErrorsLike, names: Sequence[str]) -> object:
    if not isinstance(stated, Mapping):
        return stated
    by_plain_name = {plain_name(name): value for name, value in stated.items()}
    exact = [stated[name] for name in names if name in stated]
    return exact[0] if exact else by_plain_name.get(plain_name(names[0]), stated.get("*"))


def _measurement(
    name: str, entry: Entry, domain: Domain | None, error: object, discrepancy: object
) -> tuple[Measurement, int]:
    """Return the values that can be compared, and how many lie beyond the runs' times."""
    values = _as_numbers(entry.values)
    errors = np.full(len(values), np.nan) if entry.errors is None else _deviations(entry.errors, values, "its error")
    if error is not None:
        errors = np.where(np.isnan(errors), _deviations(error, values, "its standard deviation"), errors)
    discrepancies = _deviations(0.0 if discrepancy is None else discrepancy, values, "its discrepancy")
    is_known, is_within, places = np.isfinite(values), np.ones(len(values), dtype=bool), None
    if domain is not None:
        if entry.times is None and len(values) != len(domain.vertices):
            raise ValueError(
                f"it is a curve, so give (times, values), or a value for each of its {len(domain.vertices):,} points"
            )
        places = domain.vertices if entry.times is None else _as_places(entry.times, domain)
        if len(places) != len(values):
            raise ValueError(f"it has {len(places):,} times for {len(values):,} values")
        is_known &= np.isfinite(places).all(axis=1)
        slack = 1e-6 * np.ptp(domain.vertices, axis=0)
        is_within = np.asarray(
            ((places >= domain.vertices.min(axis=0) - slack) & (places <= domain.vertices.max(axis=0) + slack)).all(
                axis=1
            )
        )
        if is_known.any() and not (is_known & is_within).any():
            raise ValueError(
                f"all its values lie outside the runs, which go {domain.time_span()}: check the unit of its times"
            )
    kept = np.flatnonzero(is_known & is_within)
    kept = kept if places is None else kept[np.argsort(places[kept, 0], kind="stable")]
    errors, discrepancies = errors[kept], discrepancies[kept]
    if np.isnan(errors).any():
        raise ValueError("it has no standard deviation: give the standardDeviation option, such as 0.1 or '5%'")
    if not (
        np.isfinite(errors + discrepancies) & (np.minimum(errors, discrepancies) >= 0) & (errors + discrepancies > 0)
    ).all():
        raise ValueError("its standard deviation must be positive and finite, and its discrepancy must not be negative")
    found = Measurement(name, values[kept], errors, discrepancies, None if places is None else places[kept])
    return found, int(np.sum(is_known & ~is_within))


def _entries(measured: object, domains: Mapping[str, Domain | None]) -> Mapping[str, object]:
    if isinstance(measured, ot.Sample):
        return dict(zip(measured.getDescription(), np.array(measured).T, strict=True))
    if (columns := columns_of(measured)) is not None:
        return entries_of(columns, list(domains), [domain.names[0] for domain in domains.values() if domain])
    if paths := paths_in(measured):
        by_file = [_entries(path, domains) for path in paths]
        names = [name for entries in by_file for name in entries]
        if repeated := [name for name in domains if names.count(name) > 1]:
            raise ValueError(f"several files measure {listing(map(repr, repeated))}: put each quantity in one file")
        return {name: entry for entries in by_file for name, entry in entries.items()}
    if not hasattr(measured, "items"):
        raise TypeError(
            f"measured must be a dict such as {{'mass': 3.2}}, a data frame or a path, got {checks.shown(measured)}"
        )
    return dict(measured.items())


def _matching(given: object, names: Sequence[str]) -> str | None:
    if given in names:
        return str(given)
    near = [name for name in names if plain_name(name) == plain_name(given)]
    return near[0] if len(near) == 1 else None


def as_measurements(
    domains: Mapping[str, Domain | None], measured: MeasuredLike, errors: ErrorsLike, discrepancy: ErrorsLike
) -> Measurements:
    """`domains` has each quantity that can be measured, with its mesh if it is a curve or a field."""
    entries = _entries(measured, domains)
    matches = {given: _matching(given, list(domains)) for given in entries}
    for what, stated in (("standardDeviation", errors), ("discrepancy", discrepancy)):
        unknown = (
            [name for name in stated if name != "*" and not _matching(name, [*domains, *map(str, entries)])]
            if isinstance(stated, Mapping)
            else []
        )
        if unknown:
            raise ValueError(
                f"{what} names {listing(map(repr, unknown))}, which is no quantity: they are {listing(map(repr, domains), 12)}"
            )
    items, outside = [], []
    for given, name in ((given, name) for given, name in matches.items() if name is not None):
        if list(matches.values()).count(name) > 1:
            raise ValueError(f"{name!r} is measured under two names: keep one, and give repeats as a list")
        try:
            entry = _as_entry(entries[given], domains[name] is not None)
            stated_errors = [_for_name(stated, [name, given]) for stated in (errors, discrepancy)]
            item, lost = _measurement(name, entry, domains[name], *stated_errors)
        except ValueError as error:
            raise ValueError(f"the measurement of {name!r} cannot be used: {error}") from None
        items += [item] if len(item.values) else []
        outside += [(name, lost)] if lost else []
    if not items:
        raise ValueError(
            f"no measurement has a value and the name of a quantity: they are called {listing(map(repr, entries), 12)}, "
            f"and the quantities {listing(map(repr, domains), 12)}"
        )
    used = [item.name for item in items]
    return Measurements(
        tuple(items), tuple(str(given) for given, name in matches.items() if name not in used), tuple(outside)
    )
