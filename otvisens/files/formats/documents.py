"""JSON, YAML and TOML. Only plain values are made: no tag can build an object."""

import json
import tomllib
from typing import TYPE_CHECKING, Any

from otvisens.data.roles import RUN_NAME
from otvisens.files.cells import as_name
from otvisens.files.formats.trees import MOST_DEPTH
from otvisens.files.source import SourceFile
from otvisens.files.text.decoding import decoded

if TYPE_CHECKING:
    from yaml import SafeLoader, ScalarNode  # type: ignore[import-untyped, unused-ignore]

SUFFIXES = (".json", ".jsonl", ".ndjson", ".yaml", ".yml", ".toml")
_MOST_ALIASED = 1_000_000


def _json(text: str, has_lines: bool) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" and not has_lines:
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _yaml(source: SourceFile, text: str) -> object:
    yaml = source.library("yaml", "yaml", "pyyaml")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    # Deep nesting overflows the loader's stack, and aliases of aliases multiply, so both are measured first.
    sizes: dict[str, int] = {}
    stack: list[tuple[str, int]] = []
    count = 0
    aliased = 0
    for event in yaml.parse(text, loader):
        count += 1
        if isinstance(event, yaml.AliasEvent):
            holds_itself = any(event.anchor == open_anchor for open_anchor, _ in stack)
            size = _MOST_ALIASED + 1 if holds_itself else sizes.get(event.anchor, 1)
            count += size
            aliased += size
        elif isinstance(event, yaml.CollectionStartEvent):
            stack.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = stack.pop()
            sizes[anchor] = count - start
        if len(stack) > MOST_DEPTH:
            raise RecursionError
        if aliased > _MOST_ALIASED:
            raise source.error(f"its aliases stand for over {_MOST_ALIASED:,} values")

    # PyYAML follows YAML 1.1, in which 010 is 8, 1:30 is 90, and NO is false. In YAML 1.2 they are 10 and two texts.
    def whole_number(reader: "SafeLoader", node: "ScalarNode") -> object:
        if ":" in node.value or "_" in node.value:
            return node.value
        return int(node.value) if node.value.lstrip("+-").isdecimal() else reader.construct_yaml_int(node)

    def real_number(reader: "SafeLoader", node: "ScalarNode") -> object:
        return node.value if ":" in node.value else reader.construct_yaml_float(node)

    def flag(_: "SafeLoader", node: "ScalarNode") -> object:
        return {"true": True, "false": False}.get(node.value.lower(), node.value)

    modern: Any = type("Loader", (loader,), {})
    for tag, constructor in (("int", whole_number), ("float", real_number), ("bool", flag)):
        modern.add_constructor(f"tag:yaml.org,2002:{tag}", constructor)
    documents = [document for document in yaml.load_all(text, modern) if document is not None]
    return documents[0] if len(documents) == 1 else documents


def _by_columns(root: object) -> object:
    """Return a frame that pandas wrote by columns, as it does by default, or in its split form, as lists."""
    if not isinstance(root, dict) or not root:
        return root
    if {"columns", "data"} <= set(root) <= {"columns", "data", "index"} and isinstance(root["columns"], list):
        columns = zip(map(str, root["columns"]), map(list, zip(*root["data"], strict=True)), strict=True)
        return ({"index": root["index"]} if "index" in root else {}) | dict(columns)
    rows = next(iter(root.values()))
    if (
        isinstance(rows, dict)
        and len(rows) > 1
        and all(map(str.isdecimal, rows))
        and not all(map(str.isdecimal, root))
        and all(isinstance(column, dict) and column.keys() == rows.keys() for column in root.values())
        and not any(isinstance(cell, dict | list) for column in root.values() for cell in column.values())
        and not all(map(RUN_NAME.fullmatch, map(as_name, root)))
    ):
        return {"index": list(map(int, rows))} | {name: [column[row] for row in rows] for name, column in root.items()}
    return root


def read_document(source: SourceFile) -> object:
    kind = {".yaml": "YAML", ".yml": "YAML", ".toml": "TOML"}.get(source.suffix, "JSON")
    text = decoded(source)
    if kind == "JSON" and not text.strip():
        raise source.error("there is no data in it")
    source.notes.append(kind)
    with source.blamed(f"{kind} file"):
        try:
            if kind == "JSON":
                return _by_columns(_json(text, source.suffix != ".json"))
            return tomllib.loads(text) if kind == "TOML" else _yaml(source, text)
        except RecursionError:
            raise source.error(f"it is nested over {MOST_DEPTH} levels deep") from None
