"""The page as a notebook widget."""

import secrets
from html import escape

from otvisens.browser.page import Page, built, page_html
from otvisens.data.selection import as_mask

try:
    import anywidget
    import traitlets
except ImportError as error:
    raise ImportError(
        'widget() needs anywidget: pip install "otvisens[jupyter]". exportHTML() and exportReport() work without it'
    ) from error


class _Rows(traitlets.TraitType[list[int], object]):
    """Row numbers, which may be given in any form that a selection takes."""

    def validate(self, widget: "ViewsWidget", value: object) -> list[int]:
        rows: list[int] = as_mask([] if value is None else value, widget.run_count).nonzero()[0].tolist()
        return rows

    def make_dynamic_default(self) -> list[int]:
        return []


class ViewsWidget(anywidget.AnyWidget):
    """Linked views in a notebook. `selection` lists the selected runs by row number, and can be set or observed."""

    _esm = built("widget.js")
    selection = _Rows().tag(sync=True)
    _frame_id = traitlets.Unicode().tag(sync=True)
    _frame = traitlets.Unicode().tag(sync=True)

    def __init__(self, page: Page) -> None:
        self.run_count = page.size
        name = secrets.token_hex(8)
        html = page_html(page, keeps_all_runs=True).encode("utf-8", "replace").decode()
        frame = (
            f'<iframe data-otvisens="{name}" title="{escape(page.title)}" style="width:100%;height:760px;border:0" '
            f'srcdoc="{escape(html)}"></iframe>'
        )
        super().__init__(_frame_id=name, _frame=frame)

    def __repr__(self) -> str:
        return "otvisens views: run this cell to link their selection to Python"

    def _repr_html_(self) -> str:
        return self._frame

    def _repr_mimebundle_(self, **options: object) -> tuple[dict[str, object], dict[str, object]]:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})  # type: ignore[arg-type]
        return data | {"text/html": self._frame}, metadata

    def _ipython_display_(self) -> None:
        """Show the frame as an output of its own, because a widget whose kernel is gone would hide it."""
        from IPython.display import display

        data, metadata = self._repr_mimebundle_()
        display({"text/html": data.pop("text/html")}, raw=True)
        display(data, metadata=metadata, raw=True)
