//! The flags of `propagate`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Propagate;

use super::value;

#[derive(Args)]
pub struct PropagateFlags {
    /// A scenario in TOML, such as examples/low-orbit.toml
    scenario: PathBuf,
    /// auto, adams, dop853, taylor, kepler, analytic-continuation, sgp4, conservative, rbf, antifocal, true-longitude, antifocal-projection, projection or cartesian-adams [default: auto]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Seconds, or a number with min, h, d or y; negative for backward [default: the scenario's]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    duration: Option<String>,
    /// The relative error allowed in a step
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The order of analytic continuation or of a longitude method
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    order: Option<usize>,
    /// The steps of a fixed-step method in one period [default: halved until the tolerance is met]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    steps_per_orbit: Option<f64>,
    /// Start from each row of a CSV file with the columns x, y, z, vx, vy, vz
    #[arg(long, value_name = "FILE", conflicts_with = "show")]
    pub batch: Option<PathBuf>,
    /// Compute the state transition matrix
    #[arg(long)]
    stm: bool,
    /// List the state at this interval, also in .csv and .oem files
    #[arg(long, alias = "every", value_name = "T", allow_hyphen_values = true)]
    step: Option<String>,
    /// The axes of the results: GCRF, EME2000, MOD, TOD, TEME, ITRF, MOON_PA or MOON_ME [default: GCRF]
    #[arg(long, value_name = "NAME")]
    frame: Option<String>,
    /// Draw the ground track and the elements in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Draw only this: ground-track, elements or orbit
    #[arg(long, value_name = "WHAT", requires = "plot")]
    show: Option<String>,
}

impl PropagateFlags {
    pub fn request(&self) -> Propagate {
        let mut request = Propagate::new(&self.scenario);
        (request.method, request.frame) = (self.method.clone(), self.frame.clone());
        (request.duration, request.step) = (value(&self.duration), value(&self.step));
        (request.tolerance, request.stm) = (self.tolerance, self.stm);
        (request.order, request.steps_per_orbit) = (self.order, self.steps_per_orbit);
        request.show = self.show.clone();
        request
    }
}
