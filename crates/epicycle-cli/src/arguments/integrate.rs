//! The flags of `integrate`.

use clap::Args;
use epicycle::jobs::Integrate;

use super::{ModelFlags, Picture, list, value};

#[derive(Args)]
pub struct IntegrateFlags {
    /// How long to integrate: negative for backward, and for a map the number of iterations
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    time: String,
    #[command(flatten)]
    model: ModelFlags,
    /// The initial time [default: the model's, which is 0 unless it sets t0]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    start: Option<String>,
    /// Also compute the state transition matrix
    #[arg(long)]
    stm: bool,
    /// Also differentiate the final state by these parameters (repeatable)
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    sensitivity: Vec<String>,
    /// The relative error allowed in a step [default: about 1e-15]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The longest step, so that a brief pulse cannot be stepped over
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    max_step: Option<String>,
    /// auto, taylor, dop853 or radau [default: auto]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// List the crossings of a surface, such as z=27, z=27:rising or z=27:falling (repeatable)
    #[arg(long, value_name = "SURFACE", allow_hyphen_values = true)]
    event: Vec<String>,
    /// Stop at the first crossing of a surface (repeatable)
    #[arg(long, value_name = "SURFACE", allow_hyphen_values = true)]
    until: Vec<String>,
    /// Give the state at this many evenly spaced times, both ends included
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// Give the state at this interval
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    every: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

impl IntegrateFlags {
    pub fn request(&self) -> Integrate {
        let mut request = Integrate::new(&*self.model.model, &*self.time);
        request.set.extend(self.model.assignments());
        request.state = list(&self.model.state);
        request.start = value(&self.start);
        request.stm = self.stm;
        request.max_step = value(&self.max_step);
        request.sensitivity.clone_from(&self.sensitivity);
        request.tolerance = self.tolerance;
        request.method.clone_from(&self.method);
        request.event.clone_from(&self.event);
        request.until.clone_from(&self.until);
        request.samples = self.samples;
        request.every = value(&self.every);
        request.axes = list(&self.picture.axes).unwrap_or_default();
        request
    }
}
