//! Gravity fields: their attraction, and the Earth's built-in one.

mod harmonics;
mod potential;
pub(crate) mod series;

use astro_core::{GravityField, TideSystem};

pub use harmonics::Harmonics;

/// The normalised C and S of each degree from 2, by rising order.
static EGM96: &[[f64; 2]] = &include!("egm96.in");

/// The built-in field of the Earth: EGM96 to degree and order 70, tide-free.
///
/// EGM96 is the work of NASA's Goddard Space Flight Center and the National Imagery and Mapping
/// Agency (Lemoine and others, NASA/TP-1998-206861).
pub fn earth_field() -> GravityField {
    let build = || {
        let mut field = GravityField::new("EGM96", 398_600.441_5, 6_378.136_3, 70)?;
        let terms = (2..=70).flat_map(|n| (0..=n).map(move |m| (n, m)));
        for ((n, m), &[c, s]) in terms.zip(EGM96) {
            field.set(n, m, c, s)?;
        }
        Ok::<_, astro_core::Error>(field.with_tide_system(TideSystem::TideFree))
    };
    build().expect("the built-in table is a sound field")
}
