//! Figures of awkward data.

use epicycle::figure::{Figure, Panel, Series, Style};

fn of(values: &[f64]) -> Figure {
    let points = values.iter().map(|&value| [value, value]);
    Figure::new("").column([Panel::new("x", "y").series(Series::new(Style::Solid, points))])
}

#[test]
fn any_range_gets_numbered_axes() {
    let cases: [(&[f64], &str); 7] = [
        (&[-1.0, 1.0], ">−0.5<"),
        (&[], ">1.0<"),
        (&[5.0, f64::NAN, f64::INFINITY], ">5.2<"),
        (&[0.0], ">0.5<"),
        (&[1e-9, 3e-9], "(×10⁻⁹)"),
        (&[1000.0, 1000.001], ">1000.0010<"),
        (&[-f64::MAX, f64::MAX], "(×10³⁰⁷)"),
    ];
    for (values, expected) in cases {
        let svg = of(values).svg().unwrap();
        assert!(
            svg.contains(expected) && !svg.contains("NaN") && !svg.contains("inf"),
            "{svg}"
        );
    }
}

#[test]
fn names_stay_text() {
    let series = Series::new(Style::Dashed, [[0.0, 0.0], [1.0, 1.0]]).legend("a&b");
    let svg = Figure::new("</svg>\0")
        .column([Panel::new("x<1", "y").series(series)])
        .svg()
        .unwrap();
    for expected in [
        ">&lt;/svg&gt; <",
        ">x&lt;1<",
        ">a&amp;b<",
        "stroke-dasharray",
    ] {
        assert!(svg.contains(expected), "{expected}");
    }
}

#[test]
fn a_png_shows_the_line_and_the_axis_names() {
    let image = tiny_skia::Pixmap::decode_png(&of(&[0.0, 1.0]).png().unwrap()).unwrap();
    assert!(
        image
            .pixels()
            .iter()
            .any(|pixel| (pixel.red(), pixel.blue()) == (0x00, 0xb2))
    );
    let mut left_margin = (0..90).flat_map(|x| (0..image.height()).map(move |y| (x, y)));
    assert!(left_margin.any(|(x, y)| image.pixel(x, y).unwrap().red() < 0x40));
}
