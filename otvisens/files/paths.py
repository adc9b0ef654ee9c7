"""The files that a list, a folder or a pattern stands for, and the run that each belongs to."""

import glob
import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple, TypeAlias

from otvisens.data.arguments import FilePath
from otvisens.files.names import natural_key
from otvisens.files.tools import openfoam
from otvisens.support.warn import counted, listing, warn

# A file, or several: a folder, a pattern or a list.
FilePaths: TypeAlias = FilePath | list[FilePath] | tuple[FilePath, ...]

MOST_FILES = 1_000_000
_MOST_SURVEYED = 1000
_LATER = r"[-_. (]+(?i:\d+|new|re-?(run|start)\w*)\)?"
_PARAMETER_FILE = re.compile(r"(?i:(param(eter)?s?|inputs?|config|settings|variables)([._-].*)?)")
_NO_RESULT = re.compile(
    r"(?i:readme.*|.*\.(log|md|sh|py|png|pdf|err|smspec)|log(\..*)?|ok|status.*|stdout.*|stderr.*|jobs\.json)"
)


class FileStamp(NamedTuple):
    """Enough to tell later whether a file is still the one that was read."""

    location: str
    size: int
    modified: int


def stamp_of(path: str) -> FileStamp | None:
    location = os.path.abspath(os.path.expanduser(path))
    try:
        status = os.stat(location)
    except OSError:
        return None
    return FileStamp(location, status.st_size, status.st_mtime_ns)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$"))


def _in_folder(folder: str) -> list[str]:
    """Return the commonest kind of entry, so that a log or a README is not taken for a run."""
    entries = [entry for entry in os.scandir(folder) if not _is_hidden(entry.name)]
    kinds = ["/" if entry.is_dir() else os.path.splitext(entry.name)[1].rstrip("0123456789") for entry in entries]
    commonest = max(Counter(kinds).items(), key=lambda item: (item[1], item[0] != "/"), default=("", 0))[0]
    return [entry.path for entry, kind in zip(entries, kinds, strict=True) if kind == commonest]


def listed_paths(given: FilePaths | None) -> list[str] | None:
    """Return the paths of a list, or those of a folder or a pattern in natural order. Return None for one file."""
    if isinstance(given, list | tuple):
        if not given:
            raise ValueError("the list of files is empty")
        listed: list[str] = []
        for path in given:
            expanded = None if os.path.exists(path) else listed_paths(path)
            listed += expanded or [os.fspath(path)]
        return listed
    if not isinstance(given, str | os.PathLike):
        return None
    text = os.path.expanduser(given)
    if os.path.isfile(text):
        return None
    if os.path.isdir(text):
        paths = _in_folder(text)
    elif re.search(r"[*?[]", text):
        paths = glob.glob(text, recursive=True)
    else:
        return None
    if not paths:
        raise FileNotFoundError(f"{given}: there is no file there")
    if len(paths) > MOST_FILES:
        raise ValueError(f"{given}: it stands for {len(paths):,} files, over the limit of {MOST_FILES:,}")
    return sorted(paths, key=natural_key)


def common_folder(paths: Sequence[str]) -> Path:
    levels = zip(*(Path(path).parts[:-1] for path in (min(paths), max(paths))), strict=False)
    shared = [first for first, _ in takewhile(lambda pair: pair[0] == pair[1], levels)]
    return Path(*shared) if shared else Path.cwd()


def varying_folders(paths: Sequence[str]) -> list[str]:
    """Return the part of each path's folders that is not the same in all."""
    folders = [os.path.normpath(path).split(os.sep)[:-1] for path in paths]
    if len(set(map(len, folders))) > 1:
        return ["/".join(parts) for parts in folders]
    varying = [level for level in zip(*folders, strict=True) if len(set(level)) > 1]
    return ["/".join(parts) for parts in zip(*varying, strict=True)] or [""] * len(paths)


def run_names(paths: Sequence[str]) -> list[str]:
    """Name each run after its file, or after its folder if the files have the same name."""
    names = [os.path.basename(path) for path in paths]
    for candidates in ([os.path.splitext(name)[0] for name in names], names):
        if len(set(candidates)) == len(candidates):
            return candidates
    folders = varying_folders(paths)
    return folders if len(set(folders)) == len(folders) else list(paths)


def files_by_run(paths: Sequence[str]) -> dict[str, list[str]]:
    """Group the files of a run that was restarted or solved again, in the order in which they override each other."""
    groups: dict[str, list[str]] = {}
    for path in paths:
        groups.setdefault(openfoam.series_of(path), []).append(path)
    if len(groups) == 1 < len(paths):
        groups = {path: [path] for path in paths}
    return dict(zip(run_names(list(groups)), map(openfoam.in_order, groups.values()), strict=True))


