"""The package's exceptions and its warning."""

from __future__ import annotations

import importlib
from types import ModuleType
from typing import Any


class EpicycleError(Exception):
    """The base of Epicycle's own exceptions."""


class InputError(EpicycleError, ValueError):
    """An argument, a model or a file makes no sense."""


class ComputationError(EpicycleError, RuntimeError):
    """The input was sound, but the computation failed.

    Attributes
    ----------
    result
        What had been found until then, or None.
    """

    result: Any = None


class EpicycleWarning(UserWarning):
    """Something that the user should know of a result."""


def optional(module: str, extra: str) -> ModuleType:
    """Imports a package that only some features need."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        message = f"this needs `{module}`: pip install 'epicycle[{extra}]'"
        raise ImportError(message) from error
