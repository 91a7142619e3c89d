//! The flags of `connect`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::Connect;

use super::{ModelFlags, Picture, list};

#[derive(Args)]
pub struct ConnectFlags {
    /// The parameter to find, and where to look; a second, with a range, follows the connection
    #[arg(long, value_name = "NAME[=LO:HI]", required = true)]
    vary: Vec<String>,
    #[command(flatten)]
    model: ModelFlags,
    /// The equilibrium that the orbit reaches [default: the one it leaves, --state]
    #[arg(long, value_name = "VECTOR", allow_hyphen_values = true)]
    target: Option<String>,
    /// Start from a saved cycle of long period, in place of --state and --target
    #[arg(long, value_name = "FILE")]
    pub guess: Option<PathBuf>,
    /// The number of collocation points [default: automatic]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    points: Option<usize>,
    /// The scale factor of time; a small one spreads the points out [default: automatic]
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    scale_factor: Option<f64>,
    /// The largest relative error accepted [default: aims at 1e-10, accepts 1e-6]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The unknowns: pseudospectral or spectral [default: pseudospectral]
    #[arg(long)]
    form: Option<String>,
    /// The phase condition: speed, integral, slope-integral or point [default: speed]
    #[arg(long)]
    phase: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl ConnectFlags {
    pub fn request(&self) -> Connect {
        let mut request = Connect::new(&*self.model.model, "");
        request.vary.clone_from(&self.vary);
        request.set.extend(self.model.assignments());
        (request.state, request.target) = (list(&self.model.state), list(&self.target));
        request.guess.clone_from(&self.guess);
        (request.points, request.scale_factor, request.tolerance) =
            (self.points, self.scale_factor, self.tolerance);
        (request.form, request.phase) = (self.form.clone(), self.phase.clone());
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
