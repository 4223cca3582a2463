"""Where chunks run: on local threads, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from .._native import InputError
from .._support import convert
from .._support.interruption import stop_with

MAX_WORKERS = 1024


@dataclass
class Workers:
    executor: Executor
    # How many chunks to keep under way. A cluster can grow and shrink.
    capacity: Callable[[], int]


def local_count(workers: int | None) -> int:
    if workers is None:
        return len(os.sched_getaffinity(0))
    return convert.count("workers", workers, MAX_WORKERS)


@contextmanager
def open_workers(workers: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler is None:
        # Threads suffice, since chunks run without the GIL, and they cannot outlive a kill.
        count = local_count(workers)
        stop = threading.Event()
        with ThreadPoolExecutor(count, initializer=stop_with, initargs=(stop,)) as executor:
            try:
                yield Workers(executor, lambda: count + count // 2)
            finally:
                stop.set()
        return

    if workers is not None:
        raise InputError("workers and scheduler exclude each other: give one")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler needs Dask: install the package python3-distributed") from None
    try:
        client = Client(
            convert.instance("scheduler", scheduler, str), timeout=10, set_as_default=False
        )
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {scheduler!r} cannot be reached: {error}") from None
    with client:
        # The scheduler reruns a dead worker's chunks elsewhere.
        yield Workers(
            client.get_executor(pure=False), lambda: max(2, 2 * sum(client.nthreads().values()))
        )
