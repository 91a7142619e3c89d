//! Time scales, frames and ephemerides, against ERFA and JPL.

use std::f64::consts::PI;

use anyhow::Result;
use astro_core::vector::{Matrix, apply, multiply, norm, split, sub};
use astro_core::{
    Body, EarthOrientation, Environment, Epoch, Frame, Geodetic, OrientationRow, TimeScale,
};

use super::sheet::Tolerance::Absolute;
use super::{Check, Sheet, Suite};

pub(super) const SUITES: &[Suite] = &[
    Suite {
        title: "Time scales and frames",
        source: "pyerfa 2.0.1.5, for a state in low orbit, with the IERS's Bulletin A values interpolated \
                 linearly. Distances are in km. The velocity is a five-point difference of ERFA's matrices.",
        check: Check::Alone(earth),
    },
    Suite {
        title: "The Moon's frame",
        source: "The librations of JPL's DE421, read with jplephem. The last epoch is the worst from 2000 \
                 to 2040. The distance is the largest on the surface, in km.",
        check: Check::Alone(moon),
    },
];

const ARCSECOND: f64 = PI / 648_000.0;
const STATE: [f64; 6] = [
    -2134.752888,
    3697.500463,
    5386.775657,
    -6.598829938,
    -3.805653545,
    0.004570232,
];

struct Case {
    epoch: &'static str,
    /// The modified Julian date of the first row.
    day: f64,
    /// The pole's x and y in arcseconds, UT1 - UTC, and dX and dY in milliarcseconds, on two days.
    rows: [[f64; 5]; 2],
    /// In the ITRF, in it without dX and dY (`c2t06a`), and in TEME, TOD, MOD and EME2000.
    positions: [[f64; 3]; 6],
    /// In the ITRF.
    velocity: [f64; 3],
    tdb_minus_tt: f64,
}

const CASES: [Case; 4] = [
    Case {
        epoch: "2016-03-13T07:41:12.25",
        day: 57460.0,
        rows: [
            [-0.025215, 0.380814, -0.0455797, -0.042, -0.05],
            [-0.024779, 0.382662, -0.0477466, -0.027, -0.046],
        ],
        positions: [
            [-4153.584846922, -1007.159431030, 5383.251280171],
            [-4153.584845978, -1007.159432323, 5383.251280658],
            [-2156.582352041, 3689.954508065, 5383.253647454],
            [-2156.545393997, 3689.976107120, 5383.253647941],
            [-2156.604854459, 3689.729354025, 5383.398958031],
            [-2134.752715749, 3697.500489985, 5386.775706739],
        ],
        velocity: [1.70563905129, -7.10403247224, -0.00562716583],
        tdb_minus_tt: 0.001552207804,
    },
    Case {
        epoch: "2016-12-31T23:59:60.50",
        day: 57753.0,
        rows: [
            [0.0814, 0.263094, -0.4077601, 0.025, -0.169],
            [0.080504, 0.263145, 0.5912821, 0.012, -0.168],
        ],
        positions: [
            [4029.479399546, 1425.344721017, 5383.095739485],
            [4029.479395178, 1425.344721520, 5383.095742621],
            [-2157.622323968, 3689.577260029, 5383.095493761],
            [-2157.515749431, 3689.639576950, 5383.095496898],
            [-2157.688807796, 3689.341489406, 5383.230436161],
            [-2134.752715749, 3697.500489985, 5386.775706739],
        ],
        velocity: [-2.42033827697, 6.89334668400, -0.00605743301],
        tdb_minus_tt: -0.000049496804,
    },
    Case {
        epoch: "2018-12-24T18:00:00.00",
        day: 58476.0,
        rows: [
            [0.103632, 0.266593, -0.0291401, 0.383, -0.03],
            [0.101459, 0.266775, -0.0296689, 0.381, 0.099],
        ],
        positions: [
            [-1949.970830135, 3803.833547341, 5382.796266932],
            [-1949.970820101, 3803.833548566, 5382.796269702],
            [-2160.200331318, 3688.513760165, 5382.790383732],
            [-2159.952440028, 3688.658923966, 5382.790386502],
            [-2160.356086745, 3688.386111019, 5382.815343300],
            [-2134.752715749, 3697.500489985, 5386.775706739],
        ],
        velocity: [-6.50984327311, -3.31629061986, -0.00730152868],
        tdb_minus_tt: -0.000293007990,
    },
    Case {
        epoch: "2020-06-24T00:00:00.00",
        day: 59024.0,
        rows: [
            [0.153957, 0.43507, -0.2435726, 0.21, -0.111],
            [0.155409, 0.434462, -0.2426, 0.247, -0.116],
        ],
        positions: [
            [-3782.270847980, -1992.102545395, 5382.563165139],
            [-3782.270844860, -1992.102540040, 5382.563169313],
            [-2162.201041427, 3687.670963160, 5382.564543921],
            [-2161.923695376, 3687.833560035, 5382.564548095],
            [-2162.375362810, 3687.661927328, 5382.500705583],
            [-2134.752715749, 3697.500489985, 5386.775706739],
        ],
        velocity: [3.38699842778, -6.47331197327, -0.00833645696],
        tdb_minus_tt: 0.000305193354,
    },
];

