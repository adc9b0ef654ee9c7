"""The HTML around a description: one file that holds its script, and may fetch nothing."""

import hashlib
import math
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib import resources
from os import PathLike

from otvisens.browser.payload import Description
from otvisens.browser.size import most_bytes, packed_within
from otvisens.support.writing import check_writable, write_atomically

STATIC_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
# The head of a page, with its style, takes no more than this.
_FRAME_BYTES = 50_000
_STYLE = (
    "body{max-width:84rem;margin:0 auto;padding:0 1rem 1rem;color:#222;background:#fff;font:15px system-ui,sans-serif}"
    "h1{margin:.6rem 0 .2rem;font-size:1.25rem}"
)


@dataclass(frozen=True)
class Page:
    """The views of one object, which has `size` runs."""

    title: str
    size: int
    description: Description


@cache
def built(name: str) -> str:
    """Return a file that web/build.js made."""
    return resources.files(__package__).joinpath("built", name).read_text(encoding="utf-8")


def interactive_policy() -> str:
    """Return a content security policy under which our script, and no other, may run."""
    digest = b64encode(hashlib.sha256(built("page.js").encode()).digest()).decode()
    return f"{STATIC_POLICY}; script-src 'sha256-{digest}'"


def views_style() -> str:
    return f"<style>{built('page.css')}</style>"


def views_script(description: Description, room: float) -> str:
    """Return the views' data and the script that draws them, which must follow the elements that they fill.

    The views hold fewer runs if that is needed to fit in `room` bytes.
    """
    data = packed_within(description, room - len(built("page.js").encode()) - _FRAME_BYTES)
    return (
        f'<script type="application/octet-stream" id="otvisens-data">{data}</script>\n'
        f"<script>{built('page.js')}</script>"
    )


def document(title: str, policy: str, style: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">\n'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n<body>{body}</body></html>\n"
    )


def page_html(page: Page, keeps_all_runs: bool = False) -> str:
    views = '<div class="otvisens" id="otvisens-views"><noscript>These linked views need JavaScript.</noscript></div>'
    body = f"{views_style()}<main><h1>{escape(page.title)}</h1>{views}</main>\n"
    room = math.inf if keeps_all_runs else most_bytes() - len(body)
    return document(page.title, interactive_policy(), _STYLE, body + views_script(page.description, room))


def write_page(describe: Callable[[], Page], path: str | PathLike[str]) -> None:
    check_writable(path)
    content = page_html(describe()).encode("utf-8", "replace")
    with write_atomically(path) as stream:
        stream.write(content)
