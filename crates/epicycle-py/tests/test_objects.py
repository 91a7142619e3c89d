import math
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import sympy

import epicycle

SPRING = "par w=1\nx' = v\nv' = -w^2*x"


def turned(states, angle):
    return states @ np.array(
        [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    )


def test_an_integrator_takes_any_array():
    integrator = pickle.loads(pickle.dumps(epicycle.Integrator(SPRING)))
    states = np.random.default_rng(0).normal(size=(2, 6000)).T[::2]
    assert not states.flags.contiguous
    assert integrator(states, 2.0) == pytest.approx(turned(states, 2), abs=1e-13)
    assert integrator([1, 0], 2) == pytest.approx([math.cos(2), -math.sin(2)], abs=1e-14)
    assert integrator(np.empty((0, 2)), 1).shape == (0, 2)
    times = [3, -1, 0, 40, 3]
    assert integrator.sample(np.float32([1, 0]), times)[:, 0] == pytest.approx(
        np.cos(times), abs=1e-13
    )


def test_parameters_sweep_and_leave_no_trace():
    integrator, w = epicycle.Integrator(SPRING, sensitivities=["w"]), np.linspace(1, 2, 2500)
    assert integrator([1, 0], 1, parameters={"w": w})[:, 0] == pytest.approx(np.cos(w))
    assert integrator([1, 0], 1, parameters={"w": 2})[0] == pytest.approx(math.cos(2))
    state, slopes = integrator.variations([1, 0], 1)
    assert [state[0], *slopes[0]] == pytest.approx(
        [math.cos(1), math.cos(1), math.sin(1), -math.sin(1)]
    )
    assert integrator([1, 0], 1)[0] == pytest.approx(math.cos(1))


def test_a_failed_row_loses_no_other():
    with pytest.raises(epicycle.ComputationError, match="row 1") as caught:
        epicycle.Integrator("x' = x^2")([[0.25], [1]], 2)
    assert caught.value.result[0, 0] == pytest.approx(0.5) and np.isnan(caught.value.result[1, 0])


def test_a_model_from_sympy_has_its_values_and_derivatives():
    x, y, t, k = sympy.symbols("x y t k_0", real=True)
    rates = [
        -((x**2) ** sympy.Rational(3, 2)) + k * sympy.sin(t) / y - 2**y + sympy.pi * sympy.asinh(x),
        sympy.Piecewise((x, x + y > 3), (sympy.Max(x, y, 0.5) / sympy.sec(x), True)),
    ]
    model = epicycle.Model.from_sympy(
        dict(zip((x, y), rates, strict=True)), parameters={k: 2}, state=[1, 2]
    )
    for point in ([0.3, 1.1], [2.5, 0.7]):
        at = {x: point[0], y: point[1], t: 0.4, k: 2}
        assert model.rates(point, 0.4) == pytest.approx([float(rate.subs(at)) for rate in rates])
        slopes = np.array(sympy.Matrix(rates).jacobian([x, y]).subs(at), float)
        assert model.jacobian([point], 0.4)[0] == pytest.approx(slopes)
    with pytest.raises(epicycle.InputError, match="k_0"):
        epicycle.Model.from_sympy({x: k * x})


def test_a_model_outlives_its_file(tmp_path):
    (tmp_path / "spring.ode").write_text(SPRING + "\ninit x=1")
    stored = pickle.dumps(epicycle.Model(tmp_path / "spring.ode").with_parameters(w=3))
    (tmp_path / "spring.ode").unlink()
    assert epicycle.integrate(pickle.loads(stored), 1).state[0] == pytest.approx(math.cos(3))


def test_a_propagator_closes_a_kepler_orbit(oblate):
    del oblate["forces"]
    propagator = pickle.loads(pickle.dumps(epicycle.Propagator(oblate)))
    start = propagator.state
    period = epicycle.elements(state=start).period
    assert propagator([start] * 3, period) == pytest.approx(np.array([start] * 3), abs=1e-8)
    assert np.linalg.norm(
        propagator.sample(start, [period / 2, -period])[:, :3], axis=1
    ) == pytest.approx([7070, 6930])
    assert np.linalg.det(propagator.variations(start, 1000)[1]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("method", "error"),
    [
        ("cut", 1e-12),
        ("chaos", 1e-12),
        ("least-squares", 1e-9),
        ("monte-carlo", 0.05),
        ("mixture", 0.05),
    ],
)
def test_a_function_has_its_moments(method, error):
    # The square of a normal variable has the mean m^2 + s^2 and the variance 4 m^2 s^2 + 2 s^4.
    result = epicycle.transform(
        lambda x: [x[0] ** 2, np.sqrt(4.0) * x[1]], [3, 0], sigma=[2, 1], method=method
    )
    assert result.mean[0] == pytest.approx(13, rel=error)
    assert np.diag(result.covariance) == pytest.approx([176, 4], rel=error)
    if result.surrogate:
        assert pickle.loads(pickle.dumps(result)).surrogate([[5, 1]])[0] == pytest.approx([25, 2])


@pytest.mark.parametrize("method", ["linear", "unscented", "cut", "chaos", "multi-fidelity"])
def test_a_flow_is_a_function(method):
    flow, cheap = (epicycle.Integrator(SPRING).flow(time) for time in (math.pi / 2, 1.5))
    result = epicycle.transform(flow, [1, 0], sigma=[1, 2], method=method, low=cheap, quasi=True)
    assert result.covariance == pytest.approx(np.diag([4, 1]), abs=0.02 if "-" in method else 1e-9)


@pytest.mark.parametrize("method", ["ekf", "ukf", "recursive", "chaos", "aegis", "enkf"])
def test_each_filter_solves_a_linear_problem(method):
    tracker = epicycle.Filter([0, 1], np.eye(2), method=method, particles=20000)
    tracker.predict([[1, 1], [0, 1]], [[1 / 3, 1 / 2], [1 / 2, 1]])
    twin = pickle.loads(pickle.dumps(tracker))
    innovation = tracker.update(2, lambda x: x[:, 0], 1, vectorized=True)
    twin.update([2], [1, 0], [[1]])
    error = 0.05 if method == "enkf" else 1e-9
    assert [*tracker.mean, *innovation.residual] == pytest.approx([1.7, 1.45, 1], abs=error)
    assert tracker.covariance == pytest.approx(np.array([[0.7, 0.45], [0.45, 1.325]]), abs=error)
    assert twin.mean == pytest.approx(tracker.mean, abs=1e-9)


def test_a_filter_has_angles_a_gate_and_a_smoother():
    tracker = epicycle.Filter([359.9], sigma=2, angles={0: 360}, smooth=True)
    tracker.predict(lambda x: x)
    assert not tracker.update(90, lambda x: x, 4, angles={0: 360}, gate=5).accepted
    tracker.update(0.3, lambda x: x, 4, angles={0: 360})
    assert tracker.smoothed()[0] == pytest.approx(np.array([[0.1], [0.1]]))


def test_a_filter_tracks_an_orbit_in_elements(oblate):
    propagator = epicycle.Propagator(oblate)
    truth = propagator.state + np.array([1, -1, 1, 1e-3, 0, -1e-3])
    tracker = epicycle.Filter(
        propagator.state, sigma=[1] * 3 + [1e-3] * 3, method="engmf", equinoctial=propagator
    )
    for start in range(0, 40000, 10000):
        truth = propagator(truth, 10000, start=start)
        tracker.predict(propagator.flow(10000, start=start))
        tracker.update(truth[:3], np.eye(3, 6), 1e-4)
    assert tracker.mean[:3] == pytest.approx(truth[:3], abs=0.01)


@pytest.mark.parametrize("method", ["ekf", "ukf", "chaos", "engmf", "aegis"])
def test_an_exception_in_a_function_arrives_unchanged(method):
    mine = ZeroDivisionError("mine")

    def faulty(_):
        raise mine

    tracker = epicycle.Filter([1, 2], sigma=1, method=method)
    before = tracker.mean
    for call in (
        lambda: tracker.predict(faulty),
        lambda: tracker.update(1, faulty, 1),
        lambda: epicycle.transform(faulty, [0], 1),
    ):
        with pytest.raises(ZeroDivisionError) as caught:
            call()
        assert caught.value is mine
    assert (tracker.mean == before).all()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda i: i([1, 2, 3], 1), "`state`"),
        (lambda i: i(["a", "b"], 1), "`state`"),
        (lambda i: i([[1, 2], [3]], 1), "`state`"),
        (lambda i: i([1j, 0], 1), "`state`"),
        (lambda i: i([1, 0], None), "`time`"),
        (lambda i: i([[1, 0]], 1, parameters={"w": [1, 2]}), "`parameters`"),
        (lambda i: i([[1, 0]], 1, threads=-1), "`threads`"),
        (lambda i: i([[1, 0]], 1, client="local"), "`client`"),
        (lambda i: epicycle.Filter([0, 0], [[1, 2], [2, 1]]), "`covariance`"),
        (lambda i: epicycle.Filter([0, 0], 1).predict(lambda x: x[0]), "`function`"),
        (lambda i: epicycle.Filter([0, 0, 0], 1).predict(i.flow(1)), "`function`"),
        (lambda i: epicycle.Filter([0, 0], 1).update([1], [1, 0], [1, 1]), "`noise`"),
        (lambda i: epicycle.transform(math.sin, [0], sigma=-1), "`sigma`"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises((TypeError, ValueError), match=name):
        call(epicycle.Integrator(SPRING))


def test_other_threads_run_meanwhile():
    integrator, ticks = epicycle.Integrator("lorenz"), 0
    worker = threading.Thread(target=integrator, args=([1, 1, 1], 1e5))
    worker.start()
    while worker.is_alive():
        ticks += 1
        time.sleep(0)
    # With the lock held, this thread would run only before and after.
    assert ticks > 50


@pytest.mark.parametrize(
    "call",
    [
        "Integrator('lorenz')([1, 1, 1], 1e7)",
        "Integrator('lorenz')([[1, 1, 1]] * 2000, 1e6)",
        "search('lorenz', 14)",
        "lyapunov('lorenz', time=1e7)",
    ],
)
def test_ctrl_c_stops_long_work(call):
    code = f"""
from epicycle import *
try:
    print(flush=True)
    {call}
except KeyboardInterrupt:
    print(Integrator("x' = 1")([[0]], 2))
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        child.stdout.readline()
        time.sleep(0.3)
        child.send_signal(signal.SIGINT)
        try:
            assert child.communicate(timeout=20)[0] == "[[2.]]\n"
        finally:
            child.kill()


def batch_and_search(_):
    return epicycle.Integrator(SPRING)([[1, 0]] * 2000, 1)[0, 0], len(
        epicycle.search("henon", 4).orbits
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_has_its_own_threads():
    here = batch_and_search(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(batch_and_search, [0]).get(60) == [here]
