//! Connecting orbits.

use std::f64::consts::SQRT_2;

use anyhow::Result;
use epicycle_model::Model;
use po_spectral::connection::{Connect, Connection, Form};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Connecting orbits",
    source: "Y. Liu, L. Liu and T. Tang, *J. Comput. Phys.* (1994), with M points and the scale factor L. The Huxley front is known in \
             closed form.\nIts discretisation errors and the Lorenz values are recomputed independently, the latter also by shooting.",
    check: Check::Alone(all),
}];

fn all(sheet: &mut Sheet) -> Result<()> {
    huxley(sheet)?;
    lorenz(sheet)
}

/// With the series fixed, and accepted however coarse.
fn fixed(connect: Connect, points: usize, factor: f64) -> Result<Connect> {
    Ok(connect
        .points(points)?
        .scale_factor(factor)?
        .tolerance(1.0)?)
}

/// The largest Euclidean distance from the exact front at the points.
fn profile_error(front: &Connection) -> f64 {
    let error = |time: f64| {
        let (exact, state) = (1.0 / (1.0 + (-time / SQRT_2).exp()), front.state_at(time));
        (state[0] - exact).hypot(state[1] - exact * (1.0 - exact) / SQRT_2)
    };
    front.times().into_iter().map(error).fold(0.0, f64::max)
}

fn huxley(sheet: &mut Sheet) -> Result<()> {
    let connect = |a: f64| {
        Ok::<_, anyhow::Error>(Connect::new(
            &Model::builtin("huxley")?.with_parameter("a", a)?,
            "b",
        )?)
    };
    let front = |connect: Connect| connect.between(&[0.0, 0.0], &[1.0, 0.0]);
    for form in [Form::Pseudospectral, Form::Spectral] {
        let speed = front(fixed(connect(0.25)?.form(form), 29, 0.181)?)?.parameters()[1];
        sheet.number(
            format!("Huxley speed, M = 29, {form:?}"),
            SQRT_2 / 4.0,
            speed,
            Absolute(1e-10),
        );
    }
    for (points, profile, speed) in [
        (9, 2.8e-4, 1.5e-5),
        (19, 3.5e-6, 3.4e-9),
        (29, 5.2e-8, 4.2e-12),
        (59, 8.6e-11, 0.0),
    ] {
        let found = front(fixed(connect(0.25)?, points, 0.181)?)?;
        sheet.number(
            format!("error of the profile, M = {points}"),
            profile,
            profile_error(&found),
            Relative(0.2),
        );
        let tolerance = if speed == 0.0 {
            Absolute(1e-14)
        } else {
            Relative(0.2)
        };
        sheet.number(
            format!("error of the speed, M = {points}"),
            speed,
            (found.parameters()[1] - SQRT_2 / 4.0).abs(),
            tolerance,
        );
    }
    for (factor, error) in [
        (2.0, 1.7e-2),
        (1.0, 5.8e-4),
        (0.5, 2.2e-5),
        (0.181, 4.9e-8),
        (0.1, 3.3e-6),
    ] {
        sheet.number(
            format!("error at a = 1/2, L = {factor}"),
            error,
            profile_error(&front(fixed(connect(0.5)?, 29, factor)?)?),
            Relative(0.2),
        );
    }
    let branch = connect(0.25)?.follow(&front(connect(0.25)?)?, "a", 0.05, 0.95)?;
    let speeds = branch.connections.iter().map(|front| {
        (
            SQRT_2 * (0.5 - front.parameters()[0]),
            front.parameters()[1],
        )
    });
    sheet.worst("speed along the branch in a", speeds, Absolute(1e-9));
    Ok(())
}

fn lorenz(sheet: &mut Sheet) -> Result<()> {
    const EXACT: f64 = 13.926_557_407_520_13;
    let (model, origin) = (Model::builtin("lorenz")?, [0.0; 3]);
    let connect = Connect::new(&model, "r")?;
    let found = |points, factor| {
        Ok::<_, anyhow::Error>(fixed(connect.clone(), points, factor)?.between(&origin, &origin)?)
    };
    let automatic = connect.between(&origin, &origin)?;
    sheet.number(
        "Lorenz loop, by default from r = 28",
        EXACT,
        automatic.parameters()[1],
        Absolute(1e-10),
    );
    for (factor, expected) in [(1.5, 13.9265561), (2.0, 13.9265543)] {
        sheet.number(
            format!("M = 29, L = {factor}"),
            expected,
            found(29, factor)?.parameters()[1],
            Absolute(1e-7),
        );
    }
    for (points, expected) in [(29, 3e-6), (59, 3e-10), (99, 1e-12)] {
        let error = (found(points, 2.0)?.parameters()[1] - EXACT).abs();
        sheet.record(
            format!("error in r, M = {points}"),
            format!("{expected:e}"),
            format!("{error:.1e}"),
            "a factor of 3",
            (1.0 / 3.0..=3.0).contains(&(error / expected)),
        );
    }
    let centre = found(99, 2.0)?.state_at(0.0).into_iter().map(f64::abs);
    sheet.worst(
        "the fastest point",
        [10.650555, 13.606614, 13.707906].into_iter().zip(centre),
        Absolute(1e-3),
    );
    for (thirds, expected) in [
        (14.0, 23.2002549466),
        (20.0, 38.3339499868),
        (26.0, 67.8645852457),
        (32.0, 144.9121186945),
    ] {
        let branch = connect.follow(&automatic, "b", 8.0 / 3.0, thirds / 3.0)?;
        let reached = branch
            .connections
            .last()
            .map_or(f64::NAN, |last| last.parameters()[1]);
        sheet.number(
            format!("r on the branch at b = {thirds}/3"),
            expected,
            reached,
            Absolute(1e-6),
        );
    }
    Ok(())
}
