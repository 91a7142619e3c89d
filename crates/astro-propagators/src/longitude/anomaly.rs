//! The antifocal anomaly F: the angle from pericentre as seen from an ellipse's empty focus.
//!
//! It differs from the mean anomaly only by about e²/4, which is why it is so easy to integrate. The
//! conversions hold for 0 ≤ e < 1, through apocentre and over any number of turns.

use crate::Error;

fn shifted(angle: f64, size: f64) -> f64 {
    angle + 2.0 * (size * angle.sin() / (1.0 - size * angle.cos())).atan()
}

/// The e* of Fukushima's (A13).
fn halved(e: f64) -> f64 {
    e / (1.0 + (1.0 - e * e).sqrt())
}

/// F from the true anomaly.
pub fn from_true(true_anomaly: f64, e: f64) -> f64 {
    shifted(true_anomaly, -e)
}

/// The true anomaly from F.
pub fn to_true(antifocal: f64, e: f64) -> f64 {
    shifted(antifocal, e)
}

/// F from the eccentric anomaly.
pub fn from_eccentric(eccentric: f64, e: f64) -> f64 {
    shifted(eccentric, -halved(e))
}

/// The eccentric anomaly from F.
pub fn to_eccentric(antifocal: f64, e: f64) -> f64 {
    shifted(antifocal, halved(e))
}

/// F from the mean anomaly.
pub fn from_mean(mean: f64, e: f64) -> Result<f64, Error> {
    Error::unless((0.0..1.0).contains(&e), || {
        format!("only an ellipse has an antifocal anomaly, and e = {e}")
    })?;
    Ok(from_eccentric(
        astro_core::anomaly::eccentric_from_mean(mean, e),
        e,
    ))
}

/// The mean anomaly from F.
pub fn to_mean(antifocal: f64, e: f64) -> f64 {
    astro_core::anomaly::mean_from_eccentric(to_eccentric(antifocal, e), e)
}

/// The derivative of F by the mean anomaly.
pub fn rate(antifocal: f64, e: f64) -> f64 {
    let part = e * antifocal.cos();
    (1.0 - part).powi(2) / ((1.0 - e * e).sqrt() * (1.0 - 2.0 * part + e * e))
}

/// The derivative of the true anomaly by the mean anomaly.
pub fn true_rate(true_anomaly: f64, e: f64) -> f64 {
    (1.0 + e * true_anomaly.cos()).powi(2) / (1.0 - e * e).sqrt().powi(3)
}
