"""On worker processes of this machine, every result is that of one process."""

import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import epicycle


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.fixture
def jobs(oblate, examples):
    cloud = np.random.default_rng(1).normal(size=(5000, 3))
    propagator = epicycle.Propagator(oblate)
    return {
        "search": lambda **k: epicycle.search("henon", 9, seed=3, **k).to_json(),
        "flow search": lambda **k: epicycle.search("lorenz", 2.5, starts=300, **k).to_json(),
        "samples": lambda **k: epicycle.uncertainty(
            oblate, method="monte-carlo", samples=20000, seed=5, **k
        ).to_json(),
        "comets": lambda **k: epicycle.comet(cloud=9000, periods=3, seed=2, **k).to_json(),
        "campaign": lambda **k: epicycle.consistency(
            examples / "lidar-lock.toml", methods=["ukf", "recursive"], runs=40, **k
        ).to_json(),
        "sweep": lambda **k: [
            p.result.to_json()
            for p in epicycle.sweep(epicycle.orbit, "lorenz", {"r": [27, 28, 29]}, **k)
        ],
        "ensemble": lambda **k: epicycle.Integrator("lorenz")(
            cloud, 20, parameters={"r": 28 + cloud[:, 0]}, **k
        ).tolist(),
        "spacecraft": lambda **k: propagator(
            propagator.state + 1e-3 * np.tile(cloud, 2), 600, **k
        ).tolist(),
    }


@pytest.mark.parametrize(
    "name",
    ["search", "flow search", "samples", "comets", "campaign", "sweep", "ensemble", "spacecraft"],
)
def test_a_cluster_changes_no_digit(client, jobs, name):
    before = tasks_done(client)
    assert jobs[name](client=client) == jobs[name]()
    assert tasks_done(client) > before + 1


def test_rows_stream_to_a_file(client, tmp_path):
    for name, more in (("here.csv", {}), ("there.csv", {"client": client})):
        epicycle.comet(cloud=12000, periods=1, out=tmp_path / name, **more)
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()


def test_work_that_is_not_shared_says_so(client, oblate):
    with pytest.warns(epicycle.EpicycleWarning, match="ran in this process"):
        epicycle.uncertainty(oblate, method="linear", client=client)


def test_a_killed_worker_changes_nothing(client, oblate):
    victim, killed = min(client.run(os.getpid).values()), []

    def strike(fraction):
        if fraction and not killed:
            os.kill(victim, signal.SIGKILL)
            killed.append(fraction)

    options = {"method": "monte-carlo", "samples": 100_000, "duration": "1 d", "seed": 7}
    there = epicycle.uncertainty(oblate, client=client, progress=strike, **options)
    assert killed[0] < 0.9 and victim not in client.run(os.getpid).values()
    assert there.to_json() == epicycle.uncertainty(oblate, **options).to_json()
