//! Multi-fidelity samples, and mixtures.

use anyhow::Result;
use astro_core::vector::{norm, scale, split};
use astro_core::{Body, Epoch, GravityField};
use astro_propagators::gravity::earth_field;
use astro_propagators::{Atmosphere, Forces, Propagator};
use ndarray::{Array2, ArrayView2, aview1};
use uq_filters::{
    Density, Direction, Fidelities, Gaussian, Map, Mixture, MonteCarlo, Outcome, Split, Unscented,
};

use super::{pairs, run};
use crate::reference::sheet::Sheet;
use crate::reference::sheet::Tolerance::{Absolute, Relative};

const EPOCH: &str = "2010-01-04T00:00:00 UTC";
const RADIUS: f64 = 6378.1363;
const ZONALS: [f64; 3] = [0.001_082_626_68, -2.5327e-6, -1.6196e-6];
/// The elements and the duration.
const CASES: [([f64; 6], f64); 3] = [
    ([7078.0, 0.01, 30.0, 0.0, 0.0, 0.0], 86_400.0),
    ([26_562.0, 0.74, 63.4, 0.0, 0.0, 0.0], 0.992 * 86_400.0),
    ([6878.0, 7.7e-4, 45.0, 0.0, 90.0, 0.0], 86_400.0),
];

/// One of the paper's cases, from 0, with its standard deviations times `factor`. The `[uncertainty]` table is the last.
pub fn scenario(case: usize, factor: f64, duration: f64) -> String {
    let (elements, sigma) = (
        CASES[case].0,
        [10.0, 1e-3, 1.0 / 36.0, 1.0 / 36.0, 1.0 / 36.0, 1.0 / 36.0].map(|sigma| sigma * factor),
    );
    format!(
        "[orbit]\nepoch = '{EPOCH}'\nelements = {elements:?}\n[forces]\ngravity = {{ degree = 70 }}\nthird_bodies = ['sun', 'moon']\n\
         drag = {{ cd_area_per_mass = 0.004, model = 'exponential' }}\nradiation = {{ cr_area_per_mass = 0.003 }}\n\
         [propagate]\nduration = {duration}\n[uncertainty]\nelement_sigma = {sigma:?}\n"
    )
}

/// Those of [`scenario`].
pub fn full_forces() -> Result<Forces> {
    let forces = Forces::builder(Body::Earth)
        .gravity(earth_field())
        .third_body(Body::Sun)
        .third_body(Body::Moon);
    Ok(forces
        .drag(0.004, Atmosphere::layered())
        .radiation(0.003)
        .build()?)
}

fn zonal(count: usize) -> Result<astro_propagators::forces::ForcesBuilder> {
    Ok(
        Forces::builder(Body::Earth).gravity_about_z(GravityField::from_zonals(
            398_600.441_5,
            RADIUS,
            &ZONALS[..count],
        )?),
    )
}

/// Its air lies on a sphere, and turns about the z axis.
fn model_z() -> Result<Forces> {
    let drag = |_: Epoch, state: &[f64; 6]| {
        let (r, v) = split(state);
        let wind = [v[0] + 7.292_115e-5 * r[1], v[1] - 7.292_115e-5 * r[0], v[2]];
        scale(
            &wind,
            -500.0 * 0.004 * 3.614e-14 * ((RADIUS + 700.0 - norm(&r)) / 88.667).exp() * norm(&wind),
        )
    };
    Ok(zonal(3)?.force(drag).build()?)
}

/// The states at `count` times 30 s apart, from `duration` on.
struct Flight {
    propagator: Propagator,
    epoch: Epoch,
    duration: f64,
    count: usize,
}

fn flight(forces: &Forces, duration: f64, count: usize) -> Result<Flight> {
    Ok(Flight {
        propagator: Propagator::new(forces)?,
        epoch: EPOCH.parse()?,
        duration,
        count,
    })
}

