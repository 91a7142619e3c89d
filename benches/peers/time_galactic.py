"""Times lbparticles and galpy on one galactic orbit. It answers each line of JSON with one."""

import contextlib
import functools
import json
import sys
import time
from importlib.metadata import version
from typing import Any

import numpy as np

Message = dict[str, Any]


@functools.cache
def table(e: float, power: float) -> Any:
    """One node at the orbit's own constants, so that few Taylor terms lose no accuracy."""
    from lbparticles import Precomputer

    return Precomputer(
        time_order=8,
        shape_order=15,
        nchis=300,
        N_grid_e=1,
        N_grid_nuk=1,
        grid_e_min=e,
        grid_e_max=e,
        grid_nuk_min=power,
        grid_nuk_max=power,
        Necc=1,
        Nnuk=5,
        use_multiprocessing=False,
    )


def time_lbparticles(request: Message) -> Message:
    from lbparticles import LogPotential, Particle, PotentialWrapper

    shared = table(request["e"], request["power"])
    frequency, radius, slope = request["frequency"]
    potential = PotentialWrapper(
        LogPotential(request["speed"]), nur=lambda r: frequency * (r / radius) ** -slope
    )
    state = np.array(request["state"])
    start = time.process_time()
    orbit = Particle(state[:3], state[3:], potential, shared, ordershape=15, ordertime=8, Necc=1)
    ready = time.process_time()
    states = [orbit.xvabs(t) for t in request["times"]]
    end = time.process_time()
    return {
        "set_up": ready - start,
        "queries": end - ready,
        "positions": [np.ravel(each)[:3].tolist() for each in states],
        "version": version("lbparticles"),
    }


def time_galpy(request: Message) -> Message:
    """The motion in the plane, in units of the first radius and the circular speed."""
    from galpy.orbit import Orbit
    from galpy.potential import LogarithmicHaloPotential

    (radius, _, _, outward, forward, _), speed = request["state"], request["speed"]
    potential = LogarithmicHaloPotential(normalize=1.0, core=0.0).toPlanar()
    times = np.array(request["times"]) * speed / radius
    orbit = Orbit([1.0, outward / speed, forward / speed, 0.0])
    tolerance = request["tolerance"]
    start = time.process_time()
    orbit.integrate(times, potential, method="dop853_c", rtol=tolerance, atol=tolerance)
    seconds = time.process_time() - start
    return {
        "set_up": 0.0,
        "queries": seconds,
        "positions": [
            [radius * r * np.cos(angle), radius * r * np.sin(angle), 0.0]
            for r, _, _, angle in orbit.getOrbit()
        ],
        "version": version("galpy"),
    }


def main() -> None:
    peers = {"lbparticles": time_lbparticles, "galpy": time_galpy}
    for line in sys.stdin:
        request = json.loads(line)
        with contextlib.redirect_stdout(sys.stderr):
            answer = peers[request["peer"]](request)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
