"""A spacecraft under a scenario's forces."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _batch, _native, _scenario
from ._arrays import Array
from ._maps import Flow
from ._progress import Listener, Progress
from ._scenario import Scenario


def _restored(source: str) -> Propagator:
    """Without the warnings, which were heard the first time."""
    propagator = Propagator.__new__(Propagator)
    propagator._load(source, lambda *_: None)
    return propagator


class Propagator:
    """Follows spacecraft under the forces and burns of a scenario, whose files are read once.

    States are in km and km/s in GCRF axes, and times in seconds from the scenario's epoch.

    Parameters
    ----------
    scenario
        A file, its text, or a dictionary of its tables. `tolerance` under `propagate` holds.

    Attributes
    ----------
    epoch, state
        Those of the scenario's orbit.
    """

    _width = 6

    def __init__(self, scenario: Scenario) -> None:
        self._load(_scenario.anywhere(_scenario.source(scenario)), Listener())

    def _load(self, source: str, listener: Callable[..., None]) -> None:
        self._source = source
        self._system, epoch, state = _native.System.of_scenario(source, listener)
        self.epoch: str = epoch
        self.state: Array = np.array(state)

    def __reduce__(self) -> tuple[Any, ...]:
        return (_restored, (self._source,))

    def __repr__(self) -> str:
        return f"<Propagator from {self.epoch}>"

    def _ends(
        self,
        span: tuple[float, float],
        states: Array,
        _: Array | None,
        threads: int | None,
        listener: Listener,
    ) -> _batch.Ends:
        return self._system.batch(states, span, threads, listener)

    def _tangent(self, span: tuple[float, float], state: Array) -> tuple[Array, Array]:
        states, slopes = self._system.path(state, span[0], span[1:], Listener())
        return states[0], slopes[0]

    @staticmethod
    def _span(time: float, start: float) -> tuple[float, float]:
        first = _arrays.number("start", start)
        return first, first + _arrays.number("time", time)

    def __call__(
        self,
        state: ArrayLike,
        time: float,
        *,
        start: float = 0.0,
        threads: int | None = None,
        progress: Progress = None,
        client: Any = None,
    ) -> Array:
        """The state `time` seconds after `start`, or one for each row of many.

        `threads`, `progress`, `client` and failures are as for an `Integrator`.
        """
        states, work = _arrays.rows("state", state, 6), partial(self._ends, self._span(time, start))
        return _batch.run(work, np.atleast_2d(states), None, threads, progress, client).reshape(
            states.shape
        )

    def sample(self, state: ArrayLike, times: ArrayLike, *, start: float = 0.0) -> Array:
        """A row for each of `times`, in any order, on the orbit from `state` at `start`."""
        wanted, places = np.unique(_arrays.vector("times", times), return_inverse=True)
        first = _arrays.vector("state", state, 6)
        return self._system.path(first, _arrays.number("start", start), wanted, Listener())[
            0
        ].reshape(-1, 6)[places]

    def variations(
        self, state: ArrayLike, time: float, *, start: float = 0.0
    ) -> tuple[Array, Array]:
        """The state `time` seconds after `start`, and its transition matrix.

        For rows of states, both have a first axis more.
        """
        states, span = _arrays.rows("state", state, 6), self._span(time, start)
        each = [self._tangent(span, row) for row in np.atleast_2d(states)]
        ends, slopes = (np.array([pair[k] for pair in each]) for k in (0, 1))
        return ends.reshape(states.shape), slopes.reshape(*states.shape, 6)

    def flow(self, time: float, *, start: float = 0.0) -> Flow:
        """The map from a state to that `time` later, for `transform` and `Filter.predict`."""
        return Flow(self, self._span(time, start))
