"""Times hiten on the Earth-Moon L1 halo family. It answers each line of JSON with one."""

import contextlib
import json
import logging
import os
import sys
import tempfile
import time
from importlib.metadata import version
from typing import Any

Message = dict[str, Any]


def halo_family(request: Message) -> Message:
    """Members from a small one up to the height `top`, each with its stability."""
    # hiten makes folders and prints as it is imported, so that waits until both are redirected.
    from hiten import System
    from hiten.algorithms.continuation.options import OrbitContinuationOptions
    from hiten.system.family import OrbitFamily

    start = time.perf_counter()
    point = System.from_mu(request["mu"]).get_libration_point(1)
    seed = point.create_orbit("halo", amplitude_z=0.05, zenith="northern")
    seed.correct()
    options = OrbitContinuationOptions(
        target=([seed.initial_state[2]], [request["top"]]),
        step=(request["step"],),
        max_members=1000,
    )
    family = OrbitFamily.from_result(seed.generate(options))
    members = [
        {
            "period": orbit.period,
            "state": orbit.initial_state.tolist(),
            "largest_index": float(max(abs(index) for index in orbit.stability_indices)),
        }
        for orbit in family
    ]
    return {"seconds": time.perf_counter() - start, "members": members, "version": version("hiten")}


def main() -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for line in sys.stdin:
            with contextlib.redirect_stdout(sys.stderr):
                answer = halo_family(json.loads(line))
            print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
