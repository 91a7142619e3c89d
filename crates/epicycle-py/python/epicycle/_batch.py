"""Many states at once, here or on a cluster."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Array
from ._cluster import Spreader
from ._errors import ComputationError
from ._progress import Listener, Progress

Ends = tuple[Array, list[tuple[int, str]]]
"""Final states, and the rows that have none with their causes."""
Work = Callable[[Array, Array | None, int | None, Listener], Ends]
"""From states, any rows of parameters, and the number of threads."""

CHUNK = 1024
"""The rows that Rust takes together, so that a cluster gives the same digits."""


class _Share:
    def __init__(self, work: Work, threads: int) -> None:
        self.work, self.threads = work, threads

    def __call__(self, chunks: Sequence[tuple[Array, Array | None]]) -> list[Ends]:
        return [
            self.work(states, values, self.threads, Listener(False)) for states, values in chunks
        ]


def run(
    work: Work,
    states: Array,
    values: Array | None,
    threads: int | None,
    progress: Progress,
    client: Any,
) -> Array:
    """Raises if a row fails. The error's `result` then has the others, and NaN in that row."""
    threads = None if threads is None else _arrays.whole("threads", threads, 1)
    with Listener(progress) as listener:
        if client is None:
            ends, failures = work(states, values, threads, listener)
        else:
            ends, failures, first = np.empty_like(states), [], 0
            cuts = [slice(k, k + CHUNK) for k in range(0, len(states), CHUNK)]
            chunks = [(states[cut], None if values is None else values[cut]) for cut in cuts]
            with contextlib.closing(
                Spreader(client).map(_Share(work, threads or 1), chunks)
            ) as answers:
                for part, lost in filter(None, answers):
                    ends[first : first + len(part)] = part
                    failures += [(first + row, cause) for row, cause in lost]
                    first += len(part)
                    listener([], first / len(states), None)
    if failures:
        row, cause = failures[0]
        error = ComputationError(
            f"{len(failures)} of {len(states)} states failed. In row {row}, {cause}"
        )
        error.result = ends
        raise error
    return ends
