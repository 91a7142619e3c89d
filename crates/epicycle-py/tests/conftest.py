from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[3] / "examples"


@pytest.fixture
def oblate():
    return {
        "orbit": {"epoch": "2020-06-24T00:00:00 UTC", "elements": {"a": 7000, "e": 0.01, "i": 50}},
        "forces": {"gravity": {"zonals": [1.08263e-3]}},
        "propagate": {"duration": "1 h"},
        "uncertainty": {"sigma": [1, 1, 1, 1e-3, 1e-3, 1e-3]},
    }
