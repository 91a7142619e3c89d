//! The flags of `porkchop`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Porkchop;

#[derive(Args)]
pub struct PorkchopFlags {
    /// A planet or the Moon, or the state of a two-body orbit at the first departure
    #[arg(long, value_name = "BODY|STATE", allow_hyphen_values = true)]
    start: String,
    /// Likewise
    #[arg(long, value_name = "BODY|STATE", allow_hyphen_values = true)]
    target: String,
    /// The first and last departure: dates, or between two states durations such as 0,6h
    #[arg(
        long,
        value_name = "FIRST,LAST",
        value_delimiter = ',',
        required = true
    )]
    departure: Vec<String>,
    /// The shortest and longest time of flight, such as 120d,400d
    #[arg(
        long,
        value_name = "LO,HI",
        value_delimiter = ',',
        required = true,
        allow_hyphen_values = true
    )]
    time: Vec<String>,
    /// The points along each side of the grid [default: 150]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    points: Option<usize>,
    /// Take the cheapest transfer with up to this many full revolutions
    #[arg(
        long,
        value_name = "MAX",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    revolutions: u32,
    /// The central body [default: the Sun if an end is a planet, else the Earth]
    #[arg(long, alias = "center", value_name = "BODY")]
    centre: Option<String>,
    /// An SPK file [default: the analytic ephemeris]
    #[arg(long, value_name = "FILE")]
    ephemeris: Option<PathBuf>,
    /// Draw the contours in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl PorkchopFlags {
    pub fn request(&self) -> Porkchop {
        let mut request = Porkchop::default();
        (request.start, request.target) = (self.start.clone(), self.target.clone());
        (request.departure, request.time) = (self.departure.clone(), self.time.clone());
        (request.points, request.revolutions) = (self.points, self.revolutions);
        (request.centre, request.ephemeris) = (self.centre.clone(), self.ephemeris.clone());
        request
    }
}
