//! The measurement models against signals that are followed by brute force.

use std::array::from_fn;

use astro_core::vector::{apply, cross, dot, norm, scale, split, sub};
use astro_core::{Body, Environment, Epoch, Frame, Geodetic};
use astro_estimation::{Network, Observation, Observer, Quantity, Spacecraft, Tracking, Unknown};
use astro_propagators::forces::ForcesBuilder;
use astro_propagators::gravity::earth_field;
use astro_propagators::{Forces, Parameter, Propagator};
use uq_filters::estimation::System;

use crate::assert_near;

const LIGHT: f64 = 299_792.458;
const START: &str = "2020-06-24T00:00:00";

fn epoch() -> Epoch {
    START.parse().unwrap()
}

fn forces() -> ForcesBuilder {
    Forces::builder(Body::Earth)
        .gravity(earth_field().truncated(4, 4).unwrap())
        .radiation(0.02)
}

fn place() -> Geodetic {
    Geodetic::new(0.7, 1.9, 0.3)
}

fn station(time: f64) -> [f64; 3] {
    let turn = Environment::default()
        .transform(Frame::Itrf, Frame::Gcrf, epoch() + time)
        .unwrap();
    apply(turn.rotation(), &place().to_position(Body::Earth))
}

/// High in the station's sky.
fn state() -> [f64; 6] {
    let near = station(0.0);
    [
        1.15 * near[0] + 300.0,
        1.15 * near[1] - 500.0,
        1.15 * near[2],
        -4.0,
        2.0,
        5.8,
    ]
}

fn craft(time: f64) -> [f64; 3] {
    split(
        &Propagator::new(&forces().build().unwrap())
            .unwrap()
            .propagate(epoch(), state(), time)
            .unwrap()
            .state(),
    )
    .0
}

/// The flight of light between a fixed end at `time` and a moving one, which is earlier for a `sign` of -1.
fn flight(fixed: [f64; 3], moving: fn(f64) -> [f64; 3], time: f64, sign: f64) -> f64 {
    (0..5).fold(0.0, |flight, _| {
        norm(&sub(&moving(time + sign * flight), &fixed)) / LIGHT
    })
}

/// Half the path of a signal that ends at `time`, or starts there for a `sign` of 1.
fn two_way(time: f64, sign: f64) -> f64 {
    let first = flight(station(time), craft, time, sign);
    0.5 * LIGHT
        * (first
            + flight(
                craft(time + sign * first),
                station,
                time + sign * first,
                sign,
            ))
}

fn shapiro() -> f64 {
    let (sum, line) = (
        norm(&station(0.0)) + norm(&craft(0.0)),
        norm(&sub(&station(0.0), &craft(0.0))),
    );
    8.870_056e-6 * ((sum + line) / (sum - line)).ln()
}

fn network() -> Network {
    Network::default()
        .tides(false)
        .observer(Observer::station("Site", place().to_position(Body::Earth)))
}

fn predicted(network: &Network, observations: &[Observation]) -> Vec<f64> {
    let spacecraft = Spacecraft::builder(&forces(), epoch()).build().unwrap();
    let looks = network.looks(&spacecraft, observations).unwrap();
    looks
        .iter()
        .flat_map(|look| look.reading().predicted(&state()).unwrap())
        .collect()
}

fn seen(network: &Network, observer: &str, quantities: &[Quantity]) -> Vec<f64> {
    predicted(
        network,
        &Vec::from_iter(
            quantities
                .iter()
                .map(|&quantity| Observation::new(epoch(), observer, quantity, 0.0)),
        ),
    )
}

fn message(metadata: &str, keyword: &str, value: f64) -> Tracking {
    let text = format!(
        "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = {START}\nORIGINATOR = TEST\nMETA_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = SITE\n\
         PARTICIPANT_2 = PROBE\n{metadata}\nMETA_STOP\nDATA_START\n{keyword} = {START} {value}\nDATA_STOP\n"
    );
    let mut tracking = Tracking::new(None);
    tracking
        .add(
            &astro_formats::parse(text.as_bytes()).unwrap(),
            &Environment::default(),
            &|name| name == "SITE",
        )
        .unwrap();
    tracking
}

#[test]
fn ranges_follow_the_light() {
    let range = |metadata: &str| {
        predicted(&network(), message(metadata, "RANGE", 1.0).observations())[0] - shapiro()
    };
    let found = [
        "PATH = 1,2,1",
        "PATH = 1,2,1\nTIMETAG_REF = TRANSMIT",
        "PATH = 2,1",
        "PATH = 1,2",
    ]
    .map(range);
    let one_way = [
        flight(station(0.0), craft, 0.0, -1.0),
        flight(craft(0.0), station, 0.0, -1.0),
    ]
    .map(|flight| LIGHT * flight);
    assert_near(
        &found,
        &[
            two_way(0.0, -1.0),
            two_way(0.0, 1.0),
            one_way[0],
            one_way[1],
        ],
        1e-8,
    );
    assert!((found[0] - found[1]).abs() > 1e-3);
}

