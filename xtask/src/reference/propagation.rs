//! Numerical propagation and its forces, against other programs.

use std::path::Path;

use anyhow::{Context, Result};
use astro_core::vector::{add, apply, apply_transposed, cross, dot, join, norm, scale, split, sub};
use astro_core::{Body, Environment, Epoch, Frame, Geodetic, SpaceWeather, WeatherDay};
use astro_formats::{icgem, iers, spk};
use astro_propagators::forces::ForcesBuilder;
use astro_propagators::{Atmosphere, Forces, Method, Propagator};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Propagation: one day of a low orbit",
        source: "EGM2008 to degree 70, the Sun and Moon of DE440, and IERS orientation, against satkit 0.24.1 at a tolerance of 1e-15.\n\
                 brahe 1.8.0 and Orekit 13.1.9 end within 1 mm of it.",
        check: Check::Files(".", one_day),
    },
    Suite {
        title: "Propagation: the effect of each force",
        source: "How far each force moves the end of that day, in a field of degree 8, against satkit 0.24.1 (Gauss-Jackson, 2 s).\n\
                 Both coefficients are 0.02 m²/kg. satkit's tides are the first step of the IERS model alone, so a force of\n\
                 one's own takes our K1 term away. Another adds the spin that satkit's uniform Earth has beyond the real one.\n\
                 brahe 1.8.0 has the whole second step, which shifts the end by 2.5 m; the tolerance is for its terms besides K1.",
        check: Check::Files(".", effects),
    },
    Suite {
        title: "Propagation: the density of the air",
        source: "NRLMSISE-00 in pymsis 0.13.0, which works in single precision, at 07:00 UTC on 24 June 2020 with F10.7 = 180,\n\
                 its mean 140 and Ap = 30.",
        check: Check::Alone(densities),
    },
];

pub const START: &str = "2020-06-24T00:00:00 UTC";
pub const LOW_ORBIT: [f64; 6] = [
    -2134.752888,
    3697.500463,
    5386.775657,
    -6.598829938,
    -3.805653545,
    0.004570232,
];
const END: [f64; 3] = [-6483.49460953, -1939.62678781, 1277.17048786];
const DAY: f64 = 86_400.0;

fn forces(data: &Path, degree: usize) -> Result<ForcesBuilder> {
    let environment = Environment::default()
        .with_orientation(iers::read_finals(
            data.join("eop/finals2000A-2016-2020.txt"),
        )?)
        .with_ephemeris(spk::read(
            data.join("ephemeris/de440-sun-earth-moon-2008-2030.bsp"),
        )?);
    let field = icgem::read(data.join("gravity/EGM2008_120.gfc"))?.truncated(degree, degree)?;
    let forces = Forces::builder(Body::Earth)
        .environment(environment)
        .gravity(field);
    Ok(forces.third_body(Body::Sun).third_body(Body::Moon))
}

fn one_day(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let (forces, epoch) = (forces(data, 70)?.build()?, START.parse()?);
    let mut record = |case: &str, state: [f64; 6]| {
        let miss = 1e6 * norm(&sub(&split(&state).0, &END));
        sheet.number(
            format!("{case}: miss in mm"),
            0.0,
            (miss * 10.0).round() / 10.0,
            Absolute(10.0),
        );
    };
    let propagator = Propagator::new(&forces)?;
    record(
        "default settings",
        propagator.propagate(epoch, LOW_ORBIT, DAY)?.state(),
    );
    let batch = propagator.batch(epoch, &[LOW_ORBIT; 4], DAY)?.pop();
    record("in a batch", batch.context("the batch is empty")??.state());
    let propagator = Propagator::builder(&forces)
        .method(Method::Dop853)
        .build()?;
    record(
        "DOP853",
        propagator.propagate(epoch, LOW_ORBIT, DAY)?.state(),
    );
    Ok(())
}

/// The days around the start, from CelesTrak's file.
fn observed_weather() -> Result<SpaceWeather> {
    let days = [
        (67.6, 69.4, 3.0, [3, 3, 2, 5, 5, 3, 3, 3]),
        (67.6, 69.5, 2.0, [0, 2, 3, 2, 2, 2, 2, 4]),
        (67.1, 69.5, 3.0, [3, 2, 5, 2, 3, 3, 2, 5]),
        (66.9, 69.6, 3.0, [4, 4, 3, 4, 3, 3, 2, 3]),
        (68.9, 69.6, 3.0, [3, 3, 2, 2, 2, 3, 2, 4]),
    ];
    let days = (59_021..).zip(days).map(|(mjd, (flux, mean, daily, ap))| {
        WeatherDay::new(mjd, flux, mean, daily, ap.map(f64::from))
    });
    Ok(SpaceWeather::new(days.collect())?)
}

