//! The flags of `lambert`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Lambert;

use super::elements::{Numbers, numbers};

#[derive(Args)]
pub struct LambertFlags {
    /// The first position, in km
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers, allow_hyphen_values = true)]
    start: Numbers,
    /// The second position
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers, allow_hyphen_values = true)]
    target: Numbers,
    /// The time of flight, in s or with a unit (min, h, d, y)
    #[arg(long, value_name = "T", value_parser = epicycle::duration, allow_hyphen_values = true)]
    time: f64,
    /// Also find the transfers with up to this many full revolutions
    #[arg(
        long,
        value_name = "MAX",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    revolutions: u32,
    /// Go clockwise about the normal
    #[arg(long)]
    retrograde: bool,
    /// The direction about which motion is prograde; it gives the plane at 180 degrees [default: +z]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers, allow_hyphen_values = true)]
    normal: Option<Numbers>,
    /// The gravitational parameter, in km^3/s^2 [default: the centre's]
    #[arg(long, value_name = "GM", allow_hyphen_values = true)]
    mu: Option<f64>,
    /// The central body [default: earth]
    #[arg(long, alias = "center", value_name = "BODY", conflicts_with = "mu")]
    centre: Option<String>,
    /// The inertial axes of what is given, and so of the result [default: GCRF]
    #[arg(long, value_name = "NAME")]
    frame: Option<String>,
    /// Let the forces of this scenario act, from the epoch of its orbit
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// conic or rbf [default: conic, or rbf with a scenario]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Draw the transfers in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl LambertFlags {
    pub fn request(&self) -> Lambert {
        let mut request = Lambert::new(&*self.start.0, &*self.target.0, self.time);
        (request.revolutions, request.retrograde) = (self.revolutions, self.retrograde);
        (request.normal, request.mu) = (self.normal.clone().map(|normal| normal.0), self.mu);
        (request.centre, request.method) = (self.centre.clone(), self.method.clone());
        request.frame.clone_from(&self.frame);
        request.scenario.clone_from(&self.scenario);
        request
    }
}
