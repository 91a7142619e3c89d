"""Keywords as the words of a command line, so that both are read by the same code."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _scenario
from ._errors import InputError
from ._model import ModelLike, as_source
from ._records import PeriodicOrbit
from ._results import Result
from ._scenario import Scenario

__all__ = ["File", "ModelLike", "Named", "Number", "Scenario", "Text", "Vector", "words"]

Number = float | str
"""A number, or text such as `8/3` or `1.5 d` where the command takes it."""
Vector = ArrayLike | Sequence[Number]
Text = Number | Sequence[Number]
Named = Mapping[str, Any] | str | Sequence[str]
"""Such as `{"r": 28}` or `{"r": (0, 30)}`, or the flag's own `"r=0:30"`."""
File = str | os.PathLike[str] | Result | PeriodicOrbit | ArrayLike
"""A path. An earlier result stands for its JSON file, and rows of states for a table of them."""

Keep = Callable[[str, str], str]
"""Writes text to a passing file with some extension, and gives its path."""

SAVED = ("guess", "catalogue", "merge", "from_", "resume", "file")
"""These name the file of an earlier result."""
ANGLES = {"elements": range(2, 6), "equinoctial": range(5, 6)}
"""The entries that the command takes in degrees."""


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _scalar(name: str, value: Any) -> str:
    return value if isinstance(value, str) else repr(_arrays.number(name, value))


def _text(name: str, value: Any) -> str:
    if _is_list(value):
        return ",".join(_text(name, item) for item in value)
    return str(value) if isinstance(value, int | np.integer) else _scalar(name, value)


def _vector(name: str, value: Any) -> str:
    items = value.split(",") if isinstance(value, str) else value if _is_list(value) else [value]
    if not len(items) or any(_is_list(item) for item in items):
        raise InputError(f"`{name}` must be one vector, not empty and not rows of them")
    texts = [_scalar(name, item) for item in items]
    for index in (k for k in ANGLES.get(name, ()) if k < len(texts)):
        try:
            texts[index] = repr(math.degrees(float(texts[index])))
        except ValueError:
            raise InputError(f"`{name}` must hold numbers, not {texts[index]!r}") from None
    return ",".join(texts)


def _named(name: str, value: Any) -> list[str]:
    if not isinstance(value, Mapping):
        return [_arrays.text(name, item) for item in (value if _is_list(value) else [value])]
    texts = []
    for key, item in value.items():
        ends = list(item) if _is_list(item) else [item]
        if not ends:
            raise InputError(f"`{name}` has no value for `{key}`")
        texts.append(key if item is None else f"{key}={':'.join(_scalar(name, x) for x in ends)}")
    return texts


def _file(name: str, value: Any, keep: Keep) -> str:
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Result) and name == "tracking":
        columns, measurements = value._report.table()
        csv.writer(table := io.StringIO(), lineterminator="\n").writerows([columns, *measurements])
        return keep("csv", table.getvalue())
    if isinstance(value, Result) and name in SAVED:
        return keep("json", value.to_json())
    if isinstance(value, PeriodicOrbit) and name == "guess":
        return keep("json", value._to_json())
    if name != "batch":
        raise TypeError(f"`{name}` must be a path, not {type(value).__name__}")
    rows = np.atleast_2d(_arrays.rows(name, value, 6)).tolist()
    return keep("csv", "\n".join(["x,y,z,vx,vy,vz", *(",".join(map(repr, row)) for row in rows)]))


def _values(name: str, kind: str, value: Any, keep: Keep) -> list[str]:
    """The value of each use of a flag."""
    form = kind.split()[-1]
    if form == "named":
        return _named(name, value)
    items = [value]
    if "repeated" in kind and _is_list(value):
        items = list(value) if form != "vector" or any(map(_is_list, value)) else items
    writers: dict[str, Callable[[Any], str]] = {
        "file": lambda item: _file(name, item, keep),
        "number": lambda item: _scalar(name, item),
        "scenario": _scenario.source,
        "text": lambda item: _text(name, item),
        "vector": lambda item: _vector(name, item),
        "whole": lambda item: str(_arrays.whole(name, item)),
    }
    return [writers[form](item) for item in items]


def words(
    command: str, values: Mapping[str, Any], kinds: Mapping[str, str], keep: Keep
) -> list[str]:
    """The command line."""
    flags: list[str] = []
    positionals: list[str] = []
    for name, kind in kinds.items():
        value, flag = values.get(name), "--" + name.rstrip("_").replace("_", "-")
        if value is None:
            continue
        if kind == "switch":
            if not isinstance(value, bool | np.bool_):
                raise TypeError(f"`{name}` must be True or False, not {value!r}")
            flags += [flag] * bool(value)
        elif kind.endswith("model"):
            source, changes = as_source(value)
            positionals.append(source)
            flags += [f"--set={text}" for text in _named(name, changes) if "set" in kinds]
        elif "positional" in kind:
            positionals += _values(name, kind, value, keep)
        else:
            flags += [f"{flag}={text}" for text in _values(name, kind, value, keep)]
    return ["epicycle", command, *flags, "--", *positionals]