fn earth(sheet: &mut Sheet) -> Result<()> {
    for case in &CASES {
        let rows =
            case.rows
                .iter()
                .zip([case.day, case.day + 1.0])
                .map(|(&[x, y, ut1, dx, dy], day)| {
                    let offsets = [dx, dy].map(|offset| offset * ARCSECOND / 1000.0);
                    OrientationRow::new(day, [x * ARCSECOND, y * ARCSECOND], ut1, offsets)
                });
        let orientation = EarthOrientation::new(rows.collect())?;
        let plain = Environment::default().with_orientation(orientation.without_offsets());
        let full = Environment::default().with_orientation(orientation);
        let (name, epoch): (_, Epoch) = (case.epoch, case.epoch.parse()?);
        let frames = [
            (Frame::Itrf, &full, ""),
            (Frame::Itrf, &plain, " without dX and dY"),
            (Frame::Teme, &full, ""),
            (Frame::Tod, &full, ""),
            (Frame::Mod, &full, ""),
            (Frame::Eme2000, &full, ""),
        ];
        for ((frame, environment, remark), expected) in frames.into_iter().zip(&case.positions) {
            let (position, _) = split(
                &environment
                    .transform(Frame::Gcrf, frame, epoch)?
                    .apply(&STATE),
            );
            let distance = norm(&sub(&position, expected));
            sheet.number(
                format!("{name}, {frame}{remark}, distance"),
                0.0,
                distance,
                Absolute(1e-6),
            );
        }
        let (_, velocity) = split(
            &full
                .transform(Frame::Gcrf, Frame::Itrf, epoch)?
                .apply(&STATE),
        );
        sheet.worst(
            format!("{name}, ITRF, velocity"),
            case.velocity.into_iter().zip(velocity),
            Absolute(1e-9),
        );
        let lead = Epoch::parse_in(&epoch.format(TimeScale::Tdb), TimeScale::Tt)? - epoch;
        sheet.number(
            format!("{name}, TDB - TT"),
            case.tdb_minus_tt,
            lead,
            Absolute(1e-11),
        );
    }
    for (tai, utc) in [
        ("2017-01-01T00:00:00", "2016-12-31T23:59:24"),
        ("2017-01-01T00:00:06", "2016-12-31T23:59:30"),
        ("2017-01-01T00:00:35", "2016-12-31T23:59:59"),
        ("2017-01-01T00:00:36.5", "2016-12-31T23:59:60.5"),
        ("2017-01-01T00:00:37", "2017-01-01T00:00:00"),
    ] {
        sheet.exact(
            format!("{tai} TAI in UTC"),
            utc,
            &Epoch::parse_in(tai, TimeScale::Tai)?.format(TimeScale::Utc),
        );
        sheet.exact(
            format!("{utc} UTC in TAI"),
            tai,
            &utc.parse::<Epoch>()?.format(TimeScale::Tai),
        );
    }
    let place = Geodetic::from_position(&split(&STATE).0, Body::Earth);
    sheet.number(
        "geodetic latitude",
        0.9036156748997295,
        place.latitude(),
        Absolute(1e-12),
    );
    sheet.number(
        "geodetic height",
        508.5948200259993,
        place.height(),
        Absolute(1e-9),
    );
    Ok(())
}

fn moon(sheet: &mut Sheet) -> Result<()> {
    for (days, [node, tilt, spin]) in [
        (0.0, [-0.054148338, 0.424855987, 2564.258274164]),
        (3652.5, [0.063420242, 0.400151898, 3404.118793538]),
        (7479.5, [-0.066269176, 0.409902257, 4284.336642741]),
        (10957.5, [0.066179413, 0.412251796, 5084.053482879]),
        (1081.2, [-0.065309238, 0.400246681, 2812.913316686]),
    ] {
        let about_z = |angle: f64| -> Matrix {
            let (sin, cos) = angle.sin_cos();
            [[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]]
        };
        let (sin, cos) = f64::sin_cos(tilt);
        let about_x = [[1.0, 0.0, 0.0], [0.0, cos, sin], [0.0, -sin, cos]];
        let expected = multiply(&about_z(spin), &multiply(&about_x, &about_z(node)));
        let epoch = Epoch::from_tdb_seconds(days * 86_400.0);
        let ours = Environment::default().transform(Frame::Gcrf, Frame::MoonPa, epoch)?;
        let [x, y, _] = expected.map(|axis| apply(ours.rotation(), &axis));
        let distance = norm(&[y[2], x[2], x[1]]) * Body::Moon.radius();
        sheet.number(
            format!("principal axes, {epoch:.0}"),
            0.0,
            distance,
            Absolute(0.16),
        );
    }
    Ok(())
}
