"""Searches for Lorenz orbits as a SciPy script would. It answers each line of JSON with one."""

import json
import sys
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

Vector = NDArray[np.float64]

HEIGHT = 27.0
CLOSE = 0.5
OPTIONS = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-10}


def lorenz(_: float, state: Vector) -> list[float]:
    x, y, z = state
    return [10.0 * (y - x), 28.0 * x - y - x * z, x * y - 8.0 / 3.0 * z]


def section(_: float, state: Vector) -> float:
    return float(state[2] - HEIGHT)


section.direction = 1  # type: ignore[attr-defined]


def close_returns(max_period: float) -> Iterator[tuple[str, Vector]]:
    """Returns to the section, each as its least word and a guess of x, y and the period."""
    state = np.array([-5.0, -7.0, 20.0])
    while True:
        run = solve_ivp(lorenz, (0.0, 100.0), state, events=section, method="DOP853", rtol=1e-7)
        state, times, points = run.y[:, -1], run.t_events[0], run.y_events[0]
        symbols = "".join("A" if point[0] < 0.0 else "B" for point in points)
        for first in range(len(times)):
            for last in range(first + 1, np.searchsorted(times, times[first] + max_period)):
                word = symbols[first:last]
                is_prime = word not in (word + word)[1:-1]
                if is_prime and np.linalg.norm(points[last] - points[first]) < CLOSE:
                    least = min(word[k:] + word[:k] for k in range(len(word)))
                    yield least, np.append(points[first][:2], times[last] - times[first])


def gap(unknowns: Vector) -> Vector:
    start = np.array([unknowns[0], unknowns[1], HEIGHT])
    miss: Vector = solve_ivp(lorenz, (0.0, unknowns[2]), start, **OPTIONS).y[:, -1] - start
    return miss


def search(max_period: float, seconds: float) -> dict[str, float]:
    """The distinct orbits found in so much processor time. A known word is not solved again."""
    began = time.process_time()
    found: set[str] = set()
    for word, guess in close_returns(max_period):
        if time.process_time() - began > seconds:
            break
        if word not in found and len(word) > 1:
            fit = least_squares(gap, guess, xtol=1e-10, max_nfev=20)
            if np.linalg.norm(fit.fun) < 1e-7 and fit.x[2] <= max_period:
                found.add(word)
    return {"orbits": len(found), "seconds": time.process_time() - began}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(search(**json.loads(line))), flush=True)
