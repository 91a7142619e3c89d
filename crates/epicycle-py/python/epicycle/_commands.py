"""The commands as functions. `cargo xtask codegen` writes this file from their flags."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ._arguments import File, ModelLike, Named, Number, Scenario, Text, Vector
from ._progress import Progress
from ._results import Result
from ._run import run

__all__ = [
    "average",
    "comet",
    "connect",
    "consistency",
    "convert",
    "diagram",
    "elements",
    "estimate",
    "family",
    "inspect",
    "integrate",
    "intrinsic",
    "lambert",
    "lyapunov",
    "manifold",
    "models",
    "orbit",
    "porkchop",
    "propagate",
    "search",
    "simulate",
    "star",
    "surrogate",
    "twist",
    "uncertainty",
]


def models(
    model: ModelLike | None = None,
    *,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """List the built-in models, or print one.

    Parameters
    ----------
    model
        A built-in model, or an .ode file to check
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "models",
        locals(),
        {
            "model": "positional model",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def inspect(
    file: File,
    *,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Say what kind of file this is, and what it holds.

    Parameters
    ----------
    file
        Any file that Epicycle reads
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "inspect",
        locals(),
        {
            "file": "positional file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def convert(
    input: File,
    output: File,
    *,
    to: Text | None = None,
    object: Text | None = None,
    frame: Text | None = None,
    time_scale: Text | None = None,
    epoch: Text | None = None,
    duration: Number | None = None,
    step: Number | None = None,
    eop: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Write an orbit or tracking file in another format, frame or time scale.

    Parameters
    ----------
    input
        An OEM, OPM, OMM, TDM, TLE, SP3 or CPF file
    output
        The file to write: .oem, .opm, .omm, .tdm, .tle, .csv, or .xml for a message in XML
    to
        The kind to write, where the name ends in .xml, .kvn or .txt [default: the nearest to the
        input]
    object
        The name or number of the object, in a file of several
    frame
        The axes of the states, such as GCRF or ITRF [default: the input's]
    time_scale
        UTC, TAI, TT, TDB or GPS [default: the input's]
    epoch
        The epoch of an OPM, or the first of an ephemeris; in UTC unless it names its scale
    duration
        The length of the ephemeris: seconds, or a number with min, h or d [default: all, or a day
        of an element set]
    step
        The time between its states [default: the input's states, or 60 for an element set]
    eop
        An IERS finals file, for changes to or from the ITRF
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "convert",
        locals(),
        {
            "input": "positional file",
            "output": "positional file",
            "to": "text",
            "object": "text",
            "frame": "text",
            "time_scale": "text",
            "epoch": "text",
            "duration": "number",
            "step": "number",
            "eop": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def integrate(
    model: ModelLike,
    time: Number,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    start: Number | None = None,
    stm: bool = False,
    sensitivity: Text | None = None,
    tolerance: Number | None = None,
    max_step: Number | None = None,
    method: str | None = None,
    event: Text | None = None,
    until: Text | None = None,
    samples: int | None = None,
    every: Number | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Follow a flow or a map from an initial state.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    time
        How long to integrate: negative for backward, and for a map the number of iterations
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    start
        The initial time [default: the model's, which is 0 unless it sets t0]
    stm
        Also compute the state transition matrix
    sensitivity
        Also differentiate the final state by these parameters; one or several
    tolerance
        The relative error allowed in a step [default: about 1e-15]
    max_step
        The longest step, so that a brief pulse cannot be stepped over
    method
        auto, taylor, dop853 or radau [default: auto]
    event
        List the crossings of a surface, such as z=27, z=27:rising or z=27:falling; one or several
    until
        Stop at the first crossing of a surface; one or several
    samples
        Give the state at this many evenly spaced times, both ends included
    every
        Give the state at this interval
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "integrate",
        locals(),
        {
            "model": "positional model",
            "time": "number",
            "set": "repeated named",
            "state": "vector",
            "start": "number",
            "stm": "switch",
            "sensitivity": "repeated text",
            "tolerance": "number",
            "max_step": "number",
            "method": "text",
            "event": "repeated text",
            "until": "repeated text",
            "samples": "whole",
            "every": "number",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def orbit(
    model: ModelLike,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    period: Number | None = None,
    fix: Named | None = None,
    guess: File | None = None,
    catalogue: File | None = None,
    method: str | None = None,
    extended: bool = False,
    verify: bool = False,
    symmetry: Text | None = None,
    history: bool = False,
    conditions: int | None = None,
    vary: Named | None = None,
    correlations: Number | None = None,
    damping: Number | None = None,
    segments: int | None = None,
    tolerance: Number | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Find a periodic orbit and its multipliers, or one for each row of a catalogue.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    period
        The orbit's period, roughly [default: from a simulation]
    fix
        Hold `period`, a conserved quantity or a variable, at VALUE or as in the guess; one or
        several (NAME[=VALUE])
    guess
        Start from a saved orbit (.json or .csv)
    catalogue
        Find an orbit from each row of a CSV file or a download from JPL's catalogue
    method
        shooting, collocation, descent, lindstedt, adjoint, vector-field or matrizant [default:
        shooting, then the global methods]
    extended
        Work in double-double arithmetic, for about 30 digits (shooting and lindstedt)
    verify
        Compute the orbit again by an independent method, and report the agreement
    symmetry
        Impose a symmetry that the model declares, by descent or lindstedt
    history
        For the methods descent, lindstedt and adjoint: list the iterates
    conditions
        For the method adjoint: close the state and K - 1 time derivatives [default: 1]
    vary
        For the method matrizant: follow the orbit through a range of the energy or a parameter
        (NAME=LO:HI)
    correlations
        For the method matrizant: add the velocity correlations for this scattering time
    damping
        For the method matrizant: apply this fraction of each correction [default: 1]
    segments
        The number of shooting segments [default: automatic]
    tolerance
        The relative error allowed in a step of the integrator [default: 1e-15], or by collocation
        in the orbit [1e-12]
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "orbit",
        locals(),
        {
            "model": "positional model",
            "set": "repeated named",
            "state": "vector",
            "period": "number",
            "fix": "repeated named",
            "guess": "file",
            "catalogue": "file",
            "method": "text",
            "extended": "switch",
            "verify": "switch",
            "symmetry": "text",
            "history": "switch",
            "conditions": "whole",
            "vary": "named",
            "correlations": "number",
            "damping": "number",
            "segments": "whole",
            "tolerance": "number",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def search(
    model: ModelLike,
    max_period: Number,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    method: str | None = None,
    fix: Named | None = None,
    within: Named | None = None,
    catalogue: File | None = None,
    merge: File | Sequence[File] | None = None,
    starts: int | None = None,
    tolerance: Number | None = None,
    damping: Number | None = None,
    correlations: Number | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
    client: Any = None,
) -> Result:
    """Find the periodic orbits up to a period.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    max_period
        The longest period
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    method
        mixed, stabilising, newton-armijo, levenberg-marquardt or matrizant [default: mixed, or
        matrizant for a Hamiltonian with two degrees of freedom]
    fix
        Hold a conserved quantity [default: at the state's value]; for matrizant also a variable
        that defines the section; one or several (NAME=VALUE)
    within
        List only orbits along which a variable stays in a range; one or several (NAME=LO:HI)
    catalogue
        Save to this .json file as the search goes, and go on from it if it exists
    merge
        Take in the orbits of another search's .json file; one or several
    starts
        The number of random starts [default: until new orbits dry up]
    tolerance
        For the method matrizant: the relative error allowed in a step of the integrator [default:
        1e-15]
    damping
        For the method matrizant: apply this fraction of each correction [default: 1]
    correlations
        For the method matrizant: add the velocity correlations for this scattering time
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    client
        A client of `dask.distributed`, whose workers share the work
    """
    return run(
        "search",
        locals(),
        {
            "model": "positional model",
            "max_period": "number",
            "set": "repeated named",
            "state": "vector",
            "method": "text",
            "fix": "repeated named",
            "within": "repeated named",
            "catalogue": "file",
            "merge": "repeated file",
            "starts": "whole",
            "tolerance": "number",
            "damping": "number",
            "correlations": "number",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def average(
    model: ModelLike,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    catalogue: File | None = None,
    max_period: Number | None = None,
    of: Text | None = None,
    method: str | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Average over a chaotic set by a cycle expansion: Lyapunov exponent, escape rate, any formula.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    catalogue
        The .json file of a search [default: search now]
    max_period
        The longest period to use [default: the catalogue's]
    of
        Formulas to average, such as z,x^2; one or several
    method
        zeta, determinant or trace [default: the one whose last estimates agree best]
    plot
        Draw the convergence in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "average",
        locals(),
        {
            "model": "positional model",
            "set": "repeated named",
            "state": "vector",
            "catalogue": "file",
            "max_period": "number",
            "of": "repeated text",
            "method": "text",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def lyapunov(
    model: ModelLike,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    time: Number | None = None,
    count: int | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Measure the Lyapunov exponents of a long trajectory.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    time
        The time to average over [default: 20000 steps of a map, or turns of a flow]
    count
        The number of exponents [default: all, up to 6]
    plot
        Draw the convergence in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "lyapunov",
        locals(),
        {
            "model": "positional model",
            "set": "repeated named",
            "state": "vector",
            "time": "number",
            "count": "whole",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def diagram(
    model: ModelLike,
    vary: Named,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    period: Number | None = None,
    depth: int | None = None,
    tolerance: Number | None = None,
    from_: File | None = None,
    point: Text | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Follow equilibria and cycles through a range, with their bifurcations.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    vary
        A parameter, a conserved quantity or `period`, and its range; a second adds two-parameter
        curves (NAME=LO:HI)
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    period
        Start from the cycle of about this period [default: from the equilibrium near the state]
    depth
        0 is the first branch alone, 1 adds those born on it, and so on [default: 2]
    tolerance
        The relative error allowed anywhere on a cycle [default: 1e-7]
    from_
        Start from a point of a saved diagram (.json or .csv)
    point
        Which point: a label such as H1, or BRANCH:POINT such as 2:15
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "diagram",
        locals(),
        {
            "model": "positional model",
            "vary": "repeated named",
            "set": "repeated named",
            "state": "vector",
            "period": "number",
            "depth": "whole",
            "tolerance": "number",
            "from_": "file",
            "point": "text",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def connect(
    model: ModelLike,
    vary: Named,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    target: Vector | None = None,
    guess: File | None = None,
    points: int | None = None,
    scale_factor: Number | None = None,
    tolerance: Number | None = None,
    form: Text | None = None,
    phase: Text | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Find a homoclinic or heteroclinic orbit, and the parameter value at which it exists.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    vary
        The parameter to find, and where to look; a second, with a range, follows the connection
        (NAME[=LO:HI])
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    target
        The equilibrium that the orbit reaches [default: the one it leaves, state]
    guess
        Start from a saved cycle of long period, in place of state and target
    points
        The number of collocation points [default: automatic]
    scale_factor
        The scale factor of time; a small one spreads the points out [default: automatic]
    tolerance
        The largest relative error accepted [default: aims at 1e-10, accepts 1e-6]
    form
        The unknowns: pseudospectral or spectral [default: pseudospectral]
    phase
        The phase condition: speed, integral, slope-integral or point [default: speed]
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "connect",
        locals(),
        {
            "model": "positional model",
            "vary": "repeated named",
            "set": "repeated named",
            "state": "vector",
            "target": "vector",
            "guess": "file",
            "points": "whole",
            "scale_factor": "number",
            "tolerance": "number",
            "form": "text",
            "phase": "text",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def family(
    system: Text,
    name: Text,
    *,
    at: Named | None = None,
    count: int | None = None,
    length_unit: Number | None = None,
    time_unit: Number | None = None,
    tolerance: Number | None = None,
    radii: Vector | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Compute a named family of three-body orbits, or those members that match.

    Parameters
    ----------
    system
        earth-moon, sun-earth, or a mass ratio m2/(m1 + m2)
    name
        l1-lyapunov, l1-vertical, l1-axial, l1-halo-north or l1-halo-south (also l2, l3);
        l4-short-period or l4-long-period (also l5); dro; butterfly-north or butterfly-south
    at
        Only the members with this period, jacobi or perilune, such as period=6.56d or
        perilune=3200km; one or several (QUANTITY=VALUE)
    count
        At least this many members, spread along the family [default: as few as resolve it]
    length_unit
        The distance between the primaries
    time_unit
        The time in which they turn by one radian
    tolerance
        The integrator's tolerance, up to 1e-12 [default: 1e-15]
    radii
        The radii of the larger and the smaller primary (KM,KM)
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "family",
        locals(),
        {
            "system": "positional text",
            "name": "positional text",
            "at": "repeated named",
            "count": "whole",
            "length_unit": "number",
            "time_unit": "number",
            "tolerance": "number",
            "radii": "vector",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def intrinsic(
    model: ModelLike,
    vary: Named,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    period: Number | None = None,
    method: str | None = None,
    depth: int | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Follow a family of orbits of a conservative system, with its stability indices.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    vary
        The energy as the model names it, or a parameter, and its range (NAME=LO:HI)
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    period
        The first orbit's period, roughly [default: from a simulation]
    method
        practical, frenet, cartesian or fixed-period [default: practical]
    depth
        1 adds the families that leave the plane of a planar one [default: 0]
    plot
        Draw the period, the indices and Broucke's regions in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "intrinsic",
        locals(),
        {
            "model": "positional model",
            "vary": "named",
            "set": "repeated named",
            "state": "vector",
            "period": "number",
            "method": "text",
            "depth": "whole",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def manifold(
    model: ModelLike,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    period: Number | None = None,
    fix: Named | None = None,
    guess: File | None = None,
    row: int | None = None,
    stable: bool = False,
    unstable: bool = False,
    side: Text | None = None,
    mode: int | None = None,
    count: int | None = None,
    distance: Number | None = None,
    until: Text | None = None,
    time: Number | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    cut: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Follow the stable or unstable manifold of a periodic orbit.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    period
        The orbit's period, roughly [default: from a simulation]
    fix
        Hold `period`, a conserved quantity or a variable, at VALUE or as in the guess; one or
        several (NAME[=VALUE])
    guess
        Start from a saved orbit (.json or .csv)
    row
        Which orbit of a file that holds several, from 1
    stable
        The stable manifold, followed backward in time
    unstable
        The unstable manifold [the default; give both flags for both]
    side
        plus, minus or both [default: both]
    mode
        Only the Nth real multiplier or complex pair, from the furthest from the unit circle
        [default: all]
    count
        The trajectories on each side [default: 50; for maps and forced flows 1000]
    distance
        How far from the orbit they start [default: about 1e-6 of its size]
    until
        Stop each at a surface, such as x=1-mu or y=0:rising; one or several
    time
        The longest time, positive for either manifold [default: enough to get well away]
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    cut
        Plot the cut with the surface in these two names or formulas, such as y,vy (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "manifold",
        locals(),
        {
            "model": "positional model",
            "set": "repeated named",
            "state": "vector",
            "period": "number",
            "fix": "repeated named",
            "guess": "file",
            "row": "whole",
            "stable": "switch",
            "unstable": "switch",
            "side": "text",
            "mode": "whole",
            "count": "whole",
            "distance": "number",
            "until": "repeated text",
            "time": "number",
            "plot": "file",
            "axes": "vector",
            "cut": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def twist(
    model: ModelLike,
    rotation: Text,
    *,
    set: Named | None = None,
    state: Vector | None = None,
    through: Vector | None = None,
    symmetry: Text | None = None,
    points: Vector | None = None,
    vary: Named | None = None,
    steps: int | None = None,
    strobe: Number | None = None,
    section: Text | None = None,
    plot: File | None = None,
    axes: Vector | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Find a periodic orbit of a twist map from its generating function, however long or unstable.

    Parameters
    ----------
    model
        A built-in model (see `epicycle models`) or an .ode file
    rotation
        Turns over the period, such as 55/89, or 12,16/21 for two coordinates
    set
        Change a parameter; one or several (NAME=VALUE)
    state
        The state, as a,b,c [default: the model's initial values]
    through
        The coordinates that the orbit starts from, and is symmetric about [default: those of the
        state]
    symmetry
        point, midpoint, or none for a minimum of the action [default: point if the map has it, else
        none]
    points
        A guess in place of the uniform rotation: the coordinates of one point after another
    vary
        Follow the orbit along a parameter (NAME=FROM:TO)
    steps
        The number of equal steps at which that branch is reported [default: 50]
    strobe
        For a Hamiltonian flow: the time of one step [default: its forcing period]
    section
        For an autonomous flow: one step is a turn of this angle, at the energy of the state
    plot
        Draw the result in an .svg or .png file
    axes
        Plot these two names or formulas against each other, such as x,z or t,x (in a diagram,
        r,period) (X,Y)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "twist",
        locals(),
        {
            "model": "positional model",
            "rotation": "text",
            "set": "repeated named",
            "state": "vector",
            "through": "vector",
            "symmetry": "text",
            "points": "vector",
            "vary": "named",
            "steps": "whole",
            "strobe": "number",
            "section": "text",
            "plot": "file",
            "axes": "vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def comet(
    *,
    state: Vector | None = None,
    elements: Vector | None = None,
    batch: File | None = None,
    cloud: int | None = None,
    axis_range: Vector | None = None,
    eccentricity_range: Vector | None = None,
    time: Number | None = None,
    periods: Number | None = None,
    method: str | None = None,
    steps_per_orbit: Number | None = None,
    chaos: bool = False,
    composition: Text | None = None,
    order: int | None = None,
    stop_tolerance: Number | None = None,
    margin: Number | None = None,
    tide: Vector | None = None,
    rate: Number | None = None,
    mu: Number | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
    client: Any = None,
) -> Result:
    """Propagate a comet, or a cloud of them, under the Sun and the Galactic tide.

    Parameters
    ----------
    state
        The position and velocity, in au and au/yr, in the fixed Galactic frame (X,Y,Z,VX,VY,VZ)
    elements
        Or the elements, in au and radians; A is negative for a hyperbola, and is p for a parabola
        (A,E,I,RAAN,ARGP,NU)
    batch
        Or a CSV file with the columns x,y,z,vx,vy,vz or a,e,i,raan,argp,mean_anomaly
    cloud
        Or so many random comets: isotropic, and even in log a, e and the mean anomaly
    axis_range
        The cloud's semi-major axes [default: 3000,100000] (LO,HI)
    eccentricity_range
        The cloud's eccentricities [default: 0,0.9999] (LO,HI)
    time
        The time to propagate for; a negative one goes back
    periods
        Or so many of each comet's initial periods
    method
        larks (exact), lpv2 (averaged) or combined [default: larks; combined for a cloud]
    steps_per_orbit
        The steps to an orbit [default: 20 to 160 for larks, by the orbit's size; 1 for lpv2]
    chaos
        Compute MEGNO and the Lyapunov exponent from the tangent map
    composition
        The rule of larks: sbab1 to sbab4, or with the corrector sbabc1 to sbabc4 [default: sbabc3]
    order
        The order of the averaged method: 2, 4, 6 or 8 [default: 2]
    stop_tolerance
        How near to the end larks must stop [default: 1e-13 of the time]
    margin
        Switch at this fraction of a = 10^4.751 (1 - e)^0.185 au in the combined method [default:
        0.8]
    tide
        The tide's strengths, in 1/yr^2 [default: -7.0706e-16,7.0706e-16,5.653e-15] (G1,G2,G3)
    rate
        The rate at which the tide turns, in radians a year [default: -sqrt(G2)]
    mu
        The Sun's gravitational parameter, in au^3/yr^2 [default: 4 pi^2]
    plot
        Draw one comet's history, or what became of many, in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    client
        A client of `dask.distributed`, whose workers share the work
    """
    return run(
        "comet",
        locals(),
        {
            "state": "vector",
            "elements": "vector",
            "batch": "file",
            "cloud": "whole",
            "axis_range": "vector",
            "eccentricity_range": "vector",
            "time": "number",
            "periods": "number",
            "method": "text",
            "steps_per_orbit": "number",
            "chaos": "switch",
            "composition": "text",
            "order": "whole",
            "stop_tolerance": "number",
            "margin": "number",
            "tide": "vector",
            "rate": "number",
            "mu": "number",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def elements(
    *,
    state: Vector | None = None,
    elements: Vector | None = None,
    equinoctial: Vector | None = None,
    mean_anomaly: bool = False,
    mu: Number | None = None,
    centre: Text | None = None,
    frame: Text | None = None,
    method: str | None = None,
    circular: Number | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Convert between a state and orbital elements.

    Parameters
    ----------
    state
        The position and velocity, in km and km/s (X,Y,Z,VX,VY,VZ)
    elements
        The elements, in km and radians; A is negative for a hyperbola, and is p for a parabola
        (A,E,I,RAAN,ARGP,NU)
    equinoctial
        Modified equinoctial elements, in km and radians (P,F,G,H,K,L)
    mean_anomaly
        Take the last of elements for the mean anomaly
    mu
        The gravitational parameter, in km^3/s^2 [default: the centre's]
    centre
        The central body [default: earth]
    frame
        The inertial axes of what is given, and so of the result [default: GCRF]
    method
        branchless, hybrid, refined-hybrid or textbook [default: branchless]
    circular
        The eccentricity up to which the textbook method takes an orbit for circular [default: 1e-7]
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "elements",
        locals(),
        {
            "state": "vector",
            "elements": "vector",
            "equinoctial": "vector",
            "mean_anomaly": "switch",
            "mu": "number",
            "centre": "text",
            "frame": "text",
            "method": "text",
            "circular": "number",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def lambert(
    start: Vector,
    target: Vector,
    time: Number,
    *,
    revolutions: int | None = None,
    retrograde: bool = False,
    normal: Vector | None = None,
    mu: Number | None = None,
    centre: Text | None = None,
    frame: Text | None = None,
    scenario: Scenario | None = None,
    method: str | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Find the orbits that join two positions in a given time.

    Parameters
    ----------
    start
        The first position, in km (X,Y,Z)
    target
        The second position (X,Y,Z)
    time
        The time of flight, in s or with a unit (min, h, d, y)
    revolutions
        Also find the transfers with up to this many full revolutions
    retrograde
        Go clockwise about the normal
    normal
        The direction about which motion is prograde; it gives the plane at 180 degrees [default:
        +z] (X,Y,Z)
    mu
        The gravitational parameter, in km^3/s^2 [default: the centre's]
    centre
        The central body [default: earth]
    frame
        The inertial axes of what is given, and so of the result [default: GCRF]
    scenario
        Let the forces of this scenario act, from the epoch of its orbit
    method
        conic or rbf [default: conic, or rbf with a scenario]
    plot
        Draw the transfers in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "lambert",
        locals(),
        {
            "start": "vector",
            "target": "vector",
            "time": "number",
            "revolutions": "whole",
            "retrograde": "switch",
            "normal": "vector",
            "mu": "number",
            "centre": "text",
            "frame": "text",
            "scenario": "scenario",
            "method": "text",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def porkchop(
    start: Text,
    target: Text,
    departure: Text,
    time: Text,
    *,
    points: int | None = None,
    revolutions: int | None = None,
    centre: Text | None = None,
    ephemeris: File | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Map the cost of a transfer over its departure times and times of flight.

    Parameters
    ----------
    start
        A planet or the Moon, or the state of a two-body orbit at the first departure
    target
        Likewise
    departure
        The first and last departure: dates, or between two states durations such as 0,6h
        (FIRST,LAST)
    time
        The shortest and longest time of flight, such as 120d,400d (LO,HI)
    points
        The points along each side of the grid [default: 150]
    revolutions
        Take the cheapest transfer with up to this many full revolutions
    centre
        The central body [default: the Sun if an end is a planet, else the Earth]
    ephemeris
        An SPK file [default: the analytic ephemeris]
    plot
        Draw the contours in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "porkchop",
        locals(),
        {
            "start": "text",
            "target": "text",
            "departure": "repeated text",
            "time": "repeated text",
            "points": "whole",
            "revolutions": "whole",
            "centre": "text",
            "ephemeris": "file",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def propagate(
    scenario: Scenario,
    *,
    method: str | None = None,
    duration: Number | None = None,
    tolerance: Number | None = None,
    order: int | None = None,
    steps_per_orbit: Number | None = None,
    batch: File | None = None,
    stm: bool = False,
    step: Number | None = None,
    frame: Text | None = None,
    plot: File | None = None,
    show: Text | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Propagate a spacecraft about the Earth or the Moon, from a scenario file.

    Parameters
    ----------
    scenario
        A scenario in TOML, such as examples/low-orbit.toml
    method
        auto, adams, dop853, taylor, kepler, analytic-continuation, sgp4, conservative, rbf,
        antifocal, true-longitude, antifocal-projection, projection or cartesian-adams [default:
        auto]
    duration
        Seconds, or a number with min, h, d or y; negative for backward [default: the scenario's]
    tolerance
        The relative error allowed in a step
    order
        The order of analytic continuation or of a longitude method
    steps_per_orbit
        The steps of a fixed-step method in one period [default: halved until the tolerance is met]
    batch
        Start from each row of a CSV file with the columns x, y, z, vx, vy, vz
    stm
        Compute the state transition matrix
    step
        List the state at this interval, also in .csv and .oem files
    frame
        The axes of the results: GCRF, EME2000, MOD, TOD, TEME, ITRF, MOON_PA or MOON_ME [default:
        GCRF]
    plot
        Draw the ground track and the elements in an .svg or .png file
    show
        Draw only this: ground-track, elements or orbit
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "propagate",
        locals(),
        {
            "scenario": "positional scenario",
            "method": "text",
            "duration": "number",
            "tolerance": "number",
            "order": "whole",
            "steps_per_orbit": "number",
            "batch": "file",
            "stm": "switch",
            "step": "number",
            "frame": "text",
            "plot": "file",
            "show": "text",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def uncertainty(
    scenario: Scenario,
    *,
    method: str | None = None,
    duration: Number | None = None,
    step: Number | None = None,
    samples: int | None = None,
    quasi: bool = False,
    order: int | None = None,
    degree: int | None = None,
    frame: Text | None = None,
    compare: bool = False,
    plot: File | None = None,
    show: Text | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
    client: Any = None,
) -> Result:
    """Carry the uncertainty of a spacecraft, a transfer or a model, from a scenario file.

    Parameters
    ----------
    scenario
        A scenario in TOML with an uncertainty table, such as examples/uncertain-orbit.toml
    method
        auto, linear, unscented, cut, chaos, least-squares, mixture, aegis, multi-fidelity or
        monte-carlo [default: auto]
    duration
        How long; for a spacecraft in seconds, or with min, h, d or y [default: the scenario's]
    step
        List the moments at this interval
    samples
        The number of samples, which a .csv file also holds [default: 10000, or 2000 dear ones]
    quasi
        Take quasi-random samples
    order
        The order of the rule for cut: 4, 6 or 8 [default: the highest there is]
    degree
        The degree of the surrogate of cut, chaos or least-squares
    frame
        The axes of the results [default: GCRF]
    compare
        Also run every method beside Monte Carlo
    plot
        Draw the cloud and its growth in an .svg or .png file
    show
        The variables to draw [default: the local directions of an orbit, else the first three]
        (A,B)
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    client
        A client of `dask.distributed`, whose workers share the work
    """
    return run(
        "uncertainty",
        locals(),
        {
            "scenario": "positional scenario",
            "method": "text",
            "duration": "number",
            "step": "number",
            "samples": "whole",
            "quasi": "switch",
            "order": "whole",
            "degree": "whole",
            "frame": "text",
            "compare": "switch",
            "plot": "file",
            "show": "repeated text",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def surrogate(
    file: File,
    at: Vector | Sequence[Vector],
    *,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Evaluate the polynomial that `uncertainty` saved.

    Parameters
    ----------
    file
        The JSON result of `uncertainty` by cut, chaos or least-squares
    at
        The values of its inputs; one or several
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "surrogate",
        locals(),
        {
            "file": "positional file",
            "at": "repeated vector",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def estimate(
    scenario: Scenario,
    *,
    method: str | None = None,
    tracking: File | Sequence[File] | None = None,
    smooth: bool = False,
    resume: File | None = None,
    frame: Text | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Estimate an orbit, or a model's state and parameters, from tracking.

    Parameters
    ----------
    scenario
        A scenario in TOML with an estimate table, such as examples/radar-fit.toml
    method
        batch, ekf, ukf, recursive, engmf, chaos, enkf or aegis; for an orbit, -cartesian or
        -equinoctial may follow [default: batch]
    tracking
        A file of measurements, in place of the scenario's; one or several
    smooth
        Smooth the history of ekf, ukf or recursive
    resume
        Go on from the JSON result of a filter, with later measurements
    frame
        The axes of the results [default: GCRF]
    plot
        Draw the residuals, and the errors within their bounds, in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "estimate",
        locals(),
        {
            "scenario": "positional scenario",
            "method": "text",
            "tracking": "repeated file",
            "smooth": "switch",
            "resume": "file",
            "frame": "text",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def simulate(
    scenario: Scenario,
    *,
    truth: File | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Simulate the tracking of a scenario.

    Parameters
    ----------
    scenario
        A scenario in TOML with a simulate table, such as examples/radar-fit.toml
    truth
        Write the true states to an .oem file, or those of a model to a .csv file
    plot
        Draw the measurements in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "simulate",
        locals(),
        {
            "scenario": "positional scenario",
            "truth": "file",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def consistency(
    scenario: Scenario,
    *,
    methods: Text | None = None,
    runs: int | None = None,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
    client: Any = None,
) -> Result:
    """Compare the accuracy and the honesty of filters on many simulated runs.

    Parameters
    ----------
    scenario
        A scenario in TOML with simulate and uncertainty tables, such as examples/sparse-radar.toml
    methods
        The methods of `estimate` to compare [default: ekf, ukf and the scenario's] (A,B)
    runs
        The number of simulated runs [default: 100]
    plot
        Draw the errors and the NEES in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    client
        A client of `dask.distributed`, whose workers share the work
    """
    return run(
        "consistency",
        locals(),
        {
            "scenario": "positional scenario",
            "methods": "repeated text",
            "runs": "whole",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )


def star(
    time: Number,
    *,
    state: Vector | None = None,
    batch: File | None = None,
    step: Number | None = None,
    potential: Text | None = None,
    disc: Text | None = None,
    method: str | None = None,
    spherical_radius: bool = False,
    shape_order: int | None = None,
    time_order: int | None = None,
    time_nodes: int | None = None,
    table: bool = False,
    kms: bool = False,
    plot: File | None = None,
    out: File | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Follow a star through a galaxy, to any time at the same cost.

    Parameters
    ----------
    time
        The time that is wanted, in Myr; it may be negative
    state
        The position and velocity at time 0, in pc and pc/Myr from the galaxy's centre
        (X,Y,Z,VX,VY,VZ)
    batch
        A CSV file of such states, with the columns x, y, z, vx, vy and vz
    step
        Also give the states at this interval
    potential
        A sum of formulas in r and of logarithmic(V), kepler(GM), hernquist(GM,A), nfw(GM,A),
        isochrone(GM,A), plummer(GM,A) and mw2014; G and kms are known constants [default: mw2014]
    disc
        The vertical frequency of a thin disc in rad/Myr, such as 0.07*(r/8100)^(-1.1) [default: no
        disc]
    method
        For the motion through the disc: 2int, fourier, volterra0 or volterra1 [default: 2int]
    spherical_radius
        Beside a disc, let the potential act at the spherical radius and also in z
    shape_order
        Fix the terms of the shape series [default: until it converges]
    time_order
        Fix the terms of the time series [default: until it converges]
    time_nodes
        The nodes from which the anomaly at a time is first interpolated; they change only the cost
        [default: 49]
    table
        Take the time integrals from a table that all orbits share
    kms
        Read and write the states' velocities in km/s
    plot
        Draw the orbit, or a batch's last positions, in an .svg or .png file
    out
        Write the result to a .json or .csv file (an orbit also to .oem or .opm, and simulated
        tracking to .tdm)
    threads
        The number of threads [default: one for each core]
    seed
        The seed of all random numbers
    progress
        Whether to show progress, or a function that is given the fraction that is done
    """
    return run(
        "star",
        locals(),
        {
            "time": "number",
            "state": "vector",
            "batch": "file",
            "step": "number",
            "potential": "text",
            "disc": "text",
            "method": "text",
            "spherical_radius": "switch",
            "shape_order": "whole",
            "time_order": "whole",
            "time_nodes": "whole",
            "table": "switch",
            "kms": "switch",
            "plot": "file",
            "out": "file",
            "threads": "whole",
            "seed": "whole",
        },
    )
