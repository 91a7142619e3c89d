"""Polynomials that stand in for a map."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array
from ._errors import InputError


class Surrogate:
    """A polynomial in the uncertain inputs: the `surrogate` of `uncertainty` or `transform`.

    Where `uncertainty` lists several times, the outputs are the states at all of them, end to end.

    Attributes
    ----------
    centre, factor
        The inputs are `centre + factor @ z`, for standard variables `z`.
    uniform
        Whether those are even on [-1, 1], and not normal.
    degree, coefficients
        The total degree, and a row of the outputs for each orthonormal term.
    """

    def __init__(
        self,
        centre: ArrayLike,
        factor: ArrayLike,
        uniform: bool,
        degree: int,
        coefficients: ArrayLike,
    ) -> None:
        self.centre: Array = _arrays.vector("centre", centre)
        self.factor: Array = np.atleast_2d(_arrays.rows("factor", factor, len(self.centre)))
        self.uniform, self.degree = uniform, _arrays.whole("degree", degree)
        self.coefficients: Array = np.atleast_2d(_arrays.real("coefficients", coefficients))
        if self.coefficients.ndim > 2:
            raise InputError("`coefficients` must be rows, one for each term")
        density = _native.Density(self.centre, self.factor, "half_widths" if uniform else "root")
        self._native = _native.Surrogate(density, self.degree, self.coefficients)

    @classmethod
    def _saved(cls, fields: dict[str, Any]) -> Surrogate:
        """With the other fields of a result file as attributes."""
        known = ("centre", "factor", "uniform", "degree", "coefficients")
        surrogate = cls(*(fields[name] for name in known))
        surrogate.__dict__.update({k: np.array(v) for k, v in fields.items() if k not in known})
        return surrogate

    def __reduce__(self) -> tuple[Any, ...]:
        rest = {name: value for name, value in vars(self).items() if name != "_native"}
        return (
            Surrogate,
            (self.centre, self.factor, self.uniform, self.degree, self.coefficients),
            rest,
        )

    def __repr__(self) -> str:
        return f"<Surrogate of degree {self.degree} in {len(self.centre)} inputs>"

    def __call__(self, inputs: ArrayLike) -> Array:
        """The outputs for one vector of inputs, or for each row of many."""
        points = _arrays.finite("inputs", _arrays.rows("inputs", inputs, len(self.centre)))
        outputs = self._native.evaluate(np.atleast_2d(points))
        return outputs if points.ndim == 2 else outputs[0]

    @property
    def mean(self) -> Array:
        """That of the outputs."""
        return np.array(self._native.moments()[0])

    @property
    def covariance(self) -> Array:
        """That of the outputs."""
        return self._native.moments()[1]

    def sobol_indices(self) -> tuple[Array, Array]:
        """The shares of each output's variance due to each standard variable: alone, and in all."""
        first, total = self._native.sobol_indices()
        return first, total
