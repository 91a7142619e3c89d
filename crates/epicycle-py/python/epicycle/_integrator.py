"""A model compiled to machine code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _batch, _native
from ._arrays import Array
from ._errors import InputError
from ._maps import Flow
from ._model import Model, ModelLike
from ._progress import Listener, Progress


class Integrator:
    """Follows a model's trajectories. It is compiled once, and threads may share it.

    Parameters
    ----------
    model
        A `Model`, or what one is made from.
    method
        `auto`, `taylor`, `dop853` or `radau`.
    tolerance
        The relative error allowed in a step. The default is about 1e-15.
    max_step
        The longest step, so that a brief pulse cannot be stepped over.
    sensitivities
        Parameters by which `variations` also differentiates.
    """

    def __init__(
        self,
        model: ModelLike,
        *,
        method: str = "auto",
        tolerance: float | None = None,
        max_step: float | None = None,
        sensitivities: Sequence[str] = (),
    ) -> None:
        self.model: Model = model if isinstance(model, Model) else Model(model)
        self._settings = (
            _arrays.text("method", method),
            None if tolerance is None else _arrays.number("tolerance", tolerance),
            None if max_step is None else _arrays.number("max_step", max_step),
        )
        names = [sensitivities] if isinstance(sensitivities, str) else sensitivities
        self._sensitivities = [_arrays.text("sensitivities", name) for name in names]
        for name in self._sensitivities:
            self.model._native.parameter_index(name)
        self._width = len(self.model.variables)
        self._plain = _native.Integrator(self.model._native, *self._settings, None)

    @cached_property
    def _linear(self) -> _native.Integrator:
        return _native.Integrator(self.model._native, *self._settings, self._sensitivities)

    @cached_property
    def _system(self) -> _native.System:
        return _native.System.of_model(self.model._native, self._settings[1])

    def __reduce__(self) -> tuple[Any, ...]:
        names = ("method", "tolerance", "max_step")
        settings: dict[str, Any] = dict(zip(names, self._settings, strict=True))
        return (partial(Integrator, sensitivities=self._sensitivities, **settings), (self.model,))

    def __repr__(self) -> str:
        return f"<Integrator of {self.model!r}>"

    def _start(self, start: float | None) -> float:
        return self.model.start if start is None else _arrays.number("start", start)

    def _parameters(self, changes: Mapping[str, ArrayLike] | None) -> Array | None:
        """All the values: a row of them, or many rows."""
        if changes is None:
            return None
        if not isinstance(changes, Mapping):
            raise TypeError("`parameters` must be a dictionary")
        columns: list[Any] = list(self.model.parameters.values())
        for name, value in changes.items():
            label = f"parameters['{name}']"
            columns[self.model._native.parameter_index(str(name))] = _arrays.finite(
                label, _arrays.real(label, value)
            )
        shapes = {np.shape(column) for column in columns} - {()}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise InputError("`parameters` must be numbers, or vectors of one length")
        return np.stack(np.broadcast_arrays(*columns), axis=-1) if shapes else np.array(columns)

    def _ends(
        self,
        span: tuple[float, float],
        states: Array,
        values: Array | None,
        threads: int | None,
        listener: Listener,
    ) -> _batch.Ends:
        return self._plain.batch(states, span, values, threads, listener)

    def __call__(
        self,
        state: ArrayLike,
        time: float,
        *,
        start: float | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
        threads: int | None = None,
        progress: Progress = None,
        client: Any = None,
    ) -> Array:
        """The state after `time`, or one for each row of many.

        Parameters
        ----------
        state
            Of the shape (n,) or (N, n). A batch runs on all threads, in SIMD lanes.
        time
            How long to integrate: negative for backward, and for a map the number of iterations.
        start
            The initial time, if not the model's.
        parameters
            Values in place of the model's. A vector gives one to each row, or sweeps one state.
        threads, progress, client
            For a batch, as for the commands.

        Raises
        ------
        ComputationError
            If a trajectory fails. For a batch its `result` has the others, and NaN in that row.
        """
        states, first = _arrays.rows("state", state, self._width), self._start(start)
        last, values = first + _arrays.number("time", time), self._parameters(parameters)
        if states.ndim == 1 and (values is None or values.ndim == 1):
            return self._plain.advance(states, first, last, values)
        if values is not None:
            count = len(states if states.ndim == 2 else values)
            if values.ndim == 2 and len(values) != count:
                raise InputError(f"`parameters` have {len(values)} values for {count} states")
            states, values = (np.broadcast_to(a, (count, a.shape[-1])) for a in (states, values))
        return _batch.run(
            partial(self._ends, (first, last)), states, values, threads, progress, client
        )

    def _along(
        self,
        integrator: _native.Integrator,
        state: ArrayLike,
        times: Array,
        start: float,
        parameters: Mapping[str, ArrayLike] | None,
    ) -> tuple[Array, Array]:
        first, values = _arrays.vector("state", state, self._width), self._parameters(parameters)
        if values is not None and values.ndim > 1:
            raise InputError("`parameters` must be single numbers here")
        order = np.argsort(np.abs(times - start), kind="stable")
        sides = [
            side
            for side in (order[times[order] < start], order[times[order] >= start])
            if len(side)
        ]
        parts = [integrator.sample(first, start, times[side], values) for side in sides or [order]]
        back = np.argsort(np.concatenate(sides or [order]))
        states, slopes = (np.concatenate(halves)[back] for halves in zip(*parts, strict=True))
        return states, slopes

    def sample(
        self,
        state: ArrayLike,
        times: ArrayLike,
        *,
        start: float | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
    ) -> Array:
        """A row for each of `times`, in any order, on the trajectory from `state` at `start`."""
        return self._along(
            self._plain, state, _arrays.vector("times", times), self._start(start), parameters
        )[0]

    def variations(
        self,
        state: ArrayLike,
        time: float,
        *,
        start: float | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
    ) -> tuple[Array, Array]:
        """The state after `time`, and its transition matrix with a column for each sensitivity.

        For rows of states, both have a first axis more.
        """
        states, first = _arrays.rows("state", state, self._width), self._start(start)
        times = np.array([first + _arrays.number("time", time)])
        each = [
            self._along(self._linear, row, times, first, parameters)
            for row in np.atleast_2d(states)
        ]
        ends, slopes = (np.array([pair[k][0] for pair in each]) for k in (0, 1))
        return ends.reshape(states.shape), slopes.reshape(
            *states.shape, self._width + len(self._sensitivities)
        )

    def flow(self, time: float, *, start: float | None = None) -> Flow:
        """The map from a state to that after `time`, for `transform` and `Filter.predict`."""
        first = self._start(start)
        return Flow(self, (first, first + _arrays.number("time", time)))

    def _tangent(self, span: tuple[float, float], state: Array) -> tuple[Array, Array]:
        states, slopes = self._linear.sample(state, span[0], np.array(span[1:]), None)
        return states[0], slopes[0, :, : self._width]
