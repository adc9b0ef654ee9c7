"""The file of a train: a NumPy .npz archive with a JSON header, and no pickle."""

import json
import math
import os
import re
import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, BinaryIO, cast

import numpy as np

from otvisens.data.arguments import FilePath
from otvisens.data.domain import Domain
from otvisens.execution.models import Outputs
from otvisens.support.archive import read_array
from otvisens.support.arrays import Array
from otvisens.support.writing import write_atomically
from otvisens.tensor.approximation import Provenance
from otvisens.tensor.numerics.axis import WARPS, Axis, Support, Warp
from otvisens.tensor.numerics.margins import Margins
from otvisens.tensor.numerics.train import Train

# Pickles of otvisens 0.1 look for Provenance in this module, so its import above must stay.

FORMAT = "otvisens.TensorTrainResult"
# Version 2 added the margins of the indices.
VERSION = 2


def save_train(path: FilePath, train: Train, provenance: Provenance) -> None:
    domain = train.outputs.domain
    arrays: dict[str, Any] = {"head": train.head, "noise": np.broadcast_to(train.noise, train.outputs.shape)}
    inputs = []
    for k, (axis, core) in enumerate(zip(train.axes, train.cores, strict=True)):
        facts = asdict(axis.support)
        arrays[f"nodes_{k}"] = facts.pop("nodes")
        arrays[f"weights_{k}"] = facts.pop("weights")
        arrays[f"breaks_{k}"] = axis.breaks
        arrays[f"series_{k}"] = axis.coefficients
        arrays[f"core_{k}"] = core
        inputs.append(facts)
    if domain is not None:
        arrays |= {"vertices": domain.vertices, "simplices": domain.simplices, "vertex_weights": domain.weights}
    header = {
        "format": FORMAT,
        "version": VERSION,
        "inputs": inputs,
        "outputs": train.outputs.names,
        "mesh": domain and domain.names,
        "provenance": asdict(provenance),
    }
    with write_atomically(path) as stream:
        np.savez_compressed(stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def _is_number(value: object, least: float = -math.inf, most: float = math.inf) -> bool:
    is_real = type(value) is float or (type(value) is int and abs(value) < 2**63)
    return is_real and least <= cast(float, value) <= most


def _is_count(value: object) -> bool:
    return type(value) is int and _is_number(value, 0)


def _is_size(value: object) -> bool:
    """An error may be NaN, if it could not be measured."""
    return _is_number(value, 0) or (isinstance(value, float) and math.isnan(value))


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not re.search("[\ud800-\udfff]", value)


def _is_flag(value: object) -> bool:
    return isinstance(value, bool)


# What a header must hold. A mapping describes a mapping, a list of one each item of a list, and a tuple each in turn.
_INPUT = {
    "name": _is_text,
    "lower": _is_number,
    "upper": _is_number,
    "discrete": _is_flag,
    "bounded": _is_flag,
    "periodic": _is_flag,
    "warp": {
        "kind": lambda kind: kind in WARPS,
        "shift": lambda shift: _is_number(shift) and math.isfinite(shift),
        "scale": lambda scale: _is_number(scale) and 0 < abs(scale) < math.inf,
    },
}
_PROVENANCE = {
    "calls": _is_count,
    "error": _is_size,
    "reason": _is_text,
    "history": [(_is_count, _is_size)],
    "tolerance": _is_size,
}
_HEADER = {"inputs": [_INPUT], "outputs": [_is_text], "provenance": _PROVENANCE}
_MARGINS = {"turn": _is_size, "missing": lambda share: _is_size(share) and not share > 1}


def _check(value: object, form: object, name: str) -> None:
    if isinstance(form, dict) and isinstance(value, dict):
        for key, item_form in form.items():
            _check(value.get(key), item_form, key)
    elif isinstance(form, list) and isinstance(value, list):
        for item in value:
            _check(item, form[0], name)
    elif isinstance(form, tuple) and isinstance(value, list) and len(value) == len(form):
        for item, item_form in zip(value, form, strict=True):
            _check(item, item_form, name)
    elif not (callable(form) and form(value)):
        raise ValueError(f"{name!r} is missing or wrong in its header")


def _stored_arrays(stream: BinaryIO) -> dict[str, np.ndarray]:
    """Return the arrays of an archive. Each is made from the bytes that are there, whatever size it declares."""
    with zipfile.ZipFile(stream) as archive:
        return {item.filename.removesuffix(".npy"): read_array(archive, item, "fiu") for item in archive.infolist()}


def _read_array(archive: Mapping[str, np.ndarray], key: str, *shape: int | None) -> Array:
    """Return an array after checking that it is finite and has this shape, in which None is any size."""
    if key not in archive:
        raise ValueError(f"it lacks the array {key!r}")
    with np.errstate(all="ignore"):
        array = np.ascontiguousarray(archive[key], dtype=float)
    fits = array.ndim == len(shape) and all(want in (None, got) for want, got in zip(shape, array.shape, strict=True))
    if not (fits and array.size and np.isfinite(array).all()):
        raise ValueError(f"its array {key!r} is malformed")
    return array


def _read_weights(archive: Mapping[str, np.ndarray], key: str, count: int) -> Array:
    weights = _read_array(archive, key, count)
    if weights.min() < 0 or weights.max() > 1.001 or abs(weights.sum() - 1) > 1e-3:
        raise ValueError(f"its array {key!r} does not hold weights that sum to 1")
    return weights


def _read_train(archive: Mapping[str, np.ndarray], header: dict[str, Any]) -> Train:
    mesh_form = {} if header["mesh"] is None else {"mesh": [_is_text]}
    _check(header, _HEADER | mesh_form, "header")
    axes = []
    cores = []
    rank = 1
    if f"core_{len(header['inputs'])}" in archive:
        raise ValueError("it has more cores than inputs")
    for k, facts in enumerate(header["inputs"]):
        nodes = _read_array(archive, f"nodes_{k}", None)
        series = _read_array(archive, f"series_{k}", None, None, None)
        weights = _read_weights(archive, f"weights_{k}", len(nodes))
        support = Support(**facts | {"nodes": nodes, "weights": weights, "warp": Warp(**facts["warp"])})
        breaks = _read_array(archive, f"breaks_{k}", len(series) + 1)
        has_no_period = support.periodic and not support.discrete and not 0 < support.upper - support.lower < math.inf
        if support.lower > support.upper or has_no_period or (breaks[1:] <= breaks[:-1]).any():
            raise ValueError(f"its input {k} is malformed")
        axes.append(Axis(support, breaks, series))
        cores.append(_read_array(archive, f"core_{k}", rank, series.shape[2], None))
        rank = cores[-1].shape[2]
    domain = None
    if header["mesh"] is not None:
        vertices = _read_array(archive, "vertices", None, len(header["mesh"]))
        simplices = archive["simplices"].reshape(-1, vertices.shape[1] + 1)
        if simplices.dtype.kind == "f" or ((simplices < 0) | (simplices >= len(vertices))).any():
            raise ValueError("its mesh is malformed")
        domain = Domain(
            vertices,
            simplices.astype(np.intp),
            _read_weights(archive, "vertex_weights", len(vertices)),
            tuple(header["mesh"]),
        )
    outputs = Outputs(tuple(header["outputs"]), domain)
    head = _read_array(archive, "head", rank, *outputs.shape)
    noise = _read_array(archive, "noise", *outputs.shape)
    return Train(tuple(axes), tuple(cores), head, outputs, noise)


def _read_provenance(facts: dict[str, Any]) -> Provenance:
    margins = None
    if facts.get("margins") is not None:
        _check(facts, {"margins": _MARGINS}, "header")
        margins = Margins(**facts["margins"])
    fields: dict[str, Any] = {**facts, "history": tuple(map(tuple, facts["history"])), "margins": margins}
    return Provenance(**fields)


def load_train(path: FilePath) -> tuple[Train, Provenance]:
    name = os.fspath(path)
    with open(path, "rb") as stream:
        try:
            archive = _stored_arrays(stream)
            if "header" not in archive:
                raise ValueError("it has no header; for an archive of bare cores, use FromCores")
            header = json.loads(archive["header"].tobytes())
            _check(header, {"format": _is_text}, "header")
            if header["format"] != FORMAT:
                raise ValueError(f"its format is {header['format']!r}")
            _check(header, {"version": lambda version: _is_count(version) and version > 0}, "header")
            if header["version"] <= VERSION:
                return _read_train(archive, header), _read_provenance(header["provenance"])
        except Exception as error:
            # A damaged archive makes zipfile, zlib and NumPy's reader of headers raise errors of many kinds.
            raise ValueError(f"{name} is damaged, or was not written by TensorTrainResult.save: {error}") from None
    raise ValueError(
        f"{name} has format version {header['version']}, but this otvisens reads up to {VERSION}: upgrade otvisens"
    )
