"""A near-rectilinear halo orbit: from its family, to its uncertainty, to a filter on it."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import epicycle

KM = 1 / 384_400
MOON = np.array([0.98785, 0, 0])

halo = epicycle.family("earth-moon", "l2-halo-south", at={"period": 1.5112}).orbits[0]
integrator = epicycle.Integrator(epicycle.Model("cr3bp", dict(halo.parameters)))
sigma = np.array([10 * KM] * 3 + [1e-4] * 3)

later = epicycle.transform(integrator.flow(halo.period), halo.state, sigma=sigma)
print(f"untracked, 10 km grow to {np.trace(later.covariance[:3, :3]) ** 0.5 / KM:.0f} km in a turn")


def sighting(state: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distance of the Moon, and two angles of its direction."""
    x, y, z = state[:3] - MOON
    return np.array([np.sqrt(x * x + y * y + z * z), np.arctan2(y, z), np.arctan2(x, z)])


random = np.random.default_rng(0)
noise, step = np.array([1 * KM, 1e-4, 1e-4]), halo.period / 40
truth, tracker = (
    halo.state + sigma * random.normal(size=6),
    epicycle.Filter(halo.state, sigma=sigma),
)
errors, bounds = [], []
for _ in range(120):
    truth = integrator(truth, step)
    tracker.predict(integrator.flow(step))
    reading = sighting(truth) + noise * random.normal(size=3)
    tracker.update(reading, sighting, noise**2, angles=[1, 2])
    errors.append(np.linalg.norm(tracker.mean[:3] - truth[:3]) / KM)
    bounds.append(3 * np.trace(tracker.covariance[:3, :3]) ** 0.5 / KM)
print(f"tracked, the error ends at {errors[-1]:.2f} km, within {bounds[-1]:.2f} km")

turns = np.arange(1, 121) / 40
plt.semilogy(turns, errors, turns, bounds, "k--")
plt.gca().set(xlabel="turns", ylabel="position error and 3 sigma, km")
plt.savefig("halo.png")
