"""Finds the columns or arrays that an option names."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from otvisens.files.cells import cleaned


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _without_unit(name: str) -> str:
    return re.sub(r"\s+[\[(].*", "", name)


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Return the positions of a name or a pattern. Letter case, punctuation, units and groups count only if needed."""
    wanted = wanted if wanted in names else cleaned(wanted)
    plain = _letters(wanted)
    folded = wanted.casefold()
    tests: list[Callable[[str], bool]] = [
        lambda name: name == wanted,
        lambda name: fnmatchcase(name, wanted),
        lambda name: _without_unit(name) == wanted,
        lambda name: fnmatchcase(name.casefold(), folded),
        lambda name: bool(plain) and plain in (_letters(name), _letters(_without_unit(name))),
        lambda name: folded in re.split(r"[\s/.:_]+", _without_unit(name).casefold()) or name.startswith(wanted + " "),
    ]
    for test in tests:
        found = [k for k, name in enumerate(names) if test(name)]
        if found:
            return found
    return []


def natural_key(text: str) -> list[int | str]:
    """Order texts by the numbers in them, so that run9 comes before run10."""
    return [int(part[:100]) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", text))]
