"""Times REBOUND and heyoka over one period of comets in the Galactic tide: one JSON object a line.

Each comet runs in units of its own semi-major axis and mean motion. Only the integration is timed,
as the best of a few rounds, less the time of a call that has nothing to do.
"""

import ctypes
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import heyoka as hy
import numpy as np
import rebound

GM, G2, G3 = 4 * math.pi**2, 7.0706e-16, 5.6530e-15
ROUNDS = 3
Message = dict[str, Any]

# A force in Python would cost REBOUND far more than its own work.
FORCE = """
#include <math.h>
static double *t, *x, *a, g2, g3, rate;
void aim(double *time, double *position, double *acceleration, double *tide) {
    t = time, x = position, a = acceleration, g2 = tide[0], g3 = tide[1], rate = tide[2];
}
void force(void *simulation) {
    double c = cos(rate * *t), s = sin(rate * *t);
    a[0] += g2 * (x[0] * c + x[1] * s);
    a[1] -= g2 * (x[1] * c - x[0] * s);
    a[2] -= g3 * x[2];
}
"""


def scaled(request: Message) -> tuple[Any, Any, Any]:
    """The states in their own units, those units, and G2, G3 and twice the rate in them."""
    states = np.array(request["states"])
    axis = 1 / (2 / np.linalg.norm(states[:, :3], axis=1) - (states[:, 3:] ** 2).sum(axis=1) / GM)
    motion = np.sqrt(GM / axis**3)
    units = np.column_stack([axis] * 3 + [axis * motion] * 3)
    tides = np.column_stack([G2 / motion**2, G3 / motion**2, -2 * math.sqrt(G2) / motion])
    return states / units, units, tides


def net_seconds(reset: Callable[[], None], run: Callable[[], object]) -> float:
    full, empty = math.inf, math.inf
    for _ in range(ROUNDS):
        reset()
        start = time.perf_counter()
        run()
        middle = time.perf_counter()
        run()
        full, empty = min(full, middle - start), min(empty, time.perf_counter() - middle)
    return full - empty


@cache
def compiled_force() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder) / "tide.so")
        command = ["cc", "-O2", "-shared", "-fPIC", "-xc", "-", "-o", library, "-lm"]
        subprocess.run(command, input=FORCE, text=True, check=True)
        return ctypes.CDLL(library)


def ias15_orbit(state: Any, tide: Any) -> tuple[float, list[float]]:
    library = compiled_force()
    current: list[Any] = []

    def address(holder: Any, field: str) -> ctypes.c_void_p:
        return ctypes.c_void_p(ctypes.addressof(holder) + getattr(type(holder), field).offset)

    def reset() -> None:
        simulation = rebound.Simulation()
        simulation.integrator = "ias15"
        simulation.add(m=1.0)
        simulation.add(m=0.0, **dict(zip(["x", "y", "z", "vx", "vy", "vz"], state, strict=True)))
        simulation.N_active, simulation.dt = 1, 0.05
        comet = simulation.particles[1]
        places = address(simulation, "t"), address(comet, "x"), address(comet, "ax")
        library.aim(*places, (ctypes.c_double * 3)(*tide))
        simulation.additional_forces = ctypes.cast(library.force, ctypes.c_void_p).value
        current[:] = [simulation]

    seconds = net_seconds(reset, lambda: current[0].integrate(math.tau))
    comet = current[0].particles[1]
    return seconds, [*comet.xyz, *comet.vxyz]


def ias15(request: Message) -> Message:
    """IAS15 at its default accuracy."""
    states, units, tides = scaled(request)
    runs = [ias15_orbit(state, tide) for state, tide in zip(states, tides, strict=True)]
    ends = np.array([run[1] for run in runs]) * units
    return {"seconds": sum(run[0] for run in runs), "states": ends.tolist()}


def equations() -> list[tuple[Any, Any]]:
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    pull = hy.sum([x**2, y**2, z**2]) ** -1.5
    c, s = hy.par[0] * hy.cos(hy.par[2] * hy.time), hy.par[0] * hy.sin(hy.par[2] * hy.time)
    rates = [vx, vy, vz, (c - pull) * x + s * y, s * x - (c + pull) * y, -(pull + hy.par[1]) * z]
    return list(zip([x, y, z, vx, vy, vz], rates, strict=True))


def taylor(request: Message, solver: Any, lanes: int) -> Message:
    states, units, tides = scaled(request)

    def reset(first: int) -> None:
        if lanes == 1:
            solver.time = 0.0
        else:
            solver.set_time(0.0)
        solver.state[:] = states[first : first + lanes].T.squeeze()
        solver.pars[:] = tides[first : first + lanes].T.squeeze()

    seconds, ends = 0.0, np.empty_like(states)
    for first in range(0, len(states), lanes):
        run = partial(solver.propagate_until, math.tau, max_steps=100_000)
        seconds += net_seconds(partial(reset, first), run)
        ends[first : first + lanes] = solver.state.T
    return {"seconds": seconds, "states": np.nan_to_num(ends * units).tolist()}


def batches(request: Message) -> Message:
    lanes = hy.recommended_simd_size()
    solver = hy.taylor_adaptive_batch(equations(), np.ones((6, lanes)), tol=request["tolerance"])
    return taylor(request, solver, lanes)


def singly(request: Message) -> Message:
    return taylor(request, hy.taylor_adaptive(equations(), np.ones(6), tol=request["tolerance"]), 1)


TASKS = {task.__name__: task for task in (ias15, batches, singly)}


def main() -> None:
    hy.set_nthreads(1)
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(TASKS[request["task"]](request)), flush=True)


if __name__ == "__main__":
    main()
