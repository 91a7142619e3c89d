"""Equations."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _native, _sympy
from ._arrays import Array
from ._errors import InputError
from ._progress import Listener


class Model:
    """A dynamical system. It never changes, and every command takes it in place of a name.

    Parameters
    ----------
    source
        The name of a built-in model, the path of an `.ode` file, or its text.
    parameters
        Values in place of the model's own.

    Attributes
    ----------
    name, text
        What it is called, and its equations.
    variables
        Their names, in the order of the state.
    parameters
        Their values, by name.
    state, start
        The initial values, and their time.
    is_map
        Whether time goes by whole steps.
    angles
        The period of each variable that is an angle, by its index.
    """

    def __init__(self, source: ModelLike, parameters: Mapping[str, float] | None = None) -> None:
        text, changes = as_source(source)
        if not isinstance(parameters, Mapping | None):
            raise TypeError("`parameters` must be a dictionary")
        for name, value in (parameters or {}).items():
            changes[str(name)] = _arrays.number(f"parameters['{name}']", value)
        self._native = _native.Model(text, list(changes.items()), Listener())
        about = json.loads(self._native.about())
        self.name: str = about["name"]
        self.text: str = about["text"] or ""
        self.variables: list[str] = about["variables"]
        self.parameters: dict[str, float] = dict(
            zip(about["parameter_names"], about["parameters"], strict=True)
        )
        self.state: Array = _arrays.real("state", about["state"])
        self.start: float = about["start"]
        self.is_map: bool = about["is_map"]
        self.angles: dict[int, float] = dict(about["angles"])
        self._source, self._changes = self._portable(text), changes

    def _portable(self, source: str) -> str:
        """A file's text, so that other processes need no file, unless that names more files."""
        if "\n" in source or not os.path.isfile(source):
            return source
        try:
            same = _native.Model(self.text + "\n", [], lambda *_: None)
        except InputError:
            return os.path.abspath(source)
        is_same = json.loads(same.about())["variables"] == self.variables
        return f"#: {self.name}\n{self.text}\n" if is_same else os.path.abspath(source)

    @classmethod
    def from_sympy(
        cls,
        equations: Mapping[Any, Any],
        *,
        parameters: Mapping[Any, float] | None = None,
        state: ArrayLike | None = None,
        time: Any = None,
        conserved: Mapping[str, Any] | None = None,
        is_map: bool = False,
    ) -> Model:
        """A model from SymPy's expressions.

        Parameters
        ----------
        equations
            Each variable's rate, or for a map its next value.
        parameters
            The value of every other symbol.
        state
            The initial values. The default is zeros.
        time
            The symbol of time, if that is not named `t`.
        conserved
            Quantities that are constant along trajectories, by name.
        is_map
            Whether the equations are those of a map.
        """
        return cls(_sympy.text(equations, parameters or {}, state, time, conserved or {}, is_map))

    def with_parameters(self, values: Mapping[str, float] | None = None, /, **more: float) -> Model:
        """The same equations with other values, as in `model.with_parameters(r=24)`."""
        return Model(self, {**(values or {}), **more})

    def rates(self, state: ArrayLike, time: float = 0.0) -> Array:
        """The right-hand side at a state, or at each row of many."""
        states = _arrays.rows("state", state, len(self.variables))
        rates = self._native.rates(
            states.reshape(-1, states.shape[-1]), _arrays.number("time", time)
        )
        return rates.reshape(states.shape)

    def jacobian(self, state: ArrayLike, time: float = 0.0) -> Array:
        """Its exact derivatives (rows) by the state, with a first axis for many states."""
        n = len(self.variables)
        states = _arrays.rows("state", state, n)
        slopes = self._native.jacobians(states.reshape(-1, n), _arrays.number("time", time))
        return slopes.reshape(*states.shape, n)

    def __reduce__(self) -> tuple[Any, ...]:
        return (Model, (self._source, self._changes))

    def __repr__(self) -> str:
        names = self.variables[:8] + ["..."] * (len(self.variables) > 8)
        return f"<Model {self.name} of {', '.join(names)}>"


ModelLike = Model | str | os.PathLike[str]
"""A model, a built-in one's name, a file, or text in the model language."""


def as_source(model: ModelLike) -> tuple[str, dict[str, float]]:
    """A name, a path or text with a line break in it, and the parameters to change."""
    if isinstance(model, Model):
        return model._source, dict(model._changes)
    if not isinstance(model, str | os.PathLike):
        raise TypeError(
            f"`model` must be a Model, a name, a path or text, not {type(model).__name__}"
        )
    source = os.fspath(model)
    is_text = isinstance(model, str) and "=" in source and not os.path.exists(source)
    return source + "\n" * (is_text and "\n" not in source), {}
