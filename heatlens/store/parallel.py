"""Run bulk work on two threads. NumPy and Arrow release the interpreter lock for most of it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

#: More would mostly wait for the interpreter, and each holds a window of samples in memory.
_THREADS = 2


def ahead(items: Iterable[T]) -> Iterator[T]:
    """The same items. Another thread makes the next one while the caller uses the last."""
    remaining = iter(items)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: list(islice(remaining, 1)))
        while made := coming.result():
            coming = pool.submit(lambda: list(islice(remaining, 1)))
            yield made.pop()


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """As `map`, in order. It takes items only as it needs them, so memory stays bounded."""
    started: deque[Future[R]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        try:
            for item in items:
                started.append(pool.submit(work, item))
                if len(started) > _THREADS:
                    yield started.popleft().result()
            while started:
                yield started.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
