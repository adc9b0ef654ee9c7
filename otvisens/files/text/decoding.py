"""The text of a file, whatever its encoding."""

import codecs
import re

from otvisens.files.source import SourceFile
from otvisens.support.warn import warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")


def encoding_of(head: bytes) -> str | None:
    """Return the encoding that a mark or the zeros of UTF-16 show, if any."""
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None):
        return marked
    even = head[:400:2].count(0)
    odd = head[1:400:2].count(0)
    if 4 * max(even, odd) > len(head[:400]) and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return None


def is_binary(source: SourceFile, head: bytes) -> bool:
    try:
        text = head.decode(source.options.encoding or encoding_of(head) or "latin-1", "replace")
    except (LookupError, ValueError):
        raise source.error(f"the encoding {source.options.encoding!r} is unknown, or is not one for files") from None
    controls = _CONTROL.findall(text.rstrip("\0") or text)
    return "\0" in controls or 20 * len(controls) > len(text)


def decoded(source: SourceFile) -> str:
    """Return the whole text, with a line feed at the end of each line."""
    data = source.head(-1)
    encoding = source.options.encoding or encoding_of(data[:400])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding is not None:
            raise source.error(f"this is not {encoding} text: give the right encoding option", line) from None
        text = data.decode("cp1252", "replace")
        encoding = "cp1252"
        warn(
            f"{source.path}, line {line}: not UTF-8, so read as Windows-1252; if names look wrong, give the encoding "
            "option"
        )
    if encoding:
        source.notes.append(f"{encoding} text")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a\0")
