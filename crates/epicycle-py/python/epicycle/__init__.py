"""Periodic orbits, orbit propagation, and estimation under uncertainty.

Each command of `epicycle` is a function here, with its flags as keywords:

>>> import epicycle
>>> orbit = epicycle.orbit("lorenz", state=[-13.76, -19.58, 27], period=1.56)
>>> round(orbit.period, 12)
1.558652210716

For work in loops there are `Model`, `Integrator`, `Propagator`, `Surrogate` and `Filter`.
Orbits are in km, seconds and radians. Scenarios are as in their files, with degrees.
"""

from . import _commands, _native
from ._commands import *  # noqa: F403
from ._errors import ComputationError, EpicycleError, EpicycleWarning, InputError
from ._filter import Filter
from ._integrator import Integrator
from ._maps import Flow
from ._model import Model
from ._propagator import Propagator
from ._records import Multiplier, Multipliers, PeriodicOrbit, Record, Records
from ._results import Result
from ._surrogate import Surrogate
from ._sweep import sweep
from ._transform import transform

__version__: str = _native.VERSION

__all__ = [
    "ComputationError",
    "EpicycleError",
    "EpicycleWarning",
    "Filter",
    "Flow",
    "InputError",
    "Integrator",
    "Model",
    "Multiplier",
    "Multipliers",
    "PeriodicOrbit",
    "Propagator",
    "Record",
    "Records",
    "Result",
    "Surrogate",
    "sweep",
    "transform",
]
__all__ += _commands.__all__
