"""The public methods that the four windows share."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, Self, TypeVar

import openturns as ot
from matplotlib import rc_context
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.figure import Figure

from otvisens.data import checks
from otvisens.data.arguments import FilePath
from otvisens.graphics.interactive import screen
from otvisens.graphics.interactive.events import EventLoop
from otvisens.support.observers import Observers
from otvisens.support.public_object import PublicObject
from otvisens.support.writing import write_atomically


class Window(EventLoop, PublicObject):
    """Linked views in one Matplotlib figure. A subclass gives `_graph`, and the hooks of `EventLoop`."""

    def __init__(self) -> None:
        super().__init__()
        self._manager: FigureManagerBase | None = None
        self._observers = Observers()

    def _graph(self, name: str) -> ot.Graph | ot.GridLayout:
        """Return the named view as an OpenTURNS graph."""
        raise NotImplementedError

    def _closed(self) -> None:
        self._manager = None

    def _chosen(self) -> None:
        """Redraw after the user's choice has changed, and tell the observers unless a drag is still under way."""
        self._changed()
        if self._gesture is None:
            self._observers.notify(self)

    def _facts(self) -> dict[str, str]:
        return {"views": ", ".join(self._panels)}

    def __reduce__(self) -> NoReturn:
        raise TypeError("a window cannot be pickled: pickle its analysis, or its selection")

    def show(self, block: bool | None = None) -> None:
        """Open the window on the desktop, or show it inline in Jupyter.

        Parameters
        ----------
        block : bool, optional
            Whether to wait until the user closes the window. By default a script waits, and a session in which
            Matplotlib is in interactive mode does not. A notebook never waits.

        Warns
        -----
        UserWarning
            If there is no screen, or if Jupyter lacks ipympl. The warning says what to install, and the object can
            still be scripted and saved.

        See Also
        --------
        save : Write a picture of the window, with or without a screen.
        close : Close the window from the script.
        """
        if self._manager is None:
            self._manager = screen.attach(self._figure, f"otvisens: {self.getClassName()}")
            if self._manager is None:
                return
            canvas = self._figure.canvas
            # Matplotlib's own keys would turn axes logarithmic.
            if self._manager.key_press_handler_id is not None:
                canvas.mpl_disconnect(self._manager.key_press_handler_id)
            canvas.mpl_connect("close_event", lambda _: self._closed())
            self.refresh()
        screen.wait(self._manager, block)

    def close(self) -> None:
        """Close the window.

        What the user chose in it can still be read, and :meth:`show` opens it again.
        """
        if self._manager is not None:
            screen.detach(self._manager)
        self._closed()

    def refresh(self) -> None:
        """Redraw every view.

        Call this after the script has changed the settings of the analysis that the window shows. The window's own
        setters redraw without it.
        """
        self._arrange()
        self._changed()

    def getFigure(self) -> Figure:
        """Return the Matplotlib figure that holds the window.

        Returns
        -------
        figure : :class:`matplotlib.figure.Figure`
            The figure itself, not a copy. Set its size and call :meth:`refresh` to save a picture of another shape.
        """
        return self._figure

    def getMessage(self) -> str:
        """Return the error or warning shown at the bottom of the window.

        An error during a mouse or keyboard action, even one in your model or observer, is not raised. It is shown
        there, and the window goes on working.

        Returns
        -------
        message : str
            The message, or an empty string if there is none. The next click or change clears it.
        """
        return self._message

    def getViewNames(self) -> ot.Description:
        """Return the names of the window's views.

        Returns
        -------
        names : :class:`openturns.Description`
            The names that :meth:`draw` accepts.
        """
        return ot.Description(list(self._panels))

    def draw(self, view: str | None = None) -> ot.Graph | ot.GridLayout:
        """Draw one view as it now stands, as an OpenTURNS graph.

        Parameters
        ----------
        view : str, optional
            One of the names from :meth:`getViewNames`. By default, the first.

        Returns
        -------
        graph : :class:`openturns.Graph` or :class:`openturns.GridLayout`
            The view with the user's current choices. A single graph with axes also keeps the user's zoom.

        See Also
        --------
        save : Write a picture of the whole window.
        """
        names = list(self._panels)
        name = names[0] if view is None else checks.as_choice(view, "view", names)
        graph = self._graph(name)
        panel = self._panels[name]
        if panel.is_zoomed and panel.scene.axes and isinstance(graph, ot.Graph):
            graph.setBoundingBox(ot.Interval(panel.limits[::2], panel.limits[1::2]))
        return graph

    def save(self, path: FilePath, dpi: float = 150) -> None:
        """Save a picture of the whole window.

        This needs no screen. The picture shows the views and the controls, without any tooltip.

        Parameters
        ----------
        path : str or path-like
            The file to write. Its extension gives the format, which may be any that Matplotlib writes, such as
            ``.png``, ``.pdf`` or ``.svg``. A name with no extension gets PNG.
        dpi : float, default 150
            The resolution in dots per inch, from 10 to 1200.

        See Also
        --------
        draw : One view as an OpenTURNS graph.
        """
        picture = io.BytesIO()
        tip = self._tip
        self._tip = ""
        try:
            # A tight box would move the axes from under what is painted on them.
            with rc_context({"savefig.bbox": None}):
                self._figure.savefig(
                    picture, format=Path(path).suffix[1:] or "png", dpi=checks.as_real(dpi, "dpi", 10, 1200)
                )
        finally:
            self._tip = tip
        with write_atomically(path) as stream:
            stream.write(picture.getvalue())

    def addObserver(self, observer: Callable[[Self], object]) -> None:
        """Have a function called whenever the choice made in the window changes.

        The choice is what the window's getters return, such as the selection or the focal point. During a drag, the
        function is called once, when the button is released.

        Parameters
        ----------
        observer : callable
            Called as ``observer(window)``. Its result is ignored.

        See Also
        --------
        removeObserver : Stop calling the function.
        getMessage : Where an error in the function is reported during a mouse or keyboard action.
        """
        self._observers.add(observer)

    def removeObserver(self, observer: Callable[[Self], object]) -> None:
        """Stop calling a function that was given to :meth:`addObserver`.

        Parameters
        ----------
        observer : callable
            The function to forget.

        Raises
        ------
        ValueError
            If the function was never added.
        """
        self._observers.remove(observer)


SomeWindow = TypeVar("SomeWindow", bound=Window)


def opened(window: SomeWindow, show: bool) -> SomeWindow:
    """Show the window if asked to, and return it. Every ``explore`` method ends with this."""
    if checks.as_flag(show, "show"):
        window.show()
    return window
