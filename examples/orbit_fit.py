"""An orbit and its drag from a tracking file, with no first guess."""

import epicycle

scenario = {
    "forces": {
        "gravity": {"degree": 12},
        "drag": {"cd_area_per_mass": 0.02, "model": "exponential"},
    },
    "stations": [{"name": "Kiruna", "latitude": 67.857, "longitude": 20.964, "height": 0.402}],
}

# This stands in for a station's own file.
truth = {
    **scenario,
    "orbit": {"epoch": "2020-06-24T00:00:00 UTC", "elements": {"a": 6878, "i": 97.4}},
    "estimate": {"noise": {"range": 0.005, "angle": 0.01}},
    "simulate": {"measure": ["range", "azel"], "step": 30, "duration": "1 d", "min_elevation": 5},
}
epicycle.simulate(truth, out="kiruna.tdm")

fit = epicycle.estimate({**scenario, "estimate": {"tracking": "kiruna.tdm", "solve_for": ["drag"]}})
print(fit)
print(f"drag: {fit.parameters.drag:.5f} +- {fit.parameter_sigma.drag:.5f} m^2/kg")
fit.save("orbit.opm")
fit.plot()[0].figure.savefig("residuals.png")
