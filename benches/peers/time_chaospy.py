"""Times a surrogate of chaospy: one JSON request a line, one JSON answer a line."""

import json
import sys
import time
from typing import Any

import chaospy
import numpy as np


def surrogate(request: dict[str, Any]) -> dict[str, Any]:
    nodes, weights, outputs, points = (
        np.array(request[key]) for key in ("nodes", "weights", "outputs", "points")
    )
    start = time.perf_counter()
    density = chaospy.Iid(chaospy.Normal(0, 1), len(nodes[0]))
    basis = chaospy.generate_expansion(4, density)
    values = chaospy.fit_quadrature(basis, nodes.T, weights, outputs)(*points.T)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "values": values.T.ravel().tolist()}


def main() -> None:
    for line in sys.stdin:
        print(json.dumps(surrogate(json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
