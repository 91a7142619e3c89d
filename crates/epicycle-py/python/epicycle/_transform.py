"""The methods of `uncertainty`, on any function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._maps import MapLike, as_map
from ._progress import warn
from ._records import Record
from ._surrogate import Surrogate


def transform(
    function: MapLike,
    mean: ArrayLike,
    covariance: ArrayLike | None = None,
    *,
    sigma: ArrayLike | None = None,
    half_widths: ArrayLike | None = None,
    method: str = "auto",
    vectorized: bool = False,
    jacobian: Callable[[Any], Any] | None = None,
    samples: int = 10_000,
    seed: int = 0,
    quasi: bool = False,
    order: int | None = None,
    degree: int | None = None,
    low: MapLike | None = None,
    low_tolerance: float = 1e-6,
) -> Record:
    """Carries a Gaussian, or a box, through a function.

    Parameters
    ----------
    function
        Of a vector; or a matrix, or a `Flow`. Its exceptions reach the caller as they are.
    mean
        That of the inputs. Give also one of `covariance`, `sigma` and a box's `half_widths`.
    method
        `linear`, `unscented`, `cut`, `chaos`, `least-squares`, `mixture`, `multi-fidelity` or
        `monte-carlo`. `auto` is `cut` where there is a rule of order 6 or more, else Monte Carlo.
        `chaos` calls the function once, with polynomials in place of numbers.
    vectorized
        Whether the functions take and give rows of many points at once.
    jacobian
        For `linear`, the function's derivatives, in place of differences.
    samples, seed, quasi
        How many samples to draw, which, and whether they are quasi-random.
    order, degree
        Of the rule for `cut`, and of a surrogate.
    low, low_tolerance
        For `multi-fidelity`: a cheap function, and the residual allowed in its outputs. It needs
        more outputs than the rank that the problem has.

    Returns
    -------
    A record of `mean` and `covariance`, and where the method has them `skewness`, `kurtosis`,
    `surrogate`, `components`, `samples` (up to 800 MB of them), and the number that `failed` by
    not being finite.
    """
    centre = _arrays.vector("mean", mean)
    density = _arrays.spread(centre, covariance=covariance, sigma=sigma, half_widths=half_widths)
    options = {
        "method": _arrays.text("method", method).lower(),
        "samples": _arrays.whole("samples", samples, 2, 10**9),
        "seed": _arrays.whole("seed", seed),
        "quasi": bool(quasi),
        "order": None if order is None else _arrays.whole("order", order),
        "degree": None if degree is None else _arrays.whole("degree", degree, 1, 100),
        "tolerance": _arrays.number("low_tolerance", low_tolerance),
    }
    high = as_map("function", function, centre, None, vectorized, jacobian)
    cheap = None if low is None else as_map("low", low, centre, None, vectorized)
    fields = _native.transform(high, cheap, density, options)
    if fields["samples"] is not None:
        fields["samples"] = np.reshape(fields["samples"], (-1, high.outputs))
    if fields["surrogate"] is not None:
        factor, *polynomial = fields["surrogate"]
        fields["surrogate"] = Surrogate(centre, factor, half_widths is not None, *polynomial)
    if fields["components"] is not None:
        fields["components"] = [
            {"weight": weight, "mean": place.tolist(), "covariance": matrix.tolist()}
            for weight, place, matrix in fields["components"]
        ]
    if fields["failed"]:
        warn(
            f"{fields['failed']} of {samples} samples failed, and the moments are those of the rest"
        )
    return Record(fields)
