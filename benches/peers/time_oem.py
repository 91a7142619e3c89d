"""Reads ephemerides with the package oem: one JSON request a line, one JSON answer a line."""

import json
import sys
import time
from typing import Any

from oem import OrbitEphemerisMessage


def read(path: str) -> dict[str, Any]:
    start = time.perf_counter()
    message = OrbitEphemerisMessage.open(path)
    seconds = time.perf_counter() - start
    states = message.states
    return {
        "seconds": seconds,
        "states": [state.vector.tolist() for state in states],
        "last": states[-1].epoch.isot,
        "covariances": [covariance.matrix.tolist() for covariance in message.covariances],
    }


def main() -> None:
    for line in sys.stdin:
        print(json.dumps(read(json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
