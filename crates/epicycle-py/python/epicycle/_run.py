"""Running a command."""

from __future__ import annotations

import contextlib
import copy
import os
import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _arguments, _arrays, _cluster, _native, _scenario
from ._errors import ComputationError, EpicycleWarning, InputError
from ._model import Model
from ._progress import Listener, warn
from ._records import Record
from ._results import Result

DEAR_FIGURES = {"comet", "estimate", "integrate", "propagate", "simulate", "star", "uncertainty"}
"""These keep their curves only when asked to, as that can cost more than the result."""
WRITTEN = ("out", "plot", "truth")
LOCAL = ("axes", "show", "cut", "catalogue", "merge", "threads")
"""What a worker is not told."""


def _in_keywords(message: str, kinds: Mapping[str, str]) -> str:
    """A message of the command, with keywords in place of its flags."""

    def keyword(match: re.Match[str]) -> str:
        name = match[1].replace("-", "_")
        return f"`{name}`" if name in kinds else match[0]

    message = re.sub(r"'?--([a-z-]+)(?: <[^>]*>'?)?", keyword, message)
    if "elements" in kinds and "degrees" in message:
        message += " (in Python, angles are given in radians)"
    return message


def fixed(value: Any, kind: str) -> Any:
    """An argument that no longer depends on the caller's objects, folder or model file."""
    if value is None or isinstance(value, Record):
        return value
    if kind.endswith("model"):
        return Model(value) if isinstance(value, os.PathLike) or _is_file(value) else value
    if kind.endswith("scenario"):
        return _scenario.anywhere(_scenario.source(value))
    if kind.endswith("file") and isinstance(value, str | os.PathLike):
        return os.path.abspath(value)
    if kind == "repeated file" and isinstance(value, list | tuple):
        return [fixed(item, "file") for item in value]
    return copy.deepcopy(value)


def _is_file(model: Any) -> bool:
    return isinstance(model, str) and "\n" not in model and os.path.isfile(model)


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
        # Should it be run again for its figure, it must not write its files again.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EpicycleWarning)
            again = {k: fixed(values.get(k), kind) for k, kind in kinds.items() if k not in WRITTEN}
        if client is not None:
            shared = {name: value for name, value in again.items() if name not in LOCAL}
            threads = _arrays.whole("threads", values.get("threads") or 1, 1)
            theirs = _arguments.words(command, shared, kinds, keep)
            scheduler = _cluster.Scheduler(client, theirs, threads)
        try:
            listener = stack.enter_context(Listener(progress))
            report, error = _native.run(words, draws, listener, scheduler)
        except InputError as refusal:
            raise InputError(_in_keywords(str(refusal), kinds)) from None
    result = Result(command, report, (again, dict(kinds)), curves or "plot" not in kinds)
    if error is None and (failure := report.failure()) is not None:
        error = ComputationError(failure)
    if error is not None:
        error.result = result  # type: ignore[attr-defined]
        raise error
    if scheduler is not None and not scheduler.was_used:
        warn(f"this {command} has no work that a cluster can share, and ran in this process")
    return result
