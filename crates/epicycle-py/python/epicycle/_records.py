"""The fields of results as attributes and arrays."""

from __future__ import annotations

import contextlib
import json
import warnings
from collections.abc import Iterator, KeysView, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import Array
from ._errors import ComputationError, EpicycleError, EpicycleWarning, InputError, optional
from ._integrator import Integrator
from ._model import Model, ModelLike
from ._surrogate import Surrogate

Fields = dict[str, Any]
Nodes = dict[float, list[float]]
"""States by rising time."""

CLOSED = 1e-9
"""The relative gap that is allowed between the pieces of an orbit."""
SAME = 1e-4
"""Two solutions of one orbit may differ by so much, if one is from a diagram."""


def _stored(orbit: Fields) -> Nodes:
    later = {p["time"]: p["state"] for p in orbit.get("points") or [] if p["time"] > 0}
    return {0.0: orbit["state"], **dict(sorted(later.items()))}


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_numeric, value))
    return value is None or isinstance(value, int | float)


def _is_orbit(fields: Fields) -> bool:
    return bool(fields.get("period") and fields.get("state") and "multipliers" in fields)


def wrap(key: str, value: Any, model: ModelLike | None = None) -> Any:
    """A value of a JSON document, as Python users want it. A number that is missing is NaN."""
    if isinstance(value, dict):
        if key == "surrogate":
            return Surrogate._saved(value)
        return (PeriodicOrbit if _is_orbit(value) else Record)(value, model)
    if not isinstance(value, list):
        return value
    if all(isinstance(item, dict) for item in value):
        return Multipliers(value) if value and key == "multipliers" else Records(value, model)
    if _is_numeric(value):
        try:
            array = np.array(value)
            return array.astype(float) if array.dtype == object else array
        except ValueError:
            pass
    return [wrap(key, item, model) for item in value]


