"""Work on a Dask cluster."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeVar

from . import _native
from ._errors import optional

Item = TypeVar("Item")
Answer = TypeVar("Answer")

TASK_SECONDS = 0.25
"""Chunks are sent in groups that take about so long, to outweigh the scheduler's own cost."""
AHEAD = 3
"""So many tasks are out for each of the cluster's threads. That bounds the memory here."""


class _Sealed:
    """Keeps Dask from looking for tasks and keys in a function's arguments."""

    def __init__(
        self, function: Callable[[Sequence[Any]], list[Any]], items: Sequence[Any]
    ) -> None:
        self.function, self.items = function, items

    def epicycle(self) -> tuple[float, list[Any]]:
        """Its name is that of the task on Dask's dashboard."""
        began = time.perf_counter()
        answers = self.function(self.items)
        return time.perf_counter() - began, answers


class Spreader:
    """Maps chunks on a cluster, and learns how many of them make a task."""

    def __init__(self, client: Any) -> None:
        if not (hasattr(client, "submit") and hasattr(client, "nthreads")):
            raise TypeError(
                f"`client` must be a dask.distributed.Client, not {type(client).__name__}"
            )
        self._client = client
        self._size = 1

    def map(
        self, function: Callable[[Sequence[Item]], list[Answer]], items: Sequence[Item]
    ) -> Generator[Answer | None, None, None]:
        """The answers in order, with None now and then while it waits.

        Dask runs again what a lost worker held. Closing this cancels the rest.
        """
        timeout = optional("distributed", "dask").TimeoutError
        left, sent = iter(items), deque[Any]()
        counted, threads = -1.0, 1
        try:
            while True:
                if time.monotonic() - counted > 1:
                    counted, threads = (
                        time.monotonic(),
                        max(1, sum(self._client.nthreads().values())),
                    )
                size = max(1, min(self._size, -(-len(items) // threads)))
                while len(sent) < AHEAD * threads and (group := list(itertools.islice(left, size))):
                    sent.append(self._client.submit(_Sealed(function, group).epicycle, pure=False))
                if not sent:
                    return
                try:
                    seconds, answers = sent[0].result(timeout=0.1)
                except timeout:
                    if sent[0].status == "error":
                        raise
                    yield None
                    continue
                sent.popleft()
                ideal = int(len(answers) * TASK_SECONDS / max(seconds, 1e-6))
                self._size = max(1, min(ideal, 8 * len(answers)))
                yield from answers
        finally:
            if sent:
                self._client.cancel(list(sent))


class _Share:
    """A worker's part of a command."""

    def __init__(self, words: list[str], common: bytes, threads: int) -> None:
        self.words, self.common, self.threads = words, common, threads

    def __call__(self, chunks: Sequence[tuple[int, int]]) -> list[bytes]:
        return _native.work(self.words, self.common, chunks, self.threads)


class Scheduler:
    """What a command calls when it has chunks to share out."""

    def __init__(self, client: Any, words: list[str], threads: int) -> None:
        self._spreader, self._words, self._threads = Spreader(client), words, threads
        self.was_used = False

    def __call__(self, common: bytes, chunks: list[tuple[int, int]]) -> Iterator[bytes | None]:
        self.was_used = True
        return self._spreader.map(_Share(self._words, common, self._threads), chunks)