#[test]
fn rates_are_those_of_the_range() {
    let mean = |half: f64| (two_way(half, -1.0) - two_way(-half, -1.0)) / (2.0 * half);
    assert_near(
        &seen(&network(), "site", &[Quantity::RangeRate]),
        &[(4.0 * mean(0.5) - mean(1.0)) / 3.0],
        3e-8,
    );
    let counted = message(
        "PATH = 1,2,1\nINTEGRATION_INTERVAL = 10\nINTEGRATION_REF = MIDDLE",
        "DOPPLER_INTEGRATED",
        0.0,
    );
    // The model leaves out J2 within the count: 0.1 m at either end, seen along lines that are 0.07 apart.
    assert_near(
        &predicted(&network(), counted.observations()),
        &[mean(5.0)],
        7e-7,
    );
    assert!((mean(5.0) - mean(0.5)).abs() > 1e-4);
    let ended = message(
        "PATH = 1,2,1\nINTEGRATION_INTERVAL = 60\nINTEGRATION_REF = END",
        "DOPPLER_INTEGRATED",
        0.0,
    );
    assert_eq!(ended.observations()[0].epoch, epoch() - 30.0);
    let distance = |time: f64| norm(&sub(&craft(time), &station(time)));
    let geometric = seen(
        &network().light_time(false),
        "site",
        &[Quantity::Range, Quantity::RangeRate],
    );
    assert_near(
        &geometric,
        &[distance(0.0), (distance(0.01) - distance(-0.01)) / 0.02],
        1e-7,
    );
}

#[test]
fn a_range_in_seconds_is_the_whole_flight() {
    let tracking = message(
        "PATH = 1,2,1\nRANGE_UNITS = s\nCORRECTION_RANGE = 5.0e-6\nCORRECTIONS_APPLIED = NO",
        "RANGE",
        0.01,
    );
    assert_near(
        &[tracking.observations()[0].value],
        &[1_499.711_771_145],
        1e-9,
    );
}

#[test]
fn angles_point_to_where_the_light_left() {
    let line = sub(
        &craft(-flight(station(0.0), craft, 0.0, -1.0)),
        &station(0.0),
    );
    let turn = Environment::default()
        .transform(Frame::Gcrf, Frame::Itrf, epoch())
        .unwrap();
    let [east, north, up] = apply(&place().east_north_up(), &apply(turn.rotation(), &line));
    let expected = [
        line[1].atan2(line[0]),
        (line[2] / norm(&line)).asin(),
        east.atan2(north),
        (up / norm(&line)).asin(),
    ];
    assert_near(
        &seen(&network(), "Site", &Quantity::ALL[5..]),
        &expected,
        1e-11,
    );
}

#[test]
fn a_lidar_sees_in_the_local_frame_of_its_target() {
    let target: [f64; 6] = from_fn(|i| state()[i] + [0.05, -0.07, 0.02, 0.0, 0.0, 0.0][i]);
    let network = Network::default()
        .light_time(false)
        .observer(Observer::satellite("Target", move |_| Ok(target)).biased(Quantity::Range, 1e-3));
    let (position, velocity) = split(&target);
    let [radial, normal] =
        [position, cross(&position, &velocity)].map(|axis| scale(&axis, 1.0 / norm(&axis)));
    let line = [-0.05, 0.07, -0.02];
    let (along, across, down) = (
        dot(&line, &cross(&normal, &radial)),
        -dot(&line, &normal),
        -dot(&line, &radial),
    );
    let found = seen(
        &network,
        "Target",
        &[Quantity::Range, Quantity::Azimuth, Quantity::Elevation],
    );
    assert_near(
        &found,
        &[
            norm(&line) + 1e-3,
            along.atan2(across),
            (down / norm(&line)).asin(),
        ],
        1e-10,
    );
}

#[test]
fn a_path_has_the_derivatives_of_the_flow() {
    let spacecraft = Spacecraft::builder(&forces(), epoch())
        .unknown(Unknown::Bias("Site".into(), Quantity::Range))
        .unknown(Unknown::Force(Parameter::Radiation))
        .build()
        .unwrap();
    let (start, times) = (
        [&state()[..], &[0.0, 0.02]].concat(),
        [-900.0, 100.0, 100.0, 2000.0],
    );
    for (time, (_, slopes)) in times
        .into_iter()
        .zip(spacecraft.path(&start, 100.0, &times).unwrap())
    {
        for (k, step) in [(0, 1e-2), (4, 1e-5), (6, 1.0), (7, 1.0)] {
            let points = ndarray::Array2::from_shape_fn((2, 8), |(side, i)| {
                start[i] + f64::from(i == k) * [step, -step][side]
            });
            let ends = Vec::from_iter(
                spacecraft
                    .flow([100.0, time])
                    .evaluate(points.view())
                    .unwrap()
                    .into_iter()
                    .flatten(),
            );
            let differences = Vec::from_iter((0..8).map(|i| (ends[0][i] - ends[1][i]) / 2.0));
            assert_near(&(&slopes.column(k) * step).to_vec(), &differences, 1e-7);
        }
    }
}
