//! The flags of `lyapunov`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Lyapunov;

use super::{ModelFlags, list, value};

#[derive(Args)]
pub struct LyapunovFlags {
    #[command(flatten)]
    model: ModelFlags,
    /// The time to average over [default: 20000 steps of a map, or turns of a flow]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    time: Option<String>,
    /// The number of exponents [default: all, up to 6]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    count: Option<usize>,
    /// Draw the convergence in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl LyapunovFlags {
    pub fn request(&self) -> Lyapunov {
        let mut request = Lyapunov::new(&*self.model.model);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        (request.time, request.count) = (value(&self.time), self.count);
        request
    }
}
