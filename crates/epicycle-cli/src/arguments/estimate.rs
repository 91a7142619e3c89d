//! The flags of `estimate`, `simulate` and `consistency`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::{Consistency, Estimate, Simulate};

#[derive(Args)]
pub struct EstimateFlags {
    /// A scenario in TOML with an estimate table, such as examples/radar-fit.toml
    scenario: PathBuf,
    /// batch, ekf, ukf, recursive, engmf, chaos, enkf or aegis; for an orbit, -cartesian or -equinoctial may follow [default: batch]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// A file of measurements, in place of the scenario's; repeatable
    #[arg(long, value_name = "FILE")]
    tracking: Vec<PathBuf>,
    /// Smooth the history of ekf, ukf or recursive
    #[arg(long)]
    smooth: bool,
    /// Go on from the JSON result of a filter, with later measurements
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
    /// The axes of the results [default: GCRF]
    #[arg(long, value_name = "NAME")]
    frame: Option<String>,
    /// Draw the residuals, and the errors within their bounds, in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl EstimateFlags {
    pub fn request(&self) -> Estimate {
        let mut request = Estimate::new(&self.scenario);
        (request.method, request.frame) = (self.method.clone(), self.frame.clone());
        (request.tracking, request.resume) = (self.tracking.clone(), self.resume.clone());
        request.smooth = self.smooth;
        request
    }
}

#[derive(Args)]
pub struct SimulateFlags {
    /// A scenario in TOML with a simulate table, such as examples/radar-fit.toml
    scenario: PathBuf,
    /// Write the true states to an .oem file, or those of a model to a .csv file
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Draw the measurements in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl SimulateFlags {
    pub fn request(&self) -> Simulate {
        let mut request = Simulate::new(&self.scenario);
        request.truth = self.truth.clone();
        request
    }
}

#[derive(Args)]
pub struct ConsistencyFlags {
    /// A scenario in TOML with simulate and uncertainty tables, such as examples/sparse-radar.toml
    scenario: PathBuf,
    /// The methods of `estimate` to compare [default: ekf, ukf and the scenario's]
    #[arg(long, alias = "method", value_name = "A,B", value_delimiter = ',')]
    methods: Vec<String>,
    /// The number of simulated runs [default: 100]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    runs: Option<usize>,
    /// Draw the errors and the NEES in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl ConsistencyFlags {
    pub fn request(&self) -> Consistency {
        let mut request = Consistency::new(&self.scenario);
        (request.methods, request.runs) = (self.methods.clone(), self.runs);
        request
    }
}
