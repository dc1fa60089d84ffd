"""Overlap reading with the work on what was read."""

import threading
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from fundproof import _core

_Item = TypeVar("_Item")
_reader = threading.local()
# Each holds an item in memory, and one thread has to take them all in.
_MOST_THREADS = 8


def reader_threads() -> int:
    """For streams that can be read side by side."""
    return min(_core.max_threads(), _MOST_THREADS)


def stop_if_unwanted(_: float = 0.0) -> None:
    """For a long step of a stream, as Ctrl-C reaches only the thread that waits for it."""
    if (unwanted := getattr(_reader, "unwanted", None)) is not None and unwanted.is_set():
        raise CancelledError


def ahead(
    streams: Iterable[Generator[_Item, None, None]], n_threads: int = 1
) -> Generator[_Item, None, None]:
    """All their items, in order. No item may be None.

    While one is in use, threads read the next of its stream, and the first of those that follow.
    """
    waiting = iter(streams)
    started: deque[tuple[Generator[_Item, None, None], Future[_Item | None]]] = deque()
    unwanted = threading.Event()
    readers = ThreadPoolExecutor(
        n_threads, initializer=setattr, initargs=(_reader, "unwanted", unwanted)
    )
    try:
        while True:
            for stream in islice(waiting, n_threads + 1 - len(started)):
                started.append((stream, readers.submit(next, stream, None)))
            if not started:
                return
            stream, coming = started[0]
            if (item := coming.result()) is None:
                started.popleft()
            else:
                started[0] = stream, readers.submit(next, stream, None)
                yield item
    finally:
        unwanted.set()
        readers.shutdown(cancel_futures=True)
        for stream, _ in started:
            stream.close()
