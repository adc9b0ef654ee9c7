"""A Dask cluster of real processes, on loopback."""

import logging
from contextlib import contextmanager

from dask.distributed import Client, LocalCluster


@contextmanager
def local_client(workers=2):
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, memory_limit=0, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client
