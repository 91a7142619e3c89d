"""Warnings and progress, as Rust reports them."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from types import FrameType

from ._errors import EpicycleWarning

Progress = bool | Callable[[float | None], object] | None
"""None shows a bar on a terminal or in a notebook. A function is given the fraction done, or
None by a job such as a search, which cannot know it."""

PATIENCE = 0.5
"""Work that ends within so many seconds shows no bar."""
WIDTH = 30


def warn(message: str) -> None:
    """Warns at the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EpicycleWarning, stacklevel=level)


class Listener:
    """Hears the news of one call. As a context, it clears its bar at the end."""

    def __init__(self, progress: Progress = None) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError("`progress` must be True, False or a function")
        self._progress = progress
        self._began = time.monotonic()
        self._fraction: float | None = None
        self._activity = ""
        self._shown = 0

    def __call__(self, messages: list[str], fraction: float | None, activity: str | None) -> None:
        for message in messages:
            self._draw("")
            warn(message)
        if fraction is None and activity is None:
            return
        self._fraction = self._fraction if fraction is None else fraction
        self._activity = activity or self._activity
        if callable(self._progress):
            self._progress(self._fraction)
        elif self._progress or (self._progress is None and self._is_watched()):
            bar = ""
            if self._fraction is not None:
                bar = f"[{'#' * int(WIDTH * self._fraction):{WIDTH}}] {self._fraction:4.0%} "
            self._draw(bar + self._activity[:45])

    def _is_watched(self) -> bool:
        is_seen = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return is_seen and time.monotonic() - self._began > PATIENCE

    def _draw(self, line: str) -> None:
        if line or self._shown:
            print(f"\r{line:{self._shown}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._shown = len(line)

    def __enter__(self) -> Listener:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")