impl Map for Flight {
    fn outputs(&self) -> usize {
        6 * self.count
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, uq_filters::Error> {
        let mut states = Vec::from_iter(
            points
                .rows()
                .into_iter()
                .map(|row| std::array::from_fn(|i| row[i])),
        );
        let (mut outputs, mut epoch) = (vec![Vec::new(); states.len()], self.epoch);
        for length in [self.duration]
            .into_iter()
            .chain(vec![30.0; self.count - 1])
        {
            let ends = self
                .propagator
                .batch(epoch, &states, length)
                .and_then(|ends| ends.into_iter().map(|end| Ok(end?.state())).collect());
            (states, epoch) = (
                ends.map_err(|error| uq_filters::Error::Failed(error.to_string()))?,
                epoch + length,
            );
            outputs
                .iter_mut()
                .zip(&states)
                .for_each(|(outputs, state)| outputs.extend(state));
        }
        Ok(outputs.into_iter().map(Ok).collect())
    }
}

fn images(map: &dyn Map, points: ArrayView2<f64>) -> Result<Array2<f64>> {
    let rows = map
        .evaluate(points)?
        .into_iter()
        .collect::<Result<Vec<_>, _>>()
        .map_err(anyhow::Error::msg)?;
    Ok(Array2::from_shape_fn((rows.len(), 6), |(row, i)| {
        rows[row][i]
    }))
}

fn prior(case: usize, factor: f64) -> Result<Gaussian> {
    let end = run(&(scenario(case, factor, 0.0) + "method = 'linear'"))?.end;
    Ok(Gaussian::new(
        &end.mean,
        Array2::from_shape_fn((6, 6), |(i, j)| end.covariance[i][j]).view(),
    )?)
}

/// The rank, and the errors of the low model before and after its correction.
fn collocation(
    case: usize,
    low: &Forces,
    medium: Option<&Forces>,
    high: &Forces,
) -> Result<[f64; 3]> {
    let (density, duration) = (Density::from(prior(case, 1.0)?), CASES[case].1);
    let (low, high) = (flight(low, duration, 20)?, flight(high, duration, 1)?);
    let medium = medium
        .map(|forces| flight(forces, duration, 20))
        .transpose()?;
    let [points, held_out] =
        [0..1000, 1000..1064].map(|indices| MonteCarlo::new(1064).points(&density, indices));
    let corrected = medium
        .iter()
        .fold(Fidelities::new(&low, &high, 1e-3), |two, medium| {
            two.medium(medium)
        })
        .build(points.view())?;
    let exact = images(&high, held_out.view())?;
    let error = |map: &dyn Map| -> Result<f64> {
        let squares = (images(map, held_out.view())? - &exact)
            .mapv(|error| error * error)
            .dot(&aview1(&[1.0, 1.0, 1.0, 0.0, 0.0, 0.0]));
        Ok(squares.mean().unwrap_or(f64::NAN).sqrt())
    };
    Ok([
        corrected.chosen().len() as f64,
        error(&low)?,
        error(&corrected)?,
    ])
}

/// Tables 5 and 7.
pub fn better_models(sheet: &mut Sheet) -> Result<()> {
    let (oblate, full) = (zonal(1)?.build()?, full_forces()?);
    let better = Forces::builder(Body::Earth).gravity(earth_field().truncated(10, 10)?);
    let better = better.drag(0.004, Atmosphere::layered()).build()?;
    for (name, low, medium, printed) in [
        (
            "table 5, low 10x10 with drag",
            &better,
            None,
            [8e-4, 7.4e-3, 2.5e-3],
        ),
        (
            "table 7, medium 10x10 with drag",
            &oblate,
            Some(&better),
            [9e-4, 4.3e-3, 2.1e-3],
        ),
        (
            "table 7, medium with all forces",
            &oblate,
            Some(&full),
            [1e-4, 3e-4, 2e-4],
        ),
    ] {
        for (case, expected) in printed.into_iter().enumerate() {
            let [.., error] = collocation(case, low, medium, &full)?;
            sheet.size(format!("{name}: case {}", case + 1), expected, error, 3.0);
        }
    }
    Ok(())
}

/// Section 5.2, which prints no error. The conclusions claim metres to tens of metres.
fn element_set(sheet: &mut Sheet) -> Result<()> {
    let report = run(
        "[orbit]\ntle = ['1 27391U 02012A   04001.41972880  .00003076  00000-0  10551-3 0  9992',\n\
         '2 27391 089.0141 267.6901 0015065 280.5137 079.4371 15.29725983 99955']\n\
         [forces]\ngravity = { degree = 70 }\nthird_bodies = ['sun', 'moon', 'jupiter']\nsolid_tides = true\n\
         drag = { cd_area_per_mass = 0.004, model = 'exponential' }\nradiation = { cr_area_per_mass = 0.0072}\nearth_radiation = true\n\
         [propagate]\nduration = '1.37 d'\n[uncertainty]\nframe = 'RTN'\nsigma = [0.02, 1.2, 0.1, 2e-3, 2e-5, 3e-5]\n\
         method = 'multi-fidelity'\nsamples = 1000\nlow = 'sgp4'",
    )?;
    let error = report
        .error
        .map_or(f64::NAN, |error| norm(&[error[0], error[1], error[2]]));
    sheet.below("GRACE-1 after 1.37 days, from SGP4: corrected", 0.1, error);
    Ok(())
}

pub fn all(sheet: &mut Sheet) -> Result<()> {
    let gaussian = prior(0, 1.0)?;
    let covariance = gaussian.covariance();
    let entries = [
        gaussian.mean()[0],
        covariance[[0, 0]],
        covariance[[1, 1]],
        covariance[[2, 2]],
        covariance[[1, 2]],
        covariance[[0, 4]],
    ];
    sheet.worst(
        "case 1: the Cartesian prior",
        pairs(
            [
                7_007.217_54,
                148.108,
                28.8523,
                5.770_47,
                9.994_75,
                -0.092_374_2,
            ],
            &entries,
        ),
        Relative(1e-5),
    );

    for (case, (rank, low, bound)) in [
        (11.0, 2.7029, 0.015),
        (12.0, 45.2675, 0.08),
        (11.0, 16.9928, 0.05),
    ]
    .into_iter()
    .enumerate()
    {
        let [found, before, after] = collocation(case, &zonal(1)?.build()?, None, &full_forces()?)?;
        sheet.number(
            format!("case {}, all forces: rank", case + 1),
            rank,
            found,
            Absolute(2.0),
        );
        sheet.number("error of J2 alone", low, before, Relative(0.05));
        sheet.below("corrected", bound, after);
        let report = run(
            &(scenario(case, 1.0, CASES[case].1) + "method = 'multi-fidelity'\nsamples = 1000")
        )?;
        sheet.below(
            "the command's own estimate",
            bound,
            report
                .error
                .map_or(f64::NAN, |error| norm(&[error[0], error[1], error[2]])),
        );
    }

    element_set(sheet)?;

    let (oblate, model_z) = (zonal(1)?.build()?, model_z()?);
    let centre = astro_core::Elements::new(7078.0, 0.01, 30f64.to_radians(), 0.0, 0.0, 0.0)?
        .to_state(oblate.gm());
    for (name, forces, expected) in [
        (
            "J2",
            &oblate,
            [-5_491.708_485, -3_781.201_577, -2_500.037_531],
        ),
        (
            "model Z",
            &model_z,
            [-5_492.003_425, -3_781.259_665, -2_500.611_251],
        ),
    ] {
        let end = Propagator::new(forces)?
            .propagate(EPOCH.parse()?, centre, 86_400.0)?
            .state();
        sheet.worst(
            format!("case 1, {name}: the centre"),
            pairs(expected, &end),
            Absolute(1e-5),
        );
    }
    let [rank, before, after] = collocation(0, &oblate, None, &model_z)?;
    sheet.number("model Z: rank", 10.5, rank, Absolute(1.5));
    sheet.number("error of J2 alone", 0.67, before, Absolute(0.03));
    sheet.below("corrected", 0.01, after);

    for (case, expected) in [
        [1.0, 0.0147, 0.0005, 0.0027, 0.5125, 0.0],
        [1.0, 0.0527, 0.0078, 0.0191, 0.0017, 0.0913],
    ]
    .into_iter()
    .enumerate()
    {
        let directions = Direction::all(&flight(&oblate, CASES[case].1, 1)?, &prior(case, 0.1)?)?;
        let ratios = Vec::from_iter(
            directions
                .iter()
                .map(|direction| direction.nonlinearity / directions[0].nonlinearity),
        );
        sheet.worst(
            format!("case {}: nonlinearity of each axis", case + 1),
            pairs(expected, &ratios),
            Absolute(0.002),
        );
    }
    let (narrow, low, high) = (
        prior(0, 0.1)?,
        flight(&oblate, 86_400.0, 1)?,
        flight(&model_z, 86_400.0, 1)?,
    );
    let samples = images(
        &high,
        MonteCarlo::new(2000)
            .points(&Density::from(narrow.clone()), 0..2000)
            .view(),
    )?;
    for (splits, expected) in [2.5e6, 8.4e6, 2.1e7].into_iter().enumerate() {
        let mixture = Mixture::split_for(&low, &narrow, splits, &Split::new(5)?)?
            .apply(&high, &Unscented::default())?;
        sheet.number(
            format!("likelihood after {splits} splits"),
            expected,
            mixture.likelihood(samples.view())?,
            Relative(0.3),
        );
    }
    Ok(())
}
