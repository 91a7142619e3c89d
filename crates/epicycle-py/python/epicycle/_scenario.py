"""Scenarios as dictionaries."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from ._errors import InputError
from ._model import Model

Scenario = str | os.PathLike[str] | Mapping[str, Any]
"""A file, the text of one, or a dictionary of its tables."""

FILES = {"file", "eop", "ephemeris", "leap_seconds", "space_weather"}
FILES |= {"tracking", "truth", "sinex", "orbit"}
"""Text under these keys names files, which workers elsewhere must find."""


def _plain(key: str, value: Any) -> Any:
    """What TOML can hold."""
    if isinstance(value, Model):
        value = {"name": value}
    if isinstance(value, Mapping):
        table = dict(value)
        if isinstance(model := table.get("name"), Model):
            del table["name"]
            source = {"text" if "\n" in model._source else "name": model._source}
            table = {**source, **table, "set": {**model._changes, **table.get("set", {})}}
        return {str(k): _plain(k, item) for k, item in table.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(key, item) for item in value]
    if isinstance(value, os.PathLike) or (key in FILES and isinstance(value, str)):
        return os.path.abspath(value)
    return value


def source(scenario: Scenario) -> str:
    """A path, or text with a line break in it."""
    if isinstance(scenario, Mapping):
        try:
            return tomli_w.dumps(_plain("", scenario)) + "\n"
        except TypeError as error:
            raise InputError(f"`scenario`: {error}") from None
    if not isinstance(scenario, str | os.PathLike):
        raise TypeError(f"`scenario` must be a file or a dictionary, not {type(scenario).__name__}")
    return os.fspath(scenario)


def anywhere(scenario: str) -> str:
    """A `source` that does not depend on the current folder."""
    return scenario if "\n" in scenario else os.path.abspath(scenario)
