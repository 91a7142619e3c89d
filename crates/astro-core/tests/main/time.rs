use astro_core::TimeScale::{Gps, Tai, Tdb, Tt, Ut1, Utc};
use astro_core::{EarthOrientation, Environment, Epoch, LeapSeconds, OrientationRow};

use crate::{assert_close, assert_refused, epoch};

#[test]
fn the_leap_second_is_counted_and_shown() {
    let before = epoch("2016-12-31T23:59:59");
    assert_eq!(epoch("2017-01-01") - before, 2.0);
    assert_eq!(
        epoch("2016-12-31T23:59:60.5"),
        epoch("2017-01-01T00:00:36.5 TAI")
    );
    assert_eq!(
        (before + 0.9999).format_with(Utc, 3),
        "2016-12-31T23:59:60.000"
    );
    assert_eq!(
        (before + 1.9999).format_with(Utc, 3),
        "2017-01-01T00:00:00.000"
    );
    assert_eq!((before + 1.25).calendar(Utc).second, 60.25);
}

#[test]
fn spellings_agree() {
    for text in [
        "2020-06-24",
        " 2020-06-24 UTC",
        "2020-176T00:00:00Z",
        "2020-06-24 00:00",
        "2020-06-24t00:00:00.000+00:00",
        "2020-06-24T00:00:18 gps",
        "2020-06-24T00:01:09.184 TT",
    ] {
        assert_close(
            &[epoch(text) - Epoch::from_mjd(Utc, 59_024, 0.0)],
            &[0.0],
            1e-14,
        );
    }
    assert_eq!(epoch("2020-06-24 TAI") + 37.0, epoch("2020-06-24"));
    assert_eq!(Epoch::J2000.format(Tt), "2000-01-01T12:00:00");
    assert_eq!(Epoch::J2000.to_string(), "2000-01-01T11:58:55.816 UTC");
}

#[test]
fn impossible_epochs_are_named() {
    for (text, expected) in [
        ("2021-02-29", "no day 29"),
        ("2021-366T00:00:00", "no day 366"),
        ("2021-13-01", "no month 13"),
        ("2021-12-31T23:59:60", "no leap second"),
        ("2016-12-31T23:59:60 TAI", "no leap second"),
        ("2016-12-31T12:00:60", "no second 60"),
        ("2021-01-01T00:00:00 PST", "unknown time scale `PST`"),
        ("2021-01-01T00:00:00+02:00", "time zone"),
        ("24/06/2020", "not an epoch"),
        ("06/07/2020", "order of day and month"),
        ("06-07-20", "order of day and month"),
        ("44005.5", "count of days"),
        ("31 Jun 2020", "no day 31"),
        ("24 Ju 2020", "not an epoch"),
        ("", "not an epoch"),
    ] {
        assert_refused(text.parse::<Epoch>(), expected);
    }
}

#[test]
fn dates_with_one_meaning_are_read_in_any_spelling() {
    let expected: Epoch = "2020-06-04T12:30:00.5 TT".parse().unwrap();
    for date in [
        "2020/06/04 ",
        "2020.6.4T",
        "04.06.2020 ",
        "4 Jun 2020 ",
        "04-JUN-2020 ",
        "June 4, 2020, ",
        "2020-Jun-04 ",
        "2020-156T",
    ] {
        for time in ["12:30:00.5 TT", "12:30:00,5 TT"] {
            assert_eq!(
                format!("{date}{time}").parse::<Epoch>().unwrap(),
                expected,
                "{date}"
            );
        }
    }
}

#[test]
fn text_holds_a_picosecond_in_every_scale_and_century() {
    for step in 0..400 {
        let instant =
            epoch("1899-12-30T03:00:00") + f64::from(step) * 17_777_777.0 + 0.123_456_789_012;
        for scale in [Utc, Tai, Tt, Tdb, Gps, Ut1] {
            let back = Epoch::parse_in(&instant.format(scale), scale).unwrap();
            assert!((back - instant).abs() < 1e-12, "{instant:?} in {scale}");
        }
    }
    // ERFA's TAI - UTC, from the years in which UTC changed its rate.
    assert_close(
        &[epoch("1968-02-01T12:00") - epoch("1968-02-01T12:00 TAI")],
        &[6.186978],
        1e-9,
    );
}

#[test]
fn an_environment_has_its_own_clocks() {
    let table = LeapSeconds::new(vec![(57_754, 37.0), (62_502, 38.0)]).unwrap();
    let later = Environment::default().with_leap_seconds(table);
    let leap = later.parse_epoch("2029-12-31T23:59:60", Utc).unwrap();
    assert_eq!(
        later.format_epoch(leap + 1.0, Utc).unwrap(),
        "2030-01-01T00:00:00"
    );

    let row = |day, ut1| OrientationRow::new(day, [0.0; 2], ut1, [0.0; 2]);
    let table = EarthOrientation::new(vec![row(57_753.0, -0.4), row(57_754.0, 0.6)]).unwrap();
    let measured = Environment::default().with_orientation(table);
    let noon = epoch("2016-12-31T12:00:00");
    assert_eq!(
        measured.format_epoch(noon, Ut1).unwrap(),
        "2016-12-31T11:59:59.6"
    );
    let back = measured
        .parse_epoch("2016-12-31T11:59:59.6 UT1", Utc)
        .unwrap();
    assert_close(&[back - noon], &[0.0], 1e-12);
    assert_refused(measured.parse_epoch("2018-01-01 UT1", Utc), "outside");
}

#[test]
fn spk_files_count_seconds_of_tdb_and_number_the_bodies() {
    let epoch: Epoch = "2000-01-02T12:00:00 TDB".parse().unwrap();
    assert!((epoch.tdb_seconds() - 86_400.0).abs() < 1e-9);
    let bodies = [
        astro_core::Body::Sun,
        astro_core::Body::Earth,
        astro_core::Body::Moon,
    ];
    assert_eq!(bodies.map(astro_core::Body::naif_id), [10, 399, 301]);
}
