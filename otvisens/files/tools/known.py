"""The tools that are known. To add one, write its module and enter it here."""

from otvisens.files.sheet import Sheet
from otvisens.files.source import SourceFile
from otvisens.files.tools import comsol, dakota, ltspice, netlogo, openfoam, optuna, pest, tecplot, workbench

_REWRITERS = (netlogo.rewritten, dakota.rewritten, ltspice.rewritten, tecplot.rewritten, openfoam.rewritten)
_RECOGNISERS = (
    dakota.recognised,
    optuna.recognised,
    pest.recognised,
    netlogo.recognised,
    comsol.recognised,
    workbench.recognised,
)


def rewritten(text: str, source: SourceFile) -> str | None:
    """Return a tool's text as plain rows of cells, or None if it needs no change."""
    for rewrite in _REWRITERS:
        plain = rewrite(text, source)
        if plain is not None:
            return plain
    return None


def with_statements(sheet: Sheet) -> Sheet:
    """Return the sheet with what its tool says of its columns, if it is a known tool's."""
    if sheet.stated.tool or not sheet.header:
        return sheet
    for recognise in _RECOGNISERS:
        found = recognise(sheet)
        if found is not None:
            if found.stated.tool:
                sheet.source.notes.append(f"a table of {found.stated.tool}")
            return found
    return sheet
