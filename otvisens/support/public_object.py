"""What all public objects share: how they print, how they pickle, and the analysis behind them."""

from html import escape
from pkgutil import resolve_name
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar

from otvisens.support.state import pack, unpack

Analysis = TypeVar("Analysis")
AnyFacade = TypeVar("AnyFacade", bound="Facade[Any]")
State: TypeAlias = dict[str, Any]

# Pickles of otvisens 0.1 carry no number, and count as version 1. Up to version 2 they held attributes as they were.
PICKLE_VERSION = 3


class OldState:
    """Stands in for an internal class of an earlier release, and holds its attributes until they are upgraded."""

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401 (the attributes are whatever the pickle held)
        raise AttributeError(name)


class Dropped(OldState):
    """Stands in for a cached result. A pickle may name its methods too, and none of them is ever called."""

    def __getattr__(self, name: str) -> None:
        if name.startswith("__"):
            raise AttributeError(name)


class PublicObject:
    """Gives ``getClassName``, ``str``, ``repr`` and the notebook's table from one list of facts.

    A pickle holds the explicit state of `support.state`, which names no internal class.
    """

    # The attributes that the state stands for. Any other was set by the user, and is pickled as it is.
    _ATTRIBUTES: ClassVar[tuple[str, ...]] = ()

    def _facts(self) -> dict[str, str]:
        raise NotImplementedError

    def _state(self) -> State:
        raise NotImplementedError

    def _restore(self, state: State) -> None:
        raise NotImplementedError

    def getClassName(self) -> str:
        """Return the name of the class.

        Returns
        -------
        name : str
            The name of the object's class, as OpenTURNS objects give it.
        """
        return type(self).__name__

    def __repr__(self) -> str:
        facts = (f"{key.replace(' ', '_')}={value}" for key, value in self._facts().items())
        return " ".join([f"class={self.getClassName()}", *facts])

    def __str__(self) -> str:
        return "\n".join([self.getClassName(), *(f"- {key}: {value}" for key, value in self._facts().items())])

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{escape(key)}</th><td>{escape(value)}</td></tr>" for key, value in self._facts().items())
        return f"<table><caption>{self.getClassName()}</caption>{''.join(rows)}</table>"

    def __getstate__(self) -> State:
        others = {name: value for name, value in vars(self).items() if name not in self._ATTRIBUTES}
        return others | {"_pickle_version": PICKLE_VERSION, "_state": pack(self._state())}

    def __setstate__(self, state: State) -> None:
        state = dict(state)
        version = state.pop("_pickle_version", 1)
        if version > PICKLE_VERSION:
            raise ValueError(f"this {self.getClassName()} was pickled by a newer otvisens: upgrade otvisens to open it")
        if version < PICKLE_VERSION:
            # The upgrades know every method, so they are loaded only when an old pickle needs them.
            upgraded = resolve_name("otvisens.old_pickles.objects:upgraded")
            # Going through the state leaves behind all that the old objects had cached.
            vars(self).update(upgraded(type(self), version, state))
            state = self.__getstate__()
            del state["_pickle_version"]
        self._restore(unpack(state.pop("_state")))
        vars(self).update(state)


class Facade(PublicObject, Generic[Analysis]):
    """A public class that converts its arguments and leaves the work to an analysis, which holds all its state."""

    _ATTRIBUTES: ClassVar[tuple[str, ...]] = ("_analysis",)
    _analysis: Analysis

    def _state(self) -> State:
        """This serves an analysis that is itself a stored record."""
        return {"analysis": self._analysis}

    def _restore(self, state: State) -> None:
        self._analysis = state["analysis"]

    @classmethod
    def _around(cls, analysis: Analysis) -> Self:
        """Build the public object for an analysis that the constructor's arguments cannot describe."""
        self = cls.__new__(cls)
        self._analysis = analysis
        return self


def analysis_of(facade: Facade[Analysis]) -> Analysis:
    """Return the analysis behind a public object. This is how windows and the study reach it."""
    return facade._analysis  # noqa: SLF001 (the one door, so that the public classes need no public name for it)


def facade_like(facade: AnyFacade, analysis: object) -> AnyFacade:
    """Return a public object of the same class around another analysis, for code that may not import that class."""
    return facade._around(analysis)  # noqa: SLF001


def state_of(item: PublicObject) -> State:
    return item._state()  # noqa: SLF001


def restored(kind: type[AnyFacade], state: State) -> AnyFacade:
    item = kind.__new__(kind)
    item._restore(state)  # noqa: SLF001
    return item
