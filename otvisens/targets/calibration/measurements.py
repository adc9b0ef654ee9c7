"""The user's measurements and their errors, matched by name to the quantities of a study."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.domain import Domain, origin_of
from otvisens.support.arrays import Array, Mask
from otvisens.support.state import stored
from otvisens.support.warn import listing
from otvisens.targets.calibration.tables import Columns, Entry, columns_of, entries_of, paths_in
from otvisens.targets.names import plain_name

MeasuredLike: TypeAlias = Mapping[str, Any] | str | os.PathLike[str] | Any
# A number, a text such as "5%", or a dict of those by name. In a dict, a curve may have one number per value.
ErrorsLike: TypeAlias = float | str | Mapping[str, Any] | None

# A relative error is of at least this share of the largest value, or a value of 0 would be known exactly.
_LEAST_VALUE = 0.01
_ANY_OTHER = "*"


@stored("measurement")
@dataclass(frozen=True)
class Measurement:
    """The values of one quantity, with their errors. A curve's have `places`, a row each. A number's are repeats."""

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
    if has_domain and isinstance(given, list | tuple) and len(given) == 2:
        return Entry(given[1], given[0])
    if isinstance(given, tuple) and len(given) == 2:
        raise ValueError("it is one number in each run, so it takes no times: give a number, or a list of repeats")
    return Entry(given)


def _as_numbers(values: object) -> Array:
    """Blanks and masked values become NaN."""
    cells = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values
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
    try:
        dates = given.astype("datetime64[us]")
    except ValueError:
        raise ValueError(
            f"write its dates as in 2030-01-31, so that no day is taken for a month: got {given[0]!s}"
        ) from None
    return np.asarray((dates - origin) / np.timedelta64(1, "D")).reshape(-1, 1)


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
    return exact[0] if exact else by_plain_name.get(plain_name(names[0]), stated.get(_ANY_OTHER))


def _places_of(entry: Entry, count: int, domain: Domain) -> Array:
    if entry.times is None and count != len(domain.vertices):
        raise ValueError(
            f"it is a curve, so give (times, values), or one value for each of its {len(domain.vertices):,}"
        )
    places = domain.vertices if entry.times is None else _as_places(entry.times, domain)
    if len(places) != count:
        raise ValueError(f"it has {len(places):,} times for {count:,} values")
    return places


def _within(places: Array, domain: Domain) -> Mask:
    slack = 1e-6 * np.ptp(domain.vertices, axis=0)
    lowest = domain.vertices.min(axis=0) - slack
    highest = domain.vertices.max(axis=0) + slack
    is_within = np.asarray(((places >= lowest) & (places <= highest)).all(axis=1))
    if len(places) and not is_within.any():
        raise ValueError(f"all its values lie outside the runs, which go {domain.time_span()}: check the unit of time")
    return is_within


def _check_errors(errors: Array, discrepancies: Array) -> None:
    if np.isnan(errors).any():
        raise ValueError("it has no standard deviation: give the standardDeviation option, such as 0.1 or '5%'")
    whole = errors + discrepancies
    if not np.isfinite(whole).all() or (whole <= 0).any() or (np.minimum(errors, discrepancies) < 0).any():
        raise ValueError("its standard deviation must be positive and finite, and its discrepancy not negative")


def _measurement(
    name: str, entry: Entry, domain: Domain | None, error: object, discrepancy: object
) -> tuple[Measurement, int]:
    """Return the values that can be compared, and how many lie beyond the runs' times."""
    values = _as_numbers(entry.values)
    errors = _deviations(np.nan if entry.errors is None else entry.errors, values, "its error")
    if error is not None:
        errors = np.where(np.isnan(errors), _deviations(error, values, "its standard deviation"), errors)
    discrepancies = _deviations(0.0 if discrepancy is None else discrepancy, values, "its discrepancy")
    known = np.flatnonzero(np.isfinite(values))
    kept = known
    places = None
    if domain is not None:
        places = _places_of(entry, len(values), domain)
        kept = known[_within(places[known], domain)]
        kept = kept[np.argsort(places[kept, 0], kind="stable")]
        places = places[kept]
    _check_errors(errors[kept], discrepancies[kept])
    return Measurement(name, values[kept], errors[kept], discrepancies[kept], places), len(known) - len(kept)


