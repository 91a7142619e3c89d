use astro_core::{
    Body, ChebyshevSegment, Ephemeris, Epoch, GravityField, SpaceWeather, WeatherDay,
};

use crate::{assert_close, assert_refused, epoch};

#[test]
fn the_analytic_bodies_are_near_jpls() {
    let at = epoch("2020-06-24 TDB");
    for (body, centre, expected, tolerance) in [
        (
            Body::Moon,
            Body::Earth,
            [-223028.2, 271568.7, 140801.6],
            25.0,
        ),
        (
            Body::Sun,
            Body::Earth,
            [-7102438.9, 139364885.8, 60414686.8],
            10.0,
        ),
        (
            Body::Venus,
            Body::Sun,
            [28927775.0, -95012645.7, -44581521.9],
            5e3,
        ),
        (
            Body::Jupiter,
            Body::Sun,
            [2.68476801e8, -6.63311884e8, -2.90849143e8],
            3e5,
        ),
    ] {
        let state = Ephemeris::default().state(body, centre, at).unwrap();
        assert_close(&state[..3], &expected, tolerance);
    }
    let sun = |text| Ephemeris::default().state(Body::Sun, Body::Earth, epoch(text));
    assert!(
        ["1900-01-04T00:01", "2099-12-29T23:58"]
            .iter()
            .all(|text| sun(text).unwrap()[0].is_finite())
    );
    assert_refused(sun("2101-01-01"), "outside the built-in ephemeris");
}

#[test]
fn segments_are_chained_and_differentiated() {
    // x = 1 + 2 T1 + 3 T2 + 4 T3, which at 1/2 is -3.5 with a slope of 8.
    let mut moon = vec![100.0, 100.0, 1.0, 2.0, 3.0, 4.0];
    moon.extend([0.0; 8]);
    let earth = vec![100.0, 100.0, 10.0, 20.0, 30.0, 1.0, 2.0, 3.0];
    let ephemeris = Ephemeris::new(vec![
        ChebyshevSegment::new(301, 3, (0.0, 200.0), 3, 14, moon.clone()).unwrap(),
        ChebyshevSegment::new(399, 3, (0.0, 200.0), 6, 8, earth).unwrap(),
    ])
    .unwrap();
    let of = |body, seconds| ephemeris.state(body, Body::Earth, Epoch::from_tdb_seconds(seconds));
    assert_close(
        &of(Body::Moon, 150.0).unwrap(),
        &[-13.5, -20.0, -30.0, -0.92, -2.0, -3.0],
        1e-12,
    );
    assert_refused(of(Body::Moon, 201.0), "outside the ephemeris");
    assert_refused(of(Body::Sun, 150.0), "no data for Sun");
    assert_refused(
        ChebyshevSegment::new(301, 3, (0.0, 300.0), 3, 14, moon),
        "do not cover",
    );
}

#[test]
fn zonals_are_normalised_and_fields_are_cut() {
    let field = GravityField::from_zonals(1.0, 1.0, &[1.082_626_68e-3, -2.5e-6]).unwrap();
    assert_close(&[field.c(2, 0)], &[-4.841_653_7e-4], 1e-11);
    assert_close(
        &field.truncated(2, 2).unwrap().zonals(),
        &[1.082_626_68e-3],
        1e-18,
    );
    assert_refused(field.truncated(4, 4), "degree 4 is above the 3");
}

#[test]
fn the_weather_has_its_history() {
    let day = |n: i32| {
        let ap = std::array::from_fn(|slot| f64::from(8 * n) + slot as f64);
        WeatherDay::new(
            59_021 + i64::from(n),
            70.0 + f64::from(n),
            80.0 + f64::from(n),
            f64::from(n),
            ap,
        )
    };
    let weather = SpaceWeather::new((0..4).map(day).collect()).unwrap();
    let indices = weather.at(epoch("2020-06-24T04:00")).unwrap();
    assert_eq!((indices.f107, indices.f107_mean), (72.0, 83.0));
    assert_eq!(indices.ap, [3.0, 25.0, 24.0, 23.0, 22.0, 17.5, 9.5]);
    assert_refused(
        weather.at(epoch("2020-06-26")),
        "outside the table of space weather",
    );
}
