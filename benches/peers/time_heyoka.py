"""Times heyoka on request: one JSON object a line on standard input, one answer a line.

The equations are those of ../models, in the form that heyoka runs fastest: powers in place of
roots and quotients, and parameters as literal numbers.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import heyoka as hy
import numpy as np

System = list[tuple[Any, Any]]
Message = dict[str, Any]


def lorenz() -> System:
    x, y, z = hy.make_vars("x", "y", "z")
    return [(x, 10 * (y - x)), (y, x * (28 - z) - y), (z, x * y - 8 / 3 * z)]


def three_body() -> System:
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    mu = 0.01215058560962404
    off_axis = y**2 + z**2
    earth = (1 - mu) * ((x + mu) ** 2 + off_axis) ** -1.5
    moon = mu * ((x - (1 - mu)) ** 2 + off_axis) ** -1.5
    return [
        (x, vx),
        (y, vy),
        (z, vz),
        (vx, 2 * vy + x - earth * (x + mu) - moon * (x - (1 - mu))),
        (vy, y - 2 * vx - (earth + moon) * y),
        (vz, -(earth + moon) * z),
    ]


def pendulum() -> System:
    x, v = hy.make_vars("x", "v")
    return [(x, v), (v, -0.2 * v - hy.sin(x) + 0.6 * hy.cos(0.7 * hy.time))]


def neuron() -> System:
    v, w = hy.make_vars("v", "w")
    calcium = 0.5 * (1 + hy.tanh((v + 0.01) / 0.15))
    potassium = 0.5 * (1 + hy.tanh((v - 0.1) / 0.145))
    current = 0.1 + 0.5 * (-0.5 - v) + 2 * w * (-0.7 - v) - 1.33 * calcium * (v - 1)
    return [(v, current), (w, 0.333 * hy.cosh((v - 0.1) / 0.29) * (potassium - w))]


def zonal() -> System:
    """J2 to J6 in canonical units, as polynomials in z/r^2 and 1/r^2 that share their products."""
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    square = hy.sum([x**2, y**2, z**2])
    inverse, cube = square**-1.0, square**-1.5
    height, powers = z * inverse, [1.0, inverse, inverse**2, inverse**2 * inverse]
    radial: list[Any] = [-1.0] + [0.0] * 6
    vertical: list[Any] = [0.0] * 6
    for degree, size in enumerate([1082.63e-6, -2.52e-6, -1.61e-6, -0.15e-6, 0.57e-6], start=2):
        legendre = np.polynomial.Legendre.basis(degree).convert(kind=np.polynomial.Polynomial).coef
        for k in range(degree % 2, degree + 1, 2):
            factor, power = size * float(legendre[k]), powers[(degree - k) // 2]
            radial[k] += (degree + 1 + k) * factor * power
            if k > 0:
                vertical[k - 1] -= k * factor * power

    def horner(coefficients: list[Any]) -> Any:
        return reduce(lambda total, next_one: total * height + next_one, reversed(coefficients))

    pull, lift = cube * horner(radial), cube * horner(vertical)
    return [(x, vx), (y, vy), (z, vz), (vx, pull * x), (vy, pull * y), (vz, pull * z + lift)]


MODELS: dict[str, Callable[[], System]] = {
    "lorenz": lorenz,
    "three-body": three_body,
    "pendulum": pendulum,
    "neuron": neuron,
    "zonal": zonal,
}


def build(model: str, tolerance: float, variational: bool, compact: bool = False) -> Any:
    system = MODELS[model]()
    zeros = [0.0] * len(system)
    equations = hy.var_ode_sys(system, hy.var_args.vars) if variational else system
    return hy.taylor_adaptive(equations, zeros, tol=tolerance, compact_mode=compact)


@cache
def integrator(model: str, tolerance: float, variational: bool) -> Any:
    return build(model, tolerance, variational)


@cache
def batch_integrator(model: str, tolerance: float, lanes: int) -> Any:
    system = MODELS[model]()
    return hy.taylor_adaptive_batch(system, np.zeros((len(system), lanes)), tol=tolerance)


def setup(request: Message) -> Message:
    """Equations to integrator, with nothing cached."""
    hy.llvm_state.clear_memcache()
    start = time.perf_counter()
    build(request["model"], request["tolerance"], request["variational"], request["compact"])
    return {"seconds": time.perf_counter() - start, "states": []}


def singly(request: Message) -> Message:
    """Each state in turn. Only the propagation itself is timed."""
    solver = integrator(request["model"], request["tolerance"], request["variational"])
    seconds, finals = 0.0, []
    for state in request["states"]:
        solver.time = 0.0
        solver.state[: len(state)] = state
        if request["variational"]:
            solver.state[len(state) :] = np.eye(len(state)).ravel()
        start = time.perf_counter()
        solver.propagate_until(request["time"])
        seconds += time.perf_counter() - start
        finals.append(solver.state.tolist())
    return {"seconds": seconds, "states": finals}


def batches(request: Message) -> Message:
    """The states in batches of `lanes`. Only the propagation itself is timed."""
    lanes = request["lanes"]
    solver = batch_integrator(request["model"], request["tolerance"], lanes)
    states = np.array(request["states"])
    seconds, finals = 0.0, []
    for first in range(0, len(states), lanes):
        solver.set_time(0.0)
        solver.state[:] = states[first : first + lanes].T
        start = time.perf_counter()
        solver.propagate_until(request["time"])
        seconds += time.perf_counter() - start
        finals += solver.state.T.tolist()
    return {"seconds": seconds, "states": finals}


def version(_request: Message) -> Message:
    return {"version": hy.__version__}


TASKS = {task.__name__: task for task in (setup, singly, batches, version)}


def main() -> None:
    hy.set_nthreads(1)
    hy.llvm_state.set_diskcache_enabled(False)
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(TASKS[request["task"]](request)), flush=True)


if __name__ == "__main__":
    main()
