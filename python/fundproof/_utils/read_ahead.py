"""Overlap reading with the work on what was read."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

_Item = TypeVar("_Item")


def ahead(
    streams: Iterable[Generator[_Item, None, None]], n_threads: int = 1
) -> Generator[_Item, None, None]:
    """All their items, in order. No item may be None.

    While one is in use, threads read the next of its stream, and the first of those that follow.
    """
    waiting = iter(streams)
    started: deque[tuple[Generator[_Item, None, None], Future[_Item | None]]] = deque()
    readers = ThreadPoolExecutor(n_threads)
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
        readers.shutdown(cancel_futures=True)
        for stream, _ in started:
            stream.close()
