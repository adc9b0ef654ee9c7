"""Nested names and values, as JSON, YAML, HDF5 and MATLAB files hold them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from otvisens.files.cells import Flag, as_name, writable
from otvisens.files.source import SourceFile
from otvisens.files.text.assignments import value_of
from otvisens.files.units import Measured, with_unit

MOST_DEPTH = 50
_FEWEST_RECORDS = 3


@dataclass
class Record:
    """Single values and arrays, by their path with a dot between its parts."""

    scalars: dict[str, float | str] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Tree:
    """A file's content. If it lists records of the same names, those are the `runs`, and `shared` holds the rest."""

    shared: Record
    runs: dict[str, Record]
    runs_are_named: bool = False


def _is_nested(node: object) -> bool:
    return isinstance(node, list) and any(isinstance(item, Mapping) for item in node)


def _as_array(node: object) -> np.ndarray | None:
    try:
        array = np.asarray(node)
        if array.dtype.kind in "OU":
            # JSON's null is a missing number, and YAML takes 1e-3 for a text.
            return array.astype(float) if isinstance(node, list) and not any(map(_is_padded, node)) else array
    except (ValueError, TypeError, OverflowError):
        try:
            return np.array(
                [item if item is not None else "" for item in node] if isinstance(node, list) else node, str
            )
        except ValueError:
            return None
    return array


def _with_its_unit(node: Mapping[str, object]) -> object:
    value = node["value"]
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    return with_unit(float(value), node.get("unit", node.get("units"))) if is_number else value  # type: ignore[arg-type]


def _is_padded(item: object) -> bool:
    """Whether this is a text such as "007", which would lose its zeros or its last digits as a number."""
    return isinstance(item, str) and bool(re.fullmatch(r"0\d+|\d{16,}", item))


def _scalar(leaf: object) -> float | str:
    if isinstance(leaf, bool | np.bool_):
        return Flag(leaf)
    if isinstance(leaf, float | np.integer | np.floating):
        return leaf if isinstance(leaf, Measured) else float(leaf)
    if isinstance(leaf, bytes):
        text = writable(leaf.decode(errors="replace"))
    else:
        text = "" if leaf is None else writable(str(leaf))
    return text if isinstance(leaf, str | bytes) and _is_padded(text) else value_of(text)


def _leaves(source: SourceFile, node: object, path: str, depth: int) -> Iterator[tuple[str, object]]:
    if depth > MOST_DEPTH:
        raise source.error(f"it is nested over {MOST_DEPTH} levels deep")
    if (
        isinstance(node, Mapping)
        and "value" in node
        and path
        and not set(node) - {"value", "unit", "units", "description"}
    ):
        node = _with_its_unit(node)
    if isinstance(node, list) and _is_nested(node):
        is_named = all(isinstance(item, Mapping) and {"name", "value"} <= set(item) for item in node)
        node = {str(item["name"]): _with_its_unit(item) for item in node} if is_named else dict(enumerate(node))
    if isinstance(node, np.ndarray) and node.dtype.names:
        node = {name: node[name] for name in node.dtype.names}
    if isinstance(node, Mapping):
        for key, child in node.items():
            yield from _leaves(source, child, f"{path}.{key}" if path else str(key), depth + 1)
    else:
        yield path, node


def flattened(source: SourceFile, node: object) -> Record:
    record = Record()
    unread = []
    for path, leaf in _leaves(source, node, "", 0):
        path = as_name(path)
        if isinstance(leaf, list | np.ndarray):
            if (array := _as_array(leaf)) is None or not array.size:
                unread.append(path)
                continue
            if array.size > 1:
                record.arrays[path] = array.squeeze()
                continue
            leaf = array.item()
        record.scalars[path] = _scalar(leaf)
    source.set_aside("lists that are empty, or of uneven lengths", unread)
    return record


def _collections(node: object, depth: int = 0) -> Iterator[dict[object, object] | list[object]]:
    """Yield the lists and mappings whose items are mostly mappings of the same names."""
    if not isinstance(node, dict | list) or depth > 3:
        return
    children = [child for child in (node.values() if isinstance(node, dict) else node) if isinstance(child, dict)]
    tally = Counter(frozenset(child) for child in children)
    keys, count = (tally.most_common(1) or [(frozenset(), 0)])[0]
    if count >= max(_FEWEST_RECORDS, len(children) / 2) and keys and not (len(keys) == 1 and keys & {"value"}):
        yield node
    elif isinstance(node, dict):
        for child in node.values():
            yield from _collections(child, depth + 1)


def as_tree(source: SourceFile, root: object, may_list_runs: bool) -> Tree:
    found = max(_collections(root), key=len, default=None) if may_list_runs else None
    if found is None:
        return Tree(flattened(source, root), {})
    items = found.items() if isinstance(found, dict) else enumerate(found)
    children = {key: child for key, child in items if isinstance(child, dict)}
    runs = {writable(str(key)): flattened(source, child) for key, child in children.items()}
    if isinstance(found, dict):
        for key in children:
            del found[key]
    else:
        found.clear()
    return Tree(flattened(source, root), runs, isinstance(found, dict))