class Record:
    """Named values, as attributes or by `record["name"]`. Lists of numbers are NumPy arrays."""

    def __init__(self, fields: Fields, model: ModelLike | None = None) -> None:
        self._fields, self._model = fields, model
        self._wrapped: Fields = {}

    def __getitem__(self, key: str) -> Any:
        if key not in self._wrapped:
            self._wrapped[key] = wrap(key, self._fields[key], self._model)
        return self._wrapped[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._fields:
            raise AttributeError(f"there is no field `{name}`, only {', '.join(self._fields)}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __eq__(self, other: object) -> bool:
        return bool(self._fields == (other._fields if isinstance(other, Record) else other))

    def __repr__(self) -> str:
        short = {key: repr(self[key]) for key in self}
        shown = (f"{key}={text if len(text) < 80 else '...'}" for key, text in short.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def keys(self) -> KeysView[str]:
        """The names of the fields, so that `dict(record)` works."""
        return self._fields.keys()

    def items(self) -> list[tuple[str, Any]]:
        """The fields with their names."""
        return [(key, self[key]) for key in self]


class PeriodicOrbit(Record):
    """A record of an orbit, which can also be called with any times."""

    @cached_property
    def _integrator(self) -> Integrator:
        if self._model is None:
            raise InputError("this result does not name its model")
        model = Model(self._model)
        values = self._fields.get("parameters", {})
        return Integrator(
            model.with_parameters({k: values[k] for k in model.parameters if k in values})
        )

    def _to_json(self) -> str:
        """As a result of `orbit`."""
        head = {
            "format": "epicycle/1",
            "command": "orbit",
            "variables": self._integrator.model.variables,
        }
        return json.dumps({**self._fields, **head})

    def _gap(self, nodes: Nodes) -> float:
        """How far, relatively, the trajectory from a point misses the next."""
        model, times, states = self._integrator.model, list(nodes), np.array(list(nodes.values()))
        spans = zip(times, np.diff([*times, self._fields["period"]]), states, strict=True)
        try:
            ends = np.array(
                [self._integrator(x, span, start=model.start + t) for t, span, x in spans]
            )
        except ComputationError:
            return np.inf
        gaps = ends - np.roll(states, -1, axis=0)
        for index, turn in model.angles.items():
            gaps[:, index] -= turn * np.round(gaps[:, index] / turn)
        return float(np.abs(gaps).max() / max(np.abs(states).max(), 1e-300))

    @cached_property
    def _nodes(self) -> Nodes:
        """Points close enough together to integrate between. If need be, it is solved for again."""
        from ._commands import orbit

        nodes, period = _stored(self._fields), self._fields["period"]
        if (gap := self._gap(nodes)) <= CLOSED:
            return nodes
        with contextlib.suppress(EpicycleError), warnings.catch_warnings():
            warnings.simplefilter("ignore", EpicycleWarning)
            found = orbit(self._integrator.model, state=nodes[0.0], period=period, progress=False)
            moved = np.abs(found.state - nodes[0.0]).max() / np.abs(found.points.state).max()
            if max(abs(found.period / period - 1), moved) <= SAME:
                return _stored(found._fields)
        if gap > SAME:
            raise ComputationError("this orbit is too unstable to follow from its state alone")
        return nodes

    def __call__(self, time: ArrayLike) -> Array:
        """The state at a time after that of `state`, or one row for each of many times.

        Each is integrated from a nearby point of the orbit, so that an unstable one keeps its
        accuracy for any number of periods.
        """
        times = _arrays.finite("time", _arrays.real("time", time))
        model, nodes, starts = self._integrator.model, self._nodes, list(self._nodes)
        turns, phases = np.divmod(times.ravel(), self._fields["period"])
        pieces = np.searchsorted(starts, phases, "right") - 1
        states = np.empty((times.size, len(model.state)))
        for piece in np.unique(pieces):
            chosen, start = pieces == piece, starts[piece]
            states[chosen] = self._integrator.sample(
                nodes[start], model.start + phases[chosen], start=model.start + start
            )
        for index, turn in model.angles.items():
            states[:, index] += (
                turns * turn * self._fields.get("winding", {}).get(model.variables[index], 0)
            )
        return states.reshape(*times.shape, len(model.state))


class Records(Sequence[Any]):
    """Rows with the same fields. An attribute gives a whole column, as in `orbits.period`."""

    def __init__(self, rows: list[Fields], model: ModelLike | None = None) -> None:
        self._rows, self._model = rows, model

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        """A row, a column by its name, or the rows that a slice, a mask or indices choose."""
        if isinstance(index, str):
            if self._rows and not any(index in row for row in self._rows):
                raise KeyError(index)
            column = [row.get(index) for row in self._rows]
            return wrap("" if index == "multipliers" else index, column, self._model)
        if isinstance(index, int | np.integer):
            return wrap("", self._rows[index], self._model)
        return Records([self._rows[k] for k in np.arange(len(self))[index]], self._model)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or (self._rows and not any(name in row for row in self._rows)):
            raise AttributeError(f"the rows have no field `{name}`")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(self._rows[0] if self._rows else ())]

    def __eq__(self, other: object) -> bool:
        return bool(self._rows == (other._rows if isinstance(other, Records) else other))

    def __repr__(self) -> str:
        return f"<{len(self)} records of {', '.join(self._rows[0] if self._rows else ())}>"

    def to_pandas(self) -> Any:
        """The rows as a DataFrame, with a column for each named value within a field."""
        return optional("pandas", "pandas").json_normalize(self._rows)


class Multiplier(complex):
    """A Floquet multiplier, with the fields `re`, `im`, `log_modulus`, `error` and `trivial`."""

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"a multiplier has no field `{name}`")

    def __getitem__(self, key: str) -> Any:
        return self.__dict__[key]


class Multipliers(NDArray[np.complex128]):
    """A complex array, whose entries and attributes also have the fields of the result.

    A multiplier beyond the range of doubles is infinite or zero, and has its `log_modulus`.
    """

    _rows: list[Fields] | None = None

    def __new__(cls, rows: list[Fields]) -> Multipliers:
        def value(row: Fields) -> complex:
            if row["re"] is None:
                return np.inf if (row.get("log_modulus") or 0) > 0 else 0
            return complex(row["re"], row["im"])

        array = np.array([value(row) for row in rows], dtype=complex).view(cls)
        array._rows, array.flags.writeable = rows, False
        return array

    def __getitem__(self, index: Any) -> Any:
        value = np.asarray(self)[index]
        if self._rows is not None and isinstance(index, int | np.integer):
            value = Multiplier(value)
            value.__dict__.update(self._rows[index])
        return value

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or self._rows is None:
            raise AttributeError(name)
        return getattr(Records(self._rows), name)

    def __deepcopy__(self, _: Any) -> Any:
        return Multipliers(self._rows) if self._rows else np.array(self)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> Any:
        return (Multipliers, (self._rows,)) if self._rows else np.asarray(self).__reduce__()