/// The opposite of the K1 correction to C21 and S21 (IERS Conventions 2010, section 6.2.1).
fn less_k1(epoch: Epoch, state: &[f64; 6]) -> [f64; 3] {
    // In axes of date that do not turn with the Earth, the correction stands still.
    let (c, s) = (-30.2e-12, 470.9e-12);
    let Ok(turn) = Environment::default().transform(Frame::Gcrf, Frame::Tod, epoch) else {
        return [f64::NAN; 3];
    };
    let r = apply(turn.rotation(), &split(state).0);
    let along = c * r[0] + s * r[1];
    let slope = sub(
        &[c * r[2], s * r[2], along],
        &scale(&r, 5.0 * along * r[2] / dot(&r, &r)),
    );
    let size = 15_f64.sqrt() * Body::Earth.gm() * Body::Earth.radius().powi(2) / norm(&r).powi(5);
    apply_transposed(turn.rotation(), &scale(&slope, size))
}

/// The Lense-Thirring term of a uniform Earth's spin, less that of the IERS's 980 km²/s.
fn excess_spin(_: Epoch, state: &[f64; 6]) -> [f64; 3] {
    let (r, v) = split(state);
    let uniform = 0.4 * Body::Earth.radius().powi(2) * 7.292_115e-5;
    let spin = [0.0, 0.0, uniform - 980.0];
    let swirl = scale(&cross(&r, &v), 3.0 * dot(&r, &spin) / dot(&r, &r));
    let size = 2.0 * Body::Earth.gm() / (299_792.458_f64.powi(2) * norm(&r).powi(3));
    scale(&add(&swirl, &cross(&v, &spin)), size)
}

fn effects(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let base = forces(data, 8)?;
    let end = |forces: ForcesBuilder| -> Result<[f64; 3]> {
        let solution =
            Propagator::new(&forces.build()?)?.propagate(START.parse()?, LOW_ORBIT, DAY)?;
        Ok(split(&solution.state()).0.map(|km| 1e3 * km))
    };
    let drag = |weather| base.clone().drag(0.02, Atmosphere::nrlmsise00(weather));
    let without = end(base.clone())?;
    for (case, forces, expected, tolerance) in [
        (
            "drag, F10.7 = 150 and Ap = 4",
            drag(SpaceWeather::constant(150.0, 150.0, 4.0)?),
            [159.43803, -1927.74468, -2292.55689],
            1e-3,
        ),
        (
            "drag, observed indices",
            drag(observed_weather()?),
            [16.70987, -202.69559, -241.01802],
            1e-3,
        ),
        (
            "radiation pressure",
            base.clone().radiation(0.02),
            [5.75699, 6.85232, 6.07178],
            1e-3,
        ),
        (
            "solid tides, first step",
            base.clone().solid_tides(true).force(less_k1),
            [-1.20077, -12.80192, -26.10341],
            1e-3,
        ),
        (
            "solid tides, against brahe",
            base.clone().solid_tides(true),
            [-1.27832, -11.27851, -24.14195],
            0.02,
        ),
        (
            "relativity",
            base.clone().relativity(true).force(excess_spin),
            [-0.10823, 1.63303, 1.94985],
            1e-3,
        ),
    ] {
        let effect = sub(&end(forces)?, &without);
        let bound = Absolute((tolerance * norm(&expected) * 1e3).round() / 1e3);
        sheet.worst(
            format!("{case}: shift in m"),
            expected.into_iter().zip(effect),
            bound,
        );
    }
    Ok(())
}

fn densities(sheet: &mut Sheet) -> Result<()> {
    let epoch: Epoch = "2020-06-24T07:00:00 UTC".parse()?;
    let air = Atmosphere::nrlmsise00(SpaceWeather::constant(180.0, 140.0, 30.0)?);
    let forces = Forces::builder(Body::Earth).drag(0.02, air).build()?;
    let turn = forces
        .environment()
        .transform(Frame::Itrf, Frame::Gcrf, epoch)?;
    for (longitude, latitude, height, expected) in [
        (30.0_f64, 45.0_f64, 200.0, 3.049_299e-10),
        (-100.0, -20.0, 400.0, 2.854_037e-12),
        (170.0, 80.0, 800.0, 2.653_868e-14),
    ] {
        let place = Geodetic::new(latitude.to_radians(), longitude.to_radians(), height);
        let position = split(&turn.apply(&join(place.to_position(Body::Earth), [0.0; 3]))).0;
        let density = forces
            .at(epoch)?
            .density(&position)
            .context("there is no drag")?;
        sheet.number(
            format!("kg/m³ at {height} km"),
            expected,
            density,
            Relative(1e-4),
        );
    }
    Ok(())
}
