use astro_core::vector::{apply, norm, split};
use astro_core::{
    Body, EarthOrientation, Environment, Frame, Geodetic, LocalFrame, OrientationRow,
    earth_rotation_angle,
};

use crate::{assert_close, assert_refused, epoch};

const STATE: [f64; 6] = [
    -2134.752888,
    3697.500463,
    5386.775657,
    -6.598829938,
    -3.805653545,
    0.004570232,
];

fn measured() -> Environment {
    let row = |day, pole: [f64; 2], ut1| {
        OrientationRow::new(day, pole.map(|x| (x / 3600.0).to_radians()), ut1, [0.0; 2])
    };
    let rows = vec![
        row(59_024.0, [0.153957, 0.43507], -0.2435726),
        row(59_025.0, [0.155409, 0.434462], -0.2426),
    ];
    Environment::default().with_orientation(EarthOrientation::new(rows).unwrap())
}

#[test]
fn the_itrf_is_erfas_whole_and_in_parts() {
    let (environment, at) = (measured(), epoch("2020-06-24"));
    let expected = [-3782.270844860, -1992.102540040, 5382.563169313];
    let whole = environment.transform(Frame::Gcrf, Frame::Itrf, at).unwrap();
    assert_close(&whole.apply(&STATE)[..3], &expected, 1e-7);

    let [x, y, z] = apply(
        &environment.precession_nutation(at).unwrap(),
        &split(&STATE).0,
    );
    let (sin, cos) = earth_rotation_angle(at, environment.ut1_minus_tai(at).unwrap()).sin_cos();
    let turned = [cos * x + sin * y, cos * y - sin * x, z];
    assert_close(
        &apply(&environment.polar_motion(at).unwrap(), &turned),
        &expected,
        1e-7,
    );
}

#[test]
fn velocities_are_the_rates_of_positions_and_come_back() {
    let (environment, at) = (measured(), epoch("2020-06-24T07:00"));
    for &frame in Frame::ALL {
        let after = |time: f64| {
            let moved = std::array::from_fn(|i| STATE[i] + time * STATE.get(i + 3).unwrap_or(&0.0));
            environment
                .transform(Frame::Eme2000, frame, at + time)
                .unwrap()
                .apply(&moved)
        };
        let rate = |i: usize| {
            (8.0 * (after(10.0)[i] - after(-10.0)[i]) - (after(20.0)[i] - after(-20.0)[i])) / 120.0
        };
        assert_close(&after(0.0)[3..], &[0, 1, 2].map(rate), 2e-10);
        let back = environment.transform(frame, Frame::Eme2000, at).unwrap();
        assert_close(&back.apply(&after(0.0)), &STATE, 1e-11);
        let product = back
            .matrix()
            .map(|row| row.iter().zip(after(0.0)).map(|(a, b)| a * b).sum());
        assert_close(&product, &STATE, 1e-11);
        assert_eq!(frame.name().parse(), Ok(frame));
    }
}

#[test]
fn only_the_itrf_needs_the_orientation_data() {
    let outside = |frame| measured().transform(Frame::Gcrf, frame, epoch("2020-07-01"));
    assert_refused(
        outside(Frame::Itrf),
        "covers 2020-06-24T00:00:00 UTC to 2020-06-25T00:00:00 UTC",
    );
    assert!(outside(Frame::Teme).is_ok());
}

#[test]
fn producers_names_are_known() {
    for name in ["ITRF-97", "itrf2014", "IGb14", "IGS20", "SLR08", "WGS84"] {
        assert_eq!(name.parse(), Ok(Frame::Itrf));
    }
    assert_refused("B1950".parse::<Frame>(), "unknown frame `B1950`");
    assert_eq!("MARS BARYCENTER".parse(), Ok(Body::Mars));
    assert_refused("EARTH BARYCENTER".parse::<Body>(), "unknown body");
}

#[test]
fn local_axes_point_as_named() {
    let state = [7000.0, 0.0, 0.0, 3.0, 4.0, 0.0];
    for (frame, expected) in [
        (
            LocalFrame::Rtn,
            [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        ),
        (
            LocalFrame::Tnw,
            [0.6, 0.8, 0.0, -0.8, 0.6, 0.0, 0.0, 0.0, 1.0],
        ),
        (
            LocalFrame::Ntw,
            [0.8, -0.6, 0.0, 0.6, 0.8, 0.0, 0.0, 0.0, 1.0],
        ),
        (
            LocalFrame::Vnc,
            [0.6, 0.8, 0.0, 0.0, 0.0, 1.0, 0.8, -0.6, 0.0],
        ),
        (
            LocalFrame::Lvlh,
            [0.0, 1.0, 0.0, 0.0, 0.0, -1.0, -1.0, 0.0, 0.0],
        ),
    ] {
        assert_close(
            frame.rotation(&state).unwrap().as_flattened(),
            &expected,
            1e-15,
        );
    }
    let turning = LocalFrame::Rtn.transform(&state, Body::Earth.gm()).unwrap();
    assert_close(
        &turning.apply(&state),
        &[7000.0, 0.0, 0.0, 3.0, 0.0, 0.0],
        1e-12,
    );
    assert_refused(
        LocalFrame::Rtn.rotation(&[1.0, 0.0, 0.0, 2.0, 0.0, 0.0]),
        "do not exist",
    );
}

#[test]
fn geodetic_coordinates_come_back_from_pole_to_pole() {
    for (degrees, height) in (-90..=90)
        .step_by(15)
        .flat_map(|x| [-10.0, 0.0, 500.0, 4e4].map(|h| (x, h)))
    {
        let latitude = f64::from(degrees).to_radians();
        let position = Geodetic::new(latitude, 2.0, height).to_position(Body::Earth);
        let back = Geodetic::from_position(&position, Body::Earth);
        assert_close(
            &[back.latitude() * norm(&position), back.height()],
            &[latitude * norm(&position), height],
            1e-10,
        );
    }
    assert_close(
        &[Geodetic::from_position(&[0.0, 0.0, 7000.0], Body::Earth).height()],
        &[7000.0 - 6356.752314245],
        1e-9,
    );
}
