"""Times Epicycle's own Python package. It answers each line of JSON with one."""

import contextlib
import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import epicycle

Message = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    began = time.perf_counter()
    for _ in range(repeats):
        result = work()
    return (time.perf_counter() - began) / repeats, result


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
    with contextlib.ExitStack() as stack:
        client = None
        if workers := request["workers"]:
            from distributed import Client

            place = {"host": "127.0.0.1", "dashboard_address": None}
            client = stack.enter_context(Client(n_workers=workers, threads_per_worker=1, **place))
            client.run(epicycle.models)
        seconds, result = timed(
            lambda: command(**options, threads=request["threads"], client=client)
        )
    return seconds, [hash(result.to_json()) % 2**32]


def main() -> None:
    warnings.simplefilter("ignore", epicycle.EpicycleWarning)
    for line in sys.stdin:
        request = json.loads(line)
        kinds = {"batch": batch, "single": single, "cluster": cluster}
        seconds, values = kinds[request["kind"]](request)
        print(json.dumps([seconds, [float(value) for value in values]]), flush=True)


if __name__ == "__main__":
    main()
