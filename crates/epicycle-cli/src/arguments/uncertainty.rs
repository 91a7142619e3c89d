//! The flags of `uncertainty` and `surrogate`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::{SurrogateAt, Uncertainty};

use super::elements::{Numbers, numbers};
use super::value;

#[derive(Args)]
pub struct UncertaintyFlags {
    /// A scenario in TOML with an uncertainty table, such as examples/uncertain-orbit.toml
    scenario: PathBuf,
    /// auto, linear, unscented, cut, chaos, least-squares, mixture, aegis, multi-fidelity or monte-carlo [default: auto]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// How long; for a spacecraft in seconds, or with min, h, d or y [default: the scenario's]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    duration: Option<String>,
    /// List the moments at this interval
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    step: Option<String>,
    /// The number of samples, which a .csv file also holds [default: 10000, or 2000 dear ones]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    samples: Option<usize>,
    /// Take quasi-random samples
    #[arg(long)]
    quasi: bool,
    /// The order of the rule for cut: 4, 6 or 8 [default: the highest there is]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    order: Option<usize>,
    /// The degree of the surrogate of cut, chaos or least-squares
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    degree: Option<usize>,
    /// The axes of the results [default: GCRF]
    #[arg(long, value_name = "NAME")]
    frame: Option<String>,
    /// Also run every method beside Monte Carlo
    #[arg(long)]
    compare: bool,
    /// Draw the cloud and its growth in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// The variables to draw [default: the local directions of an orbit, else the first three]
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "plot")]
    show: Vec<String>,
}

impl UncertaintyFlags {
    pub fn request(&self) -> Uncertainty {
        let mut request = Uncertainty::new(&self.scenario);
        (request.method, request.frame) = (self.method.clone(), self.frame.clone());
        (request.duration, request.step) = (value(&self.duration), value(&self.step));
        (request.samples, request.quasi) = (self.samples, self.quasi);
        (request.order, request.degree) = (self.order, self.degree);
        (request.compare, request.show) = (self.compare, self.show.clone());
        request
    }
}

#[derive(Args)]
pub struct SurrogateFlags {
    /// The JSON result of `uncertainty` by cut, chaos or least-squares
    file: PathBuf,
    /// The values of its inputs; repeatable
    #[arg(long, value_name = "VECTOR", required = true, allow_hyphen_values = true, value_parser = numbers)]
    at: Vec<Numbers>,
}

impl SurrogateFlags {
    pub fn request(&self) -> SurrogateAt {
        SurrogateAt::new(
            &self.file,
            self.at.iter().map(|point| point.0.clone()).collect(),
        )
    }
}
