"""Times the unscented filter of filterpy: one JSON request a line, one JSON answer a line."""

import json
import math
import sys
import time
from typing import Any

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter


def lidar(state: Any) -> tuple[float, float, float]:
    x, y, z = state[:3].tolist()
    distance = math.hypot(x, y, z)
    return distance, math.atan2(x, y), math.asin(z / distance)


def track(request: dict[str, Any]) -> dict[str, Any]:
    transition, readings = np.array(request["transition"]), np.array(request["readings"])
    ukf = UnscentedKalmanFilter(
        dim_x=6,
        dim_z=3,
        dt=2.0,
        hx=lidar,
        fx=lambda state, _: transition.dot(state),
        points=MerweScaledSigmaPoints(6, alpha=1.0, beta=2.0, kappa=0.0),
    )
    ukf.x, ukf.P = np.array(request["mean"]), np.array(request["covariance"])
    ukf.Q, ukf.R = np.array(request["noise"]), np.diag(np.square(request["sigmas"]))
    start = time.perf_counter()
    for reading in readings:
        ukf.predict()
        ukf.update(reading)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "mean": ukf.x.tolist(), "covariance": ukf.P.ravel().tolist()}


def main() -> None:
    for line in sys.stdin:
        print(json.dumps(track(json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
