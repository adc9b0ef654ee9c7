"""The start and the end of the otvisens command. It imports little, so that Ctrl-C is heard from the first moment."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress

from otvisens.support.interruption import pass_on_interruption
from otvisens.support.writing import abandon_writing


def _say_interrupted() -> None:
    with suppress(OSError):
        print("otvisens: interrupted", file=sys.stderr, flush=True)


def _run(words: Sequence[str]) -> int:
    try:
        try:
            from otvisens.cli.commands import run_command

            return run_command(words)
        except RuntimeError as error:
            pass_on_interruption(error)
            raise
    except KeyboardInterrupt:
        _say_interrupted()
        return 128 + signal.SIGINT


def _until_signal(work: Callable[[], int]) -> int:
    """Do the work on another thread, and end the process at once if it is told to stop.

    A signal that this thread waits for reaches no handler, so OpenTURNS cannot crash on it, and no long call delays it.
    """
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    endings = [number for number in signals if signal.getsignal(number) != signal.SIG_IGN]
    awaited = [*endings, signal.SIGUSR1]
    waiter = threading.get_ident()
    outcome = Future[int]()

    def work_and_wake() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        signal.pthread_kill(waiter, signal.SIGUSR1)

    # The signals stay blocked until the process ends, which is the next thing that it does.
    signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    threading.Thread(target=work_and_wake, daemon=True).start()
    while not outcome.done():
        if (received := signal.sigwait(awaited)) in endings:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            abandon_writing()
            _say_interrupted()
            os._exit(128 + received)
    return outcome.result()


def main(words: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Without `words`, this is the whole process."""
    if words is not None:
        return _run(words)
    # Windows on the screen need the main thread.
    if "explore" in sys.argv[1:2] or not hasattr(signal, "sigwait"):
        return _run(sys.argv[1:])
    return _until_signal(lambda: _run(sys.argv[1:]))
