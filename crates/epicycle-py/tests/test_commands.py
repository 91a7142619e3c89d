import doctest
import inspect
import json
import math
import pickle
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import epicycle

# Viswanath, Nonlinearity 16 (2003).
AB = 1.558652210716175
GUESS = {"state": [-13.76, -19.58, 27], "period": 1.56}


def command(*words):
    program = Path(sys.executable).with_name("epicycle")
    return subprocess.run([program, *map(str, words)], capture_output=True, text=True)


def test_every_command_is_a_function_with_every_flag():
    listed = command("--help").stdout.split("Commands:")[1].split("\n\n")[0]
    names = set(re.findall(r"^  (\w+)", listed, re.M)) - {"help"}
    assert len(names) > 20
    for name in names:
        function = getattr(epicycle, name)
        flags = set(re.findall(r"^ +--([a-z-]+)", command(name, "--help").stdout, re.M)) - {"json"}
        keywords = {
            key.rstrip("_").replace("_", "-") for key in inspect.signature(function).parameters
        }
        assert flags <= keywords and function.__doc__, name


def test_the_front_page_is_true():
    assert doctest.testmod(epicycle) == (0, 3)


def test_a_result_has_the_fields_of_the_command():
    orbit = epicycle.orbit("lorenz", **GUESS)
    printed = command("orbit", "lorenz", "--state=-13.76,-19.58,27", "--period=1.56", "--json")
    assert dict(orbit).keys() == json.loads(printed.stdout).keys()
    assert orbit.to_json() == printed.stdout
    assert orbit.period == pytest.approx(AB, abs=1e-13) and orbit.state.shape == (3,)
    # The volume shrinks at the rate sigma + 1 + b.
    assert np.log(np.abs(orbit.multipliers)).sum() == pytest.approx(-AB * 41 / 3)
    assert orbit.multipliers[1].trivial and orbit.multipliers[0]["re"] == orbit.multipliers.re[0]
    assert command("orbit", "nonsense").returncode == 2


def test_an_orbit_evaluates_at_any_time():
    circle = "x' = x - y - x*(x^2 + y^2)\ny' = x + y - y*(x^2 + y^2)\ninit x=0.5"
    orbit = epicycle.orbit(circle)
    times = np.array([[100.0, -3.0], [0.0, 0.7]])
    angles = times + math.atan2(orbit.state[1], orbit.state[0])
    assert orbit(times) == pytest.approx(np.stack([np.cos(angles), np.sin(angles)], -1), abs=1e-11)
    longest = epicycle.search("lorenz", 3.1).orbits[-1]
    assert longest(50 * longest.period - 1e-13) == pytest.approx(longest.state, abs=1e-8)


def test_dictionaries_and_ranges_are_flags():
    special = epicycle.diagram("lorenz", vary={"r": (0, 30)}, set={"b": 2}, depth=1).special
    hopf = [point.parameters.r for point in special if point.type == "hopf"]
    assert hopf == pytest.approx([10 * 15 / 7] * len(hopf)) and hopf
    halo = epicycle.family("earth-moon", "l2-halo-south", at={"period": 1.5112}).orbits[0]
    assert halo.period == pytest.approx(1.5112) and halo(halo.period / 2)[1] == pytest.approx(
        0, abs=1e-8
    )


def test_angles_are_in_radians():
    result = epicycle.elements(elements=[7000, 0.1, math.pi / 2, 1, 2, 0.5])
    assert [result.i, result.raan, result.argp, result.true_anomaly] == pytest.approx(
        [math.pi / 2, 1, 2, 0.5]
    )
    assert result.state[1] / result.state[0] == pytest.approx(math.tan(1))
    assert json.loads(result.to_json())["i"] == pytest.approx(90)


def test_a_scenario_may_be_a_dictionary_and_a_batch_an_array(oblate):
    end = epicycle.propagate(oblate, stm=True)
    assert np.linalg.det(end.stm) == pytest.approx(1) and end.elements.i == pytest.approx(
        0.873, abs=2e-3
    )
    start = epicycle.propagate(oblate, duration=0).state
    rows = epicycle.propagate(oblate, batch=[start, start]).rows
    assert rows.state == pytest.approx(np.array([end.state] * 2), abs=1e-8)


def test_a_result_may_stand_for_its_file(oblate):
    result = epicycle.uncertainty(oblate, method="cut")
    centre = result.surrogate.centre
    assert result.surrogate(centre) == pytest.approx(epicycle.propagate(oblate).state, abs=1e-8)
    assert len(epicycle.surrogate(result, at=[centre, centre]).states) == 2
    again = epicycle.orbit("lorenz", guess=epicycle.orbit("lorenz", **GUESS), method="collocation")
    assert again.period == pytest.approx(AB, abs=1e-10)