def _files_in(folder: str) -> list[str]:
    return [
        os.path.join(root[len(folder) :].lstrip(os.sep), name)
        for root, _, names in os.walk(folder)
        for name in names
        if not _is_hidden(name)
    ]


def files_set_aside(given: Sequence[FilePaths | None], used: Sequence[str]) -> list[str]:
    """Return the files that are not read in the folders that the user named, each name once."""
    folders = [path for item in given for path in _as_named(item) if os.path.isdir(path)]
    read = set(map(os.path.normpath, used))
    found = dict[str, None]()
    for folder in folders[:_MOST_SURVEYED]:
        found |= {name: None for name in _files_in(folder) if os.path.normpath(os.path.join(folder, name)) not in read}
    return sorted(found, key=natural_key)


def _as_named(given: FilePaths | None) -> list[str]:
    if isinstance(given, str | os.PathLike) and os.path.isdir(given):
        return [os.fspath(given)]
    return listed_paths(given) or []


def warn_of_other_versions(used: Sequence[str], aside: Sequence[str]) -> None:
    """Warn of files that are not read, but are named like a restart or a rerun of one that is."""
    read = set(used)
    all_series = dict.fromkeys(
        openfoam.series_of(path) for path in used[:_MOST_SURVEYED] if openfoam.series_of(path) != path
    )
    others = [piece for series in all_series for piece in openfoam.pieces_of(series) if piece not in read]
    stems = {os.path.splitext(os.path.basename(path)) for path in used}
    if len(stems) <= 2:
        for stem, suffix in stems:
            later = re.compile(rf"{re.escape(stem)}({_LATER}{re.escape(suffix)}|{re.escape(suffix)}\.\d+)")
            others += [name for name in aside if later.fullmatch(os.path.basename(name))]
    if others:
        warn(
            f"{counted(len(others), 'file')} of a restart or a rerun is not read ({listing(others, 3)}): if that "
            "is not meant, give the folders of the runs, or a pattern that matches the right files"
        )


def _inner_files(folders: Sequence[str]) -> list[str]:
    """Return the relative paths that most of the first folders have. Numbers in a file's name become a wildcard."""
    tally: Counter[str] = Counter()
    for folder in folders[:10]:
        found = _files_in(folder)
        series = {openfoam.series_of(path) for path in found} - set(found)
        found = [path for path in found if openfoam.series_of(path) == path]
        numbered = {
            os.path.join(glob.escape(os.path.dirname(path)), re.sub(r"\d+", "*", glob.escape(os.path.basename(path))))
            for path in found
        }
        tally.update(set(map(glob.escape, found)) | numbered | series)
    common = [path for path, count in tally.items() if 2 * count > len(folders[:10])]
    return sorted(
        path
        for path in common
        if "*" not in path or not any("*" not in other and Path(other).match(path) for other in common)
    )


def within(folders: Sequence[str], relative: str) -> list[str]:
    if "postProcessing" in relative and openfoam.series_of(relative.replace("/*/", "/0/")) == relative:
        return [path for folder in folders for path in openfoam.pieces_of(os.path.join(folder, relative))]
    if re.search(r"[*?[]", relative):
        return [path for folder in folders for path in sorted(glob.glob(os.path.join(glob.escape(folder), relative)))]
    return [path for folder in folders if os.path.isfile(path := os.path.join(folder, relative))]


def parameter_files(folders: Sequence[str], holds_parameters: Callable[[str], bool]) -> list[str]:
    """Return each folder's file that is named for its parameters, or else the only one that holds single values."""
    inner = _inner_files(folders)
    named = [path for path in inner if _PARAMETER_FILE.fullmatch(os.path.basename(path))]
    named.sort(
        key=lambda path: (
            path.count(os.sep),
            not os.path.basename(path).lower().startswith("param"),
            not path.endswith(".txt"),
        )
    )
    if not named:
        results = [path for path in inner if not _NO_RESULT.fullmatch(os.path.basename(path))]
        if 1 < len(results) < 10:
            named = [path for path in results if any(map(holds_parameters, within(folders[:3], path)))]
        if len(named) != 1:
            return []
    return within(folders, named[0])


def result_files(folders: Sequence[str], apart: Sequence[str]) -> list[str]:
    """Return the one file of each folder that is not its parameters or a log."""
    taken = {os.path.basename(path) for path in apart}
    inner = [
        path
        for path in _inner_files(folders)
        if not any(pattern.fullmatch(os.path.basename(path)) for pattern in (_PARAMETER_FILE, _NO_RESULT))
        and os.path.basename(path) not in taken
    ]
    inner = [path for path in inner if path.startswith("postProcessing")] or inner
    if len(inner) != 1:
        example = os.path.join(common_folder(folders), "*", inner[0] if inner else "result.csv")
        raise ValueError(
            f"{folders[0]}: which file holds the outputs? The folders have {listing(inner) or 'no file in common'}: "
            f"give a pattern such as {example!r}"
        )
    return within(folders, inner[0])
