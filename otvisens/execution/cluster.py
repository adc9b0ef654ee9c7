"""Watches the workers of a Dask cluster, which come and go."""

import math
import time

from otvisens.data.arguments import DaskClient
from otvisens.support.warn import warn

_COUNTING_SECONDS = 0.5
# A worker that has died is usually replaced well within this time.
PATIENCE_SECONDS = 25.0


class ClusterWatch:
    """`has_lost_workers` stays true once any worker that was seen has gone."""

    def __init__(self, client: DaskClient) -> None:
        self._client = client
        self._threads: dict[str, int] = {}
        self._counted = -math.inf
        self._empty_since: float | None = None
        self._has_told_of_waiting = False
        self.has_lost_workers = False

    def count(self) -> int:
        if time.monotonic() > self._counted + _COUNTING_SECONDS:
            threads = dict(self._client.nthreads())
            self.has_lost_workers |= not threads.keys() >= self._threads.keys()
            self._threads = threads
            self._counted = time.monotonic()
        return sum(self._threads.values())

    def _expects_workers(self) -> bool:
        """A cluster that adapts asks for new workers, and one that has just begun may wait in a queue of jobs."""
        cluster = getattr(self._client, "cluster", None)
        if getattr(cluster, "_adaptive", None) is not None:
            return True
        return not self.has_lost_workers and bool(getattr(cluster, "worker_spec", True))

    def check_alive(self) -> None:
        """Raise if the cluster has long had no worker, and will get none."""
        if self.count() or self._empty_since is None:
            self._empty_since = None if self.count() else time.monotonic()
            return
        if time.monotonic() < self._empty_since + PATIENCE_SECONDS:
            return
        if not self._expects_workers():
            self._empty_since = None
            raise RuntimeError(
                f"no worker is left: the Dask cluster has had none for {PATIENCE_SECONDS:.0f} s. The results that had "
                "arrived are kept, so give it workers and run again"
            )
        if not self._has_told_of_waiting:
            self._has_told_of_waiting = True
            warn("the Dask cluster has no worker yet, so the calls wait for one")
