"""The bifurcation diagram of the Morris-Lecar neuron, as the applied current grows."""

import epicycle

neuron = epicycle.Model("""
par i=0, phi=0.04
minf = (1 + tanh((v + 1.2)/18))/2
winf = (1 + tanh((v - 2)/30))/2
v' = (i - 2*(v + 60) - 4.4*minf*(v - 120) - 8*w*(v + 84))/20
w' = phi*(winf - w)*cosh((v - 2)/60)
init v=-61, w=0.015
""")

diagram = epicycle.diagram(neuron, vary={"i": (0, 300)})
for point in diagram.special:
    print(f"{point.type:12} at i = {point.parameters.i:.4f}")
diagram.plot().figure.savefig("neuron.png")

spike = epicycle.orbit(neuron, set={"i": 150})
print(f"at i = 150 it fires every {spike.period:.6f} ms")
