"""Calls a model in a process of its own, so that a call that hangs or crashes costs only itself."""

import os
import pickle
import signal
import subprocess
import sys
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

import numpy as np

from otvisens.execution.packing import packed
from otvisens.support.arrays import Array

# The path comes first, because the model's modules, and this one, may be found only along it.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from otvisens.execution.guard import serve; serve()"
_POLLING_SECONDS = 0.2
# The machine may have ended a process, and not the model, so such a call gets a second try.
_TRIES = 2
_CLOSED = object()


def _forward(stream: IO[bytes], received: SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            received.put(pickle.load(stream))
    received.put(_CLOSED)


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def serve() -> None:
    """Answer the parent's points until it closes the pipe. This is the whole life of the child."""
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    # The model must neither read the requests nor print into the answers.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    received = SimpleQueue[Any]()

    def listen() -> None:
        _forward(requests, received)
        if hasattr(os, "killpg"):
            os.killpg(0, signal.SIGKILL)
        os._exit(0)

    Thread(target=listen, daemon=True).start()
    try:
        prepare, function = map(pickle.loads, received.get())
        prepare()
    except Exception as error:
        _send(answers, f"{type(error).__name__}: {error}")
        return
    _send(answers, "")
    while (points := received.get()) is not _CLOSED:
        result = function(points)
        sys.stdout.flush()
        _send(answers, result)


def _end(process: subprocess.Popen[bytes]) -> None:
    """End a child with every program that it has started."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    process.wait()
    assert process.stdin is not None
    with suppress(OSError):
        process.stdin.close()


class _Child:
    """A process that holds the model. It ends with this object, and with its parent."""

    def __init__(self, parts: tuple[bytes, bytes]) -> None:
        command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        self.end = weakref.finalize(self, _end, self._process)
        self._received = SimpleQueue[Any]()
        Thread(target=_forward, args=(self._process.stdout, self._received), daemon=True).start()
        if fault := self.ask(parts, None):
            cause = "it ended at once" if fault is _CLOSED else fault
            raise RuntimeError(f"the model cannot be loaded in a process of its own: {cause}")

    @property
    def status(self) -> int:
        return self._process.returncode

    def ask(self, message: object, seconds: float | None) -> Any:  # noqa: ANN401 (whatever the child sends)
        """Return the answer, or `_CLOSED` if the process has died. Raise TimeoutError after some seconds."""
        deadline = time.monotonic() + (np.inf if seconds is None else seconds)
        assert self._process.stdin is not None
        with suppress(OSError):
            _send(self._process.stdin, message)
        while (left := deadline - time.monotonic()) > 0 or not self._received.empty():
            try:
                return self._received.get(timeout=min(max(left, 0.0), _POLLING_SECONDS))
            except Empty:
                # A program that the model started may keep the pipe open after the model's process has died.
                if self._process.poll() is not None and self._received.empty():
                    return _CLOSED
        raise TimeoutError


class GuardedModel:
    """A model's calls, one at a time, each given at most some `seconds`. Each thread gets a process of its own.

    `prepare` is run once in each such process.
    """

    one_by_one = True

    def __init__(
        self, function: Callable[..., object], width: int, seconds: float | None, prepare: Callable[[], object]
    ) -> None:
        self.width = width
        self._seconds = seconds
        self._parts = packed(prepare), packed(function)
        self._idle: list[_Child] = []

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_idle": []}

    def _child(self) -> _Child:
        try:
            return self._idle.pop()
        except IndexError:
            return _Child(self._parts)

    def _failure(self, message: str) -> tuple[Array, list[str]]:
        return np.full((1, self.width), np.nan), [message]

    def _call(self, point: Array) -> tuple[Array, list[str]]:
        for _ in range(_TRIES):
            child = self._child()
            try:
                answer = child.ask(point[None], self._seconds)
            except BaseException as error:
                child.end()
                if not isinstance(error, TimeoutError):
                    raise
                return self._failure(f"TimeoutError: the call was ended after its timeout of {self._seconds:g} s")
            if answer is not _CLOSED:
                self._idle.append(child)
                return answer[0], answer[1]
            child.end()
        return self._failure(f"ChildProcessError: the process of the call died, with the status {child.status}")

    def __call__(self, points: Array) -> tuple[Array, list[str]]:
        results = [self._call(point) for point in points]
        return np.concatenate([values for values, _ in results]), [text for _, texts in results for text in texts]
