//! The test cases of the software of the IERS Conventions (2010).

use astro_core::Geodetic;
use astro_estimation::tides::displacement;
use astro_estimation::troposphere::{Air, Delay};

use crate::assert_near;

fn mcdonald(height: f64) -> Geodetic {
    Geodetic::new(30.671_666_67f64.to_radians(), 0.0, height)
}

#[test]
fn the_delay_of_light_is_that_of_the_iers() {
    let air = Air::new(798.4188, 300.15, 14.322);
    // The case states 2010.344 m, but its result belongs to 2003.344 m.
    assert_near(
        &[1e3 * Delay::optical(&mcdonald(2.003_344), &air, 532.0).at(1.0)],
        &[1.935_225_924_8],
        1e-8,
    );
    let delay = Delay::optical(&mcdonald(2.075), &air, 532.0);
    assert_near(
        &[delay.at(15f64.to_radians().sin()) / delay.at(1.0)],
        &[3.800_243_667_312],
        1e-11,
    );
}

#[test]
fn the_standard_air_delays_radio_by_the_usual_amount() {
    // 2.31 m for dry air, and about 1 cm for each hPa of vapour, of which half-saturated air at 15 °C has 8.5.
    let delay = Delay::radio(&Geodetic::new(0.785, 0.0, 0.0), &Air::standard(0.0));
    assert_near(&[1e3 * delay.at(1.0)], &[2.307 + 0.086], 3e-3);
}

#[test]
fn tides_move_a_station_as_the_iers_says() {
    let cases = [
        (
            "2009-04-13",
            [
                [4_075_578.385, 931_852.890, 4_801_570.154],
                [137_859_926_952.015, 54_228_127_881.435, 23_509_422_341.696],
                [-179_996_231.920, -312_468_450.132, -169_288_918.592],
            ],
            [0.077_004, 0.063_041, 0.055_166],
        ),
        (
            "2012-07-13",
            [
                [1_112_189.660, -4_842_955.026, 3_985_352.284],
                [-54_537_460_436.236, 130_244_288_385.279, 56_463_429_031.6],
                [300_396_716.912, 243_238_281.451, 120_548_075.939],
            ],
            [-0.020_368, 0.056_583, -0.075_977],
        ),
    ];
    for (day, metres, expected) in cases {
        let [station, sun, moon] = metres.map(|vector| vector.map(|part| 1e-3 * part));
        let moved = displacement(
            &station,
            &sun,
            &moon,
            format!("{day}T00:00:00 UTC").parse().unwrap(),
        );
        assert_near(&moved.map(|part| 1e3 * part), &expected, 2e-3);
    }
}

#[test]
fn humid_air_has_the_vapour_of_the_steam_tables() {
    // Water boils at 23.39 hPa at 20 °C, and air holds 0.4% more than a vacuum.
    let delay = |air| Delay::radio(&mcdonald(0.0), &air).at(1.0);
    assert_near(
        &[delay(Air::humid(1013.25, 293.15, 0.5))],
        &[delay(Air::new(1013.25, 293.15, 0.5 * 23.39 * 1.004))],
        1e-7,
    );
}
