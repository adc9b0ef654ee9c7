"""A report as one HTML page, with nothing to fetch."""

import re
import struct
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from importlib import resources
from itertools import groupby

import numpy as np

from otvisens.browser.page import STATIC_POLICY, document, interactive_policy, views_script, views_style
from otvisens.browser.size import most_bytes
from otvisens.graphics import palette
from otvisens.study.render.report.blocks import (
    Block,
    Caution,
    Grid,
    Heading,
    Listing,
    Picture,
    Report,
    Section,
    Sentences,
    Shaded,
)
from otvisens.study.render.tables import Cell
from otvisens.support.numbers import value_text
from otvisens.support.warn import counted

# Pictures are drawn at this many pixels per inch, and shown at this many, so that their texts all have one size.
DRAWN_DPI = 150
_SHOWN_DPI = 86
_SHOWN_ROWS = 200
_OPEN_ROWS = 15
_MOST_COLUMNS = 9
_LARGEST_LINK = 300_000


def _prose(text: str) -> str:
    """Escape a sentence, and keep each percent sign on the line of its number."""
    return re.sub(r"\d+ %", r"<span>\g<0></span>", escape(text))


def _cell(cell: Cell | Shaded, span: float) -> str:
    if isinstance(cell, Shaded):
        colour = palette.to_hex(palette.map_rgb("Blues", np.array([0.8 * cell.share])))[0]
        style = f"background:{colour}"
        if cell.share > 0.75:
            style += ";color:#fff"
        return f'<td class="number" style="{style}">{escape(cell.text)}</td>'
    if isinstance(cell, str):
        return f"<td>{escape(cell)}</td>"
    if not np.isfinite(cell):
        return '<td class="number"></td>'
    text = f"{cell:.0f}" if cell == round(cell) and abs(cell) < 1e6 else value_text(cell, span, 4)
    return f'<td class="number">{text}</td>'