def _time_in_name(path: str, domain: Domain | None) -> float | None:
    """Return the one number in a file's name that is a time of the runs, as in the runs' own files."""
    if domain is None or domain.dimension > 1:
        return None
    numbers = {float(number) for number in re.findall(r"\d+(?:\.\d+)?", Path(path).stem)}
    times = sorted(numbers & set(domain.vertices[:, 0].tolist()))
    return times[0] if len(times) == 1 else None


def _of_files(paths: Sequence[str], domains: Mapping[str, Domain | None]) -> dict[str, Entry]:
    """Join what several files have of each quantity: repeats of a number, or more points of a curve."""
    pieces: dict[str, list[Entry]] = {}
    for path in paths:
        for name, entry in _of_table(columns_of(path) or {}, domains).items():
            time = _time_in_name(path, domains.get(_matching(name, list(domains)) or ""))
            if entry.times is None and time is not None and len(entry.values) == 1:
                entry = Entry(entry.values, [time], entry.errors)
            pieces.setdefault(name, []).append(entry)
    joined = {}
    for name, entries in pieces.items():
        errors = [np.full(len(piece.values), np.nan) if piece.errors is None else piece.errors for piece in entries]
        has_times = all(piece.times is not None for piece in entries)
        times = np.concatenate([piece.times for piece in entries]) if has_times else None
        joined[name] = Entry(np.concatenate([piece.values for piece in entries]), times, np.concatenate(errors))
    return joined


def _of_table(columns: Columns, domains: Mapping[str, Domain | None]) -> dict[str, Entry]:
    return entries_of(columns, list(domains), [domain.names[0] for domain in domains.values() if domain])


def _entries(measured: object, domains: Mapping[str, Domain | None]) -> Mapping[str, object]:
    if isinstance(measured, ot.Sample):
        return dict(zip(measured.getDescription(), np.array(measured).T, strict=True))
    if paths := paths_in(measured):
        return _of_files(paths, domains)
    if (columns := columns_of(measured)) is not None:
        return _of_table(columns, domains)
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


def _check_names(what: str, stated: ErrorsLike, quantities: Sequence[str], measured: Sequence[str]) -> None:
    if not isinstance(stated, Mapping):
        return
    for name in stated:
        if name != _ANY_OTHER and name not in measured and _matching(name, quantities) is None:
            raise ValueError(f"{what} names {name!r}, but the quantities are {listing(map(repr, quantities), 12)}")


def as_measurements(
    domains: Mapping[str, Domain | None], measured: MeasuredLike, errors: ErrorsLike, discrepancy: ErrorsLike
) -> Measurements:
    """`domains` has each quantity that can be measured, with its mesh if it is a curve or a field."""
    entries = _entries(measured, domains)
    quantities = list(domains)
    _check_names("standardDeviation", errors, quantities, list(entries))
    _check_names("discrepancy", discrepancy, quantities, list(entries))
    matches = {given: _matching(given, quantities) for given in entries}
    items = []
    outside = []
    for given, name in matches.items():
        if name is None:
            continue
        if list(matches.values()).count(name) > 1:
            raise ValueError(f"{name!r} is measured under two names: keep one, and give repeats as a list")
        try:
            entry = _as_entry(entries[given], domains[name] is not None)
            stated = _for_name(errors, [name, given]), _for_name(discrepancy, [name, given])
            item, lost = _measurement(name, entry, domains[name], *stated)
        except ValueError as error:
            raise ValueError(f"the measurement of {name!r} cannot be used: {error}") from None
        if len(item.values):
            items.append(item)
        if lost:
            outside.append((name, lost))
    if not items:
        raise ValueError(
            f"no measurement has a value and the name of a quantity: they are called {listing(map(repr, entries), 12)}"
            f", and the quantities that are numbers {listing(map(repr, quantities), 12)}"
        )
    used = [item.name for item in items]
    unmatched = tuple(str(given) for given, name in matches.items() if name not in used)
    return Measurements(tuple(items), unmatched, tuple(outside))
