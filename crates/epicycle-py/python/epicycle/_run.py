"""Running a command."""

from __future__ import annotations

import contextlib
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _arguments, _arrays, _cluster, _native, _scenario
from ._errors import ComputationError, InputError
from ._model import Model
from ._progress import Listener, warn
from ._results import Result

DEAR_FIGURES = {"comet", "estimate", "integrate", "propagate", "simulate", "star", "uncertainty"}
"""These keep their curves only when asked to, as that can cost more than the result."""
LOCAL = ("out", "plot", "axes", "show", "cut", "catalogue", "merge", "threads")
"""What a worker is not told."""


def _keyword(match: re.Match[str]) -> str:
    return f"`{match[1].replace('-', '_')}`"


def _shared(values: dict[str, Any], kinds: Mapping[str, str]) -> dict[str, Any]:
    """The arguments for workers, which may not have the model's file."""
    values = {name: value for name, value in values.items() if name not in LOCAL}
    if "model" in kinds:
        values["model"] = Model(values["model"])
    if "scenario" in kinds:
        values["scenario"] = _scenario.anywhere(_scenario.source(values["scenario"]))
    return values


def run(
    command: str, values: dict[str, Any], kinds: Mapping[str, str], curves: bool = False
) -> Result:
    """`values` are a function's arguments, and `kinds` says how each is a flag."""
    values = dict(values)
    progress, client = values.pop("progress", None), values.pop("client", None)
    draws = values.get("plot") is not None
    wishes = any(values.get(name) is not None for name in ("axes", "show", "cut"))
    curves = "plot" in kinds and (curves or draws or wishes or command not in DEAR_FIGURES)
    with contextlib.ExitStack() as stack:

        def keep(extension: str, text: str) -> str:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), f"input.{extension}")
            path.write_text(text, encoding="utf-8")
            return str(path)

        flags = {**values, "plot": "-"} if curves and not draws else values
        words, scheduler = _arguments.words(command, flags, kinds, keep), None
        if client is not None:
            theirs = _arguments.words(command, _shared(values, kinds), kinds, keep)
            threads = values.get("threads") or 1
            scheduler = _cluster.Scheduler(client, theirs, _arrays.whole("threads", threads, 1))
        try:
            report, error = _native.run(
                words, draws, stack.enter_context(Listener(progress)), scheduler
            )
        except InputError as refusal:
            # The parser of flags quotes them in its own way.
            raise InputError(re.sub(r"'?--([a-z-]+) <[^>]*>'?", _keyword, str(refusal))) from None
    # Should it be run again for its figure, it must not write its files again.
    again = {name: value for name, value in values.items() if name not in ("out", "plot", "truth")}
    result = Result(command, report, (again, dict(kinds)), curves or "plot" not in kinds)
    if error is None and (failure := report.failure()) is not None:
        error = ComputationError(failure)
    if error is not None:
        error.result = result  # type: ignore[attr-defined]
        raise error
    if scheduler is not None and not scheduler.was_used:
        warn(f"this {command} has no work that a cluster can share, and ran in this process")
    return result
