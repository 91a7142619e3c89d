"""Times Epicycle's own Python package. It answers each line of JSON with one."""

import json
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import epicycle

Message = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    began = time.perf_counter()
    for _ in range(repeats):
        result = work()
    return (time.perf_counter() - began) / repeats, result


@cache
def client(workers: int) -> Any:
    from distributed import Client

    return Client(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)


def batch(request: Message) -> tuple[float, Any]:
    """Scales one state by 1 + k/1e6 in row k, and gives the last row's end."""
    states = np.outer(1 + 1e-6 * np.arange(request["rows"]), request["state"])
    owner: epicycle.Integrator | epicycle.Propagator
    if "model" in request:
        owner = epicycle.Integrator(request["model"])
    else:
        owner = epicycle.Propagator(request["scenario"])
    owner(states[:64], request["time"], threads=1)
    seconds, ends = timed(lambda: owner(states, request["time"], threads=1))
    return seconds, ends[-1]


def single(request: Message) -> tuple[float, Any]:
    integrator, state = epicycle.Integrator(request["model"]), np.array(request["state"])
    span = request["time"]
    return timed(lambda: integrator(state, span), request["rows"])


def cluster(request: Message) -> tuple[float, Any]:
    command, options = getattr(epicycle, request["command"]), request["options"]
    workers = client(request["workers"])
    seconds, result = timed(lambda: command(**options, client=workers))
    return seconds, [hash(result.to_json()) % 2**32]


def main() -> None:
    for line in sys.stdin:
        request = json.loads(line)
        kinds = {"batch": batch, "single": single, "cluster": cluster}
        seconds, values = kinds[request["kind"]](request)
        print(json.dumps([seconds, [float(value) for value in values]]), flush=True)


if __name__ == "__main__":
    main()
