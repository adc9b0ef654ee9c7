"""MATLAB files up to version 7, and the results that Modelica tools write in that format."""

import math
import warnings

import numpy as np

from otvisens.files.formats.matlab_elements import check_elements
from otvisens.files.sheet import Sheet, sheet_of_array
from otvisens.files.source import SourceFile
from otvisens.support.warn import listing


def _modelica_table(source: SourceFile, arrays: dict[str, np.ndarray]) -> Sheet:
    """Return the time and the variables. A parameter is a column that does not change."""
    kind = ["".join(row).strip("\0 ") for row in arrays["Aclass"]]
    tables = {name: array.T if kind[3:] == ["binTrans"] else array for name, array in arrays.items()}
    names = ["".join(row).strip("\0 ") for row in tables["name" if "name" in tables else "names"]]
    source.notes.append("Modelica result")
    if "dataInfo" not in tables:
        if len(names) != tables["data"].shape[1]:
            raise ValueError("it does not have a name for each column")
        return sheet_of_array(source, tables["data"], names)
    trajectories = tables["data_2"]
    places = tables["dataInfo"][:, :2].astype(int).tolist()
    source.check_size(8 * len(names) * len(trajectories))
    if len(places) != len(names) or not all(column for _, column in places):
        raise ValueError("its dataInfo does not give a column for each name")

    def along_time(block: int, column: int) -> np.ndarray:
        if block in (0, 2):
            return trajectories[:, column]
        table = tables[f"data_{block}"]
        if block == 1:
            return np.full(len(trajectories), table[0, column])
        # Any further block has times of its own, in its first column.
        return np.interp(trajectories[:, 0], table[:, 0], table[:, column])

    # A negative column is an alias of the opposite sign.
    columns = [np.sign(column) * along_time(block, abs(column) - 1) for block, column in places]
    return sheet_of_array(source, np.column_stack(columns), names)


def note_objects(source: SourceFile, names: list[str], has_others: bool) -> None:
    """Say which variables are objects or sparse arrays, which are not read."""
    if names and not has_others:
        raise source.error(
            "it holds only objects, such as tables, or sparse arrays: save them with table2struct, writetable or full"
        )
    if names:
        source.notes.append(f"set aside as objects or sparse arrays: {listing(name.lstrip('/') for name in names)}")


def _without_objects(node: object, path: str, objects: list[str]) -> object:
    from scipy.io import matlab
    from scipy.sparse import issparse

    if isinstance(node, matlab.MatlabOpaque | matlab.MatlabFunction | matlab.MatlabObject) or issparse(node):
        objects.append(path)
        return None
    if isinstance(node, list):
        return [_without_objects(child, path, objects) for child in node]
    if not isinstance(node, dict):
        return node
    children = {name: _without_objects(child, f"{path}/{name}", objects) for name, child in node.items()}
    return {name: child for name, child in children.items() if child is not None}


def read_matlab(source: SourceFile) -> object:
    from scipy.io import matlab

    with source.open() as stream, source.blamed("MATLAB file"), warnings.catch_warnings(action="ignore"):
        if matlab.matfile_version(stream)[0] == 1:
            check_elements(source)
        listed = matlab.whosmat(stream)
        source.check_size(sum(8 * math.prod(shape) for _, shape, _ in listed))
        if any(name == "Aclass" for name, _, _ in listed):
            arrays = matlab.loadmat(stream, chars_as_strings=False)
            return _modelica_table(
                source, {name: array for name, array in arrays.items() if isinstance(array, np.ndarray)}
            )
        content = matlab.loadmat(stream, simplify_cells=True)
    source.notes.append("MATLAB")
    objects: list[str] = []
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    plain = _without_objects(variables, "", objects)
    note_objects(source, objects, bool(plain))
    return plain
