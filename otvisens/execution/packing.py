"""Pickles a user's function, to send it to another process."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from otvisens.support.interruption import pass_on_interruption


@contextmanager
def _with_globals() -> Iterator[None]:
    """Make dill, with which OpenTURNS pickles Python models, include the globals and imports that they use."""
    try:
        from dill import settings
    except ImportError:
        settings = {"recurse": False}
    before = settings["recurse"]
    settings["recurse"] = True
    try:
        yield
    finally:
        settings["recurse"] = before


def packed(function: Callable[..., object]) -> bytes:
    """Pickle a function once for all its tasks. cloudpickle, which comes with Dask, can also pickle lambdas."""
    try:
        import cloudpickle as packer
    except ImportError:
        packer = pickle
    try:
        with _with_globals():
            return bytes(packer.dumps(function))
    except Exception as error:
        pass_on_interruption(error)
        advice = "define it at the top of a module, install cloudpickle"
        if "co_lnotab" in str(error):
            advice = "upgrade dill, which is too old for this Python"
        raise TypeError(
            f"the function cannot be sent to other processes ({error}): {advice}, or use a ThreadPoolExecutor"
        ) from error
