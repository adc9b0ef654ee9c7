"""Lets ``pickle`` find the classes that earlier releases kept in modules that have since moved.

A pickle names each class by its module. When such a module no longer exists, the finder below makes one from the
``OLD_NAMES`` of the module here that has the package's name.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

# For each package of otvisens 0.1, the modules here that list its names.
_HEIRS = {
    "base": ("data", "execution"),
    **{package: (package,) for package in ("boxplot", "regions", "tensor", "principal", "focal", "study")},
}
# Modules whose classes were only ever pickled as cached results, which are dropped.
_RETIRED = {
    "boxplot.numerics": ("eigen", "passes", "pca", "screening"),
    "study": ("links", "surrogates"),
    "surrogates": (
        "boosted_trees",
        "chaos",
        "chaos_terms",
        "estimators",
        "gaussian_process",
        "metamodels",
        "polynomial",
        "stand_in",
    ),
    "surrogates.portfolio": ("choice", "contest", "families"),
    "tensor.regression": ("candidates", "families", "process"),
}


def _is_retired(name: str) -> bool:
    package, _, module = name.removeprefix("otvisens.").rpartition(".")
    return name.startswith("otvisens.") and module in _RETIRED.get(package, ())


def _stand_in(name: str) -> object:
    if name.startswith("__"):
        raise AttributeError(name)
    return resolve_name("otvisens.support.public_object:Dropped")


def _old_names(module: str) -> dict[str, object]:
    """Return what the old module, such as "base.convert", has to offer to a pickle."""
    package = module.split(".")[0]
    names: dict[str, object] = {}
    for heir in _HEIRS.get(package, ()):
        table = import_module(f"otvisens.old_pickles.{heir}").OLD_NAMES
        names.update(table.get(module, {}))
    return names


class _OldModules(Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name == "otvisens.base":
            return ModuleSpec(name, self, is_package=True)
        if _is_retired(name):
            return ModuleSpec(name, self)
        parts = name.split(".")
        if parts[0] == "otvisens" and len(parts) == 3 and _old_names(".".join(parts[1:])):
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ == "otvisens.base":
            return
        if _is_retired(module.__name__):
            vars(module)["__getattr__"] = _stand_in
            return
        for name, value in _old_names(module.__name__.removeprefix("otvisens.")).items():
            # A public class is listed as "module:name", so that it is imported only if a pickle names it.
            setattr(module, name, resolve_name(value) if isinstance(value, str) else value)


def serve_old_modules() -> None:
    """Add the finder after all others, so that it is asked only about modules that do not exist."""
    sys.meta_path.append(_OldModules())
