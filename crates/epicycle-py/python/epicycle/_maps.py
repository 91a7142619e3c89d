"""Functions, matrices and flows in the one form that Rust asks of a map."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array
from ._batch import Ends, run
from ._errors import InputError
from ._polynomial import Polynomial, unwrap
from ._progress import Listener

if TYPE_CHECKING:
    from ._integrator import Integrator
    from ._propagator import Propagator


class Flow:
    """The map from a state to a later one, as `Integrator.flow` and `Propagator.flow` give it.

    It runs in batches in Rust, has exact derivatives, and runs in polynomial arithmetic.
    """

    def __init__(self, owner: Integrator | Propagator, span: tuple[float, float]) -> None:
        self._owner, self._span = owner, span

    def __repr__(self) -> str:
        return f"<Flow of {self._owner!r} from {self._span[0]} to {self._span[1]}>"

    def __call__(self, state: ArrayLike) -> Array:
        """The later state, or one for each row of many."""
        states = _arrays.rows("state", state, self._owner._width)

        def work(rows: Array, _: Array | None, threads: int | None, listener: Listener) -> Ends:
            return self._owner._ends(self._span, rows, None, threads, listener)

        return run(work, np.atleast_2d(states), None, None, None, None).reshape(states.shape)


MapLike = Flow | Callable[[Any], Any] | ArrayLike
"""A flow, a function of a vector, or the matrix of a linear one."""


class _FlowMap:
    def __init__(self, flow: Flow) -> None:
        self._owner, self._span = flow._owner, flow._span
        self.outputs = flow._owner._width

    def evaluate(self, points: Array) -> Ends:
        return self._owner._ends(self._span, points, None, None, Listener(False))

    def linearise(self, point: Array) -> tuple[Array, Array] | None:
        return self._owner._tangent(self._span, point)

    def expand(self, inputs: list[_native.Chaos]) -> list[_native.Chaos]:
        return self._owner._system.expand(inputs, self._span, Listener(False))


class _FunctionMap:
    def __init__(
        self,
        name: str,
        function: Callable[[Any], Any],
        jacobian: Callable[[Any], Any] | None,
        is_batch: bool,
        outputs: int,
    ) -> None:
        self._name, self._function, self._jacobian = name, function, jacobian
        self._is_batch, self.outputs = is_batch, outputs

    def _checked(self, name: str, value: Any, shape: tuple[int, ...]) -> Array:
        """An axis of length 1 may be left out."""
        array = _arrays.real(f"{name}(x)", value)
        if array.shape != shape and [n for n in array.shape if n != 1] != [
            n for n in shape if n != 1
        ]:
            raise InputError(f"`{name}` must return the shape {shape}, not {array.shape}")
        return array.reshape(shape)

    def evaluate(self, points: Array) -> Ends:
        if self._is_batch:
            return self._checked(
                self._name, self._function(points), (len(points), self.outputs)
            ), []
        rows = [self._checked(self._name, self._function(x), (self.outputs,)) for x in points]
        return np.array(rows).reshape(len(points), self.outputs), []

    def linearise(self, point: Array) -> tuple[Array, Array] | None:
        if self._jacobian is None:
            return None
        slopes = self._checked("jacobian", self._jacobian(point.copy()), (self.outputs, len(point)))
        return self.evaluate(point[None])[0][0], slopes

    def expand(self, inputs: list[_native.Chaos]) -> list[_native.Chaos]:
        point = np.array([Polynomial(each) for each in inputs], dtype=object)
        outputs = np.array(self._function(point[None] if self._is_batch else point), dtype=object)
        if outputs.size != self.outputs:
            raise InputError(
                f"`{self._name}` must return {self.outputs} numbers, not {outputs.size}"
            )
        return [unwrap(each) for each in outputs.flat]


Map = _FlowMap | _FunctionMap


def as_map(
    name: str,
    function: MapLike,
    centre: Array,
    outputs: int | None,
    vectorized: bool,
    jacobian: Callable[[Any], Any] | None = None,
) -> Map:
    """For points like `centre`. If `outputs` is not known, a function is tried there."""
    if not (jacobian is None or callable(jacobian)):
        raise TypeError("`jacobian` must be a function")
    made: Map
    if isinstance(function, Flow):
        made, inputs = _FlowMap(function), function._owner._width
    elif callable(function):
        if outputs is None:
            outputs = _arrays.real(
                f"{name}(x)", function(np.array(centre, ndmin=1 + vectorized))
            ).size
        if not outputs:
            raise InputError(f"`{name}` must return at least one number")
        return _FunctionMap(name, function, jacobian, vectorized, outputs)
    else:
        matrix = np.atleast_2d(_arrays.real(name, function))
        made = _FunctionMap(name, lambda x: x @ matrix.T, lambda _: matrix, True, len(matrix))
        inputs = matrix.shape[1] if matrix.ndim == 2 else -1
    if inputs != len(centre) or outputs not in (None, made.outputs):
        raise InputError(
            f"`{name}` must take {len(centre)} numbers and give {outputs or 'any'}, "
            f"not {inputs} and {made.outputs}"
        )
    return made
