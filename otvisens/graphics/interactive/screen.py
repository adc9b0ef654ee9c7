"""Getting a figure onto a desktop or into a notebook, when there is one."""

import sys
import warnings

from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_TOOLKITS = ("qt", "tk", "gtk", "wx", "osx")
_INSTEAD = "Without a screen, call save('view.png') on what explore() returns, or use the draw methods."
_NO_NOTEBOOK = f"an interactive view in Jupyter needs ipympl: pip install ipympl, then restart Jupyter. {_INSTEAD}"
_NO_DESKTOP = (
    "no window can be opened with Matplotlib's {!r} back end. On a desktop, pip install PySide6-Essentials and leave "
    f"MPLBACKEND unset; over SSH, use ssh -X, or Jupyter with ipympl. {_INSTEAD}"
)


class NoScreenWarning(UserWarning):
    """A window was asked for where none can be shown."""


def new_figure() -> Figure:
    """Off screen, and unknown to pyplot, until it is shown."""
    figure = Figure((12.8, 7.2), 100, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    # Spyder and qtconsole have a kernel too, and open windows once a toolkit's event loop runs in it.
    return hasattr(shell, "kernel") and not str(getattr(shell, "active_eventloop", "")).startswith(_TOOLKITS)


def _show_in_notebook(figure: Figure) -> FigureManagerBase | None:
    try:
        from ipympl.backend_nbagg import Canvas, FigureManager
    except ImportError:
        warnings.warn(_NO_NOTEBOOK, NoScreenWarning, stacklevel=4)
        return None
    from IPython.display import display

    figure.set_size_inches(10.8, 6.6)
    canvas = Canvas(figure)
    manager = FigureManager(canvas, 0)
    canvas.header_visible = False
    canvas.footer_visible = False
    canvas.capture_scroll = True
    canvas.toolbar_position = "right"
    display(canvas)
    return manager


def attach(figure: Figure, title: str) -> FigureManagerBase | None:
    """Returns the figure's manager, or None with a warning that says how to get one."""
    if _in_notebook():
        return _show_in_notebook(figure)
    from matplotlib import pyplot

    with pyplot.ioff():
        manager = pyplot.figure(FigureClass=lambda **_: figure).canvas.manager  # type: ignore[arg-type]
    assert manager is not None
    if not figure.canvas.required_interactive_framework and pyplot.get_backend().lower() != "webagg":
        pyplot.close(manager.num)
        FigureCanvasAgg(figure)
        warnings.warn(_NO_DESKTOP.format(pyplot.get_backend()), NoScreenWarning, stacklevel=4)
        return None
    manager.set_window_title(title)
    return manager


def wait(manager: FigureManagerBase, block: bool | None) -> None:
    if _in_notebook():
        return
    from matplotlib import pyplot

    manager.show()
    canvas = manager.canvas
    if not canvas.required_interactive_framework:
        pyplot.show(block=block)
        return
    if block is None:
        block = not pyplot.isinteractive()
    if block:
        # pyplot.show would also open every other figure, and wait for them all.
        canvas.mpl_connect("close_event", lambda _: canvas.stop_event_loop())
        canvas.start_event_loop()


def detach(manager: FigureManagerBase) -> None:
    if _in_notebook():
        manager.destroy()
    else:
        from matplotlib import pyplot

        pyplot.close(manager.canvas.figure)