def test_results_pickle_plot_and_become_tables(tmp_path):
    result = pickle.loads(pickle.dumps(epicycle.integrate("x' = -x\ninit x=1", 2)))
    table = result.to_pandas()
    assert table["x"].to_numpy() == pytest.approx(np.exp(-table["t"])) and len(table) > 10
    _, ax = plt.subplots()
    assert result.plot(ax) is ax and ax.get_ylabel() == "x"
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(math.exp(-2))
    for name in ("a.json", "a.csv", "a.svg"):
        pickle.loads(pickle.dumps(result)).save(tmp_path / name)
    assert (tmp_path / "a.json").read_text() == result.to_json()
    assert len(list(tmp_path.iterdir())) == 3
    orbit = pickle.loads(pickle.dumps(epicycle.orbit("lorenz", **GUESS)))
    assert len(orbit.plot()) > 1 and orbit(AB) == pytest.approx(orbit.state)


def test_a_failure_keeps_what_was_found():
    with pytest.raises(epicycle.ComputationError, match="t = ") as caught:
        epicycle.integrate("x' = x^2\ninit x=1", 2)
    assert pickle.loads(pickle.dumps(caught.value)).result.time == pytest.approx(1)


def test_warnings_and_progress_reach_python():
    fractions = []
    with pytest.warns(epicycle.EpicycleWarning, match="only the first") as caught:
        epicycle.comet(cloud=20000, periods=1, progress=fractions.append)
    assert fractions[-1] == 1 and caught[0].filename == __file__


def test_a_sweep_goes_on_past_a_failure():
    with pytest.warns(epicycle.EpicycleWarning, match="1 of 2 points failed"):
        points = epicycle.sweep(
            epicycle.integrate, "par k=1\nx' = k*x^2\ninit x=1", {"k": [1, 0.25]}, time=2
        )
    assert points[0].failure and points[1].result.state == pytest.approx([2])


@pytest.mark.parametrize(
    ("arguments", "kind", "name"),
    [
        ({"state": [[1, 2, 3]]}, ValueError, "`state`"),
        ({"state": [1, 2]}, ValueError, "state has the wrong length"),
        ({"state": np.ones(3, complex)}, TypeError, "`state`"),
        ({"state": [1, 2, math.nan]}, ValueError, "`state`"),
        ({"period": [1, 2]}, ValueError, "`period`"),
        ({"segments": 1.5}, TypeError, "`segments`"),
        ({"tolerance": "small"}, ValueError, "`tolerance`"),
        ({"extended": "yes"}, TypeError, "`extended`"),
        ({"set": {"rho": 1}}, ValueError, "rho"),
        ({"perod": 1}, TypeError, "perod"),
        ({"guess": 3}, TypeError, "`guess`"),
    ],
)
def test_bad_arguments_are_named(arguments, kind, name):
    with pytest.raises(kind, match=name):
        epicycle.orbit("lorenz", **arguments)


def test_the_optional_packages_are_not_imported():
    code = (
        "import epicycle, sys; print({'matplotlib', 'pandas', 'sympy', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("script", ["neuron_diagram.py", "halo_navigation.py", "orbit_fit.py"])
def test_the_examples_run(examples, script, tmp_path):
    subprocess.run([sys.executable, examples / script], cwd=tmp_path, check=True)
    assert list(tmp_path.glob("*.png"))


def test_a_result_does_not_change_with_its_inputs(oblate, tmp_path):
    result = epicycle.propagate(oblate)
    oblate["orbit"]["elements"]["a"] = 9000
    assert result.to_pandas()["x"][0] == pytest.approx(6930)

    path = tmp_path / "decay.ode"
    path.write_text("x' = -x\ninit x=1")
    result = epicycle.integrate(path, 1)
    path.unlink()
    assert pickle.loads(pickle.dumps(result)).to_pandas()["x"].iloc[-1] == pytest.approx(1 / math.e)

    path = tmp_path / "orbit.toml"
    path.write_text("[orbit]\nepoch = '2020-01-01'\nelements = { a = 7000 }")
    result = epicycle.propagate(path, duration=60)
    path.write_text(path.read_text().replace("7000", "8000"))
    with pytest.raises(epicycle.InputError, match="have changed"):
        result.plot()


def test_an_unstable_cycle_of_a_diagram_stays_on_its_circle():
    model = "par a=1\nx' = a*x*(x^2 + y^2 - 1) - y\ny' = a*y*(x^2 + y^2 - 1) + x"
    diagram = epicycle.diagram(model, {"a": (1, 4)}, state=[1, 0], period=6.28, depth=0)
    cycle = diagram.branches[0].points[-1]
    assert np.hypot(*cycle(np.linspace(0, 20, 50)).T) == pytest.approx(1, abs=1e-9)
    assert len(diagram.special.type) == 0


def test_parts_of_results_go_into_other_commands(examples):
    orbits = epicycle.search("lorenz", 2.4).orbits
    shortest = orbits[orbits.period < 2][0]
    assert epicycle.orbit("lorenz", guess=shortest).period == pytest.approx(AB)
    lidar = examples / "lidar-lock.toml"
    fit = epicycle.estimate(lidar, tracking=epicycle.simulate(lidar))
    assert fit.state == pytest.approx(epicycle.estimate(lidar).state, abs=1e-9)


def test_a_sweep_overrides_what_is_set():
    points = epicycle.sweep(
        epicycle.integrate, "par k=1, c=0\nx' = k + c", {"k": [2, 3]}, time=1, set={"k": 9, "c": 1}
    )
    assert [point.result.state[0] for point in points] == pytest.approx([3, 4])
