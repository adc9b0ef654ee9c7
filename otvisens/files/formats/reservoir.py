"""The binary summaries of reservoir simulators: an SMSPEC file with its UNSMRY, through resfo."""

import numpy as np

from otvisens.data.labelled.runs import as_texts
from otvisens.files.sheet import Sheet, sheet_of_columns
from otvisens.files.source import SourceFile, open_source
from otvisens.support.warn import warn

SUFFIXES = (".smspec", ".unsmry")


def _place(key: str, number: int, sizes: np.ndarray | None) -> str:
    """Return a vector's cell, its pair of regions, or else its number."""
    if key[:1] not in "ABCRS" or number <= 0:
        return ""
    if key[:1] in "BC" and sizes is not None and number <= sizes[1:4].prod():
        return ",".join(str(index + 1) for index in np.unravel_index(number - 1, sizes[1:4], order="F"))
    is_flow = key[:1] == "R" and key[2:4] in ("FT", "FR") and number > 10 * 32768
    return f"{number % 32768}-{number // 32768 - 10}" if is_flow else str(number)


def read_summary(source: SourceFile) -> Sheet:
    resfo = source.library("resfo", "reservoir", "resfo")
    suffixes = map(str.upper, SUFFIXES) if source.path.suffix.isupper() else SUFFIXES
    index, data = (open_source(source.path.with_suffix(suffix), source.options).path for suffix in suffixes)
    with source.blamed("reservoir summary"):
        spec = {key.strip(): np.asarray(values) for key, values in resfo.read(index)}
        rows = np.array([values for key, values in resfo.read(data) if key.strip() == "PARAMS"], dtype=float)
        keys, units = ([text.strip() for text in as_texts(spec[key])] for key in ("KEYWORDS", "UNITS"))
        wells = as_texts(spec.get("WGNAMES", spec.get("NAMES", np.full(len(keys), ""))))
        numbers = spec.get("NUMS", np.zeros(len(keys), dtype=int)).tolist()
        day, month, year, hour, minute, microseconds = [*spec["STARTDAT"].tolist(), 0, 0, 0][:6]
        seconds = rows[:, keys.index("TIME")] * (3600 if units[keys.index("TIME")] == "HOURS" else 86400)
        start = np.datetime64(f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}")
        columns = {"DATE": start + np.rint(seconds + microseconds / 1e6).astype("timedelta64[s]")}
        for k, (key, unit, well, number, values) in enumerate(zip(keys, units, wells, numbers, rows.T, strict=True)):
            owner = well.replace(":+:+:+:+", "").strip() if key.startswith((*"WGCSN", "LW", "LC")) else ""
            place = _place(key, number, spec.get("DIMENS"))
            # The vectors of a local grid differ by that grid's name, and by a cell in it.
            grid = as_texts(spec["LGRS"][k : k + 1])[0].strip() if key[:1] == "L" and "LGRS" in spec else ""
            if grid and key[:2] in ("LB", "LC"):
                place = ",".join(str(spec[axis][k]) for axis in ("NUMLX", "NUMLY", "NUMLZ"))
            name = ":".join(filter(None, [key, grid, owner, place]))
            is_time = key in ("TIME", "YEARS", "DAY", "MONTH", "YEAR")
            lacks_owner = not owner and key[:1] in "WG" and key != "WNEWTON"
            if not is_time and not lacks_owner:
                columns[f"{name} ({unit})" if unit else name] = values
        base = "".join(as_texts(spec.get("RESTART", np.empty(0)))).replace(" ", "")
    if base:
        warn(f"{source.path}: it is a restart of {base}, whose earlier history is not read")
    source.notes.append("reservoir summary")
    return sheet_of_columns(source, columns)
