"""How the names that a user types are matched to those of the quantities."""

import re
import unicodedata

from otvisens.graphics.amounts import bare_name


def plain_name(name: object) -> str:
    """Return a name without its unit, its case or its punctuation, by which near misses are matched."""
    return re.sub(r"[\W_]+", "", bare_name(unicodedata.normalize("NFKC", str(name)))).casefold()
