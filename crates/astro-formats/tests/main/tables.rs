//! Gravity fields, Earth orientation, leap seconds and space weather.

use astro_core::TideSystem;
use astro_formats::{icgem, iers, weather};

use super::*;

#[test]
fn a_gravity_field_is_read_in_kilometres() {
    let field = icgem::parse(ICGEM, None).unwrap();
    assert_close(
        &[field.gm(), field.radius()],
        &[398_600.441_5, 6_378.136_3],
        1e-9,
    );
    assert_eq!(
        (field.degree(), field.tide_system()),
        (3, TideSystem::ZeroTide)
    );
    assert_eq!(
        [field.c(1, 0), field.c(3, 2), field.s(3, 2)],
        [0.0, -3.2e-6, 3e-7]
    );
    let plain = icgem::parse(&ICGEM.replace("errors no", "norm unnormalized"), None).unwrap();
    let expected = [-2e-6 / 5_f64.sqrt(), -2.2e-6 * (12.0_f64 / 5.0).sqrt()];
    assert_close(&[plain.c(2, 0), plain.c(2, 2)], &expected, 1e-20);
}

#[test]
fn a_varying_field_is_evaluated_at_its_epoch() {
    let row = "gfc 2 0 -2.0000e-06 0.0000e+00";
    let later = epoch("2005-01-01T00:00:00 TT") + 2.25 * 365.25 * 86_400.0;
    let first = ICGEM.replace(
        row,
        "gfct 2 0 1.0 0 20050101\ntrnd 2 0 0.1 0\nasin 2 0 0.01 0 1.0\nacos 2 0 0.001 0 0.5",
    );
    let second = ICGEM.replace("errors no", "format icgem2.0").replace(
        row,
        "gfct 2 0 7.0 0 0 0 20000101.0000 20050101.0000\ntrnd 2 0 7.0 0 0 0 20000101.0000 20050101.0000\n\
         gfct 2 0 1.0 0 0 0 20050101.0000 20100101.0000\ntrnd 2 0 0.1 0 0 0 20050101.0000 20100101.0000\n\
         asin 2 0 0.009 0 0 0 20050101.0000 20100101.0000 1.0",
    );
    for text in [&first, &second] {
        let values = [Some(later), None].map(|epoch| icgem::parse(text, epoch).unwrap().c(2, 0));
        assert_close(&values, &[1.234, 1.0], 1e-12);
    }
    assert_refused(
        icgem::parse(&second, Some(epoch("2020-01-01"))),
        "no value for 2020",
    );
}

#[test]
fn finals_are_read_by_their_columns() {
    let table = iers::parse_finals(FINALS).unwrap();
    let [_, row, _] = table.rows() else { panic!() };
    assert_eq!((row.mjd, row.ut1_minus_utc), (59_024.0, -0.25));
    let arcseconds = [row.pole, row.offsets]
        .as_flattened()
        .iter()
        .map(|x| x.to_degrees() * 3600.0)
        .collect::<Vec<_>>();
    assert_close(&arcseconds, &[0.124, -0.4, 0.0002, -0.0001], 1e-14);
    let older = iers::parse_finals(&FINALS.replace("    0.200", " -105.200")).unwrap();
    assert_eq!(older.rows()[0].offsets, [0.0; 2]);
}

#[test]
fn leap_seconds_come_in_three_layouts() {
    let ntp = "#@ 4000000000\n3644697600\t36\t# 1 Jul 2015\n3692217600\t37\t# 1 Jan 2017\n";
    let usno = " 2015 JUL  1 =JD 2457204.5  TAI-UTC=  36.0 S + (MJD - 41317.) X 0.0 S\n\
                2017 JAN  1 =JD 2457754.5  TAI-UTC=  37.0 S + (MJD - 41317.) X 0.0 S\n";
    for text in [LEAP_SECONDS, ntp, usno] {
        assert_eq!(
            iers::parse_leap_seconds(text).unwrap().steps(),
            [(57_204, 36.0), (57_754, 37.0)]
        );
    }
}

#[test]
fn space_weather_is_the_same_as_text_and_as_csv() {
    let table = weather::parse(WEATHER).unwrap();
    assert_eq!(weather::parse(WEATHER_CSV).unwrap(), table);
    let indices = table.at(epoch("2020-06-24T04:00:00")).unwrap();
    assert_eq!((indices.f107, indices.f107_mean), (70.0, 81.0));
    assert_eq!(indices.ap[..5], [7.0, 12.0, 11.0, 8.0, 7.0]);
    assert_eq!(
        (table.days()[2].f107, table.days()[2].daily_ap),
        (90.0, 15.0)
    );
}

#[test]
fn indented_tables_are_read_as_the_clean_ones() {
    use astro_formats::Content;

    let indented = |text: &str| String::from_iter(text.lines().map(|line| format!("   {line}\n")));
    // The rows of the years 2000 to 2009 begin with a blank.
    for finals in [FINALS.into(), FINALS.replace("20 62", " 9 62")] {
        let Ok(Content::Orientation(table)) = astro_formats::parse(indented(&finals).as_bytes())
        else {
            panic!()
        };
        assert_eq!(table.rows(), iers::parse_finals(FINALS).unwrap().rows());
    }
    for text in [WEATHER, WEATHER_CSV] {
        let Ok(Content::Weather(table)) = astro_formats::parse(indented(text).as_bytes()) else {
            panic!()
        };
        assert_eq!(table, weather::parse(WEATHER).unwrap());
    }
}