def _span(cells: Sequence[Cell | Shaded]) -> float:
    """Return the range of a column's numbers, unless it is only round-off."""
    numbers = np.array([cell for cell in cells if not isinstance(cell, str | Shaded)], dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    span = float(np.ptp(numbers)) if len(numbers) else 0.0
    return span if span > 1e-9 * np.abs(numbers).max(initial=0.0) else 0.0


def _columns(table: Grid, shown: Sequence[int]) -> str:
    rows = table.rows[:_SHOWN_ROWS]
    spans = {k: _span([row[k] for row in rows]) for k in shown}
    first_row = table.rows[0] if table.rows else table.header
    kinds = ["" if isinstance(cell, str) else ' class="number"' for cell in first_row]
    header = "".join(f'<th scope="col"{kinds[k]}>{escape(table.header[k])}</th>' for k in shown)
    body = "".join(f"<tr>{''.join(_cell(row[k], spans[k]) for k in shown)}</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table></div>'


def _table(table: Grid, link: str = "") -> str:
    """A table that is too wide for a sheet of paper is cut into several, each with its first column."""
    others = range(1, len(table.header))
    parts = [[0, *others[start : start + _MOST_COLUMNS]] for start in range(0, max(len(others), 1), _MOST_COLUMNS)]
    caption = escape(table.caption)
    if len(table.rows) > _SHOWN_ROWS:
        caption += f" (the first {_SHOWN_ROWS} of {len(table.rows):,} rows)"
    elif not table.is_open:
        caption += f" ({counted(len(table.rows), 'row')})"
    body = "".join(_columns(table, shown) for shown in parts)
    return f"<details{' open' if table.is_open else ''}><summary>{caption}</summary>{body}{link}</details>"


def _listing(listing: Listing) -> str:
    table = listing.table
    if not table.rows:
        return ""
    data = b64encode(table.as_csv()).decode()
    link = ""
    if len(data) <= _LARGEST_LINK:
        link = f'<a download="{table.name}.csv" href="data:text/csv;base64,{data}">Save as CSV</a>'
    is_small = len(table.rows) <= _OPEN_ROWS and len(table.header) <= 14 and not listing.is_folded
    return _table(listing.shown or Grid(listing.caption, table.header, table.rows, is_small), link)


def _block(block: Block, picture: bytes | None, has_views: bool = False) -> str:
    if isinstance(block, str):
        return f"<p>{_prose(block)}</p>" if block else ""
    if isinstance(block, Heading):
        return f"<h3>{escape(block.text)}</h3>"
    if isinstance(block, Sentences):
        items = "".join(f"<li>{_prose(text)}</li>" for text in block.texts)
        return f"<ul>{items}</ul>" if items else ""
    if isinstance(block, Caution):
        return f'<p class="doubt">{escape(block.text)}</p>'
    if isinstance(block, Listing):
        return _listing(block)
    if isinstance(block, Grid):
        return _table(block)
    if picture is None:
        return ""
    width = struct.unpack(">I", picture[16:20])[0] * _SHOWN_DPI // DRAWN_DPI
    image = (
        f'<img alt="{escape(block.reading)}" width="{width}" src="data:image/png;base64,{b64encode(picture).decode()}">'
    )
    kind = f"{block.width} replaced" if has_views and block.has_view else block.width
    return f'<figure class="{kind}">{image}<figcaption>{escape(block.reading)}</figcaption></figure>'


def _kind_of(block: Block) -> str:
    """Blocks of one kind that follow each other stand side by side, where the page is wide."""
    if isinstance(block, Picture):
        return "figures"
    return "prose" if isinstance(block, str | Sentences) else "plain"


def _section(number: int, section: Section, has_views: bool) -> str:
    parts = []
    # With the views, the texts that stood between their pictures come together above them.
    blocks = list(enumerate(section.blocks))
    if has_views:
        blocks.sort(key=lambda item: isinstance(item[1], Picture) and item[1].has_view)
    rendered = [(_kind_of(block), _block(block, section.pictures.get(index), has_views)) for index, block in blocks]
    for kind, group in groupby((item for item in rendered if item[1]), key=lambda item: item[0]):
        html = "\n".join(text for _, text in group)
        parts.append(f'<div class="{kind}">{html}</div>')
    if has_views:
        parts.append(f'<div class="otvisens" data-slot="{section.views}"></div>')
    heading = f"<h2>{escape(section.title)}</h2>"
    body = "\n".join(parts)
    if section.is_folded:
        return (
            f'<section id="part{number}"><details class="part"><summary>{heading}</summary>{body}</details></section>'
        )
    return f'<section id="part{number}">{heading}\n{body}</section>'


def _opening(section: Section) -> str:
    findings = "".join(f"<li>{_prose(block)}</li>" for block in section.blocks if isinstance(block, str))
    figures = "".join(_block(section.blocks[index], picture) for index, picture in section.pictures.items())
    columns = f'<div class="opening"><ol>{findings}</ol>{figures}</div>'
    return f'<section id="findings"><h2>{section.title}</h2>{columns}</section>'


def page_html(report: Report) -> str:
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    views = report.views or {}
    sections = list(enumerate(section for section in report.sections if section.blocks or section.views in views))
    contents = "".join(f'<a href="#part{number}">{escape(section.title)}</a> ' for number, section in sections)
    head = [
        f'<main><h1>{escape(report.title)}</h1><p class="subtitle">{escape(report.subtitle)}</p>',
        _opening(report.opening),
        f"<nav>{contents}</nav>",
    ]
    parts = [_section(number, section, section.views in views) for number, section in sections]
    if report.views is None:
        return document(report.title, STATIC_POLICY, style, "\n".join([*head, *parts, "</main>"]))
    toolbar = '<div class="otvisens" id="otvisens-views" data-slot="toolbar"></div>'
    body = "\n".join([views_style(), *head, '<div id="explore">', toolbar, *parts, "</div></main>\n"])
    room = most_bytes() - len(body.encode("utf-8", "replace"))
    return document(report.title, interactive_policy(), style, body + views_script(views, room))
