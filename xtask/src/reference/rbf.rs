//! Collocation by radial basis functions: its matrix, its energy errors and a transfer.

use anyhow::Result;
use astro_propagators::Keplerian;
use astro_propagators::conservative::Conic;
use astro_propagators::perturbation::oblateness;
use astro_propagators::rbf::Rbf;

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "RBF collocation",
    source: "Elgohary, Junkins and Atluri (2015), tables 1 to 3, whose errors are bounds here with a factor of 3. The rows with a\n\
             fixed shape parameter c come from an independent implementation, with the matrix formed in 90 digits.",
    check: Check::Alone(all),
}];

const GM: f64 = 398_600.441_8;
const UNIT: f64 = 6378.1;

/// A name, a state, the nodes and the steps in an orbit.
type Case = (&'static str, [f64; 6], usize, usize);

const LEO: Case = (
    "LEO",
    [
        1702.547136867679,
        6353.992417071098,
        0.0,
        -7.886014053829254,
        2.113051097224035,
        0.0,
    ],
    18,
    2,
);
const HEO: Case = (
    "HEO",
    [
        2096.434265330419,
        7823.999192941453,
        0.0,
        -8.834757074967362,
        2.367266023562654,
        0.0,
    ],
    27,
    10,
);

fn method(nodes: usize, shape: Option<f64>) -> Result<Rbf> {
    Ok(shape
        .into_iter()
        .fold(Rbf::builder().nodes(nodes), |builder, shape| {
            builder.shape(shape)
        })
        .build()?)
}

/// The 2-norms of the relative energy errors at the ends of the steps, over 5, 10 and 20 orbits.
fn energy_errors((_, state, nodes, steps): Case, shape: Option<f64>) -> Result<[f64; 3]> {
    let energy = Conic::new(GM, state)?.energy();
    let step = std::f64::consts::TAU * GM / (-2.0 * energy).powf(1.5) / steps as f64;
    let times = Vec::from_iter((1..=20 * steps).map(|count| count as f64 * step));
    let states = method(nodes, shape)?
        .step(step)
        .sample(GM, state, &times, None)?
        .states;
    let errors = states
        .into_iter()
        .map(|state| Ok(Conic::new(GM, state)?.energy() / energy - 1.0))
        .collect::<Result<Vec<f64>>>()?;
    Ok([5, 10, 20].map(|orbits| epicycle_kernel::linalg::norm(&errors[..orbits * steps])))
}

fn all(sheet: &mut Sheet) -> Result<()> {
    let small = method(5, Some(1.0))?;
    let row = [
        -3.45388585,
        4.33117802,
        -1.18023006,
        0.79482895,
        -0.41502349,
    ]
    .into_iter();
    sheet.worst(
        "5 nodes, c = 1: first row of D",
        row.zip(small.derivative_matrix().iter().copied()),
        Absolute(1e-8),
    );
    sheet.number(
        "its cross-validation cost",
        0.700128400086,
        small.cross_validation().unwrap_or(f64::NAN),
        Absolute(1e-11),
    );

    for (case, printed, (shape, errors), (flat, error)) in [
        (
            LEO,
            [4.16e-8, 1.01e-7, 2.65e-7],
            (2.0, [2.79e-6, 7.35e-6, 2.20e-5]),
            (1.0, 4.9e-8),
        ),
        (
            HEO,
            [1.59e-6, 2.52e-6, 4.32e-6],
            (4.0, [4.98e-4, 1.36e-3, 3.86e-3]),
            (2.0, 7.2e-7),
        ),
    ] {
        for ((orbits, printed), found) in [5, 10, 20]
            .into_iter()
            .zip(printed)
            .zip(energy_errors(case, None)?)
        {
            sheet.below(
                format!("{}, c chosen, {orbits} orbits: energy error", case.0),
                3.0 * printed,
                found,
            );
        }
        sheet.worst(
            format!("the same with c = {shape}"),
            errors.into_iter().zip(energy_errors(case, Some(shape))?),
            Relative(0.02),
        );
        sheet.number(
            format!("20 orbits with c = {flat}"),
            error,
            energy_errors(case, Some(flat))?[2],
            Relative(0.1),
        );
    }

    let ends = [[2870.0, 5190.0, 2850.0], [2090.0, 7820.0, 0.0]];
    let velocity = [2.774849114364, 7.217027737996, 1.625935556209];
    for (name, shape, tolerance) in [("c chosen", None, 1e-6), ("c = 1", Some(1.0), 5e-9)] {
        let found = method(36, shape)?.transfer(GM, ends, 4320.0, None, None)?;
        sheet.worst(
            format!("transfer from a straight line, {name}: velocity"),
            velocity.into_iter().zip(found.departure),
            Absolute(tolerance),
        );
        sheet.below("its miss, in Earth radii", 2e-6, found.miss / UNIT);
    }
    let found = method(36, None)?.transfer(
        GM,
        ends,
        4320.0,
        None,
        Some(&mut oblateness(GM, UNIT, 1082.63e-6)),
    )?;
    sheet.worst(
        "the velocity with J2",
        [2.775115254143, 7.217702555322, 1.630725138230]
            .into_iter()
            .zip(found.departure),
        Absolute(1e-6),
    );
    Ok(())
}
