"""OpenFOAM's function objects: their vectors and probes, and the files that a restart or a rerun leaves."""

import glob
import os
import re
from collections.abc import Sequence

from otvisens.files.cells import NUMBER
from otvisens.files.source import SourceFile

_VECTOR_ROW = re.compile(rf"^[ \t]*{NUMBER}[ \t][-+.\deE \t]*\(+{NUMBER}[ \t]+{NUMBER}.*", re.M)
# The lowest number is written for a probe that lies outside the mesh. That number depends on the build.
_OUTSIDE = re.compile(r"-(?:1(?:\.0*)?e\+300|1\.(?:8|79\d*)e\+307)")
_PROBE = re.compile(r"^# Probe (\d+) ?\(", re.M)
_COMPONENTS = {2: "x y", 3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}
_NO_BRACKETS = str.maketrans("()", "  ")
_HEAD = 2**16
# A file stands in a folder named after its first time. If it is there already, a rerun adds that time to its name.
_SERIES = re.compile(
    r"(?P<folder>(?:.*/)?postProcessing/.+)/(?P<start>\d+(?:\.\d+)?(?:e[-+]?\d+)?)/"
    r"(?P<stem>[^/]+?)(?P<rerun>_(?P=start))?(?P<suffix>\.[a-z]+)?"
)


def rewritten(text: str, source: SourceFile) -> str | None:
    """Give each component a column, and write their names in place of the line above the first row."""
    if "(" not in text[:_HEAD] or not (_PROBE.search(text, 0, _HEAD) or _VECTOR_ROW.search(text, 0, _HEAD)):
        return None
    if (first_row := re.search(rf"^[ \t]*{NUMBER}[ \t].*", text, re.M)) is None:
        return text
    series = _series(str(source.path))
    field = (series["stem"] if series else source.path.stem).replace('"', "")
    above = text[: first_row.start()].splitlines() or [""]
    body = text[first_row.start() :]
    sizes = [len(cell.split()) for cell in re.findall(r"\([^()]*\)|[^\s()]+", first_row[0])][1:]
    words = above[-1].lstrip("#% \t").translate(_NO_BRACKETS).split()
    probes = _PROBE.findall(text[:_HEAD])
    if probes or len(words) != 1 + sum(sizes):
        places = probes if len(probes) == len(sizes) else range(len(sizes))
        label = " probe " if probes else " "
        stems = [(field, f"{label}{place}" if len(sizes) > 1 else "") for place in places]
        if not probes and len(words) == 1 + len(sizes):
            stems = [(word, "") for word in words[1:]]
        words = ["Time"]
        for (stem, place), size in zip(stems, sizes, strict=True):
            parts = _COMPONENTS.get(size, " ".join(map(str, range(size)))).split()
            words += [f"{stem}_{part}{place}" if size > 1 else stem + place for part in parts]
    above[-1] = " ".join(f'"{word}"' for word in words)
    return "\n".join([*above, _OUTSIDE.sub("nan", body.translate(_NO_BRACKETS))])


def _series(path: str) -> re.Match[str] | None:
    return _SERIES.fullmatch(path.replace(os.sep, "/")) if "postProcessing" in path else None


def series_of(path: str) -> str:
    """Return what stands for all the pieces of one series, with a star for their folder. Any other path is kept."""
    series = _series(path)
    return f"{series['folder']}/*/{series['stem']}{series['suffix'] or ''}" if series else path


def in_order(pieces: Sequence[str]) -> list[str]:
    """Order the pieces of a series so that each overrides those before it."""

    def rank(piece: str) -> tuple[float, ...]:
        series = _series(piece)
        return (float(series["start"]), bool(series["rerun"])) if series else (0,)

    return sorted(pieces, key=rank)


def pieces_of(series: str) -> list[str]:
    """Return the files of what `series_of` gave."""
    folder, _, name = series.rpartition("/*/")
    pattern = f"{glob.escape(folder)}/*/{glob.escape(os.path.splitext(name)[0])}*"
    return in_order([path for path in glob.glob(pattern) if series_of(path) == series.replace(os.sep, "/")])
