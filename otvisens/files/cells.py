"""What the text of one cell means."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from otvisens import _core

# How a number is spelled, as the C++ reader reports it. A doubtful mark, as in 1,234, may be a decimal mark or a
# thousands mark. OTHER is not a number.
WHOLE, DOT, DOUBTFUL_DOT, COMMA, DOUBTFUL_COMMA, OTHER = range(6)

_LONGEST_NAME = 500

NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?"
# A spreadsheet's errors differ by language, but are a word in capitals, or one that ends in a mark.
_SHEET_ERROR = r"#+|#[¡¿]?\w[\w/]*[!?]|#n/a( .*)?|#(?-i:[^\W\da-z\u0430-\u044f][/.]?[^\W\da-z\u0430-\u044f]+\.?)"
_ABSENT = re.compile(
    r"|[-+]?(nan|inf|infinity|∞|1\.#\w+)(\(\w*\))?|n/?a|n\.a\.|<na>|null|none|nil|missing|[-\u2013\u2014?.]+|\*+"
    rf"|err:\d+|{_SHEET_ERROR}",
    re.I,
)
# As in accounts. A single digit in brackets may as well number a column, or be a unit.
_NEGATIVE = re.compile(r"\( ?(\d[\d.,' ]++(?:[eE][-+]?\d+)?|[.,]\d+) ?\)|([\d.,]+)-")
_FAILURE = re.compile(
    r".*\b(err(or|eur)?|fail(ed|ure)?|fehler|diverged?|divergence|crash(ed)?|time ?out|abort(ed)?|killed)\b.*", re.I
)
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")  # noqa: RUF001
_MARKED_THOUSANDS = {
    DOT: re.compile(r"[-+]?\d{1,3}((,\d{3})+\.\d+|(,\d{3}){2,})"),
    COMMA: re.compile(r"[-+]?\d{1,3}((\.\d{3})+,\d+|(\.\d{3}){2,})"),
}
_QUANTITY = re.compile(
    r"[-+]?[$€£] ?[-+]?[\d.,' ]+|\([\d.,]+\)|[\d.,]+-"
    r"|[-+]?(\d*[.,]\d+ ?[^\W\d_]|[\d.,]+ ?[%€$£°]|\d+ [^\W\d_])[^\s\d]{0,5}\d?"
)
_COMPLEX = re.compile(r"\(?[-+]?[\d.]++(?:[eE][-+]?\d+)? ?[-+] ?[\d.]++(?:[eE][-+]?\d+)?[ij]\)?")
# OpenTURNS takes no name that holds a null, or half of a surrogate pair as JSON can spell one.
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


class Flag(float):
    """True or false, as 1 or 0. Among words it is one more word."""

    @property
    def text(self) -> str:
        return "true" if self else "false"


def writable(text: str) -> str:
    return text if text.isprintable() else _UNWRITABLE.sub("\ufffd", text)


def cleaned(cell: str) -> str:
    """Return the text without padding or invisible characters, and with its accents composed."""
    if cell.isascii():
        return cell.strip()
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\ufeff]", "", cell)).split())


def as_name(cell: str) -> str:
    """Return a cell as the name of a column, cut to a length at which the patterns of names are quick."""
    return writable(cleaned(cell)[:_LONGEST_NAME])


@lru_cache(4096)
def read_cell(cell: str) -> tuple[float, int]:
    """Return the cell's value and its spelling. This also reads the rare spellings that the C++ reader does not."""
    if cell[:1].isalpha():
        return math.nan, OTHER
    text = unicodedata.normalize("NFKC", cleaned(writable(cell))).replace("\N{MINUS SIGN}", "-").removeprefix("'")
    known_spelling = None
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2]).strip()
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[^-+\d.,]", "", text)
    for spelling, pattern in _MARKED_THOUSANDS.items():
        if pattern.fullmatch(text):
            text = text.replace("," if spelling == DOT else ".", "")
            known_spelling = spelling
    values, spellings = _core.read_numbers([text])
    return float(values[0]), int(spellings[0]) if known_spelling is None else known_spelling


def read_data_cell(cell: str) -> tuple[float, int]:
    """Read a cell that is known to lie under the header."""
    return read_cell(f"-{cell.strip()[1]}" if re.fullmatch(r"\s*\(\d\)\s*", cell) else cell)


def is_number(cell: str) -> bool:
    return read_cell(cell)[1] != OTHER


def is_absent(cell: str) -> bool:
    """Whether the cell is blank, or says that there is no value, as NaN and #N/A do."""
    return bool(_ABSENT.fullmatch(cleaned(cell)))


def is_failure(cell: str) -> bool:
    """Whether the cell is absent, or says that its run failed."""
    return is_absent(cell) or bool(_FAILURE.fullmatch(cell))


def look_alikes(words: Iterable[str]) -> tuple[str, str] | None:
    """Return two words of three letters or more that differ only by case, width, spaces or a last dot."""
    seen: dict[str, str] = {}
    for word in words:
        plain = " ".join(unicodedata.normalize("NFKC", word).casefold().split()).removesuffix(".")
        if len(plain) > 2:
            first = seen.setdefault(plain, word)
            if first != word:
                return first, word
    return None


def is_complex(cell: str) -> bool:
    return bool(_COMPLEX.fullmatch(cell))


def is_quantity(cell: str) -> bool:
    """Whether the cell is a number with a unit or a currency, which must not be taken for a category."""
    return bool(_QUANTITY.fullmatch(cell))
