"""Filters that take one measurement at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array
from ._errors import InputError
from ._maps import MapLike, as_map
from ._propagator import Propagator
from ._records import Record

Angles = Sequence[int] | Mapping[int, float]
"""The indices of angles in radians, or the period of each."""


def _turns(angles: Angles, length: int) -> list[tuple[int, float]]:
    if not isinstance(angles, Mapping | Sequence | np.ndarray):
        raise TypeError("`angles` must be a list of indices, or a dictionary of their periods")
    periods = angles if isinstance(angles, Mapping) else dict.fromkeys(angles, math.tau)
    turns = [
        (_arrays.whole("angles", k), _arrays.number("angles", turn)) for k, turn in periods.items()
    ]
    if any(index >= length or turn <= 0 for index, turn in turns):
        raise InputError(f"`angles` need indices below {length}, and positive periods")
    return turns


class Filter:
    """A sequential estimate. After an exception it is as it was, and a pickled one goes on exactly.

    Parameters
    ----------
    mean
        What is known at first, with either its `covariance` or its `sigma`.
    method
        `ekf`, `ukf`, `recursive`, `engmf`, `chaos`, `enkf` or `aegis`.
    angles
        The variables that are angles.
    particles, seed
        For `engmf` and `enkf`.
    degree
        For `chaos`, which calls functions with polynomials in place of numbers.
    pieces
        For `recursive`, a fixed number in place of the adaptive one.
    unscented
        For `ukf`, its alpha, beta and kappa.
    equinoctial
        A `Propagator`, to hold the density in the equinoctial elements of its orbit. States that
        go in and come out stay Cartesian.
    smooth
        Whether to keep the history that `smoothed` needs.
    """

    def __init__(
        self,
        mean: ArrayLike,
        covariance: ArrayLike | None = None,
        *,
        sigma: ArrayLike | None = None,
        method: str = "ukf",
        angles: Angles = (),
        particles: int = 1000,
        seed: int = 0,
        degree: int = 2,
        pieces: int | None = None,
        unscented: ArrayLike | None = None,
        equinoctial: Propagator | None = None,
        smooth: bool = False,
    ) -> None:
        self._centre = _arrays.vector("mean", mean).copy()
        if equinoctial is not None and not isinstance(equinoctial, Propagator):
            raise TypeError("`equinoctial` must be a Propagator")
        if equinoctial is not None and len(self._centre) < 6:
            raise InputError("with `equinoctial`, `mean` must begin with a position and a velocity")
        self._orbit = equinoctial
        self._options = {
            "method": _arrays.text("method", method).lower(),
            "angles": _turns(angles, len(self._centre)),
            "particles": _arrays.whole("particles", particles),
            "seed": _arrays.whole("seed", seed),
            "degree": _arrays.whole("degree", degree, 1),
            "pieces": None if pieces is None else _arrays.whole("pieces", pieces, 1),
            "unscented": None
            if unscented is None
            else _arrays.vector("unscented", unscented, 3).tolist(),
            "smooth": bool(smooth),
        }
        self._core = self._build(_arrays.spread(self._centre, covariance=covariance, sigma=sigma))

    def _build(self, prior: _native.Density) -> _native.Filter:
        return _native.Filter(prior, self._orbit._system if self._orbit else None, self._options)

    @property
    def _idle(self) -> _native.Filter:
        try:
            self._core.check()
        except RuntimeError:
            raise RuntimeError(
                "the filter is in a step: neither its functions nor other threads can use it"
            ) from None
        return self._core

    def __repr__(self) -> str:
        return f"<Filter {self._options['method']} of {len(self._centre)} variables>"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_core": self._idle.snapshot()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._core = self._build(_arrays.spread(self._centre, sigma=1e-6))
        self._idle.restore(state["_core"])

    @property
    def mean(self) -> Array:
        """The estimate. Angles are within one turn from zero."""
        return self._idle.estimate()[0]

    @property
    def covariance(self) -> Array:
        """Its covariance."""
        return self._idle.estimate()[1]

    def predict(
        self,
        function: MapLike,
        noise: ArrayLike | None = None,
        *,
        jacobian: Callable[[Any], Any] | None = None,
        vectorized: bool = False,
    ) -> None:
        """Moves the estimate on.

        Parameters
        ----------
        function
            From a state to the next: a function, a matrix or a `Flow`.
        noise
            The covariance that is added, or its diagonal.
        jacobian
            The function's derivatives, for `ekf` and `recursive`, in place of differences.
        vectorized
            Whether the function takes and gives rows of many states at once.
        """
        n = len(self._centre)
        added = None if noise is None else _arrays.density("noise", np.zeros(n), noise)
        self._idle.predict(
            as_map("function", function, self._centre, n, vectorized, jacobian), added
        )

    def update(
        self,
        measurement: ArrayLike,
        function: MapLike,
        noise: ArrayLike,
        *,
        jacobian: Callable[[Any], Any] | None = None,
        vectorized: bool = False,
        angles: Angles = (),
        gate: float | None = None,
    ) -> Record:
        """Takes in a measurement.

        Parameters
        ----------
        measurement
            What was read.
        function
            Predicts that from a state. It may be a matrix. `jacobian` and `vectorized` are as for
            `predict`.
        noise
            The measurement's covariance, or its diagonal.
        angles
            Which of its values are angles.
        gate
            Rejects it if it is more than so many standard deviations from its prediction.

        Returns
        -------
        A record of the `residual` before the update, its `covariance`, its `distance` in standard
        deviations, whether it was `accepted`, and the `pieces` that the update took.
        """
        values = _arrays.vector("measurement", measurement)
        if gate is not None and _arrays.number("gate", gate) <= 0:
            raise InputError("`gate` must be positive")
        (residual, covariance), distance, accepted, pieces = self._idle.update(
            as_map("function", function, self._centre, len(values), vectorized, jacobian),
            _arrays.density("noise", values, noise),
            _turns(angles, len(values)),
            math.inf if gate is None else _arrays.number("gate", gate),
        )
        return Record(
            {
                "residual": residual,
                "covariance": covariance,
                "distance": distance,
                "accepted": accepted,
                "pieces": pieces,
            }
        )

    def smoothed(self) -> tuple[Array, Array]:
        """The means and covariances before each prediction and now, given all the measurements."""
        means, covariances = zip(*self._idle.smoothed(), strict=True)
        return np.array(means), np.array(covariances)
