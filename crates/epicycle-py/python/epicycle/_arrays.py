"""Checks of arguments, whose errors name them."""

from __future__ import annotations

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import InputError

Array = NDArray[np.float64]


def real(name: str, value: Any) -> Array:
    """`value` as contiguous doubles."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"`{name}` must have rows of one length") from None
    if array.dtype == object and not any(isinstance(x, str | None) for x in array.flat):
        try:
            array = array.astype(float)
        except (TypeError, ValueError):
            raise TypeError(f"`{name}` must hold real numbers") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"`{name}` must hold real numbers, not {array.dtype}")
    if array.dtype != np.float64 or not array.flags.carray:
        return np.array(array, dtype=np.float64, order="C")
    return array


def finite(name: str, array: Array) -> Array:
    if not np.isfinite(array).all():
        raise InputError(f"`{name}` must be finite")
    return array


def rows(name: str, value: Any, width: int) -> Array:
    """One row of `width` numbers, or many."""
    array = real(name, value)
    if not 0 < array.ndim < 3 or array.shape[-1] != width:
        raise InputError(
            f"`{name}` must have the shape ({width},) or (N, {width}), not {array.shape}"
        )
    return array


def vector(name: str, value: Any, length: int | None = None) -> Array:
    """Finite numbers. A single one counts as a vector."""
    array = np.atleast_1d(real(name, value))
    if array.ndim != 1 or length not in (None, len(array)) or (not len(array) and name != "times"):
        raise InputError(f"`{name}` must have the shape ({length or 'N'},), not {array.shape}")
    return finite(name, array)


def number(name: str, value: Any) -> float:
    if type(value) is not float:
        array = real(name, value)
        if array.ndim:
            raise InputError(f"`{name}` must be one number, not of the shape {array.shape}")
        value = float(array)
    if not math.isfinite(value):
        raise InputError(f"`{name}` must be finite, not {value}")
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: int = 2**64 - 1) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or np.ndim(value):
        raise TypeError(f"`{name}` must be a whole number, not {value!r}")
    count = operator.index(value)
    if not least <= count <= most:
        raise InputError(f"`{name}` must be from {least} to {most}, not {count}")
    return count


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"`{name}` must be text, not {type(value).__name__}")
    return value


def density(name: str, mean: Array, covariance: Any) -> _native.Density:
    """A Gaussian. Its covariance may be given as its diagonal, or as one variance for all."""
    matrix, n = finite(name, real(name, covariance)), len(mean)
    if matrix.shape not in ((), (n,), (n, n)):
        raise InputError(f"`{name}` must have the shape ({n}, {n}) or ({n},), not {matrix.shape}")
    try:
        return _native.Density(
            mean, matrix if matrix.ndim == 2 else np.eye(n) * matrix, "covariance"
        )
    except InputError as error:
        raise InputError(f"`{name}`: {error}") from None


def spread(mean: Array, **forms: Any) -> _native.Density:
    """From the one of `covariance`, `sigma` and `half_widths` that is given."""
    given = [(name, value) for name, value in forms.items() if value is not None]
    if len(given) != 1:
        raise InputError("give one of " + ", ".join(f"`{name}`" for name in forms))
    name, value = given[0]
    if name == "covariance":
        return density(name, mean, value)
    widths = vector(name, value, len(mean) if np.ndim(value) else None)
    if (widths < 0).any():
        raise InputError(f"`{name}` cannot be negative")
    form = "root" if name == "sigma" else name
    return _native.Density(mean, np.eye(len(mean)) * widths, form)
