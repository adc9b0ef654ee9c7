"""Dakota: its tabular data, its HDF5 results, and the files of its work folders."""

import json
import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from otvisens.data.labelled.runs import as_texts
from otvisens.files.cells import NUMBER
from otvisens.files.sheet import Sheet, sheet_of_columns
from otvisens.files.source import SMALL_BYTES, SourceFile
from otvisens.files.stated import Stated
from otvisens.files.text.assignments import assignments_in_lines, value_of

if TYPE_CHECKING:
    import h5py

# What responses are called that the user has not named.
_RESPONSE_NAME = re.compile(r"(response_fn|obj_fn|least_sq_term|nln_(in)?eq_con)(_\d+)?")
_VALUE_LINES = rf"(?:[ \t]*+{NUMBER}(?:[ \t]++[^\s\[]++)?[ \t]*+(?:\n\s*+|\Z))"
# A driver writes a value per line, any gradients and Hessians in brackets, and then any metadata.
_WITH_DERIVATIVES = re.compile(rf"({_VALUE_LINES}++)\[(?i:[-+.\de\s\[\]]|nan|inf)++(?<=[\]\s])(.*)", re.S)
_FAILED = re.compile(rf"\s*(?i:fail)\w*[ \t]*\n\s*{_VALUE_LINES}*+")
_COUNT = re.compile(r"(\d{1,9}) variables|\{ DAKOTA_VARS += +(\d{1,9}) \}")
_KINDS = ("continuous", "discrete_integer", "discrete_string", "discrete_real")


def rewritten(text: str, source: SourceFile) -> str | None:
    """Return a driver's results without their derivatives."""
    if len(text) > SMALL_BYTES:
        return None
    if _FAILED.fullmatch(text):
        raise source.error("it says that the run failed")
    if "]" in text and (found := _WITH_DERIVATIVES.fullmatch(text)):
        metadata = text.rpartition("]")[2].lstrip()
        return found[1] + metadata if not metadata or re.fullmatch(f"{_VALUE_LINES}++", metadata) else None
    return None


def parameters(text: str) -> dict[str, float | str] | None:
    """Return the variables of a parameters file, without what it asks of the run."""
    lines = [line.strip() for line in text.strip().split("\n")]
    if count := _COUNT.fullmatch(" ".join(lines[0].split())):
        lines = [line for line in lines[1 : 1 + int(count[1] or count[2])] if line]
        if count[1]:
            return {line.split()[-1]: value_of(line.rsplit(None, 1)[0]) for line in lines}
        return assignments_in_lines(lines)
    if not (lines[0].startswith("{") and '"variables"' in text and '"label"' in text):
        return None
    try:
        return {str(variable["label"]): value_of(str(variable["value"])) for variable in json.loads(text)["variables"]}
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def recognised(sheet: Sheet) -> Sheet | None:
    """The variables come before the responses, and nothing marks where those start."""
    responses = tuple(name for name in sheet.header if _RESPONSE_NAME.fullmatch(name))
    if not responses and not {"eval_id", "interface"} & set(sheet.header[:1]):
        return None
    if responses:
        responses = tuple(sheet.header[sheet.header.index(responses[0]) :])
    aside = {"interface": "the name of the simulation"} if "interface" in sheet.header[:2] else {}
    return replace(sheet, stated=Stated("Dakota", outputs=responses, aside=aside, has_inputs_first=True))


def _evaluations(file: "h5py.File") -> list[str]:
    """Return the groups of evaluations. A simulation's come before those of the models that are built on it."""
    paths = [
        f"{root}/{kind}/{name}"
        for root in ("interfaces", "models")
        for kind in (file[root] if "_scales" in file and root in file else ())
        for name in file[root][kind]
    ]
    paths = [path for path in paths if f"{path}/responses/functions" in file and f"{path}/variables" in file]

    def rank(path: str) -> tuple[bool, bool, int]:
        is_derived = not path.startswith(("interfaces/", "models/simulation/"))
        # An interface also holds the points of finite differences.
        return is_derived, path.startswith("interfaces/"), -len(file[path]["responses/functions"])

    return sorted(paths, key=rank)


def _columns(source: SourceFile, dataset: "h5py.Dataset") -> dict[str, np.ndarray]:
    source.check_size(dataset.nbytes)
    if dataset.external or dataset.is_virtual:
        raise ValueError("its data are in other files")
    names = next(scale for label, scale in dataset.dims[1].items() if label.endswith("descriptors"))
    return dict(zip(as_texts(names[()]), dataset[()].T, strict=True))


def results(source: SourceFile, file: "h5py.File") -> Sheet | None:
    """Return the evaluations, if this is a file of Dakota's."""
    if not (paths := _evaluations(file)):
        return None
    group = file[paths[0]]
    inputs = dict[str, np.ndarray]()
    for kind in _KINDS:
        if kind in group["variables"]:
            inputs |= _columns(source, group["variables"][kind])
    functions = group["responses/functions"]
    outputs = _columns(source, functions)
    source.notes.append(f"Dakota's evaluations in {paths[0]}")
    source.set_aside("other records of evaluations", paths[1:])
    source.set_aside("derivatives or metadata", [name for name in group["responses"] if name != "functions"])
    ids = {"eval_id": functions.dims[0][0][()]} if len(functions.dims[0]) else {}
    sheet = sheet_of_columns(source, ids | inputs | outputs)
    return replace(sheet, stated=Stated("Dakota", tuple(inputs), tuple(outputs), layout="Scalars"))
